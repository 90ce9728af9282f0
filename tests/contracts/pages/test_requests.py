"""A holder changes their mind at the desk."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from policies.services.staff.house_rules import set_version
from policies.services.worker.loop import work
from tests.book import Contract, payment
from tests.desk import text_of
from tests.terms import OLD_CONTRACT

TODAY = "2026-12-31"


@pytest.fixture
def old(api, set_today):
    set_today(TODAY)
    contract = Contract.issue(api, OLD_CONTRACT)
    contract.pay(55)
    return contract


def test_the_form_offers_to_withdraw_the_conversion_that_would_undo_it(old, desk):
    conversion = old.report("conversion", TODAY, deferred=True)
    address = "/admin/contracts/S/enter/instalment_reduced/"
    assert "Unless it is withdrawn, it will undo this one" in desk.read(address)

    desk.confirm(address, {"instalment": "4000", f"withdraw.{conversion.id}": "on"})
    work()

    then = old.on("2027-01-15")
    assert (old.now.converts_on, then.instalment) == (None, "4000.00")


def test_a_loan_is_not_offered_for_repayment_on_its_own_day(api, old, desk, set_today):
    old.pay(dated=TODAY, amount="1000")
    old.report("loan_taken", TODAY, amount="50000", rate="0.1")
    assert "Repay the loan" not in desk.read("/admin/policies/contract/S/change/")

    set_today("2027-01-01")
    assert "Repay the loan" in desk.read("/admin/policies/contract/S/change/")


def test_a_waiver_is_no_claim_that_could_be_declined(old, desk_of):
    old.report("disability_waiver", TODAY, group=1)

    page = desk_of("supervisor").read("/admin/policies/contract/S/change/")

    assert ("End the waiver" in page, "Decline or reduce a claim" in page) == (True, False)


def to_pay(desk):
    card = desk.open("/admin/policies/contract/S/change/").context["figures"][0]
    return str(card.label), card.amount.cents, str(card.note)


def test_nothing_is_asked_for_an_instalment_that_the_tolerance_pays(api, desk, set_today):
    set_today(TODAY)
    set_version({"first_day": "2022-01-01", "tolerance": {"RUB": "100"}}, None)
    contract = Contract.issue(api, OLD_CONTRACT)
    contract.pay(55)
    contract.pay(dated=TODAY, amount="7811.93")

    assert to_pay(desk) == ("To pay", 7911_93, "next due on 2027-02-15")
    assert contract.read("options/")["alternatives"][0]["pays_next_on"] == "2027-02-15"
    assert contract.on("2027-02-14").arrears == "0.00"


def test_a_loan_to_credit_does_not_pay_for_a_reinstatement_until_the_next_day(old, desk, set_today):
    set_today("2027-03-01")
    cost = to_pay(desk)

    old.report("loan_taken", "2027-03-01", amount="50000", rate="0.1", to_credit=True)
    assert (cost[0], to_pay(desk)) == ("To reinstate", cost)
    assert old.preview("reinstatement", "2027-03-01").outcome == "rejected"

    set_today("2027-03-02")
    assert (to_pay(desk)[1], old.report("reinstatement", "2027-03-02").status) == (0, "applied")


def test_a_debt_is_offered_for_repayment_only_out_of_credit_that_is_there(old, desk, supervisor):
    old.report("loan_taken", TODAY, amount="50000", rate="0.1")
    old.settle(old.approve(supervisor), TODAY, amount="51000")
    assert "Repay a debt from credit" not in desk.read("/admin/policies/contract/S/change/")

    old.pay(dated=TODAY, amount="1000")
    assert "Repay a debt from credit" in desk.read("/admin/policies/contract/S/change/")


def test_a_contract_that_is_just_taken_over_has_no_payment_to_reverse(api, desk, set_today):
    set_today(TODAY)
    Contract.issue(api, OLD_CONTRACT, opening={"paid_to": "2027-01-15"})

    page = desk.read("/admin/policies/contract/S/change/")

    assert ("Enter a payment" in page, "Reverse a payment" in page) == (True, False)


def test_a_death_can_be_reported_on_the_day_of_a_conversion(old, desk):
    old.report("conversion", TODAY, deferred=True)

    page = desk.read("/admin/policies/contract/S/change/")

    assert ("Report a death" in page, "Waive premiums" in page) == (True, True)


def test_a_new_rate_of_indexation_does_not_withdraw_the_one_that_it_replaces(old, desk):
    waiting = old.report("indexation_set", TODAY, rate="0.05")

    filled = desk.filled("/admin/contracts/S/enter/indexation_set/", {})

    assert not filled.get(f"withdraw.{waiting.id}")


def test_no_holiday_is_offered_for_instalments_that_a_conversion_will_stop(old, set_today):
    old.report("conversion", TODAY, deferred=True)
    set_today("2027-01-05")
    old.reverse(old.payments[-1], "2027-01-05")

    offers = {each["option"]: each for each in old.read("options/")["alternatives"]}

    assert not offers["premium_holiday"]["available"]


def test_an_elections_preview_gives_the_pension_that_is_then_paid(old, desk, set_today):
    shown = text_of(desk.preview("/admin/contracts/S/enter/annuity_election/", {"years": "10"}))
    desk.confirm("/admin/contracts/S/enter/annuity_election/", {"years": "10"})

    set_today("2032-06-15")
    old.pay(65)
    (first,) = old.on("2032-06-15").payouts
    assert f"{Decimal(first['amount']):,}" in shown


def until_it_is_called(contract, set_today):
    for row in contract.read("schedule/")["schedule"][55:]:
        set_today(row["date"])
        if contract.now.call_ends:
            return contract.now
        if row["instalment"] != "0.00":
            contract.pay()
    raise AssertionError("The loan was never called.")


@pytest.mark.parametrize("when", ["as_of", "call_pay_by"])
def test_a_called_loans_amount_saves_the_cover_even_if_it_is_all_sent_for_the_loan(
    api, old, desk, set_today, when
):
    old.report("loan_taken", TODAY, amount="260000", rate="0.5")
    called = until_it_is_called(old, set_today)
    set_today(getattr(called, when))
    assert to_pay(desk)[:2] == ("To cover the loan", int(Decimal(called.call_to_pay) * 100))

    api.deliver(payment(day=getattr(called, when), amount=called.call_to_pay, towards="loan"))

    set_today(called.call_ends)
    assert (old.now.sums["death"], old.now.arrears) == ("1000000.00", "0.00")


def test_credit_that_covers_a_paid_up_contracts_loan_is_not_listed_to_refund(
    api, old, desk, set_today
):
    old.report("loan_taken", TODAY, amount="260000", rate="0.5")
    old.report("conversion", TODAY, deferred=True)
    called = until_it_is_called(old, set_today)
    typed = desk.filled("/admin/contracts/S/enter/premium_paid/", {})["amount"]

    api.deliver(payment(day=called.as_of, amount=typed.replace(",", "")))

    assert old.on(called.call_ends).status == "paid_up"
    assert all("Nothing here" in desk.read(f"/admin/work/{n}/") for n in ("unused", "credit"))


def test_the_last_arrears_letter_gives_the_sum_that_maturity_then_pays(old, desk, set_today):
    set_today("2032-05-25")
    old.pay(64)

    letter = desk.read("/admin/contracts/S/arrears/")

    assert "942,542.94" in letter
    assert old.payouts("2032-06-15") == [("maturity", "942542.94", "owed")]


@pytest.fixture
def called_in_grace(old, set_today):
    """The loan is called with that day's instalment unpaid, and the holder converts 3 days on."""
    old.report("loan_taken", TODAY, amount="260000", rate="0.5")
    called = until_it_is_called(old, set_today)
    old.day = str(date.fromisoformat(called.as_of) + timedelta(days=3))
    set_today(old.day)
    old.conversion = old.report("conversion", old.day, deferred=True)
    return old


def test_a_calls_amount_holds_if_it_is_paid_on_the_day_of_a_conversion(api, called_in_grace):
    old, asked = called_in_grace, called_in_grace.now

    api.deliver(payment(day=old.day, amount=asked.call_to_pay))

    assert old.now.call_to_pay == "0.00"
    assert old.on(asked.call_ends).status != "surrendered"


def test_a_calls_amount_pays_its_instalment_on_the_day_of_a_withdrawal(
    api, called_in_grace, set_today
):
    old, day = called_in_grace, date.fromisoformat(called_in_grace.day) + timedelta(days=2)
    set_today(str(day))
    old.report("request_withdrawn", str(day), withdraws=old.conversion.id)
    asked = old.now

    api.deliver(payment(day=str(day), amount=asked.call_to_pay, towards="loan"))

    then = old.on(asked.call_ends)
    assert (then.sums["death"], then.arrears) == ("1000000.00", "0.00")
