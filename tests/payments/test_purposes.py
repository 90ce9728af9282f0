"""What payers write, and the contract that it means."""

import random

import pytest

from policies.inputs.contract_numbers import number_key
from policies.models import InboxEvent, Remittance
from policies.queries import worklists
from policies.queries.payments.suggestions import suggestions
from policies.services.staff import voids
from tests.book import Contract, S, differences, payment
from tests.commands import MISREAD, run, saved
from tests.files.test_statements import document, statement

#: Model-labelled. Each is one contract's for certain.
CERTAIN = {
    "Взнос по договору 7700 от 31.01.2015": "7700",
    "ОПЛАТА ПО ДОГОВОРУ №7700 ЗА ЯНВАРЬ 2024 БЕЗ НДС": "7700",
    "по дог.N7700от31.01.15": "7700",
    "дог-р 7700": "7700",
    "Договор страхования жизни № 7700, Иванова А.А.": "7700",
    "договор номер 7700": "7700",
    "оплата подоговору7700": "7700",
    "Полис: 7700. НДС не облагается": "7700",
    "по страховому полису #7700": "7700",
    "договор 7700, 8166.32 руб.": "7700",
    "договор 7700 8 166,32 руб": "7700",
    "договор 7700 - 31.01.2024": "7700",
    "договор 7700 за 02.2024": "7700",
    "договор «7700»": "7700",
    "Взнос 7701 руб. по договору 7700": "7700",
    "договор 7700, полис 7700": "7700",
    "Взнос по договору 7700. ИНН 7701234567, тел. 7701": "7700",
    "Premium for policy No. 7700": "7700",
    "oplata po dogovoru 7700": "7700",
    "договор 7700 Иванова А. А.": "7700",
    "ДОГОВОР 7700 ИВАНОВА АННА": "7700",
    "Страх.взнос дог.№СА-15за январь": "CA-15",
    "полис СА–15": "CA-15",
    "договор ca 15": "CA-15",
    "Договор СА15": "CA-15",
    "договор CA - 15 от 1 января": "CA-15",
    "Иванова, са-15, январь": "CA-15",
    "CA-15": "CA-15",
    "взнос (СА—15)": "CA-15",
    "Полис серия НСЖ № 12/345": "LB-0000042",
    "полис НСЖ 12/345, взнос": "LB-0000042",
    "взнос НСЖ 12-345": "LB-0000042",
    "lb-0000042 взнос за 2024 г.": "LB-0000042",
    "договор 7700/1": "7700-1",
    "полис серия ЖЗ-12 № 345678": "N-8800",
    "Оплата по договору N-8800": "N-8800",
    "за страховые услуги по договору 7700, в т.ч. НДС 0%": "7700",
    "Взнос 7700": "7700",
    "7700": "7700",
    "Иванов И.И. 7700": "7700",
    "л/с 7700, период 01.2015": "7700",
    "Договор НСЖ № 7700": "7700",
    "ВЗНОС ПО ДСЖ 7700 ЗА 1 КВ. 2015": "7700",
    "ДОГОВОР 7700 СТР ВЗНОС, СЧЕТ 318": "7700",
    "договор 7700, счет № 318, 319": "7700",
    "договор страхования от 31.01.2015 № 7700": "7700",
    "полис 7700, взнос 3 из 12": "7700",
    "полис 7700, 12-й взнос за 2015": "7700",
    "полис 7700 за январь, февраль и март 2015": "7700",
    "договор 7700, г. Тверь, ул. Ленина, д. 15, кв. 15": "7700",
    "договор 7700, +7 916 123-45-67": "7700",
    "договор 7700 п/п 55 Сумма 100-00 Без налога (НДС)": "7700",
    "договор 7700, 100": "7700",
    "договор 7700, УИН 0": "7700",
    "по договору мужа 7701": "7701",
    "По договору страхования жизни «Капитал» № 7700": "7700",
}
#: Each of these names no one contract for certain, whatever numbers are in it.
UNCERTAIN = (
    "Взнос по договору 7700 - 2",
    "договор 7700/2",
    "договор 7700 15",
    "договор 7700А",
    "договор 7700-Б",
    "договор 17700",
    "договор 77001",
    "договор 7700.2",
    "договор АБ 7700",
    "договор АБ-7700",
    "Взносы: договор 7700 и 7701",
    "договор 7700, 7701",
    "договор 7700 и 9999",
    "по договорам 7700",
    "договор 7700; полис CA-15",
    "договор 7700, а также СА-15",
    "договор 9999 (бывший 7700)",
    "не по договору 7700",
    "вместо договора 7700",
    "Возврат: счет получателя закрыт. Выплата по договору 7700",
    "Взнос за январь 2015",
    "по счету № СА-15",
    "ул. Ленина, д. 3, кв. 15",
    "ул. Ленина 3 кв-15",
    "XCA-15",
    "CA-150",
    "CA-15-2",
    "договор от 31.01.2015",
    "договор 77 00",
    "Взнос за полис 7700 руб.",
    "Страховой взнос по договору 15 декабря 2026",
    "Оплата по договору 2015 года",
    "Оплата за принтер CA-15 по счету 88",
    "Договор 7700 (жена) и мой тоже",
    "Оплата по счету № 7700",
    "Оплата по накладной 7700",
    "кв. 7700",
    "тел. 7700",
    "договор 7700 за себя и за мужа 9999",
    "договор 7700 за себя и за сына",
    "договор 7700, за сына 9999",
    "договор 7700 и полис жены",
    "полис 7700 - 60р, 9999 - 40р",
    "полис 7700 60 руб 9999 40 руб",
    "договор 7700 от 31.01.2015, 9999 от 01.02.2015",
    "договор 7700 (Иванов), 9999 (Иванова)",
    "договор 7700 Иванов 7701 Иванова",
    "ДОГОВОР 7700 ИВАНОВ ЗА ЖЕНУ 7701 40",
    "договор с 7700 по 7705",
    "полис 7700-7705",
    "договор 7700/7701",
    "договор 7700+9999",
    "Взнос 7700 и 9999",
    "договор 7700, договор страхования жизни сына 9999",
    "Уточнение платежа: договор 7700",
    "договор 7700 пополам с 9999",
    "договор 7700, остаток на договор сына",
    "по договору 7700 и по второму договору",
    "договор 7700 Иванов 9999 Иванова",
    "договор 7700, жена 9999",
    "Оплата по договору 7700 и за мужа",
    "перенести с договора 7700 на 9999",
    "тел. 8 916 770 7700",
    "Оплата заказов 7700",
    "платеж № 7700 от 31.01.2015",
)
#: Each names 7700 alone, and is somebody else's business.
OTHER_BUSINESS = (
    "Проценты по депозитному договору 7700",
    "Погашение по кредитному договору 7700",
    "Оплата по договору аренды 7700",
    "Полис ОСАГО 7700",
    "Агентское вознаграждение, договор 7700",
    "Оплата по договору 7700 за бумагу, в т.ч. НДС 20%",
    "Оплата по договору 7700",
)
#: Whom `document` names as the payer.
PAYER = S["insured"] | {"name": "Иванов Иван Петрович"}
BOOK = {"7700": "", "7701": "", "7700-1": "", "2015": "", "CA-15": "", "KB-15": ""}
BOOK |= {"LB-0000042": "НСЖ 12/345", "N-8800": "ЖЗ-12-345678", "15": ""}


@pytest.fixture
def book(api):
    for number, printed in BOOK.items():
        more = {"printed_number": printed} if printed else {}
        Contract.issue(api, number=number, insured=PAYER, **more)


@pytest.fixture
def load(tmp_path):
    def load(*purposes, amount="100.00"):
        documents = [document(purpose, amount) for purpose in purposes]
        text = statement(f"{float(amount) * len(documents):.2f}", *documents)
        assert not (done := run("import_payments", saved(tmp_path, text))).failed, done.said

    return load


def credited():
    """The contract that each purpose's money is on."""
    applied = InboxEvent.objects.filter(type="premium_paid", status="applied")
    texts = dict(Remittance.objects.values_list("payment", "text"))
    return {texts[event.id]: event.contract for event in applied}


def suggested():
    waiting = list(worklists.unmatched())
    found = suggestions(waiting)
    return {
        e.amount // 100: [each.contract.number for each in found.get(e.id, ())] for e in waiting
    }


def test_no_awkward_purpose_is_matched_wrongly_and_none_that_is_certain_is_missed(book, load):
    load(*CERTAIN, *UNCERTAIN)

    found = credited()
    wrong = {text: number for text, number in found.items() if CERTAIN.get(text) != number}
    missed = sorted(CERTAIN.keys() - found.keys())
    assert (wrong, missed) == ({}, [])


def test_a_number_alone_moves_no_money_and_is_the_first_suggestion(api, load):
    Contract.issue(api, number="7700")
    Contract.issue(api, number="900", insured=PAYER)

    load(*OTHER_BUSINESS)

    offered = suggestions(list(worklists.unmatched())).values()
    assert [each[0].contract.number for each in offered] == ["7700"] * len(OTHER_BUSINESS)


def test_a_number_with_anything_hung_on_it_is_never_taken_for_the_number(book, load):
    chance = random.Random(15)

    def longer():
        extra = chance.choice(["3", "25", "019", "Ж", "ZQ"])
        joint = chance.choice(["", "-", " - ", "/", "–", "_"])
        number = chance.choice(["7701", "CA-15"])
        spelt = chance.choice([f"{number}{joint}{extra}", f"{extra}{joint}{number}"])
        return chance.choice(["договор {}", "Полис №{} за май", "{}, взнос"]).format(spelt)

    load(*{longer() for _ in range(300)})

    assert credited() == {}


def test_the_statement_of_awkward_purposes_books_only_what_is_certain(api):
    for number in ("7700", "7701", "CA-15"):
        Contract.issue(api, number=number, insured=PAYER | {"name": "Иванова Анна Андреевна"})

    run("import_payments", MISREAD / "purposes.txt")

    applied = InboxEvent.objects.filter(type="premium_paid", status="applied")
    assert set(applied.values_list("amount", "contract")) == {(10000, "7700"), (70000, "CA-15")}
    offered = suggested()
    assert [offered[amount][0] for amount in (200, 400, 600)] == ["7700"] * 3
    assert offered[300][:2] == ["7700", "7701"]


def test_a_registers_contract_column_is_folded_too(book):
    run("import_payments", MISREAD / "lookalikes.csv")

    payments = InboxEvent.objects.filter(type="premium_paid")
    assert list(payments.values_list("contract", "status")) == [("CA-15", "applied")] * 3


def test_a_spelling_that_two_contracts_share_is_matched_to_neither(api, load):
    Contract.issue(api, number="CA-15")
    Contract.issue(api, number="T", printed_number="СА 15")

    load("договор СА-15")

    assert (credited(), suggested()) == ({}, {100: ["CA-15", "T"]})


def test_a_printed_number_passes_to_the_contract_issued_in_a_voided_ones_place(
    api, load, supervisor
):
    Contract.issue(api, number="T", printed_number="АБ 17")
    voids.void(InboxEvent.objects.get().id, "A slip", supervisor)
    Contract.issue(api, number="U", insured=PAYER, printed_number="АБ 17")

    load("полис АБ 17")

    assert credited() == {"полис АБ 17": "U"}


@pytest.mark.parametrize("terms", [{"number": "CA-16"}, {"printed_number": "CA 16"}], ids=str)
def test_money_waits_for_a_later_issue_in_any_spelling_and_counts_once(api, load, terms):
    purposes = "договор СА–16", "договор ca-16", "договор CA-16"
    load(*purposes, "договор СА-16 и СА-17")

    contract = Contract.issue(api, insured=PAYER, **terms)
    load(*purposes)

    assert credited() == dict.fromkeys(purposes, contract.number)
    assert (contract.now.credit, worklists.unmatched().count()) == ("300.00", 1)
    assert differences() == []


def test_waiting_money_that_has_bounced_does_not_follow_the_issue(api, load):
    load("договор СА-16")
    waiting = InboxEvent.objects.get()
    Contract(api, waiting.contract).reverse(waiting.id, "2015-02-01")

    assert Contract.issue(api, number="CA-16", insured=PAYER).now.credit == "0.00"


def test_billings_numbers_are_exact_and_wait_for_their_own_contract(api):
    api.deliver(payment("A-1", amount="100"))

    assert Contract.issue(api, number="A1").now.credit == "0.00"
    assert Contract.issue(api, number="A-1").now.credit == "100.00"


def test_suggestions_rank_by_number_payer_and_amount(api):
    Contract.issue(api, number="123456", start_date="2026-06-01")
    Contract.issue(api, number="900", insured=PAYER, covers={"survival": 5000})
    Contract.issue(api, number="123465", covers={"survival": 7000})
    due = Contract(api, "123456").now.instalment
    api.deliver(
        payment("x", amount="1", purpose="полис 12346", payer={"name": "ИВАНОВ И.П.//Тверь//"}),
        payment("123564", amount="2", purpose="взнос 123465"),
        payment("9OO", amount="3"),
        payment("z", amount="4", purpose="аренда по договору 900"),
        payment("y", amount=due),
    )

    assert suggested() == {
        1: ["900", "123456", "123465"],
        2: ["123465"],
        3: ["900"],
        4: ["900"],
        int(float(due)): ["123456"],
    }


def test_a_number_is_folded_without_joining_digits_that_stood_apart():
    assert {*map(number_key, ("№ СА–15", "ca 15", "CA15", "No. CA/15"))} == {"ca-15"}
    assert len({*map(number_key, ("77-00", "7700", "7-700", "07700"))}) == 4


@pytest.mark.parametrize(
    ("purpose", "amount", "is_holder"),
    [
        (
            "По договору № 7700 взнос 8166,32, остальное на детскую страховку внука",
            "15000.00",
            True,
        ),
        ("Договор 7700 - 8166,32 и каско за Шкоду 8166,32", "16332.64", True),
        ("Погашение займа по договору № 7700 от 12.05.2014", "8166.32", True),
        ("Взнос по договору 7700 и по второму моему полису", "12249.47", True),
        ("Договор 7700 взнос за февраль, остальное на детскую страховку", "15000.00", True),
        ("По 7700 половина суммы, половина в счет основного договора", "16332.64", True),
        ("Погашение займа под полис 7700 с процентами", "17000.00", True),
        ("Плата за выдачу дубликата полиса 7700", "500.00", True),
        ("Оплата обучения Иванова К.А. по договору 7700 за 2 семестр", "38000.00", True),
        ("Перечисление собранных премий по агентскому договору № 7700", "8166.32", False),
    ],
)
def test_money_waits_where_the_words_speak_against_the_number(
    api, load, purpose, amount, is_holder
):
    Contract.issue(api, number="7700", **({"insured": PAYER} if is_holder else {}))

    load(purpose, amount=amount)

    assert credited() == {}
    assert [each[0] for each in suggested().values()] == ["7700"]


def test_a_sum_in_roubles_and_kopecks_is_the_whole_amount(api, load):
    Contract.issue(api, number="7700")

    load(purpose := "По договору страхования 7700, взнос 8 166 руб. 32 коп.", amount="8166.32")

    assert credited() == {purpose: "7700"}


def test_a_holder_who_has_a_loan_repays_it_with_any_amount(api, load, set_today):
    set_today("2018-02-10")
    contract = Contract.issue(api, number="7700", insured=PAYER)
    contract.pay(37)
    contract.report("loan_taken", "2018-02-01", amount="1000", rate="0")
    purposes = "Возврат займа по договору 7700", "Проценты по займу, договор 7700"

    load(*purposes)

    paid = InboxEvent.objects.filter(source="1c", status="applied")
    assert [row.contract for row in paid] == ["7700", "7700"]
