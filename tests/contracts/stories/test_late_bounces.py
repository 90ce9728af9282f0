"""A bounce takes back what its money bought, and nothing else. The amounts are model-computed."""

import pytest

from policies.lifecycle.statuses import EventStatus
from policies.models import Hold, InboxEvent
from policies.services.staff.payments import Share, move_payment
from policies.services.worker.loop import work
from tests.book import Contract, payment, reported_by
from tests.terms import OLD_CONTRACT

INSTALMENT = "7861.93"


@pytest.fixture
def old(api, set_today):
    set_today("2027-03-01")
    return Contract.issue(api, OLD_CONTRACT)


@pytest.fixture
def thought_again(old):
    """December's instalment turns out to have bounced before a conversion that was withdrawn."""
    old.pay(55)
    conversion = old.report("conversion", "2026-12-31", deferred=True)
    old.report("request_withdrawn", "2027-01-05", withdraws=conversion.id)
    old.reverse(old.payments[-1], "2026-12-30")
    return old


def test_a_withdrawn_conversion_does_not_come_back(api, thought_again):
    api.deliver(payment(day="2027-01-15", amount="15723.86"))

    thought_again.report("death", "2027-01-25", cause="illness")

    assert thought_again.payouts() == [("death", "1000000.00", "owed")]
    assert not Hold.objects.exists()


def test_the_grace_of_the_bounced_instalment_still_ends(thought_again):
    statuses = [thought_again.on(day).status for day in ("2027-01-29", "2027-01-30")]

    assert statuses == ["in_grace", "paid_up"]


def test_a_bounced_reinstatement_leaves_the_cover_that_there_was(api, old):
    old.pay(50)
    before = old.on("2026-12-30").sums
    paid = api.deliver(payment(day="2026-12-31", amount="39646.27"))
    assert old.report("reinstatement", "2026-12-31").status == "applied"

    old.reverse(paid.id, "2027-01-05")

    assert (old.now.sums, old.now.credit) == (before, "0.00")


@pytest.fixture
def paid_again(old):
    """The id of a payment at the desk, on the day on which billing's of the day before bounced."""
    old.pay(54)
    old.reverse(old.api.deliver(payment(day="2027-01-12", amount=INSTALMENT)).id, "2027-01-13")
    again = payment(day="2027-01-13", amount=INSTALMENT)
    reported_by("clerk", again)
    return again["id"]


def test_a_payment_on_the_day_of_a_bounce_waits_and_then_counts(old, paid_again, clerk):
    assert old.api.event(paid_again).status == "unmatched"

    move_payment(paid_again, [Share("S", 786193)], clerk)
    work()

    assert old.on("2027-01-14").instalments_paid == 55


def test_it_is_the_bounced_money_once_it_is_reversed_too(old, paid_again):
    back = old.event("payment_reversed", "2027-01-14", reverses=paid_again)

    reported_by("clerk", back)

    assert (old.now.instalments_paid, old.now.credit) == (54, "0.00")
    assert not InboxEvent.with_status(EventStatus.UNMATCHED).exists()


def test_a_conversion_still_waits_for_a_holder_who_makes_an_earlier_bounce_good(api, old):
    old.pay(55)
    old.report("conversion", "2026-12-31", deferred=True)
    old.reverse(old.payments[-1], "2026-12-30")

    api.deliver(payment(day="2027-01-06", amount=INSTALMENT))

    assert old.on("2027-01-12").sums["death"] == "1000000.00"
    assert (old.now.sums["survival"], old.now.credit) == ("414965.44", "0.00")


def test_a_withdrawal_outlasts_the_void_of_the_periods_payment(api, old, supervisor):
    paid = old.pay(55)
    conversion = old.report("conversion", "2026-12-31", deferred=True)
    old.report("request_withdrawn", "2027-01-05", withdraws=conversion.id)

    old.void(paid, supervisor)

    assert [old.on(day).status for day in ("2027-01-06", "2027-01-15")] == ["in_grace", "paid_up"]


def test_a_bounce_of_the_last_instalment_leaves_nothing_to_wait_for(old, set_today):
    set_today("2032-05-25")
    old.pay(120)
    old.reverse(old.payments[-1], "2032-05-20")

    offers = {each["option"]: each["available"] for each in old.read("options/")["options"]}

    assert (offers["convert_now"], offers["convert_on_next_due_date"]) == (True, False)


def test_a_conversion_after_a_bounce_says_what_it_needs(old, set_today):
    set_today("2027-01-05")
    old.pay(55)
    old.reverse(old.payments[-1], "2027-01-05")

    warnings = old.preview("conversion", "2027-01-05", deferred=True).warnings

    needs = "That needs 7,861.93 to be paid by 2027-01-14. Otherwise the sum is 405,871.31."
    assert needs in warnings


@pytest.mark.parametrize("day", ["2027-01-10", "2027-01-11"])
def test_the_next_instalment_is_paid_even_on_the_day_of_a_bounce_that_a_loan_bears(api, old, day):
    old.pay(55)
    old.report("loan_taken", "2026-12-31", amount="100000", rate="0.1")
    old.reverse(old.payments[-1], "2027-01-10")

    api.deliver(payment(day=day, amount=INSTALMENT))

    assert (old.on("2027-01-16").status, *old.listed().values()) == ("in_force", "92138.07")


def test_money_for_a_reinstatement_undoes_no_set_off(api, old):
    old.pay(50)
    old.report("loan_taken", "2026-11-01", amount="100000", rate="0.1")
    old.reverse(old.payments[-1], "2026-11-05")

    api.deliver(payment(day="2026-12-31", amount="39646.27"))

    assert old.report("reinstatement", "2026-12-31").status == "applied"
