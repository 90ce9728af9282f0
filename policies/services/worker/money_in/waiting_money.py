"""Money that waited for a number goes to its contract, once that is issued."""

from contextlib import suppress

from django.db import transaction

from policies.inputs.purposes import read_purpose
from policies.lifecycle.joining.matching import UNCERTAIN
from policies.lifecycle.statuses import EventStatus
from policies.models import AwaitedNumber, InboxEvent, Remittance
from policies.queries.payments.evidence import Credit, begins_with_number, borne_out, namings
from policies.queries.payments.payers import Identity
from policies.queries.search import numbers_by_key
from policies.services.access import WAITED, Sender
from policies.services.inbox.reallocations import Share, move, require_payment
from policies.services.worker.batch import Batch
from pricing.refusals import Refusal


def pass_on_waiting_money(batch: Batch) -> None:
    numbers = [each.number for each in batch.replayed_from_the_issue]
    awaited = list(AwaitedNumber.objects.filter(lies_under__among=numbers)) if numbers else []
    issued = numbers_by_key({each.key for each in awaited})
    for each in (each for each in awaited if issued[each.key]):
        number, *others = issued[each.key]
        payment = InboxEvent.objects.get(id=each.payment)
        waits = payment.status == EventStatus.UNMATCHED and number != each.lies_under
        if waits and not others and _is_for(number, payment, each):
            # One that has been reversed, or needs an exchange rate, stays where it is.
            with suppress(Refusal), transaction.atomic():
                move(payment, [Share(number, payment.amount or 0)], Sender(WAITED))
        each.delete()


def _is_for(number: str, payment: InboxEvent, awaited: AwaitedNumber) -> bool:
    """Tell whether a column or the API gave the number, or else the purpose's is borne out.

    A column's number is the one that the money lies under, or begins the purpose that is kept.
    """
    sent = Remittance.objects.filter(payment=payment.id).first() or Remittance()
    if not awaited.lies_under.startswith(UNCERTAIN) or begins_with_number(sent.text, awaited.key):
        return True
    payer = Identity.of(sent.name, sent.account) if sent.text else Identity()
    credit = Credit(require_payment(payment), read_purpose(sent.text), payer)
    return namings([credit])[0].only == number and borne_out([(credit, number)])[0]
