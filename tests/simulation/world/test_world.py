"""Runs of the world, and planted faults that its auditor must catch."""

import pytest

from policies.imports import payments
from policies.lifecycle.joining import matching
from policies.lifecycle.payouts import settling
from tests.simulation.world.run import LEFT_TO_THE_WORLD, simulate_world

pytestmark = pytest.mark.django_db

SMALL = {"seed": 1, "people": 10}


def test_a_small_worlds_money_all_counts_once():
    report = simulate_world(**SMALL)

    assert report.findings == []
    assert report.counts["outcomes"]["joined reports"]


@pytest.mark.long
def test_a_larger_world_meets_every_mishap_and_passes_every_audit():
    report = simulate_world(seed=1, people=40)

    assert report.findings == []
    assert set(report.counts["events"]) >= LEFT_TO_THE_WORLD
    assert set(report.counts["happenings"]) == {
        *("purpose: careful", "purpose: no number", "purpose: two numbers", "purpose: mistyped"),
        *("purpose: another person's", "purpose: broken in the number"),
        *("purpose: broken between words", "one transfer for two contracts", "other business"),
        *("twins", "identical lines", "equal premiums from two accounts"),
        *("by card", "whole lumps", "lumps less a fee", "bounces and refunds", "loans' bounces"),
        *("payouts debited", "payouts that came back"),
    }
    assert set(report.counts["staff"]) >= {
        *("assignments", "splits", "lumps cleared", "twins separated", "reversals entered"),
    }
    assert set(report.counts["outcomes"]) == {
        *("joined reports", "lumps that cleared by themselves", "notices of unused money"),
    }


def reports_of_a_transfer_each_count(patch):
    patch.setattr(matching, "joined_transfers", lambda *_: [])


def a_quoted_number_is_evidence_enough(patch):
    patch.setattr(payments, "borne_out", lambda named: [True] * len(named))


def reports_of_a_settlement_each_count(patch):
    patch.setattr(settling, "_same_payment", lambda *_: None)


@pytest.mark.parametrize(
    ("plant", "check"),
    [
        (reports_of_a_transfer_each_count, "premiums"),
        (a_quoted_number_is_evidence_enough, "premiums"),
        (reports_of_a_settlement_each_count, "payouts"),
    ],
)
@pytest.mark.long
@pytest.mark.any_database
def test_the_auditor_catches_a_planted_fault(monkeypatch, plant, check):
    plant(monkeypatch)

    report = simulate_world(**SMALL)

    assert check in {name for name, _ in report.findings}
