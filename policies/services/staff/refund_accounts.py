"""Giving a refund to a payer another account, under the same rules as any payee's."""

from collections.abc import Iterator

from django.contrib.auth.models import User
from pydantic import Field

from policies.lifecycle.statuses import UNPAID
from policies.models import RefundAccount, Remittance, StoredPayout
from policies.models.db import sql
from policies.queries.payouts.gate import is_current
from policies.queries.payouts.payees import Recipient, recipients, subject_of_payer
from policies.services.access import Sender, record, require_permission
from policies.services.people import warnings_about
from policies.services.worker.loop import settled_contract
from pricing.common.audit import FieldChange
from pricing.common.bank_accounts import BankAccount
from pricing.common.inputs import Input, ShortText
from pricing.common.privacy import PersonalDataAccess
from pricing.labels import label_of
from pricing.refusals import Conflict, NotFound, Problem, missing_field
from pricing.wording import Message, say


class RefundAccountIn(Input):
    name: ShortText | None = Field(None, description="By default, the payer's name stays.")
    account: BankAccount


def set_refund_account(
    payout_id: str, given: RefundAccountIn, version: str, by: User | Sender
) -> list[Message]:
    """Send the unpaid refunds to this payout's payer to another account. A repeat changes nothing.

    It refuses if the payout is past `version`, and returns warnings about refunds on their way.
    """
    if isinstance(by, Sender):
        by.require_data_access(PersonalDataAccess.RECORDS)
    else:
        require_permission(by, "policies.change_person")
    if not (payout := StoredPayout.objects.filter(id=payout_id).first()):
        raise NotFound(Problem("", "not_found", say("There is no such payout.")))
    with settled_contract(payout.contract):
        payout.refresh_from_db()
        old, new = old_and_new(payout, given)
        if new == old:
            return []
        if not is_current(payout, version):
            message = say("The record has changed since you read it. Read it again.")
            raise Conflict(Problem("version", "stale", message))
        warnings = list(refund_warnings(payout))
        who = {"key_name": by.key_name} if isinstance(by, Sender) else {"by": by}
        RefundAccount.objects.create(
            contract=payout.contract,
            payment=payout.payment,
            name=new.name,
            account=new.account,
            at=sql.stamp(),
            **who,
        )
        # Erasure finds a payer by this record, which a payment that named nobody lacks.
        Remittance.objects.get_or_create(payment=payout.payment, defaults={"name": new.name})
        what = say("Gave the refund another account.")
        record(by, subject_of_payer(payout.payment), what, changes_between(old, new))
    return warnings


def old_and_new(payout: StoredPayout, given: RefundAccountIn) -> tuple[Recipient, Recipient]:
    """Return where the refund goes now, and where it would go. Refuse any other payout."""
    if not payout.payment or payout.status not in UNPAID:
        message = say("Only an unpaid refund to a payer can be given another account.")
        raise Conflict(Problem("", "conflict", message))
    old = recipients([payout])[payout.id]
    if not (name := given.name or old.name):
        raise missing_field("name")
    return old, Recipient(name, given.account.as_json())


def changes_between(old: Recipient, new: Recipient) -> list[FieldChange]:
    changes = []
    if old.name != new.name:
        changes.append(FieldChange(say("Payer"), old.name, new.name))
    if old.account != new.account:
        changes.append(FieldChange(label_of("payee_account"), old.words, new.words))
    return changes


def refund_warnings(payout: StoredPayout) -> Iterator[Message]:
    return warnings_about(
        StoredPayout.objects.filter(contract=payout.contract, payment=payout.payment)
    )
