"""One transfer counts once, however many sources report it. The amounts are model-computed."""

from datetime import date, timedelta
from itertools import permutations
from random import Random

import pytest

from policies.lifecycle.house_rules import NO_RULES
from policies.lifecycle.joining.transfers import joined_transfers
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.models import InboxEvent, LedgerEntry
from policies.services.inbox.reallocations import Share
from policies.services.staff.payments import move_payment, return_payment
from policies.services.worker import replays
from policies.services.worker.loop import work
from tests.book import Api, Contract, faults, payment, reported_by

ANNA, BORIS, AN_AGENT = "40817810099910004312", "40817810099910004313", "30233810099910004312"


def cash(contract):
    return contract.balances().get("cash")


@pytest.mark.parametrize("order", list(permutations(["billing", "register", "camt"])), ids="-".join)
def test_three_reports_in_any_order_pay_one_instalment_on_the_earliest_day(api, contract, order):
    days = {"billing": "2015-01-31", "register": "2015-02-02", "camt": "2015-02-04"}

    for source in order:
        reported_by(source, payment(day=days[source], id=source))

    state = contract.on("2015-01-31")
    assert (state.instalments_paid, contract.now.credit, cash(contract)) == (1, "0.00", "8166.32")
    for source in order:
        report = api.event(source)
        assert (report.status, report.same_as) == ("applied", sorted(days.keys() - {source}))
        assert report.paid == {"instalments": [0], "loan": "0.00", "debt": "0.00", "credit": "0.00"}


def test_a_statement_after_billing_rebooks_nothing(api, contract):
    api.deliver(payment(id="z"))
    reported_by("1c", payment(id="a"))

    assert not LedgerEntry.objects.filter(reversal=True).exists()


@pytest.mark.parametrize(
    ("billed", "credited", "total"),
    [
        ({}, {"day": "2015-02-05"}, "16332.64"),
        ({}, {"amount": "8166.33"}, "16332.65"),
        ({"payer": {"account": ANNA}}, {"payer": {"account": BORIS}}, "16332.64"),
        ({"payer": {"account": ANNA}}, {"payer": {"account": AN_AGENT}}, "8166.32"),
        ({"payer": {"account": ANNA}}, {}, "8166.32"),
        ({"batch": "cards"}, {}, "16332.64"),
        ({"day": "2015-12-30"}, {"day": "2016-01-12"}, "8166.32"),
    ],
    ids=["four days", "a kopeck", "two accounts", "an agent", "one account", "a batch", "new year"],
)
def test_what_makes_two_reports_two_payments(api, contract, billed, credited, total):
    api.deliver(payment(**billed))
    reported_by("camt", payment(**credited))

    assert cash(contract) == total


def test_two_payments_from_one_source_each_take_one_line_of_the_statement(api, contract):
    api.deliver(payment(), payment())
    reported_by("camt", payment(), payment(), payment())

    assert cash(contract) == "24498.96"


def test_two_lines_of_the_bank_are_two_payments_though_each_came_in_another_format(contract):
    reported_by("1c", payment(day="2015-02-02"))
    reported_by("camt", payment(day="2015-02-03"))

    assert cash(contract) == "16332.64"


def test_a_reversal_of_either_report_takes_the_money_back_once(api, contract):
    api.deliver(payment(id="billed"))
    reported_by("camt", payment(id="credited"))

    first = contract.reverse("credited", "2015-02-10")
    second = contract.reverse("billed", "2015-02-11")

    assert (first.status, second.status, second.same_as) == ("applied", "applied", [first.id])
    assert (cash(contract), contract.now.on_hold) == (None, False)


@pytest.mark.parametrize("billed", [["b1", "b2"], ["b2"]])
@pytest.mark.parametrize("refunded", ["r1", "r2"])
def test_each_source_reverses_one_of_two_twins_and_the_other_stands(
    api, contract, billed, refunded
):
    api.deliver(*(payment(id=each) for each in billed))
    reported_by("register", payment(id="r1"), payment(id="r2"))

    contract.reverse("b2", "2015-03-20")
    reported_by("register", contract.event("payment_reversed", "2015-03-20", reverses=refunded))

    assert cash(contract) == "8166.32"


def test_an_acquirer_credits_a_batchs_payment_by_itself(api, contract):
    reported_by("register", payment(batch="a quiet day"))
    reported_by("1c", payment(day="2015-02-02", payer={"account": AN_AGENT}))

    assert cash(contract) == "8166.32"


@pytest.mark.parametrize(
    ("shares", "total"), [([816_632, 816_632], "16332.64"), ([1_633_264], "32665.28")]
)
def test_a_line_that_equals_two_of_billings_payments_waits_for_a_clerk(
    api, contract, clerk, shares, total
):
    reported_by("1c", payment(id="line", day="2015-02-02", amount="16332.64"))
    api.deliver(payment(), payment())
    assert (api.event("line").status, contract.now.instalments_paid) == ("unmatched", 2)

    move_payment("line", [Share("S", cents) for cents in shares], clerk)
    work()

    assert cash(contract) == total


def test_the_same_money_in_two_currencies_waits_for_a_clerk(api):
    contract = Contract.issue(api, currency="USD")
    api.deliver(payment(amount="100", currency="USD"))

    reported_by("register", payment(id="roubles", amount="8000", fx_rate="80.1"))

    assert (api.event("roubles").status, contract.now.credit) == ("unmatched", "100.00")


def test_one_id_that_two_sources_date_differently_is_a_repeat(api, contract):
    reported_by("register", payment(id="b-1", day="2015-02-02"))

    assert api.post("events/", payment(id="b-1")).status_code == 200
    work()
    assert cash(contract) == "8166.32"


def test_a_payment_made_again_after_a_bounce_is_a_new_transfer(api, contract):
    api.deliver(payment(id="bounced", day="2015-02-02"))
    contract.reverse("bounced", "2015-02-03")
    reported_by("camt", payment(day="2015-02-04"))

    assert cash(contract) == "8166.32"


def test_a_void_of_one_report_leaves_the_other_counting(api, contract, supervisor):
    billed = api.deliver(payment())
    reported_by("camt", payment(id="credited", day="2015-02-02"))

    contract.void(billed, supervisor)

    assert (cash(contract), api.event("credited").same_as) == ("8166.32", [])
    assert contract.on("2015-02-01").status == "pending"


def test_moving_one_report_moves_the_transfer_and_a_later_report_counts_nothing(
    api, contract, clerk
):
    other = Contract.issue(api, number="T")
    api.deliver(payment(id="billed"))
    reported_by("camt", payment(id="credited"))

    move_payment("credited", [Share("T", 816_632)], clerk)
    work()
    reported_by("register", payment(id="listed"))
    assert (cash(contract), cash(other)) == (None, "8166.32")

    api.deliver(payment("T", id="own"))
    assert cash(other) == "16332.64"

    contract.reverse("billed", "2015-02-10")
    assert (cash(contract), cash(other)) == (None, "8166.32")


def test_unmatched_money_that_is_assigned_joins_what_billing_has_reported(api, contract, clerk):
    api.deliver(payment())
    reported_by("1c", payment("S-l", id="credited"))

    move_payment("credited", [Share("S", 816_632)], clerk)
    work()

    assert (cash(contract), Contract(api, "S-l").balances()) == ("8166.32", {})


def test_returning_one_report_returns_the_transfer_once(api, contract, clerk):
    api.deliver(payment(id="billed"))
    reported_by("camt", payment(id="credited"))

    return_payment("credited", clerk)

    assert contract.payouts() == [("refund", "8166.32", "owed")]
    assert (contract.now.instalments_paid, api.event("billed").status) == (0, "voided")


def test_a_supervisor_says_that_they_are_two_payments_and_undoes_that(api, contract, supervisor):
    api.deliver(payment(id="billed"))
    reported_by("camt", payment(id="credited"))
    parting = contract.event("payments_separated", "2015-03-01", payment="billed", other="credited")
    assert api.post("events/", parting).status_code == 403

    parted = Api("supervisor").deliver(parting)
    assert cash(contract) == "16332.64"

    contract.void(parted, supervisor)
    assert cash(contract) == "8166.32"


def test_an_earlier_releases_payments_join_new_reports_but_not_one_another():
    reports = [
        PremiumPaid(source, date(2015, 1, 31), 100, "RUB", source=source, earlier_release=earlier)
        for source, earlier in (("1c", True), ("billing", True), ("register", False))
    ]

    (transfer,) = joined_transfers(reports, [], (), NO_RULES)

    assert transfer.ids == ["1c", "register"]


def test_the_same_id_from_another_source_is_a_repeat_that_uses_up_that_source(api, contract):
    api.deliver(payment(id="b-1"))

    reported_by("register", payment(id="b-1"))
    assert cash(contract) == "8166.32"

    reported_by("register", payment(id="b-2"))
    assert cash(contract) == "16332.64"


def test_a_repeat_may_add_a_batch_but_not_change_one(api, contract):
    api.deliver(payment(id="b-1"), payment(id="b-2", amount="100", batch="monday"))
    reported_by("camt", payment())

    assert api.post("events/", payment(id="b-1", batch="monday")).status_code == 200
    work()

    assert cash(contract) == "16432.64"
    changed = api.post("events/", payment(id="b-2", amount="100", batch="tuesday"))
    assert faults(changed) == [("id", "conflict")]


def test_an_answer_for_a_past_moment_does_not_learn_of_a_later_report(api, contract):
    known_at = api.deliver(payment(day="2015-02-03")).decided_at

    reported_by("camt", payment(day="2015-01-31"))

    assert contract.on("2015-02-01").status == "in_force"
    assert contract.on("2015-02-01", known_at=known_at).status == "pending"


def test_next_months_payment_is_still_plain_after_a_join(api, set_today, monkeypatch):
    set_today("2015-02-03")
    contract = Contract.issue(api)
    api.deliver(payment())
    reported_by("camt", payment(day="2015-02-03"))
    set_today("2015-02-28")
    work()

    with monkeypatch.context() as patch:
        patch.delattr(replays, "record_replay")
        api.deliver(payment(day="2015-02-28"))
    reported_by("camt", payment(day="2015-02-28"))

    assert (contract.now.instalments_paid, cash(contract)) == (2, "16332.64")


def test_a_preview_says_that_the_money_is_known(api, contract):
    reported_by("camt", payment(id="credited"))

    tried = contract.preview("premium_paid", "2015-02-02", amount="8166.32", currency="RUB")

    assert tried.after["credit"] == "0.00"
    assert "It is the same money as credited of 2015-01-31, and counts only once." in tried.warnings


@pytest.mark.parametrize("seed", range(6))
def test_the_order_of_arrival_never_matters(api, set_today, seed):
    rng, reports = Random(seed), []
    set_today("2015-03-20")
    for place in range(14):
        day = date(2015, 1, 31) + timedelta(rng.randrange(45))
        paid = {"day": str(day), "amount": rng.choice(["8166.32", "8166.32", "500"])}
        reports.append((rng.choice(["billing", "register", "camt"]), place, paid))
    ends = []
    for number in ("S", "T"):
        contract = Contract.issue(api, number=number)
        for source, place, paid in rng.sample(reports, len(reports)):
            reported_by(source, payment(number, id=f"{number}-{place:02}", **paid))
        joins = InboxEvent.objects.filter(contract=number).exclude(joined_to=None)
        ends.append((contract.balances(), {(e.id[2:], e.joined_to[2:]) for e in joins}))

    assert ends[0] == ends[1]
