"""What is offered or endorsed is what then happens. The amounts are model-computed."""

from decimal import Decimal

import pytest

from policies.models import Alert, Hold, InboxEvent
from policies.queries.contracts.endorsements import terms_from, without_and_with
from policies.queries.state.histories import history_of
from policies.services.worker.loop import work
from pricing.models import AssumptionSet
from pricing.services.assumptions import draft_from, edit_draft, publish
from tests.book import Contract, payment, terms_of
from tests.terms import OLD_CONTRACT

TODAY = "2026-12-31"
ENDORSEMENT = "/admin/events/{}/endorsement/"


@pytest.fixture
def old(api, set_today):
    set_today(TODAY)
    contract = Contract.issue(api, OLD_CONTRACT)
    contract.pay(55)
    return contract


def endorsed(event):
    """The instalment before and after, as the event's endorsement prints them."""
    stored = InboxEvent.objects.get(id=event.id)
    later = set(InboxEvent.objects.filter(pk__gt=stored.pk).values_list("id", flat=True))
    states = without_and_with(history_of(stored.contract), stored.event, later)
    return [terms_from(s, stored.event.endorsed_from(states[0])).instalment for s in states]


def test_a_reduction_is_warned_of_while_a_conversion_waits(old):
    old.report("conversion", TODAY, deferred=True)

    tried = old.preview("instalment_reduced", TODAY, instalment="4000")
    reduced = old.report("instalment_reduced", TODAY, instalment="4000")

    assert any("would undo this" in warning for warning in tried.doubts)
    assert endorsed(reduced) == [0, 0]


def test_a_withdrawn_conversion_leaves_the_reduction_to_hold(old, set_today):
    conversion = old.report("conversion", TODAY, deferred=True)
    old.report("instalment_reduced", TODAY, instalment="4000")

    assert old.report("request_withdrawn", TODAY, withdraws=conversion.id).status == "applied"

    set_today("2027-01-15")
    work()
    now = old.now
    assert (now.status, now.instalment, now.sums["survival"]) == (
        "in_force",
        "4000.00",
        "712619.87",
    )


@pytest.mark.parametrize("day", [TODAY, "2027-01-05"])
def test_a_withdrawn_reduction_makes_room_for_a_smaller_one(old, set_today, day):
    first = old.report("instalment_reduced", TODAY, instalment="4000", sequence=1)
    set_today(day)

    old.report("request_withdrawn", day, withdraws=first.id)
    second = old.report("instalment_reduced", day, instalment="6000", sequence=2)

    assert (second.status, old.on("2027-01-15").instalment) == ("applied", "6000.00")


def test_withdrawing_a_stop_of_indexation_brings_the_indexation_back(old):
    old.report("indexation_set", "2026-12-20", rate="0.05")
    stop = old.report("indexation_set", TODAY, rate="0")

    old.report("request_withdrawn", TODAY, withdraws=stop.id)

    assert old.now.indexation == "0.05"


def test_a_request_whose_day_has_come_cannot_be_withdrawn(old, set_today):
    reduced = old.report("instalment_reduced", TODAY, instalment="4000")
    set_today("2027-01-15")

    assert old.report("request_withdrawn", "2027-01-15", withdraws=reduced.id).status == "rejected"


def test_a_reduction_follows_the_partial_surrender_of_its_day(old):
    taken = old.report("partial_surrender", TODAY, amount="100000")

    too_high = old.report("instalment_reduced", TODAY, instalment="7000")
    reduced = old.report("instalment_reduced", TODAY, instalment="4000")

    assert (too_high.status, "5497.71" in too_high.reason.replace(",", "")) == ("rejected", True)
    assert (endorsed(taken), endorsed(reduced)) == ([786193, 549771], [549771, 400000])


def test_the_paid_up_sum_that_is_read_out_is_what_stopping_leaves(api, set_today):
    set_today(TODAY)
    contract = Contract.issue(api, OLD_CONTRACT, start_date="2024-06-15", frequency=1)
    contract.pay(3)

    (said,) = [f for f in contract.read("explain/")["figures"] if f["name"] == "paid_up_sum"]

    assert said["value"] == contract.on("2028-01-01").sums["survival"]


def test_a_cancellation_is_offered_while_it_is_available(api, set_today):
    set_today(TODAY)
    contract = Contract.issue(api, OLD_CONTRACT, start_date="2026-12-15")
    contract.pay()

    last = contract.read("options/")["alternatives"][-1]
    assert (last["option"], last["amount"]) == ("cancellation", contract.now.instalment)
    assert any("can still cancel" in each for each in contract.preview("surrender", TODAY).doubts)

    later = contract.read("options/", date="2027-03-01")["alternatives"]
    assert "cancellation" not in [each["option"] for each in later]


@pytest.mark.parametrize(("paid", "status"), [(2, "applied"), (3, "rejected")])
def test_a_set_may_let_a_holder_cancel_until_some_instalments_are_paid(api, paid, status):
    draft = draft_from(AssumptionSet.objects.get(name="savings"))
    edit_draft(draft.pk, {"cancellation_instalments": 3}, {})
    publish(draft.pk)
    contract = Contract.issue(api)
    contract.pay(paid)

    assert contract.report("cancellation", "2015-04-05").status == status


def test_the_right_to_cancel_ends_with_the_last_instalment_of_a_short_contract(api):
    draft = draft_from(AssumptionSet.objects.get(name="savings"))
    edit_draft(draft.pk, {"cancellation_instalments": 3}, {})
    publish(draft.pk)
    contract = Contract.issue(api, premium_years=1, frequency=1, waiver_years=0)
    contract.pay(1)

    assert contract.report("cancellation", "2015-04-05").status == "rejected"


def test_a_rejected_refund_that_comes_to_apply_puts_the_contract_on_hold(api, old, supervisor):
    refund = old.report("refund", TODAY, amount="5000")
    assert refund.status == "rejected"

    api.deliver(payment(day=TODAY, amount="7861.93"))
    assert (old.now.on_hold, Hold.objects.get().revived) == (True, [refund.id])

    old.void(refund, supervisor)
    assert (old.now.on_hold, old.now.credit) == (False, "7861.93")


def test_a_preview_shows_the_hold_released_once_its_reason_is_gone(old):
    old.report("instalment_reduced", TODAY, instalment="4000")
    old.report("disability_waiver", "2026-12-20", group=1)

    tried = old.preview("waiver_ended", "2026-12-21")
    old.report("waiver_ended", "2026-12-21")

    assert (tried.before["on_hold"], tried.after["on_hold"], old.now.on_hold) == (
        True,
        False,
        False,
    )
    assert tried.warnings == []


def test_nothing_is_offered_on_the_day_that_a_contract_ends(old):
    old.report("surrender", TODAY)

    found = old.read("options/")

    assert not any(each["available"] for each in found["options"] + found["alternatives"])


def test_the_schedule_bills_nothing_from_the_day_of_a_conversion_that_waits(old):
    old.report("conversion", TODAY, deferred=True)

    paid, *later = old.read("schedule/")["schedule"][54:]

    assert (paid["state"], paid["instalment"]) == ("paid", "7861.93")
    assert {(row["state"], row["instalment"], row["paid_up_sum"]) for row in later} == {
        ("paid_up", "0.00", "414965.44")
    }
    assert later[12]["surrender_value"] == old.on(later[12]["date"]).surrender_value


def test_an_increase_that_a_waiting_reduction_takes_back_is_not_said_to_cost(old):
    def costs():
        warnings = old.preview("sum_increased", TODAY, amount="100000").warnings
        return [each for each in warnings if each.startswith("It costs")]

    assert costs()
    old.report("instalment_reduced", TODAY, instalment="4000")
    assert not costs()


def test_the_cost_of_an_increase_includes_its_indexation(old):
    old.report("indexation_set", TODAY, rate="0.2")

    def to_the_end():
        carrying_on = old.read("options/")["alternatives"][0]
        return [Decimal(carrying_on[name]) for name in ("still_to_pay", "at_maturity")]

    (warning,) = old.preview("sum_increased", TODAY, amount="100000").warnings
    before = to_the_end()
    old.report("sum_increased", TODAY, amount="100000")
    cost, added = (now - was for now, was in zip(to_the_end(), before, strict=True))

    assert f"It costs {cost:,} in instalments, and adds only {added:,} to" in warning
    assert added == Decimal("172800.00")


def test_a_loan_that_is_paid_out_on_its_own_day_is_no_debt_against_itself(old, supervisor):
    (offer,) = (each for each in old.read("options/")["alternatives"] if each["option"] == "loan")
    lent = old.report("loan_taken", TODAY, amount=offer["amount"], rate="0.1")

    old.settle(old.approve(supervisor), TODAY)

    assert old.api.event(lent.id).status == "applied"
    assert (old.now.loan, old.now.debt, old.now.on_hold) == (offer["amount"], "0.00", False)


def test_the_claim_that_a_death_points_to_is_quoted_with_the_holders_credit(api):
    contract = Contract.issue(api, terms_of("work_accident_death", term_years=1))
    contract.pay(amount=str(Decimal(contract.now.instalment) + 5))

    *_, instead = contract.preview("death", "2015-03-01", cause="accident").warnings

    assert "would pay 1,000,005.00" in instead


def test_a_partial_surrender_is_endorsed_with_what_the_waiting_reduction_leaves(
    old, desk, set_today
):
    old.report("instalment_reduced", TODAY, instalment="4000")
    taken = old.report("partial_surrender", TODAY, amount="100000")

    stored = InboxEvent.objects.get(id=taken.id)
    now, later = desk.read(ENDORSEMENT.format(stored.pk)).split("From 15 Jan 2027")
    assert "699,282.87" in now
    assert "4,000.00" not in now
    assert "587,832.81" in later
    set_today("2027-01-15")
    old.api.deliver(payment("S", "2027-01-15", "4000"))
    assert old.now.sums["survival"] == "587832.81"


def test_carrying_on_offers_the_elected_pension(old, set_today):
    old.report("annuity_election", TODAY, years=10, frequency=12)
    offered = next(o for o in old.read("options/")["alternatives"] if o["option"] == "carry_on")

    set_today("2032-06-20")
    old.api.deliver(payment("S", TODAY, offered["still_to_pay"]))
    set_today("2032-08-01")

    assert {amount for _, amount, _ in old.payouts()} == {offered["pension"]}


@pytest.mark.parametrize("later", ["request_withdrawn", "conversion", "disability_waiver"])
def test_an_undone_requests_endorsement_says_that_it_does_not_hold(old, desk, set_today, later):
    reduced = old.report("instalment_reduced", TODAY, instalment="4000")
    page = ENDORSEMENT.format(InboxEvent.objects.get(id=reduced.id).pk)
    set_today("2027-01-20")
    assert "do not hold" not in desk.read(page)

    details = {
        "request_withdrawn": {"withdraws": reduced.id},
        "conversion": {"deferred": True},
        "disability_waiver": {"group": 2},
    }
    old.report(later, "2027-01-05", **details[later])

    assert "they do not hold as printed" in desk.read(page)


def test_an_instalment_that_crosses_with_the_offered_conversion_still_buys_cover(api, set_today):
    set_today(TODAY)
    contract = Contract.issue(api, OLD_CONTRACT)
    contract.pay(54)
    offer = next(o for o in contract.read("options/")["options"] if o["option"] == "convert_now")
    api.deliver(offer["event"] | {"id": "stop", "contract": "S"})
    assert (contract.now.status, contract.now.sums["survival"]) == ("paid_up", "405871.31")

    api.deliver(payment(day="2026-12-29", amount="7861.93"))

    set_today("2027-01-16")
    assert (contract.now.status, contract.now.sums["survival"]) == ("paid_up", "414965.44")


def test_an_instalment_that_crosses_with_a_conversion_at_once_is_shown_to_clerks(api, set_today):
    set_today(TODAY)
    contract = Contract.issue(api, OLD_CONTRACT)
    contract.pay(54)
    conversion = contract.report("conversion", TODAY)

    api.deliver(payment(day="2026-12-29", amount="7861.93"))
    api.deliver(payment(day="2026-12-01", amount="10"))

    assert Alert.objects.get(cleared_at=None).event == conversion.id


def test_a_late_instalment_does_not_overturn_a_reinstatement(api, set_today):
    set_today(TODAY)
    contract = Contract.issue(api, OLD_CONTRACT)
    contract.pay(54)
    contract.report("conversion", "2026-12-20", deferred=True)
    api.deliver(payment(day="2026-12-28", amount="8000"))
    contract.report("reinstatement", "2026-12-28")

    api.deliver(payment(day="2026-12-16", amount="7861.93"))

    set_today("2027-01-16")
    state = contract.now
    assert (state.status, state.sums["survival"], state.credit) == (
        "in_force",
        "1000000.00",
        "138.07",
    )
    assert not Hold.objects.exists()


def test_the_policy_says_that_a_claim_may_repay_a_loan(api, desk):
    Contract.issue(api, terms_of("accelerated_endowment", term_years=10))

    assert "first repays as much of a loan" in desk.read("/admin/contracts/S/policy/")


def test_a_reduction_does_not_hold_where_an_earlier_instalment_is_never_paid(api, desk, set_today):
    set_today(TODAY)
    contract = Contract.issue(api, OLD_CONTRACT)
    contract.pay(54)
    reduced = contract.report("instalment_reduced", TODAY, instalment="4000")

    set_today("2027-03-01")

    page = ENDORSEMENT.format(InboxEvent.objects.get(id=reduced.id).pk)
    assert "they do not hold as printed" in desk.read(page)


@pytest.mark.parametrize("ids", [("c-1", "c-2"), ("c-2", "c-1")])
def test_a_conversion_that_is_asked_for_again_on_the_day_of_its_withdrawal_holds(api, old, ids):
    first, second = (old.event("conversion", TODAY, deferred=True) | {"id": id_} for id_ in ids)
    api.deliver(first)
    old.report("request_withdrawn", TODAY, withdraws=first["id"])

    api.deliver(second)

    assert old.on("2027-01-15").sums["survival"] == "414965.44"


def test_a_reduction_is_warned_of_while_a_conversion_waits_twice(old):
    for _ in range(2):
        old.report("conversion", TODAY, deferred=True)

    warnings = old.preview("instalment_reduced", TODAY, instalment="4000").warnings

    assert any("undo" in warning for warning in warnings)


def test_a_refund_does_not_hide_the_cancellation_of_its_day(api, set_today):
    set_today("2015-02-20")
    contract = Contract.issue(api)
    api.deliver(payment(day="2015-01-31", amount="9166.32"))
    contract.report("refund", "2015-02-20", amount="1000")
    offer = contract.read("options/")["alternatives"][-1]

    contract.report("cancellation", "2015-02-20")

    assert (offer["option"], offer["amount"]) == ("cancellation", "8166.32")
    assert sorted(amount for _, amount, _ in contract.payouts()) == ["1000.00", "8166.32"]
    assert not Hold.objects.exists()


def test_the_last_instalment_is_asked_for_by_the_eve_of_maturity(api, set_today):
    set_today("2025-01-10")
    contract = Contract.issue(api, start_date="2015-02-28")
    contract.pay(119)

    set_today("2025-02-10")

    assert (contract.now.status, contract.now.grace_ends) == ("in_grace", "2025-02-27")


def test_a_conversion_in_grace_cannot_be_withdrawn_once_grace_is_over(api, set_today):
    set_today("2019-01-01")
    contract = Contract.issue(api, frequency=1)
    contract.pay(3)
    conversion = contract.report("conversion", "2018-02-10", deferred=True)

    late, in_time = (
        contract.report("request_withdrawn", day, withdraws=conversion.id).status
        for day in ("2018-06-01", "2018-03-01")
    )

    assert (late, in_time) == ("rejected", "applied")


def test_a_conversion_after_a_partial_surrender_of_its_day_gives_the_endorsed_sum(api, old):
    old.report("partial_surrender", TODAY, amount="100000")
    offer = next(o for o in old.read("options/")["options"] if o["option"] == "convert_now")

    api.deliver(offer["event"] | {"id": "stop", "contract": "S"})

    assert offer["sums"]["survival"] == old.now.sums["survival"] == "283818.86"
