"""Bringing the official rate to the payments that wait for it."""

from policies.lifecycle.joining.matching import NO_RATE
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.reports import RateFound
from policies.lifecycle.statuses import EventStatus
from policies.models import Contract, InboxEvent
from policies.queries.rates import official_rate
from policies.queries.stored_sentences import holds_sentence
from policies.services.access import RATE_IMPORTED, Sender
from policies.services.inbox.intake import store
from policies.services.inbox.registration import Entry
from pricing.common.chunks import in_chunks


def bring_rates() -> None:
    """Store an event for each waiting payment whose rate is now known.

    An event counts from when it is stored, so no answer for an earlier `known_at` changes.
    """
    waiting = InboxEvent.with_status(EventStatus.UNMATCHED).filter(
        holds_sentence("reason", NO_RATE)
    )
    for payments in in_chunks(waiting):
        contracts = Contract.objects.filter(number__among={each.contract for each in payments})
        currencies, entries = dict(contracts.values_list("number", "currency")), []
        for payment in payments:
            day = payment.effective_date
            if found := official_rate(day, payment.currency, currencies[payment.contract]):
                event = RateFound(derived_id("rate", payment.id), day, payment.id, found.rate)
                entries.append(Entry(payment.contract, event))
        store(entries, Sender(RATE_IMPORTED))
