"""Setting the insurer's own details."""

from django.contrib.auth.models import User
from django.db import transaction

from policies.models import Counter, InsurerEdition
from policies.queries.insurer import Insurer, stored_insurer
from policies.queries.payouts.payees import Recipient
from policies.services.access import record, require_permission
from pricing.common.audit import FieldChange, differences
from pricing.common.bank_accounts import BankAccount
from pricing.common.inputs import Input, ShortText, Text, parse
from pricing.labels import label_of
from pricing.refusals import missing_field
from pricing.wording import Value, say

PERMISSION = "policies.add_insureredition"
LABELS = {
    "name": say("The insurer's name"),
    "licence": say("Licence"),
    "address": label_of("address"),
    "account": label_of("payee_account"),
}


class _InsurerIn(Input):
    name: ShortText | None = None
    licence: ShortText | None = None
    address: Text = ""
    account: BankAccount | None = None


def checked_insurer(data: object) -> Insurer:
    given = parse(_InsurerIn, data)
    if given.account and given.account.number and not given.account.inn:
        raise missing_field("account.inn")
    return Insurer(given.name or "", given.licence or "", given.address, given.account)


def insurer_in_words(details: Insurer) -> dict[str, Value]:
    """Return each detail by its name in `LABELS`. One that is not set is an empty text."""
    account = Recipient(details.name, details.account.as_json()).words if details.account else ""
    return details._asdict() | {"account": account}


def changes_to_insurer(new: Insurer) -> list[FieldChange]:
    old = insurer_in_words(stored_insurer())
    return differences(old, insurer_in_words(new), LABELS.__getitem__)


@transaction.atomic
def set_insurer(data: object, user: User) -> None:
    """Store the details in place of the earlier ones. A repeat changes nothing."""
    require_permission(user, PERMISSION)
    new = checked_insurer(data)
    # Administrators take turns, so that the audit trail gives the true old values.
    Counter.add(Counter.HOUSE_RULES, 1)
    if changes := changes_to_insurer(new):
        account = new.account.as_json() if new.account else None
        InsurerEdition.objects.create(**new._asdict() | {"account": account})
        record(user, "the insurer", say("Set the insurer's details."), changes)
