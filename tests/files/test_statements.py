"""1C bank statements. The accounts and the payers are made up."""

import pytest

from policies.models import InboxEvent
from policies.queries import worklists
from tests.book import Contract
from tests.files.commands import run, saved

OURS, THEIRS = "40701810000000000001", "40817810000000000002"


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
    assert load(statement("8166.32", document(purpose)), "--dry-run").rows[1][1:] == [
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
