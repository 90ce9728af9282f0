"""What a payment repays, and what a bounce restores. The amounts are model-computed."""

from datetime import date
from decimal import Decimal

import pytest

from policies.services.staff.rates import store_rates
from policies.services.worker.loop import work
from tests.book import Contract, payment, reported_by


@pytest.fixture
def borrowed(api, set_today):
    """S, paid up to February 2018, which has borrowed 140,000 at no interest."""
    set_today("2018-02-20")
    contract = Contract.issue(api)
    contract.pay(37)
    contract.report("loan_taken", "2018-02-01", amount="140000", rate="0")
    return contract


def test_a_payment_towards_the_loan_repays_it_and_the_rest_is_credit(api, borrowed):
    paid = api.deliver(payment(day="2018-02-10", amount="150000", towards="loan"))

    assert paid.paid == {
        "instalments": [],
        "loan": "140000.00",
        "debt": "0.00",
        "credit": "10000.00",
    }
    assert (borrowed.now.loan, borrowed.now.credit) == ("0.00", "10000.00")


def test_the_purpose_of_a_later_report_counts_for_the_transfer(api, borrowed):
    reported_by("camt", payment(day="2018-02-12", amount="140000"))
    api.deliver(payment(day="2018-02-13", amount="140000", towards="loan"))

    assert (borrowed.on("2018-02-12").loan, borrowed.now.credit) == ("0.00", "0.00")


@pytest.mark.parametrize("by_a_clerk", [False, True])
def test_a_bounced_repayment_restores_the_loan_and_leaves_the_cover(
    api, borrowed, set_today, by_a_clerk
):
    purpose = {} if by_a_clerk else {"towards": "loan"}
    repaid = api.deliver(payment(day="2018-02-10", amount="140000", **purpose))
    if by_a_clerk:
        borrowed.report("loan_repaid", "2018-02-11", amount="140000")

    borrowed.reverse(repaid.id, "2018-02-15")
    set_today("2018-04-15")
    borrowed.pay(2)

    now = borrowed.now
    assert (now.status, now.loan, now.credit) == ("in_force", "140000.00", "0.00")
    assert (now.instalments_paid, now.sums["death"]) == (39, "1000000.00")


def test_a_bounced_repayment_leaves_what_was_paid_ahead_for_the_instalments(api, borrowed):
    api.deliver(payment(day="2018-02-05", amount="16332.64"))
    repaid = api.deliver(payment(day="2018-02-10", amount="140000", towards="loan"))

    borrowed.reverse(repaid.id, "2018-02-15")

    assert (borrowed.now.loan, borrowed.now.credit) == ("140000.00", "16332.64")


def test_interest_runs_again_only_from_the_bounce(api, set_today):
    set_today("2018-02-20")
    contract = Contract.issue(api)
    contract.pay(37)
    contract.report("loan_taken", "2018-02-01", amount="100000", rate="0.1")
    owed = contract.on("2018-02-05").loan
    repaid = api.deliver(payment(day="2018-02-05", amount=owed, towards="loan"))

    contract.reverse(repaid.id, "2018-02-15")

    assert (contract.on("2018-02-14").loan, contract.on("2018-02-15").loan) == ("0.00", owed)
    assert Decimal(contract.now.loan) > Decimal(owed)


def test_a_bounce_leaves_a_repayment_from_before_its_payment_alone(api, borrowed, set_today):
    api.deliver(payment(day="2018-02-10", amount="140000", towards="loan"))
    set_today("2018-03-10")
    instalment = borrowed.pay()

    borrowed.reverse(instalment.id, "2018-03-05")

    assert (borrowed.now.loan, borrowed.now.status) == ("0.00", "in_grace")


def test_a_loan_taken_on_the_strength_of_a_bounced_repayment_is_not_written_off(
    api, borrowed, supervisor
):
    borrowed.settle(borrowed.approve(supervisor), "2018-02-02")
    repaid = api.deliver(payment(day="2018-02-10", amount="140000", towards="loan"))
    borrowed.report("loan_taken", "2018-02-11", amount="140000", rate="0")
    borrowed.settle(borrowed.approve(supervisor), "2018-02-12")

    borrowed.reverse(repaid.id, "2018-02-15")
    borrowed.report("surrender", "2018-02-16")

    assert "written_off" not in borrowed.balances()
    assert borrowed.now.credit == "-99311.74"


@pytest.fixture
def overpaid(died, supervisor):
    """Anna was paid 100,000 too much."""
    died.settle(died.approve(supervisor, "Anna"), "2018-03-01", amount="600000")
    return died


def test_a_payment_towards_a_debt_repays_it_and_its_bounce_restores_it(api, overpaid):
    repaid = api.deliver(payment(day="2018-04-01", amount="100000", towards="debt"))
    assert (repaid.paid["debt"], repaid.warnings, overpaid.debts()) == ("100000.00", [], {})

    overpaid.reverse(repaid.id, "2018-04-05")

    assert (overpaid.debts(), overpaid.now.credit) == ({"Anna": "100000.00"}, "0.00")
    assert overpaid.listed() == {"Boris": "500000.00"}


def test_a_repaid_debt_that_turns_out_not_to_exist_is_refunded_to_the_debtor(api, overpaid):
    api.deliver(payment(day="2018-04-01", amount="100000", towards="debt"))
    (settlement,) = (row for row in api.rows("events/") if row["type"] == "payout_settled")

    overpaid.report("settlement_reversed", "2018-03-02", reverses=settlement["id"], reason="Closed")

    refunds = [row for row in api.rows("payouts/") if row["kind"] == "refund"]
    assert [(row["payee"]["name"], row["amount"]) for row in refunds] == [("Anna", "100000.00")]


@pytest.mark.parametrize("order", [1, -1])
def test_a_repayment_that_the_statement_takes_for_a_return_counts_once(
    api, borrowed, supervisor, order
):
    paid_out = borrowed.settle(borrowed.approve(supervisor), "2018-02-02")
    as_a_return = borrowed.event(
        "settlement_reversed", "2018-02-12", reverses=paid_out.id, reason="Back"
    )
    as_a_payment = payment(day="2018-02-09", amount="140000", towards="loan")

    for source, event in [("1c", as_a_return), ("billing", as_a_payment)][::order]:
        reported_by(source, event)

    assert (borrowed.now.loan, borrowed.payouts()) == ("0.00", [("loan", "140000.00", "settled")])
    assert api.event(as_a_payment["id"]).same_as == [as_a_return["id"]]


def test_money_after_a_lapse_warns_billing_until_a_reinstatement_uses_it(api, contract):
    contract.pay(2)

    late = api.deliver(payment(day="2015-06-01", amount="40000"))
    reported_by("camt", payment(id="a-line", day="2015-06-01", amount="40000"))

    assert (late.status, late.reason) == ("applied", None)
    assert late.warnings[0].startswith("This money buys no cover")
    told = [row["details"] for row in api.rows("notices/") if row["kind"] == "payment_unused"]
    assert told == [{"event": late.id, "amount": "40000.00", "currency": "RUB", "status": "lapsed"}]

    assert contract.report("reinstatement", "2015-06-02").status == "applied"
    assert api.event(late.id).warnings == []


@pytest.fixture
def dollars(api):
    return Contract.issue(api, currency="USD", covers={"survival": "12000", "death": "12000"})


def import_rate(day, roubles):
    store_rates({(date.fromisoformat(day), "USD"): Decimal(roubles)}, None, replace=True)
    work()


def test_roubles_take_the_official_rate_of_their_day_and_keep_it(api, dollars):
    import_rate("2015-01-31", "80")

    api.deliver(payment(day="2015-02-02", amount="8000"))
    import_rate("2015-01-31", "81")
    api.deliver(payment(day="2015-01-31", amount="1", currency="USD"))

    assert dollars.balances("USD")["exchange"] == "100.00"


def test_they_wait_for_that_very_rate_and_no_past_answer_changes(api, dollars):
    import_rate("2015-01-31", "70")
    waiting = api.deliver(payment(day="2015-02-03", amount="8000"))
    assert waiting.status == "unmatched"

    import_rate("2015-02-03", "80")

    assert api.event(waiting.id).status == "applied"
    assert dollars.on("2015-02-03").credit == "100.00"
    assert dollars.on("2015-02-03", known_at=waiting.decided_at).credit == "0.00"


@pytest.mark.parametrize(
    ("official", "given", "status"),
    [
        ("80", "0.0125", "unmatched"),
        ("80", "88.01", "unmatched"),
        ("80", "88", "applied"),
        (None, "0.0125", "unmatched"),
        (None, "80", "applied"),
    ],
)
def test_a_rate_that_looks_like_a_slip_waits_for_a_clerk(api, dollars, official, given, status):
    if official:
        import_rate("2015-01-31", official)

    paid = api.deliver(payment(amount="8000", fx_rate=given))
    import_rate("2015-01-31", "60")

    assert (paid.status, api.event(paid.id).status) == (status, status)


def test_a_slip_that_only_a_later_official_rate_shows_waits_from_then_on(api, dollars):
    paid = api.deliver(payment(amount="8000", fx_rate="8"))
    before = dollars.on("2015-01-31").credit

    import_rate("2015-01-31", "80")

    assert (paid.status, api.event(paid.id).status) == ("applied", "unmatched")
    assert dollars.on("2015-01-31").credit == "0.00"
    assert dollars.on("2015-01-31", known_at=paid.decided_at).credit == before != "0.00"


def test_roubles_at_yesterdays_rate_wait_beside_billings_dollars(api, dollars):
    import_rate("2015-01-31", "60")
    import_rate("2015-02-03", "61")
    api.deliver(payment(day="2015-02-02", amount="100", currency="USD"))

    reported_by("1c", payment(id="line", day="2015-02-03", amount="6000"))

    assert api.event("line").status == "unmatched"
