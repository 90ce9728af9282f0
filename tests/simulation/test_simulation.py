"""A quick run, and planted faults that the auditor must catch."""

from dataclasses import replace

import pytest

from policies.lifecycle import replay
from policies.lifecycle.events import EVENT_TYPES
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.models import Counter
from policies.queries import states
from policies.services.worker import ledger
from pricing.products.catalogue import on_sale
from tests.simulation.run import simulate

pytestmark = pytest.mark.django_db


def test_a_muddled_book_passes_every_audit():
    report = simulate(seed=3, events=1500)

    assert report.findings == []
    assert set(report.counts["events"]) == set(EVENT_TYPES)
    assert set(report.counts["products"]) == {product.name for product in on_sale()}
    assert report.counts["mishaps"]["repeats"]
    assert report.counts["mishaps"]["failed transactions"]


def a_kopeck_of_each_payment_is_lost(patch):
    rule = PremiumPaid.apply
    patch.setattr(
        PremiumPaid,
        "apply",
        lambda paid, state: rule(replace(paid, amount=max(1, paid.amount - 1)), state),
    )


def old_entries_are_never_reversed(patch):
    corrections = ledger.corrections
    patch.setattr(ledger, "corrections", lambda *both: ([], corrections(*both)[1]))


def known_at_is_ignored(patch):
    history_of = states.history_of
    patch.setattr(states, "history_of", lambda number, _: history_of(number))


def a_notice_number_is_skipped(patch):
    take = Counter.take
    patch.setattr(Counter, "take", lambda name, count: take(name, count + 1)[1:])


def events_replay_in_order_of_arrival(patch):
    patch.setattr(replay, "in_order", list)


@pytest.mark.parametrize(
    ("plant", "check"),
    [
        (a_kopeck_of_each_payment_is_lost, "money"),
        (old_entries_are_never_reversed, "ledger"),
        (known_at_is_ignored, "known_at"),
        (a_notice_number_is_skipped, "notices"),
        (events_replay_in_order_of_arrival, "order"),
    ],
)
def test_the_auditor_catches_a_planted_fault(monkeypatch, plant, check):
    plant(monkeypatch)

    report = simulate(seed=1, events=200)

    assert check in {name for name, _ in report.findings}
