"""The book's claims of a period. Only contracts with a claim that may fall in it are replayed."""

from collections.abc import Iterator
from datetime import date, datetime, time
from typing import NamedTuple

from django.db.models import Q
from django.utils import timezone

from policies.lifecycle.replay import History, replay
from policies.lifecycle.rules.claims import Claim, ClaimAssessed, Death
from policies.lifecycle.rules.notices import ClaimNotified, DeathLearnt
from policies.lifecycle.rules.stopping import DisabilityWaiver
from policies.models import InboxEvent, StoredState
from policies.queries.finance.claim_records import ClaimRecord, claim_records
from policies.queries.state.book_values import REPLAYED_TOGETHER
from policies.queries.state.histories import load_histories
from pricing.common.chunks import batched
from pricing.common.clock import day_of, today
from pricing.refusals import refusal
from pricing.wording import say

_ADMISSIONS = (Claim.type, Death.type, DisabilityWaiver.type)
_OF_CLAIMS = (*_ADMISSIONS, ClaimNotified.type, DeathLearnt.type, ClaimAssessed.type)


class RegisteredClaim(NamedTuple):
    contract: str
    product: str
    currency: str
    record: ClaimRecord


def claims_of_period(since: date, until: date) -> Iterator[RegisteredClaim]:
    """Yield the claims that happened in the period, or were open on any day of it."""
    for numbers in batched(_contracts_with_claims(since, until), REPLAYED_TOGETHER):
        admissions = InboxEvent.objects.filter(contract__among=numbers, type__in=_ADMISSIONS)
        histories = load_histories(numbers)
        entered_on = {
            event_id: min(day_of(moment), today())
            for event_id, moment in admissions.values_list("id", "received_at")
        }
        for history in histories.values():
            for claim in _claims_of(history, entered_on):
                record = claim.record
                was_open = record.notified_on <= until and (record.decided_on or until) >= since
                if was_open or since <= record.occurred_on <= until:
                    yield claim


def _contracts_with_claims(since: date, until: date) -> list[str]:
    """Return the numbers of those whose claims did not all end before the period, or follow it."""
    events = InboxEvent.objects.filter(type__in=_OF_CLAIMS).order_by()
    numbers = events.values_list("contract", flat=True).distinct()
    # A notice may tell of any earlier day.
    begun = numbers.filter(Q(effective_date__lte=until) | Q(type=ClaimNotified.type))
    midnight = datetime.combine(since, time.min, timezone.get_default_timezone())
    recent = numbers.filter(Q(effective_date__gte=since) | Q(received_at__gte=midnight))
    still_open = StoredState.objects.exclude(notified_on=None).values_list("number", flat=True)
    return sorted(set(begun) & {*recent, *still_open})


def _claims_of(history: History, entered_on: dict[str, date]) -> list[RegisteredClaim]:
    try:
        replayed = replay(history, today())
    except Exception as fault:
        message = say("Contract {number} could not be valued.", number=history.number)
        raise refusal("", message) from fault
    if replayed.state is None:
        return []
    terms = replayed.state.schedule.terms
    return [
        RegisteredClaim(history.number, replayed.state.schedule.product.name, terms.currency, each)
        for each in claim_records(replayed, entered_on)
    ]
