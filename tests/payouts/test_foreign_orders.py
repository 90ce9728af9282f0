"""A payout in dollars goes to the bank in roubles."""

from datetime import date
from decimal import Decimal

import pytest

from policies.models import Alert, PaymentOrder
from policies.services.staff.orders import recall
from policies.services.staff.rates import store_rates
from pricing.common.bank_accounts import BankAccount
from tests.book import ACCOUNT, Contract, S
from tests.commands import run, saved
from tests.files.test_statements import OURS, THEIRS, document, statement

pytestmark = pytest.mark.usefixtures("books_that_verify")

#: 190,529.56 dollars at 80.1234.
DOLLARS, ROUBLES = "190529.56", "15265876.15"


def import_rate(day, roubles):
    store_rates({(date.fromisoformat(day), "USD"): Decimal(roubles)}, None, replace=True)


@pytest.fixture
def approve(api, settings, supervisor, set_today):
    settings.LIFEBOOK_INSURER = "АО «Пример»"
    settings.LIFEBOOK_BANK_ACCOUNT = BankAccount(bic=ACCOUNT["bic"], number="40701810900000000001")
    set_today("2026-06-09")

    def surrender_to(account):
        contract = Contract.issue(api, currency="USD", insured=S["insured"] | {"account": account})
        contract.pay(37)
        contract.report("surrender", "2018-02-10")
        contract.payout = contract.approve(supervisor)
        return contract

    return surrender_to


@pytest.fixture
def export(tmp_path):
    def orders(name="orders.txt"):
        said = run("export", "payment-orders", "--out", tmp_path / name).said
        return said, (tmp_path / name).read_text("cp1251")

    return orders


@pytest.fixture
def sent(approve, export, set_today):
    """Ordered on 9 June at 80.1234. The rate has risen since."""
    contract = approve(ACCOUNT)
    import_rate("2026-06-09", "80.1234")
    contract.said, contract.file = export()
    set_today("2026-06-15")
    import_rate("2026-06-10", "85")
    return contract


@pytest.fixture
def load(tmp_path):
    def import_statement(*parts, credits="0"):
        done = run("import_payments", saved(tmp_path, statement(credits, *parts), "cp1251"))
        assert not done.failed, done.said

    return import_statement


def debit(payout, amount=ROUBLES):
    return (
        f"СекцияДокумент=Платежное поручение\nНомер=1\nДата=10.06.2026\nСумма={amount}\n"
        f"ПлательщикСчет={OURS}\nПолучательСчет={ACCOUNT['number']}\nДатаСписано=10.06.2026\n"
        f"НазначениеПлатежа=Выплата {payout}\nКонецДокумента\n"
    )


def assert_paid_once(contract):
    assert contract.payouts() == [("surrender", DOLLARS, "settled")]
    assert contract.debts() == {}
    assert contract.balances("RUB")["cash"] == f"-{ROUBLES}"
    assert not Alert.objects.exists()


def test_the_order_is_in_roubles_at_the_rate_of_its_day_and_keeps_it(sent):
    import_rate("2026-06-09", "81")

    order = PaymentOrder.objects.get()
    assert (order.rate, order.roubles) == (Decimal("80.1234"), 1526587615)
    assert f"Сумма={ROUBLES}\n" in sent.file
    assert f"{DOLLARS} USD по курсу 80.1234" in sent.file
    assert f"1 payment orders for {ROUBLES} RUB" in sent.said


def test_with_only_an_older_rate_it_is_listed_and_not_sent(approve, export):
    contract = approve(ACCOUNT)
    import_rate("2026-06-06", "80")

    assert "Today's official rate of USD is not imported" in export()[0]
    assert contract.listed("approved")


def test_roubles_are_not_sent_to_a_dollar_account(approve, export):
    contract = approve(ACCOUNT | {"number": "40602840000000000025"})
    import_rate("2026-06-09", "80")

    assert "Its payee's account is not in roubles" in export()[0]
    assert contract.listed("approved")


def test_the_page_shows_the_rate_and_sends_nothing_at_another(approve, desk_of):
    contract, boss = approve(ACCOUNT), desk_of("supervisor")
    import_rate("2026-06-09", "80.1234")
    assert "15,265,876.15 for 190,529.56 USD at 80.1234" in boss.read("/admin/payouts/orders/")
    seen = boss.previewed("/admin/payouts/orders/", None)

    import_rate("2026-06-09", "81")
    boss.client.post("/admin/payouts/orders/", seen)

    assert contract.listed("approved")


def test_its_debit_settles_it_at_the_orders_rate(sent, load):
    load(debit(sent.payout))
    load(debit(sent.payout))

    assert_paid_once(sent)


def test_the_debit_of_a_recalled_order_settles_it_too(sent, load, supervisor):
    recall(sent.payout, supervisor)

    load(debit(sent.payout))

    assert_paid_once(sent)


def test_a_debit_of_other_roubles_waits_for_a_clerk(sent, load):
    load(debit(sent.payout, "15265876.00"))

    assert sent.listed("sent")
    assert Alert.objects.count() == 1


REPORTS = [
    {},
    {"amount": DOLLARS},
    {"amount": DOLLARS, "currency": "USD"},
    {"amount": ROUBLES},
    {"amount": ROUBLES, "currency": "RUB"},
    {"amount": ROUBLES, "currency": "RUB", "fx_rate": "80.12"},
    {"currency": "RUB", "fx_rate": "85"},
]


@pytest.mark.parametrize("report", REPORTS, ids=str)
@pytest.mark.parametrize("billing_first", [True, False])
def test_billings_report_joins_that_settlement(sent, load, report, billing_first):
    if not billing_first:
        load(debit(sent.payout))
    assert sent.settle(sent.payout, "2026-06-10", **report).status == "applied"
    load(debit(sent.payout))

    assert_paid_once(sent)


def test_a_report_that_names_no_currency_is_of_the_roubles_that_were_ordered(sent):
    sent.settle(sent.payout)

    assert_paid_once(sent)


def test_its_return_owes_the_same_dollars_again(sent, load):
    returned = document(f"ВОЗВРАТ: СЧЕТ ЗАКРЫТ. {sent.payout}", ROUBLES, credited="11.06.2026")

    load(debit(sent.payout), returned, credits=ROUBLES)

    assert sent.payouts() == [("surrender", DOLLARS, "owed")]
    assert "cash" not in sent.balances("RUB")


def test_a_return_from_the_payees_account_is_known_by_its_roubles(sent, load):
    load(debit(sent.payout))
    returned = document("ВОЗВРАТ: СЧЕТ ЗАКРЫТ", ROUBLES, credited="11.06.2026")

    load(returned.replace(THEIRS, ACCOUNT["number"]), credits=ROUBLES)

    assert sent.payouts() == [("surrender", DOLLARS, "owed")]
