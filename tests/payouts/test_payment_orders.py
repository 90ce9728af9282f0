"""Payouts go to the bank in a file, and its statement says how they fared."""

import pytest

from policies.models import Alert, InboxEvent, Person
from policies.services.staff.orders import recall
from policies.services.staff.people import edit_person
from pricing.common.bank_accounts import BankAccount
from pricing.refusals import Conflict
from tests.book import ACCOUNT, Api, Contract, S, differences
from tests.commands import run, saved
from tests.files.test_statements import OURS, THEIRS, document, statement

NET = "180000.00"


@pytest.fixture
def approved(api, settings, supervisor):
    settings.LIFEBOOK_INSURER = "АО «Пример»"
    settings.LIFEBOOK_BANK_ACCOUNT = BankAccount(
        bic=ACCOUNT["bic"], number="40701810900000000001", inn="7707083893"
    )
    contract = Contract.issue(
        api, insured=S["insured"] | {"name": "Ёлкин Рене", "account": ACCOUNT}
    )
    contract.pay(37)
    contract.report("surrender", "2018-02-10")
    contract.payout = contract.approve(supervisor, tax=68826)
    yield contract
    assert differences() == []


@pytest.fixture
def export(tmp_path):
    def orders(name="orders.txt"):
        done = run("export", "payment-orders", "--out", tmp_path / name)
        return done.said, (tmp_path / name).read_bytes() if (tmp_path / name).exists() else None

    return orders


@pytest.fixture
def load(tmp_path):
    return lambda *parts: run("import_payments", saved(tmp_path, statement(*parts), "cp1251")).said


def debit(payout, amount=NET, to=ACCOUNT["number"], number=1):
    return (
        f"СекцияДокумент=Платежное поручение\nНомер={number}\nДата=10.06.2026\nСумма={amount}\n"
        f"ПлательщикСчет={OURS}\nПолучательСчет={to}\nДатаСписано=10.06.2026\n"
        f"НазначениеПлатежа=Выплата {payout}. По договору S\nКонецДокумента\n"
    )


def came_back(payout, amount=NET):
    return document(
        f"ВОЗВРАТ: СЧЕТ ЗАКРЫТ. {payout.upper()} ПО ДОГОВОРУ S", amount, credited="11.06.2026"
    )


def test_an_approved_payout_goes_to_the_bank_once(api, approved, export):
    said, content = export()

    lines = content.decode("cp1251").split("\r\n")
    values = dict(line.split("=", 1) for line in lines if "=" in line)
    assert (lines[0], lines[-2:], content.count(b"\n")) == (
        "1CClientBankExchange",
        ["КонецФайла", ""],
        len(lines) - 1,
    )
    assert (values["Сумма"], values["Получатель"]) == (NET, "Ёлкин Рене")
    assert (values["ПолучательБИК"], values["ПолучательСчет"]) == tuple(ACCOUNT.values())
    assert approved.payout in values["НазначениеПлатежа"][:210]
    assert "Выкупная сумма по договору S." in values["НазначениеПлатежа"]
    assert f"1 payment orders for {NET}" in said
    assert (api.rows("payouts/", status="approved"), approved.listed("sent")) == (
        [],
        {"Ёлкин Рене": NET},
    )
    assert "Сумма" not in export("again.txt")[1].decode("cp1251")
    assert export()[1] == content


def test_nothing_is_marked_where_the_file_cannot_be_written(approved, export, settings):
    assert "No such file" in export("nowhere/orders.txt")[0]
    settings.LIFEBOOK_BANK_ACCOUNT = None
    assert export() == (
        "An administrator must first set the insurer's name and bank account. "
        "Or set LIFEBOOK_INSURER, LIFEBOOK_BANK_ACCOUNT.",
        None,
    )

    assert approved.listed("approved")


def test_a_payee_with_no_russian_account_is_left_out_and_named(approved, export, clerk, supervisor):
    edit_person(Person.objects.get().pk, {"account": {"iban": "DE89370400440532013000"}}, clerk)
    approved.approve(supervisor)

    assert f"Left out {approved.payout} of S" in export()[0]
    assert approved.listed("approved")


def test_money_on_its_way_is_not_approved_again_unless_the_order_is_recalled(
    approved, export, clerk, supervisor
):
    export()

    edit_person(Person.objects.get().pk, {"bank_details": "Another bank"}, clerk)
    assert (bool(approved.listed("sent")), Alert.objects.get().kind) == (True, "payout")

    recall(approved.payout, supervisor)
    approved.approve(supervisor)
    assert "1 payment orders" in export("again.txt")[0]
    approved.settle(approved.payout)
    with pytest.raises(Conflict, match="has been paid"):
        recall(approved.payout, supervisor)


def test_a_statement_settles_what_was_debited_once(approved, export, load):
    export()

    assert "Payouts that the bank has paid: 1." in load("0", debit(approved.payout))
    assert "New: 0." in load("0", debit(approved.payout))

    assert approved.payouts() == [("surrender", "180688.26", "settled")]
    assert (approved.balances()["tax_payable"], Alert.objects.count()) == ("-688.26", 0)


def test_it_does_not_settle_again_what_billing_has(approved, load):
    approved.settle(approved.payout)

    load("0", debit(approved.payout))

    assert InboxEvent.objects.filter(type="payout_settled", status="applied").count() == 2
    assert approved.now.debt == "0.00"


@pytest.mark.parametrize("apart", [True, False], ids=["in a later statement", "in the same"])
def test_it_reverses_what_came_back(approved, export, load, apart):
    export()
    out, back = debit(approved.payout), came_back(approved.payout)
    statements = [("0", out), (NET, back)] if apart else [(NET, back, out)]

    said = [load(*each) for each in statements * 2]

    assert "Payouts that came back: 1." in said[len(statements) - 1]
    assert "New: 0." in said[-1]
    assert approved.payouts() == [("surrender", "180688.26", "owed")]
    assert approved.now.credit == "0.00"


def test_a_return_of_another_amount_is_never_a_premium_and_waits_for_a_clerk(approved, load):
    load("179950", debit(approved.payout), came_back(approved.payout, "179950"))

    assert InboxEvent.objects.get(amount=17995000).status == "unmatched"
    assert (approved.payouts()[0][2], approved.now.credit) == ("settled", "0.00")


@pytest.mark.parametrize("amount", ["35.00", NET], ids=["a fee", "the whole amount"])
def test_a_debit_to_another_account_settles_nothing_and_is_reported_once(
    approved, export, load, amount
):
    export()

    said = [load("0", debit(approved.payout, amount, to="70601810000000000003")) for _ in "12"]

    assert all("another account than the payee's" in each for each in said)
    assert (approved.listed("sent"), Alert.objects.get().kind) == ({"Ёлкин Рене": NET}, "payout")


def test_a_second_debit_of_what_billing_settled_counts_though_it_is_in_another_statement(
    approved, load
):
    approved.settle(approved.payout)

    for number in (1, 1, 2, 1, 2):
        load("0", debit(approved.payout, number=number))

    assert approved.now.debt == NET
    assert "already settled" in Alert.objects.get().message["text"]


@pytest.mark.parametrize(
    "purpose", ["Возврат п/п 4 от 10.06.2026 по договору S", "ВОЗВРАТ. Счёт закрыт. Договор S-1"]
)
def test_a_credit_that_calls_itself_a_return_is_no_premium(api, approved, load, purpose):
    Contract.issue(api, number="S-1")

    load(NET, document(purpose, NET, credited="11.06.2026"))

    waiting = InboxEvent.objects.get(amount=18000000)
    assert (waiting.status, "came back" in str(waiting.why)) == ("unmatched", True)


def test_a_return_short_by_a_fee_is_finished_as_its_reason_says(approved, load):
    lines = "179950", debit(approved.payout), came_back(approved.payout, "179950")
    load(*lines)
    short, paid = InboxEvent.objects.get(amount=17995000), InboxEvent.objects.get(amount=18000000)
    assert "reverse that payout's settlement" in str(short.why)

    approved.report("settlement_reversed", "2026-06-11", reverses=paid.id, reason="Closed")
    loose = Contract(Api("supervisor"), short.contract)
    loose.report("void", "2026-06-15", voids=short.id, reason="A payout that came back")

    assert "New: 0." in load(*lines)
    assert (approved.payouts(), loose.balances()) == ([("surrender", "180688.26", "owed")], {})


def closed(payer=ACCOUNT["number"], purpose="Возврат: счет получателя закрыт"):
    return document(purpose, NET, credited="11.06.2026").replace(THEIRS, payer)


def test_a_return_that_names_only_the_contract_must_come_from_the_payees_account(
    api, supervisor, load
):
    contract = Contract.issue(api, number="7700", insured=S["insured"] | {"account": ACCOUNT})
    contract.pay(37)
    contract.report("surrender", "2018-02-10")
    contract.settle(contract.approve(supervisor, tax=68826), "2026-06-10")
    words = "Возврат: счет получателя закрыт. Выплата по договору 7700"
    back = closed(purpose=words)

    assert "unmatched money: 1." in load(NET, closed(THEIRS, words))
    assert "Payouts that came back: 1." in load(NET, back)
    assert "New: 0." in load(NET, back)
    assert contract.payouts() == [("surrender", "180688.26", "owed")]


def test_a_return_that_waited_still_waits_once_its_settlement_is_known(approved, load):
    assert "unmatched money: 1." in load(NET, closed())
    load("0", debit(approved.payout))

    assert "New: 0." in load(NET, closed())
    assert approved.payouts()[0][2] == "settled"


def test_a_return_that_fits_two_settlements_waits_for_a_clerk(approved, load):
    load(NET, debit(approved.payout), debit(approved.payout, number=2), closed())

    assert InboxEvent.objects.get(type="premium_paid", amount=18000000).status == "unmatched"
    assert not InboxEvent.objects.filter(type="settlement_reversed").exists()


def test_a_return_that_a_clerk_has_recorded_counts_once_and_outlasts_a_void_of_that(
    approved, load, supervisor
):
    paid = approved.settle(approved.payout, "2026-06-10")
    back = approved.report("settlement_reversed", "2026-06-11", reverses=paid.id, reason="Closed")

    load(NET, came_back(approved.payout))
    assert approved.payouts() == [("surrender", "180688.26", "owed")]

    approved.void(back, supervisor)
    assert "New: 0." in load(NET, came_back(approved.payout))
    assert approved.payouts() == [("surrender", "180688.26", "owed")]


def test_a_debit_that_went_to_a_clerk_stays_there_when_the_account_is_edited(approved, load, clerk):
    iban = "DE89370400440532013000"
    load("0", debit(approved.payout, to=iban))
    edit_person(Person.objects.get().pk, {"account": {"iban": iban}}, clerk)

    assert "New: 0." in load("0", debit(approved.payout, to=iban))


def test_billings_report_after_the_statements_settles_nothing_more(approved, load):
    load("0", debit(approved.payout))

    approved.settle(approved.payout)

    assert (approved.payouts(), approved.now.debt) == (
        [("surrender", "180688.26", "settled")],
        "0.00",
    )


def test_an_heir_who_repays_her_debt_reverses_no_other_heirs_settlement(died, supervisor, load):
    died.settle(died.approve(supervisor, "Anna"), "2026-06-01", amount="1000000")
    died.settle(died.approve(supervisor, "Boris"), "2026-06-01")
    purpose = "Возврат излишне выплаченной суммы по договору S"

    load("500000", document(purpose, "500000", credited="11.06.2026"))

    assert not InboxEvent.objects.filter(type="settlement_reversed").exists()
    assert InboxEvent.objects.get(type="premium_paid", amount=50000000).status == "unmatched"
    assert died.listed() == {}


@pytest.mark.parametrize(
    ("purpose", "status"),
    [
        ("Погашение займа {payout} по договору 7700", "settled"),
        ("Возврат денежных средств по договору 7700", "settled"),
        ("Возврат платежа {payout}, счет закрыт", "owed"),
    ],
)
def test_a_loan_has_come_back_only_if_the_credit_names_it_and_calls_itself_a_return(
    api, supervisor, load, purpose, status
):
    insured = S["insured"] | {"account": ACCOUNT}
    contract = Contract.issue(api, number="7700", insured=insured, term_years=20)
    contract.pay(137)
    contract.report("loan_taken", "2026-06-01", amount=NET, rate="0")
    payout = contract.approve(supervisor)
    contract.settle(payout, "2026-06-10")

    load(NET, closed(purpose=purpose.format(payout=payout)))

    assert contract.payouts() == [("loan", NET, status)]


def test_a_payout_that_may_have_been_paid_by_hand_is_not_ordered_again(api, approved, export, load):
    load("0", debit(approved.payout, to="40817810038170000001"))

    _, orders = export()

    row = next(r for r in api.rows("payouts/", contract="S") if r["id"] == approved.payout)
    assert [doubt["code"] for doubt in row["doubts"]] == ["debit_not_counted"]
    assert (row["status"], NET.encode() in orders) == ("owed", False)


def test_a_payment_by_hand_is_a_doubt_about_the_top_up_too(api, approved, load):
    load(
        "0",
        debit(approved.payout, "80000.00"),
        debit(approved.payout, "100000.00", to="40817810038170000001", number=2),
    )

    (rest,) = api.rows("payouts/", status="owed")

    assert (rest["kind"], [doubt["code"] for doubt in rest["doubts"]]) == (
        "top_up",
        ["debit_not_counted"],
    )


NEW_ACCOUNT = {"bic": "044525225", "number": "40817810038170000001"}


@pytest.fixture
def ordered_twice(approved, export, clerk, supervisor):
    """The first order is recalled, and a second has gone to another account."""
    export()
    recall(approved.payout, supervisor)
    edit_person(Person.objects.get().pk, {"account": NEW_ACCOUNT}, clerk)
    approved.approve(supervisor, tax=68826)
    export("second.txt")
    return approved


def test_the_return_of_a_recalled_order_is_not_paid_beside_the_second(api, ordered_twice, load):
    load(NET, came_back(ordered_twice.payout), debit(ordered_twice.payout))

    (row,) = api.rows("payouts/", status="owed")
    assert [block["code"] for block in row["blocks"]] == ["order_at_the_bank"]


def test_a_recalled_order_that_is_paid_all_the_same_is_listed(ordered_twice, load):
    load("0", debit(ordered_twice.payout))

    assert "recalled order" in str(Alert.objects.get(cleared_at=None).message)


def test_a_debit_to_an_account_that_was_corrected_meanwhile_stays_on_the_worklist(
    approved, export, load, clerk
):
    export()
    edit_person(Person.objects.get().pk, {"account": NEW_ACCOUNT}, clerk)

    load("0", debit(approved.payout))

    assert Alert.objects.get(cleared_at=None).payout == approved.payout


def test_a_mistyped_settlement_lets_no_top_up_go_beside_the_whole_order(api, approved, export):
    export()

    approved.settle(approved.payout, amount="18000")

    (rest,) = api.rows("payouts/", status="owed")
    assert [block["code"] for block in rest["blocks"]] == ["order_at_the_bank"]


def test_a_debit_from_before_the_second_order_is_the_recalled_ones(
    approved, export, load, supervisor
):
    export()
    recall(approved.payout, supervisor)
    export("second.txt")

    load("0", debit(approved.payout))

    assert "recalled order" in str(Alert.objects.get(cleared_at=None).message)
