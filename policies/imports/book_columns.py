"""The columns of a book: their headings, their meanings, and a template."""

import re
from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from policies.imports.book_people import HEADINGS as PEOPLE
from policies.imports.book_people import PLACES, fields_for_everyone
from policies.imports.statuses import CONTRACTS
from pricing.actuarial.dates import add_months
from pricing.common.clock import today
from pricing.common.files.cells import currency_in, id_in, text_in
from pricing.common.files.headers import Layout, heading_key
from pricing.common.files.records import Records
from pricing.common.files.sheets import Cell
from pricing.common.files.units import Measure
from pricing.common.inputs import Invalid
from pricing.common.language import in_every_language
from pricing.labels import FREQUENCIES, SEX_LABELS, label_of
from pricing.products.catalogue import on_sale
from pricing.wording import say

_BREAK = re.compile("[\t-\r\x85\u2028\u2029]")
_IDS = {
    **fields_for_everyone(
        "reference", "account.bic", "account.number", "account.inn", "account.iban"
    ),
    **fields_for_everyone("account.correspondent_account"),
    "number": "contract|contract number|номер договора|договор|номер",
    "printed_number": "номер на бланке|номер полиса",
    "insured.reference": "reference|код клиента",
    "insured.account.bic": "bic|бик",
    "insured.account.number": "account|счёт|номер счёта",
    "insured.account.inn": "inn|инн",
    "insured.account.iban": "iban",
    "insured.account.correspondent_account": "correspondent account|корсчёт|корр. счёт|к/с",
}
_TEXTS = {
    **fields_for_everyone("name", "phone", "email", "address", "bank_details"),
    **fields_for_everyone("account.bank_name", "account.bank_city", "account.name_for_bank"),
    "insured.account.bank_name": "bank name|наименование банка",
    "insured.account.bank_city": "bank city|город банка",
    "insured.account.name_for_bank": "name for bank|имя для банка",
    "insured.name": "name|full name|insured|фио|застрахованный",
    "insured.phone": "phone|телефон",
    "insured.email": "email|эл. почта",
    "insured.address": "address|адрес",
    "insured.bank_details": "bank details|банковские реквизиты",
    "holder.name": "holder|страхователь",
    "spouse.name": "фио супруга",
    "assumption_set": "variant|tariff code|тарифный базис|вариант тарифа|код тарифа",
    **{f"beneficiaries.{n}.name": f"выгодоприобретатель {n}" for n in PLACES},
}
_DATES = {
    **fields_for_everyone("birth_date"),
    "start_date": "start|дата начала",
    "concluded_on": "дата заключения|дата заключения договора",
    "insured.birth_date": "birth date|date of birth|дата рождения",
    "spouse.birth_date": "дата рождения супруга",
    "opening.paid_to": "paid to|оплачен до|оплачено до",
    "opening.pensions_paid_to": "pensions paid to|рента выплачена до",
    "opening.waived_from": "waived from|освобождён с",
    "opening.paid_up_from": "paid up from|оплаченный полис с",
}
_COUNTS = {
    "term_years": "term|срок|срок лет",
    "premium_years": "срок уплаты",
    "waiver_years": "срок освобождения",
    "spread_months": "рассрочка",
    "pension.years": "срок ренты",
    "pension.deferral_months": "отсрочка ренты",
    "assumption_version": "version|tariff version|версия|версия тарифа|версия тарифного базиса",
}
_AMOUNTS = {
    "opening.instalment": "instalment|взнос",
    "opening.bonus": "bonus|accrued bonus|бонус|накопленный бонус",
    "opening.paid_up_sum": "paid up sum|редуцированная сумма",
    "opening.loan": "loan|loan balance|заём|ссуда|остаток займа|задолженность по займу",
    "opening.loan_rate": "loan rate|ставка по займу",
    "opening.indexation": "indexation|индексация",
    "old.reserve": "reserve|резерв|математический резерв",
    "old.surrender_value": "surrender value|выкупная сумма|выкупная стоимость",
    **{f"beneficiaries.{n}.share": f"share {n}|доля {n}" for n in PLACES},
}
_CHOICES = {
    **fields_for_everyone("sex"),
    "product": "продукт",
    "currency": "contract currency|валюта|валюта договора",
    "insured.sex": "sex|gender|пол",
    "spouse.sex": "пол супруга",
    "frequency": "периодичность",
    "pension.frequency": "периодичность ренты",
    "tariff": "тариф",
    "renewable": "возобновляемый",
    "living_benefits_to": "выплаты при жизни|получатель выплат при жизни",
    "status": "contract status|policy status|статус|состояние|статус договора|состояние договора",
}
_MEASURES = {
    **{
        field: Measure.MONTHS if "months" in field else Measure.YEARS
        for field in _COUNTS
        if field != "assumption_version"
    },
    **{field: Measure.PERCENT for field in _AMOUNTS if field.endswith(".share")},
    **dict.fromkeys(("opening.loan_rate", "opening.indexation"), Measure.FRACTION),
    **dict.fromkeys(("frequency", "pension.frequency"), Measure.TIMES_A_YEAR),
}
_RIVALS = {
    "start_date": r"дата (?:начала|вступления)|start date|effective date|inception",
    "opening.paid_to": r"оплачен.* (?:до|по)\b|paid (?:to|until|through)",
    "opening.instalment": r"взнос|премия|premium|instal",
    "number": r"(?:номер|№) договора|contract (?:no|number|id)|^(?:договор|contract) ?[(,]",
    "opening.loan": r"\bза[ейё]м|\bссуд|\bloan",
    "opening.bonus": r"бонус|bonus",
    "old.reserve": r"резерв|reserve",
    "old.surrender_value": r"выкупн|surrender",
}
#: `template` gives it dates on which it is in force.
EXAMPLE = {
    "number": "S-1",
    "product": "savings",
    "currency": "RUB",
    "start_date": None,
    "insured.name": "Анна Петрова",
    "insured.birth_date": date(1988, 5, 14),
    "insured.sex": "female",
    "term_years": 10,
    "frequency": 12,
    "covers.survival": Decimal(1_000_000),
    "covers.death": Decimal(1_000_000),
    "opening.paid_to": None,
}


def layout() -> Layout:
    covers = dict.fromkeys(cover for product in on_sale() for cover in product.covers)
    sums = {f"covers.{c}": "|".join((c, *in_every_language(label_of(c)))) for c in covers}
    factors = {f"risk_factors.{cover}": "" for cover in (*covers, "waiver")}
    numbers = _COUNTS | sums | factors | _AMOUNTS
    required = ("number", "product", "start_date")
    return Layout(
        _IDS | _CHOICES | _DATES | _TEXTS | numbers,
        required,
        numbers,
        _DATES,
        strict=True,
        measures=_MEASURES | dict.fromkeys(factors, Measure.FRACTION),
        rivals=_RIVALS,
        statuses=CONTRACTS,
        exactly=PEOPLE,
    )


def template() -> tuple[list[str], list[list[object]]]:
    """Return the headings and the example row of a blank book.

    The example's columns come first, and the other details of each person last.
    """
    terms = (field for field in layout().headings if field not in PEOPLE)
    headings = list(dict.fromkeys((*EXAMPLE, *terms, *PEOPLE)))
    paid_to = add_months(today().replace(day=1), 1)
    example = EXAMPLE | {"start_date": add_months(paid_to, -48), "opening.paid_to": paid_to}
    return headings, [[example.get(name) for name in headings]]


def _one_of(words: dict[Any, list[str]]) -> Callable[[Cell], object]:
    """Return a reader that turns any of a value's spellings into that value.

    It returns an unknown word as it is, for the terms to refuse with the list of what is allowed.
    """
    meanings = {
        heading_key(word): value for value, spelt in words.items() for word in (value, *spelt)
    }
    return lambda cell: meanings.get(heading_key(cell), text_in(cell))


def _one_line(cell: Cell) -> str:
    """Return a cell's text without the line breaks that were typed to make it fit."""
    return " ".join(filter(None, map(str.strip, _BREAK.split(text_in(cell)))))


def _spellings_of_sex(sex: str) -> list[str]:
    """Return its word in each language: whole, as one letter and as three."""
    spellings = [sex[0]]
    for word in in_every_language(SEX_LABELS[sex]):
        spellings += [word[:1], word[:3], word]
    return spellings


def cell_readers(records: Records) -> dict[str, Callable[[Cell], object]]:
    """Return, for each of the file's fields, the function that reads its cells."""

    def count(cell: Cell) -> object:
        number = records.number(cell)
        return int(number) if number == int(number) else number

    def rate(cell: Cell) -> object:
        text = text_in(cell)
        return (
            records.number(text[:-1].strip()) / 100 if text.endswith("%") else records.number(cell)
        )

    def share(cell: Cell) -> object:
        if isinstance(cell, datetime):
            raise Invalid(
                say("A spreadsheet took this fraction for a date. Save the column as text.")
            )
        if isinstance(cell, str) and "/" in cell:
            return "".join(cell.split())
        return records.number(cell.removesuffix("%").strip() if isinstance(cell, str) else cell)

    sex = _one_of({sex: _spellings_of_sex(sex) for sex in SEX_LABELS})
    frequency = _one_of({m: in_every_language(label) for m, label in FREQUENCIES.items()})
    meanings: dict[str, Callable[[Cell], object]] = {
        **dict.fromkeys(records.layout.numbers, records.number),
        **dict.fromkeys(_IDS, id_in),
        **dict.fromkeys(_TEXTS, _one_line),
        **dict.fromkeys(_DATES, records.day),
        **dict.fromkeys(_COUNTS, count),
        **dict.fromkeys(("opening.loan_rate", "opening.indexation"), rate),
        **dict.fromkeys(fields_for_everyone("share"), share),
        **dict.fromkeys((*fields_for_everyone("sex"), "spouse.sex"), sex),
        **dict.fromkeys(
            ("frequency", "pension.frequency"),
            lambda cell: _whole_if_digits(frequency(cell), count),
        ),
        "product": _one_of(
            {product.name: in_every_language(product.title) for product in on_sale()}
        ),
        "currency": currency_in,
        "living_benefits_to": _one_of(
            {
                "insured": ["застрахованный", "застрахованному", "застрахованное лицо"],
                "holder": ["policyholder", "страхователь", "страхователю"],
            }
        ),
        "tariff": _one_of({"equivalence": [], "fixed": ["фиксированный"]}),
        "renewable": _one_of(
            {True: ["yes", "1", "да", "истина"], False: ["no", "0", "нет", "ложь"]}
        ),
    }
    return {field: meaning for field, meaning in meanings.items() if field in records.header.fields}


def _whole_if_digits(value: Any, count: Callable[[Cell], object]) -> object:
    """Read text that starts with a digit as a count, so that “12,00” is 12."""
    return count(value) if isinstance(value, str) and value[:1].isdigit() else value
