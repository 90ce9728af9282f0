"""Loans and partial surrenders. Contract S is paid yearly here."""

from datetime import date

import pytest

from policies.queries.worklists import called_loans, in_debt
from policies.services.worker.loop import work
from tests.book import Contract, S, faults, payment, terms_of
from tests.contracts.plain_layers import cents, money, plain_s, rounded
from tests.payments.stories.test_billing import news

pytestmark = pytest.mark.any_database

VALUE = plain_s(m=1).at(3).surrender_value
MOST = VALUE * 8 // 10


@pytest.fixture
def contract(api, set_today):
    """On 2018-02-10, with four instalments paid."""
    set_today("2018-02-10")
    contract = Contract.issue(api, frequency=1)
    contract.pay(4)
    return contract


@pytest.fixture
def go_to(set_today):
    def move(day):
        set_today(day)
        work()

    return move


def lend(contract, amount, rate="0.1", day="2018-02-10", **fields):
    return contract.report("loan_taken", day, amount=money(amount), rate=rate, **fields)


def grown(amount, rate, until, since="2018-02-10"):
    days = (date.fromisoformat(until) - date.fromisoformat(since)).days
    return rounded(amount * (1 + rate) ** (days / 365))


def test_a_rejection_gives_the_most_that_can_be_had(contract):
    part = contract.report("partial_surrender", "2018-02-09", amount=money(MOST + 1))
    loan = lend(contract, MOST + 1)

    assert part.reason == f"At most {MOST / 100:,.2f} can be taken out."
    assert loan.reason == f"At most {MOST / 100:,.2f} can be lent."
    assert lend(contract, MOST).status == "applied"


def test_a_loan_bars_a_lower_rate_a_partial_surrender_and_an_overpayment(contract):
    lend(contract, 1000_00, day="2018-02-09", rate="0.2")

    refused = [
        lend(contract, 1000_00, rate="0.19"),
        contract.report("partial_surrender", "2018-02-10", amount="1000"),
        contract.report("loan_repaid", "2018-02-10", amount="1001"),
        contract.report("loan_repaid", "2018-02-10", amount="1000"),
    ]

    assert [event.reason for event in refused] == [
        "While a loan is owed, the rate cannot fall below 20%.",
        "The loan must be repaid first.",
        "The loan is only 1,000.50.",
        "The holder's credit is only 0.00.",
    ]


def test_the_ledger_books_a_loan_its_interest_and_its_end(contract, go_to):
    lend(contract, 100_000_00)
    go_to("2018-12-01")
    contract.api.deliver(payment(day="2018-06-01", amount="30000"))
    contract.report("loan_repaid", "2018-06-01", amount="30000")
    left = grown(100_000_00, 0.1, "2018-06-01") - 30_000_00
    owed = grown(left, 0.1, "2018-12-01", since="2018-06-01")
    figures = {each["name"]: each["value"] for each in contract.read("explain/")["figures"]}
    assert contract.balances()["loans"] == money(left)
    assert (figures["loan"], figures["surrender_amount"]) == (money(owed), money(VALUE - owed))

    contract.report("surrender", "2018-12-01")

    assert contract.payouts()[-1] == ("surrender", money(VALUE - owed), "owed")
    assert "loans" not in contract.balances()
    assert contract.balances()["loan_interest"] == money(70_000_00 - owed)


def test_a_bounce_after_a_loan_goes_on_the_worklist_of_debts(contract, supervisor):
    lend(contract, MOST, day="2018-02-09")
    contract.settle(contract.approve(supervisor), "2018-02-09")

    contract.reverse(contract.payments[-1], "2018-02-10")

    assert (contract.now.instalments_paid, contract.now.credit) == (4, "-95871.86")
    assert [stored.number for stored in in_debt()] == ["S"]


@pytest.fixture
def exposed(contract):
    """The most at 50%, which outgrows the paid-up value by the anniversary in 2020."""
    lend(contract, MOST, rate="0.5")
    return contract


def test_an_exposed_loan_is_called_and_after_thirty_days_surrenders_the_contract(
    api, exposed, go_to
):
    go_to("2020-01-30")
    since = news(api)

    go_to("2020-01-31")

    called, state = since()["loan_called"], exposed.now
    owed = grown(MOST, 0.5, "2020-01-31")
    assert (called["loan"], called["call_ends"]) == (money(owed), "2020-03-01")
    assert called["shortfall"] == money(owed - cents(state.surrender_value))
    assert [stored.number for stored in called_loans()] == ["S"]
    assert exposed.on("2020-02-29").status == "paid_up"
    go_to("2020-03-01")
    assert since()["status_changed"] == {"was": "paid_up", "status": "surrendered"}
    assert (exposed.now.loan, list(called_loans())) == ("0.00", [])
    assert [kind for kind, *_ in exposed.payouts()] == ["loan"]
    assert "loans" not in exposed.balances()


def test_credit_that_comes_on_the_last_day_ends_the_call(api, exposed, go_to):
    go_to("2020-03-05")

    api.deliver(payment(day="2020-03-01", amount="400000"))

    assert (exposed.now.status, exposed.now.call_ends) == ("paid_up", None)


def test_a_waived_contract_is_called_and_never_surrendered(api, exposed, go_to):
    go_to("2018-03-01")
    exposed.report("disability_waiver", "2018-03-01", group=1)
    assert "premiums waived" in lend(exposed, 1, day="2018-03-01", rate="0.5").reason
    since = news(api)

    go_to("2024-01-31")

    assert since()["loan_called"]["call_ends"] == "2024-03-01"
    assert exposed.on("2025-01-30").status == "waived"
    go_to("2025-01-31")
    assert (exposed.now.status, exposed.now.loan, exposed.now.debt) == ("matured", "0.00", "0.00")


def test_a_lapsed_contract_keeps_its_loan_for_a_reinstatement(api, set_today, go_to):
    """Its agreed loan is all that it has: one instalment buys no paid-up sum."""
    set_today("2015-02-10")
    opening = {"paid_to": "2015-02-28", "loan": "100", "loan_rate": "0.1"}
    contract = Contract.issue(api, opening=opening)
    api.deliver(payment(day="2015-02-10", amount="200"))
    go_to("2016-02-10")
    assert (contract.now.status, contract.now.loan) == ("lapsed", "110.00")

    api.deliver(payment(day="2016-02-10", amount="110000"))
    contract.report("reinstatement", "2016-02-10")

    assert (contract.now.status, contract.now.loan) == ("in_force", "110.00")


def test_a_preview_warns_of_a_conversion_that_would_expose_the_loan(contract):
    lend(contract, MOST, day="2018-02-09")

    warnings = " ".join(contract.preview("conversion", "2018-02-10").warnings)

    assert "the loan would exceed the contract's value" in warnings
    assert "Converting on 2019-01-31 leaves the loan covered." in warnings


def test_a_premium_holiday_pays_instalments_and_no_cash(contract, go_to):
    lend(contract, 2 * 95_871_86, to_credit=True)

    go_to("2020-06-01")

    state = contract.now
    assert (state.status, state.instalments_paid, state.payouts) == ("in_force", 6, [])
    assert state.loan == money(grown(2 * 95_871_86, 0.1, "2020-06-01"))


def test_an_endowment_lends_and_its_death_benefit_repays_the_loan(api):
    contract = Contract.issue(api, terms_of("endowment", term_years=10))
    contract.pay(4)
    lend(contract, 100_000_00)

    contract.report("death", "2018-08-01", cause="illness")

    expected = 10**8 - grown(100_000_00, 0.1, "2018-08-01")
    assert contract.payouts()[-1] == ("death", money(expected), "owed")


def test_a_product_with_no_surrender_value_lends_nothing(api):
    contract = Contract.issue(api, terms_of("term", term_years=10))
    contract.pay(4)

    assert "no surrender value to lend against" in lend(contract, 100).reason


def test_a_loan_comes_off_the_amount_that_buys_an_elected_pension(api):
    pensions = []
    for number, loan in (("free", 0), ("owing", 250_000_00)):
        contract = Contract.issue(api, number=number, frequency=1)
        contract.pay(10)
        contract.report("annuity_election", "2024-06-01", years=5, frequency=1)
        if loan:
            lend(contract, loan, rate="0", day="2024-06-01")
        pensions.append(cents(contract.payouts()[-1][1]))

    assert pensions[1] == pytest.approx(0.75 * pensions[0], abs=1)
    assert "loans" not in contract.balances()


def test_a_loan_lowers_an_annuity_by_its_share_of_the_pensions_value(api):
    """A pension of one payment is worth just that payment on its first day."""
    pension = {"years": 1, "frequency": 1, "deferral_months": 60}
    contract = Contract.issue(api, terms_of("annuity", pension=pension))
    contract.pay()

    lend(contract, 100_000_00)

    expected = 10**8 - grown(100_000_00, 0.1, "2020-01-31")
    assert contract.payouts()[-1] == ("annuity", money(expected), "owed")


def test_a_contract_that_has_had_a_loan_cannot_be_cancelled(api):
    contract = Contract.issue(api, terms_of("endowment", term_years=10, premium_years=1))
    contract.pay()
    lend(contract, 1000_00, day="2015-02-01")

    assert "Money has been taken out" in contract.report("cancellation", "2015-02-10").reason


@pytest.fixture
def taken_over(api, set_today):
    set_today("2018-02-10")
    opening = {"paid_to": "2019-01-31", "loan": "100000", "loan_rate": "0.1"}
    return Contract.issue(api, frequency=1, opening=opening)


def test_a_loan_taken_over_is_its_balance_on_the_day_of_the_takeover(taken_over):
    assert (taken_over.now.loan, taken_over.on("2019-02-10").loan) == ("100000.00", "110000.00")
    assert (taken_over.balances()["loans"], taken_over.payouts()) == ("100000.00", [])


def test_a_death_from_before_the_takeover_still_repays_the_loan(taken_over):
    """Nine days before the takeover it was 100,000 / 1.1^(9/365) = 99,765.26."""
    taken_over.report("death", "2018-02-01", cause="illness")

    assert (taken_over.payouts(), taken_over.now.loan) == ([("death", "900234.74", "owed")], "0.00")
    assert "loans" not in taken_over.balances()


def test_a_loan_taken_over_bars_a_cancellation_from_before_the_takeover(taken_over):
    assert "Money has been taken out" in taken_over.report("cancellation", "2015-02-10").reason


def test_a_loan_taken_over_needs_its_rate(api):
    response = api.post("contracts/", S | {"opening": {"paid_to": "2018-01-31", "loan": "100"}})

    assert faults(response) == [("opening.loan_rate", "required")]


def test_a_loan_is_not_called_while_a_death_is_notified(exposed, go_to):
    go_to("2020-02-05")
    assert exposed.now.call_ends
    exposed.report("claim_notified", "2020-02-05", occurred_on="2020-02-01", kind="death")

    go_to("2020-04-05")

    assert (exposed.now.status, exposed.now.call_ends) == ("paid_up", None)
