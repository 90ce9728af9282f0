"""Money that waited for a number goes to its contract, once that is issued."""

from contextlib import suppress

from django.db import transaction

from policies.lifecycle.statuses import EventStatus
from policies.models import AwaitedNumber, InboxEvent
from policies.queries.search import numbers_by_key
from policies.services.access import WAITED, Sender
from policies.services.inbox.reallocations import Share, move
from policies.services.worker.batch import Batch
from pricing.refusals import Refusal


def pass_on_waiting_money(batch: Batch) -> None:
    numbers = [each.number for each in batch.replayed_from_the_issue]
    awaited = list(AwaitedNumber.objects.filter(lies_under__among=numbers)) if numbers else []
    issued = numbers_by_key({each.key for each in awaited})
    for each in (each for each in awaited if issued[each.key]):
        number, *others = issued[each.key]
        payment = InboxEvent.objects.get(id=each.payment)
        if payment.status == EventStatus.UNMATCHED and not others and number != each.lies_under:
            # One that has been reversed, or needs an exchange rate, stays where it is.
            with suppress(Refusal), transaction.atomic():
                move(payment, [Share(number, payment.amount or 0)], Sender(WAITED))
        each.delete()
