"""A purpose moves money only on two pieces of evidence, and a preview tells what will happen."""

from itertools import count

import pytest

from policies.models import ExchangeRate, InboxEvent
from policies.queries import worklists
from policies.queries.payments.suggestions import Clue, suggestions
from policies.samples.names import made_up_account
from tests.book import Contract, S, payment, reported_by
from tests.commands import MISREAD, run, saved

HOLDER = "Тестова Мария Ивановна"
INSTALMENT, ODD = "8166.32", "500.00"
OWN, ANOTHER = "40817810400000999001", "40817810400000999002"


def person(name):
    return S["insured"] | {"name": name}


@pytest.fixture(autouse=True)
def book(api):
    Contract.issue(api, number="7700", insured=person(HOLDER))
    Contract.issue(api, number="7701", insured=person("Сидоров Олег Ильич"))


@pytest.fixture
def load(tmp_path):
    def load(*rows, options=()):
        head = "id;contract;date;amount;currency;payer;payer_account;purpose\n"
        done = run("import_payments", saved(tmp_path, head + "\n".join(rows)), *options)
        assert not done.failed, done.said
        return done

    return load


@pytest.fixture
def pay(load):
    """Import one payment, and return the contract that has got it, or None if it waits."""
    serials = count(1)

    def pay(payer, amount=ODD, purpose="договор 7700", day="2015-01-31", account="", column=""):
        id_ = f"r-{next(serials)}"
        load(f"{id_};{column};{day};{amount};RUB;{payer};{account};{purpose}")
        stored = InboxEvent.objects.get(id=id_)
        return stored.contract if stored.status == "applied" else None

    return pay


def credited():
    applied = InboxEvent.objects.filter(type="premium_paid", status="applied")
    return sorted(applied.values_list("contract", "amount"))


def offered():
    waiting = list(worklists.unmatched())
    found = suggestions(waiting)
    return [[each.contract.number for each in found[event.id]] for event in waiting]


def test_money_for_two_contracts_waits_with_both_suggested():
    run("import_payments", MISREAD / "two_contracts.txt")

    assert (credited(), offered()) == ([], [["7700", "7701"]] * 2)


def test_other_business_waits_since_neither_the_payer_nor_the_amount_fits():
    run("import_payments", MISREAD / "other_business.txt")

    assert (credited(), offered()) == ([], [["7700"]] * 3)


def test_the_holders_plain_premiums_are_not_missed():
    run("import_payments", MISREAD / "missed.txt")

    assert credited() == [("7700", 50000), ("7700", 60000), ("7700", 816632)]


def test_a_line_break_may_or_may_not_be_a_space():
    run("import_payments", MISREAD / "split_lines.xml")

    assert credited() == [("7700", 816632), ("7701", 816632)]


def test_the_holder_is_known_however_a_bank_writes_her_and_nobody_else_is(pay):
    hers = (
        "ТЕСТОВА МАРИЯ ИВАНОВНА//Россия, г. Тверь, ул. Мира, 5//",
        "ПАО СБЕРБАНК//ТЕСТОВА МАРИЯ ИВАНОВНА//123456//",
        "ИП Тестова М.И.",
        "Индивидуальный предприниматель Тестова Мария Ивановна",
        "Тестова Мария Ивановна (ИП)",
        "ИНН 690000000000 Мария Тестова",
    )
    others = ("Тестова И. М.", "Тестов Марк Иванович", "Петрова Мария Ивановна", "Тестова", "")

    assert [name for name in (*hers, *others) if pay(name)] == list(hers)


def test_a_stranger_must_send_what_is_due_or_whole_instalments(pay):
    assert pay("Петров Пётр", "8166.33") is None
    assert pay("Петров Павел", "24498.96") == "7700"
    assert pay("", "1000.00", "", column="7701") == "7701"
    assert pay("Орлов Олег", "7166.32", "договор 7701") == "7701"


def test_a_holder_who_mistypes_her_number_does_not_pay_for_another(pay):
    assert pay(HOLDER, INSTALMENT, "договор 7701") is None
    assert offered() == [["7701", "7700"]]


def test_an_earlier_payer_is_known_by_name_or_account_from_the_next_day(pay):
    pay("Петров Пётр Ильич", INSTALMENT, account=OWN)

    assert pay("Петров Пётр Ильич") is None
    assert pay("ПЕТРОВ П.И.", day="2015-02-01") == "7700"
    assert pay("", day="2015-02-01", account=OWN) == "7700"
    assert pay("", day="2015-02-01", account=ANOTHER) is None


def test_a_namesake_who_pays_from_her_own_account_does_not_pay_for_the_other(api, pay):
    name = "Иванова Анна Сергеевна"
    for number, serial in (("7702", 1), ("7703", 2)):
        namesake = person(name) | {"reference": number, "account": made_up_account(serial)}
        Contract.issue(api, number=number, insured=namesake)
    account = made_up_account(2)["number"]

    assert pay(name, INSTALMENT, "договор 7702", account=account) is None
    assert pay(name, INSTALMENT, "договор 7703", account=account) == "7703"


def test_an_agent_who_has_paid_for_two_holders_proves_nothing(pay):
    pay("ООО Касса", purpose="", column="7700", account=OWN)
    pay("Касса, ООО (Тверь)", purpose="", column="7701", account=OWN)

    assert pay("ООО Касса", day="2015-02-01", account=OWN) is None
    assert pay("ООО Касса", INSTALMENT, day="2015-02-01", account=OWN) == "7700"


def test_a_return_or_a_correction_waits_with_both_pieces_and_is_suggested(pay):
    assert pay(HOLDER, INSTALMENT, "Возврат по договору 7700") is None
    assert pay(HOLDER, INSTALMENT, "договор 7700 вместо прошлого платежа") is None
    assert [each[0] for each in offered()] == ["7700", "7700"]


def test_money_for_a_later_issue_needs_the_second_piece_unless_a_column_named_it(api, pay):
    pay("ООО Сосед", "1.00", "договор 8800")
    pay("ООО Сосед", "2.00", "8800 взнос по договору 8800")
    pay("ООО Сосед", "3.00", "", column="8800")
    pay("ООО Сосед", "4.00", "взнос", column="№ 8800")
    pay("Орлова Анна", "5.00", "договор 8800")
    pay("Орлов Олег", INSTALMENT, "договор 8800")

    Contract.issue(api, number="8800", insured=person("Орлова Анна Ильинична"))

    assert [cents for _, cents in credited()] == [300, 400, 500, 816632]


def test_an_import_run_again_leaves_a_payment_where_it_is(load, pay):
    row = f"first;;2015-02-01;{ODD};RUB;Петров Пётр;;договор 7700"
    load(row)
    pay("Петров Пётр", INSTALMENT)

    assert "New: 0." in load(row).said
    assert credited() == [("7700", 816632)]


def test_what_an_earlier_release_credited_on_the_number_alone_is_a_repeat(load):
    reported_by("register", payment("7700", amount=ODD, id="old"))

    assert "New: 0." in load(f"old;;2015-01-31;{ODD};RUB;ООО Сосед;;договор 7700").said
    assert credited() == [("7700", 50000)]


def test_money_that_billing_has_reported_is_suggested_for_that_contract_first(pay):
    reported_by("billing", payment("7701", "2015-01-30", ODD))
    pay("Петров Пётр")
    pay("Петров Пётр", day="2015-02-10")

    first = suggestions(list(worklists.unmatched())).values()
    assert [(each[0].contract.number, each[0].clues) for each in first] == [
        ("7701", [Clue.REPORTED]),
        ("7700", [Clue.NUMBER]),
    ]


def test_the_preview_shows_every_payer_and_what_each_row_will_be_joined_to(load):
    reported_by("billing", payment("7700", id="billed"))
    rows = (
        f"a;7700;2015-02-02;{INSTALMENT};RUB;{HOLDER};;взнос",
        f"b;7700;2015-02-03;{INSTALMENT};RUB;{HOLDER};;ещё взнос",
        "c;;2015-02-03;1.00;RUB;ООО Сосед;;за свет",
        "d;;2015-02-03;-2.00;RUB;ООО Сосед;;за воду",
    )

    preview = load(*rows, options=["--dry-run"])

    assert preview.rows == [
        ["id", "contract", "date", "amount", "currency", "payer", "purpose", "same_as"],
        ["a", "7700", "2015-02-02", INSTALMENT, "RUB", HOLDER, "взнос", "billed"],
        ["b", "7700", "2015-02-03", INSTALMENT, "RUB", HOLDER, "ещё взнос", ""],
        ["c", "", "2015-02-03", "1.00", "RUB", "ООО Сосед", "за свет", ""],
    ]
    assert "ООО Сосед: за воду" in preview.said
    assert "New payments: 8,167.32 RUB." in preview.said
    load(*rows[:3])
    assert dict(InboxEvent.objects.exclude(joined_to=None).values_list("id", "joined_to")) == {
        "a": "billed"
    }
    assert "unmatched-" not in load(*rows[:3], options=["--dry-run"]).said


def test_the_preview_doubts_just_the_rates_that_the_worker_holds(api, tmp_path):
    Contract.issue(api, number="D", currency="USD")
    ExchangeRate.objects.create(currency="USD", day="2015-02-03", roubles=80)
    register = saved(
        tmp_path,
        "id,contract,date,amount,currency,fx_rate\n"
        "official,D,2015-02-03,8000.00,RUB,\n"
        "near,D,2015-02-03,8100.00,RUB,81\n"
        "inverted,D,2015-02-03,8200.00,RUB,0.0125\n"
        "no-rate,D,2015-03-03,8300.00,RUB,\n",
    )

    said = run("import_payments", register, "--dry-run").said
    run("import_payments", register)

    assert [row for row in range(2, 6) if f"Row {row} is doubtful" in said] == [4, 5]
    assert "Kept as unmatched money: 2." in said
    assert {event.id for event in worklists.unmatched()} == {"inverted", "no-rate"}
