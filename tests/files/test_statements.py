"""1C bank statements. The accounts and the payers are made up."""

import pytest

from policies.models import InboxEvent
from policies.queries import worklists
from pricing.common.bank_accounts import BankAccount
from tests.book import ACCOUNT, Contract, S
from tests.commands import MISREAD, run, saved

OURS, THEIRS = "40701810000000000001", "40817810000000000002"


OUR_INN = "\nПлательщикИНН=7707083893\nПолучательИНН=7707083893"


def document(purpose, amount="8166.32", to=OURS, credited="31.01.2015"):
    return (
        f"СекцияДокумент=Платежное поручение\nНомер=1\nДата=30.01.2015\nСумма={amount}\n"
        f"ПлательщикСчет={THEIRS}\nПлательщик=Иванов Иван\nПолучательСчет={to}\n"
        f"ДатаПоступило={credited}\nНазначениеПлатежа={purpose}\nКонецДокумента\n"
    )


def statement(total, *documents):
    head = f"1CClientBankExchange\nВерсияФормата=1.03\nКодировка=Windows\nРасчСчет={OURS}\n"
    account = f"СекцияРасчСчет\nРасчСчет={OURS}\nВсегоПоступило={total}\nКонецРасчСчет\n"
    return f"{head}{account}{''.join(documents)}КонецФайла\n".replace("\n", "\r\n")


@pytest.fixture
def load(tmp_path, api):
    Contract.issue(api, number="S-1001", printed_number="НСЖ 12/345")
    Contract.issue(api, number="2015")
    return lambda text, *options, encoding="cp1251": run(
        "import_payments", saved(tmp_path, text, encoding), *options
    )


def test_only_incoming_payments_count_and_once_in_either_encoding(load):
    paid = document("Взнос по договору S-1001")
    text = statement(
        "16332.64", paid, paid, document("Аренда", to=THEIRS), document("S-1001", credited="")
    )

    for encoding in ("cp1251", "cp866", "utf-8"):
        assert not load(text, encoding=encoding).failed

    assert [
        e.contract for e in InboxEvent.objects.filter(type="premium_paid", status="applied")
    ] == ["S-1001"] * 2


@pytest.mark.parametrize(
    ("purpose", "number"),
    [
        ("Оплата по договору №S-1001. Без НДС", "S-1001"),
        ("s-1001 за январь 2015 года", "S-1001"),
        ("Полис НСЖ 12/345, взнос", "S-1001"),
        ("по дог.N2015 от 31.01.2015", "2015"),
        ("Взнос по договору S-7777", "S-7777"),
        ("Взнос за январь 2015", ""),
        ("S-10011", ""),
        ("Договор S-1001, договор 2015", ""),
        ("По договорам S-1001 и S-7777", ""),
    ],
)
def test_a_contract_is_taken_from_the_purpose_only_with_certainty(load, purpose, number):
    assert load(statement("8166.32", document(purpose)), "--dry-run").rows[1][1:5] == [
        number,
        "2015-01-31",
        "8166.32",
        "RUB",
    ]


def test_what_is_not_certain_is_kept_with_the_payers_words(load):
    load(statement("8166.32", document("За страховку")))

    assert [event.remittance for event in worklists.unmatched()] == ["Иванов Иван: За страховку"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (statement("1.00", document("S-1001")), "Row 5: ВсегоПоступило: The total is 1.00"),
        (statement("1.00", document("S-1001", amount="много")), "Row 9: Сумма"),
        (statement("8166.32", document("S-1001"))[:-12], "cut short"),
        (
            statement("8166.32", document("S-1001").replace("КонецДокумента", "")),
            "row 9 never ends",
        ),
    ],
)
def test_a_damaged_statement_stores_nothing(load, text, cause):
    assert cause in load(text).said
    assert not InboxEvent.objects.filter(type="premium_paid").exists()


def test_a_lines_id_is_the_one_that_stored_books_have(load):
    rows = load(
        statement("16332.64", *[document("Взнос по договору S-1001")] * 2), "--dry-run"
    ).rows

    assert [row[0] for row in rows[1:3]] == [
        "1c-5f0bd39a01a507e9423cf208",
        "1c-5f0bd39a01a507e9423cf208-2",
    ]


def test_our_own_transfer_and_a_payout_that_came_back_are_no_premiums(api):
    Contract.issue(api, number="7700")

    said = run("import_payments", MISREAD / "purposes.txt").said

    assert "between our own accounts" in said
    assert not InboxEvent.objects.filter(amount=50000).exists()
    back = InboxEvent.objects.get(amount=60000)
    assert (back.status, "came back" in str(back.why)) == ("unmatched", True)


@pytest.mark.parametrize(
    ("payer", "why"),
    [
        (f"40701810000000000009{OUR_INN}", "our own accounts"),
        (f"{THEIRS}{OUR_INN}", "New: 1."),
        ("47426810000000000003", "the bank's interest"),
        ("42002810000000000003", "a deposit account"),
        (f"{THEIRS}\nПлательщикИНН=0\nПолучательИНН=0", "New: 1."),
        ("42301810000000000003", "New: 1."),
    ],
)
def test_what_is_no_premium_is_listed_and_counts_towards_the_total(load, payer, why):
    said = load(statement("8166.32", document("Договор S-1001").replace(THEIRS, payer))).said

    assert (why in said, "total in row 5 agrees" in said) == (True, True)
    assert InboxEvent.objects.filter(type="premium_paid").exists() == (why == "New: 1.")


def test_a_transfer_from_the_account_in_the_settings_stays_out_when_they_change(load, settings):
    text = statement("8166.32", document("Пополнение").replace(THEIRS, ACCOUNT["number"]))

    for settings.LIFEBOOK_BANK_ACCOUNT in (BankAccount(**ACCOUNT), None):
        assert "left out" in load(text).said

    assert not InboxEvent.objects.filter(type="premium_paid").exists()


def test_yuan_stay_yuan_and_wait_for_a_rate(api):
    Contract.issue(api, number="7700", insured=S["insured"] | {"name": "Иванова Анна"})

    run("import_payments", MISREAD / "yuan.txt")

    paid = InboxEvent.objects.get(type="premium_paid")
    assert (paid.currency, paid.status, "no exchange rate" in str(paid.why)) == (
        "CNY",
        "unmatched",
        True,
    )


def test_an_account_of_no_known_currency_needs_the_option_and_keeps_it(load):
    text = statement("8166.32", document("S-1001")).replace(OURS, "40701000000000000001")

    assert "cannot be told. Give --currency" in load(text).said
    assert "8166.32 USD" in load(text, "--currency", "usd").said.replace(",", "")
    assert "an earlier import stored it in USD" in load(text, "--currency", "RUB").said
