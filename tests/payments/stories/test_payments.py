"""Money in: due dates, credit, other currencies and reversals."""

from tests.book import Contract, payment


def test_due_dates_do_not_drift_after_a_short_month(contract):
    dates = [row["date"] for row in contract.read("schedule/")["schedule"]]

    assert dates[1:4] == ["2015-02-28", "2015-03-31", "2015-04-30"]
    assert dates[13] == "2016-02-29"


def test_two_payments_alike_in_all_but_id_both_count(api, contract):
    api.deliver(payment(), payment())

    assert (contract.on("2015-01-31").credit, contract.on("2015-02-28").instalments_paid) == (
        "8166.32",
        2,
    )


def test_money_that_comes_before_the_start_gives_no_cover_until_then(contract):
    contract.pay(dated="2015-01-10")

    assert (contract.on("2015-01-30").status, contract.on("2015-01-30").credit) == (
        "pending",
        "8166.32",
    )
    assert contract.on("2015-01-31").status == "in_force"


def test_a_late_notice_of_payment_undoes_the_lapse_and_is_booked_once(contract):
    contract.pay(2)
    assert contract.on("2015-05-01").status == "lapsed"

    late = contract.pay(dated="2015-04-29")

    assert contract.on("2015-05-01").status == "in_grace"
    assert [entry["cause"] for entry in contract.read("ledger/")["results"]].count(late.id) == 1
    assert contract.balances() == {"cash": "24498.96", "premiums": "-24498.96"}


def test_another_currency_is_exchanged_in_exact_arithmetic(api):
    dollars = Contract.issue(api, currency="USD")

    paid = api.deliver(payment(day="2015-01-10", amount="80000.40", fx_rate=80))

    assert dollars.on("2015-01-10").credit == "1000.01"
    assert dollars.balances("RUB") == {"cash": "80000.40", "exchange": "-80000.40"}
    assert dollars.balances("USD") == {"exchange": "1000.01", "holder_credit": "-1000.01"}
    dollars.reverse(paid.id, "2015-01-11")
    assert dollars.balances("RUB") == dollars.balances("USD") == {}


def test_a_rate_on_money_in_the_contracts_own_currency_is_ignored(api, contract):
    api.deliver(payment(day="2015-01-10", fx_rate=80))

    assert contract.on("2015-01-10").credit == "8166.32"


def test_a_reversal_unpays_the_latest_instalment_from_its_own_date(contract):
    contract.pay(3)

    contract.reverse(contract.payments[0], "2015-04-10")

    state = contract.on("2015-04-10")
    assert contract.on("2015-04-09").instalments_paid == 3
    assert (state.status, state.instalments_paid, state.grace_ends) == ("in_grace", 2, "2015-05-10")


def test_a_reversal_that_credit_covers_buys_no_more_grace(api, contract):
    contract.pay(2)
    part = api.deliver(payment(day="2015-04-01", amount="100"))

    contract.reverse(part.id, "2015-04-20")

    assert contract.on("2015-04-20").grace_ends == "2015-04-30"


def test_reversing_the_only_payment_takes_the_cover_away(contract):
    contract.reverse(contract.pay().id, "2015-02-10")

    assert contract.on("2015-03-12").status == "pending"
    assert contract.on("2015-03-13").status == "not_taken_up"


def test_a_payment_is_reversed_once_and_not_before_it_was_made(contract):
    paid = contract.pay()

    days = ("2015-01-30", "2015-02-01", "2015-02-02")
    outcomes = [contract.reverse(paid.id, day).status for day in days]

    assert outcomes == ["rejected", "applied", "rejected"]
    assert contract.balances() == {}


def test_only_a_payment_can_be_reversed(surrendered):
    assert surrendered.reverse(surrendered.surrender.id, "2018-03-01").status == "rejected"


def test_a_reversal_on_a_paid_up_contract_comes_off_its_payout(contract):
    contract.pay(60)

    contract.reverse(contract.payments[-1], "2020-06-01")

    state = contract.on("2020-06-01")
    assert (state.status, state.instalments_paid, state.credit) == ("paid_up", 60, "-8166.32")
    assert contract.payouts() == [("maturity", "438572.23", "owed")]


def test_what_a_payout_cannot_absorb_stays_as_negative_credit(contract):
    contract.pay(2)
    contract.reverse(contract.payments[-1], "2015-06-01")

    contract.report("death", "2015-07-01", cause="illness")

    assert (contract.now.credit, contract.payouts()) == ("-8166.32", [])


def test_a_refund_is_limited_to_the_credit(contract):
    contract.pay(amount="9000")

    too_much = contract.report("refund", "2015-02-01", amount="833.69")
    contract.report("refund", "2015-02-02", amount="833.68")

    assert (too_much.status, "833.68" in too_much.reason) == ("rejected", True)
    assert (contract.now.credit, contract.payouts()) == ("0.00", [("refund", "833.68", "owed")])
