"""Bringing the official rate to the payments that wait for it."""

from datetime import date
from itertools import chain

from policies.lifecycle.joining.matching import NO_RATE
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.reports import RateFound
from policies.lifecycle.statuses import EventStatus
from policies.models import Contract, InboxEvent
from policies.queries.rates import is_a_slip, official_rate
from policies.queries.stored_sentences import holds_sentence
from policies.services.access import RATE_IMPORTED, Sender
from policies.services.inbox.intake import store
from policies.services.inbox.reallocations import require_payment
from policies.services.inbox.registration import Entry
from pricing.common.chunks import in_chunks


def bring_rates(since: date) -> None:
    """Store an event for each payment that waited for a rate, or whose own proves to be a slip.

    An event counts from when it is stored, so no answer for an earlier `known_at` changes.
    """
    waiting = InboxEvent.with_status(EventStatus.UNMATCHED).filter(
        holds_sentence("reason", NO_RATE)
    )
    unchecked = InboxEvent.objects.filter(
        cash__isnull=False,
        effective_date__gte=since,
        cash__rate_unchecked=True,
        status=EventStatus.APPLIED,
    )
    for payments in chain(in_chunks(waiting), in_chunks(unchecked)):
        contracts = Contract.objects.filter(number__among={each.contract for each in payments})
        currencies, entries = dict(contracts.values_list("number", "currency")), []
        for stored in payments:
            payment = require_payment(stored)
            found = official_rate(payment.day, payment.currency, currencies[stored.contract])
            if found and (not payment.fx_rate or is_a_slip(*sorted([payment.fx_rate, found.rate]))):
                event = RateFound(
                    derived_id("rate", payment.id), payment.day, payment.id, found.rate
                )
                entries.append(Entry(stored.contract, event))
        store(entries, Sender(RATE_IMPORTED))
