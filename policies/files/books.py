"""An existing book: each contract's terms, and where it stood in the old system."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.utils import timezone

from policies.files.findings import Difference, Finding, Line, bad_rows
from policies.inputs.terms import ContractIn
from policies.lifecycle.calendar import DAY
from policies.lifecycle.events import Issue
from policies.lifecycle.figures import Figures, Holding
from policies.lifecycle.payouts import derived_id
from policies.lifecycle.replay import History, replay
from policies.services.inbox import Intake
from pricing.actuarial.money import to_decimal
from pricing.files.cells import currency_in, id_in, text_in
from pricing.files.headers import Layout, heading_key
from pricing.files.records import ReadOptions, Record, Records, records_of
from pricing.files.sheets import Cell
from pricing.inputs import Input, MoneyOrZero, nested, parse
from pricing.labels import FREQUENCIES, SEX_LABELS, label_of
from pricing.language import in_every_language
from pricing.products.catalogue import on_sale
from pricing.queries import published_basis
from pricing.refusals import Refusal
from pricing.wording import say

HEADINGS = ("number", "product", "start_date", "paid_to", "instalment", "currency")
_BENEFICIARIES = 4
#: Years of two digits up to this far ahead are in this century.
_AHEAD = timedelta(days=2 * 365)

_IDS = {
    "number": "contract|contract number|номер договора|договор|номер",
    "printed_number": "номер на бланке|номер полиса",
    "insured.reference": "reference|код клиента",
    "holder.reference": "код страхователя",
}
_TEXTS = {
    "insured.name": "name|full name|insured|фио|застрахованный",
    "insured.phone": "phone|телефон",
    "insured.email": "email|эл. почта",
    "insured.address": "address|адрес",
    "insured.bank_details": "bank details|банковские реквизиты",
    "holder.name": "holder|страхователь",
    "holder.phone": "телефон страхователя",
    "spouse.name": "фио супруга",
    "assumption_set": "тарифный базис",
    **{f"beneficiaries.{n}.name": f"выгодоприобретатель {n}" for n in range(1, _BENEFICIARIES + 1)},
}
_DATES = {
    "start_date": "start|дата начала",
    "insured.birth_date": "birth date|date of birth|дата рождения",
    "spouse.birth_date": "дата рождения супруга",
    "opening.paid_to": "paid to|оплачен до|оплачено до",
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
}
_AMOUNTS = {
    "opening.instalment": "instalment|взнос",
    "opening.bonus": "bonus|бонус",
    "opening.paid_up_sum": "paid up sum|редуцированная сумма",
    "old.reserve": "reserve|резерв",
    "old.surrender_value": "surrender value|выкупная сумма",
    **{f"beneficiaries.{n}.share": f"доля {n}" for n in range(1, _BENEFICIARIES + 1)},
}
_CHOICES = {
    "product": "продукт",
    "currency": "валюта",
    "insured.sex": "sex|gender|пол",
    "spouse.sex": "пол супруга",
    "frequency": "периодичность",
    "pension.frequency": "периодичность ренты",
    "tariff": "тариф",
    "renewable": "возобновляемый",
}
EXAMPLE = {
    "number": "S-1",
    "product": "savings",
    "currency": "RUB",
    "start_date": date(2020, 1, 31),
    "insured.name": "Анна Петрова",
    "insured.birth_date": date(1988, 5, 14),
    "insured.sex": "female",
    "term_years": 10,
    "frequency": 12,
    "covers.survival": Decimal(1_000_000),
    "covers.death": Decimal(1_000_000),
    "opening.paid_to": date(2024, 1, 31),
}


def layout() -> Layout:
    covers = dict.fromkeys(cover for product in on_sale() for cover in product.covers)
    sums = {f"covers.{c}": "|".join((c, *in_every_language(label_of(c)))) for c in covers}
    factors = {f"risk_factors.{cover}": "" for cover in (*covers, "waiver")}
    numbers = _COUNTS | sums | factors | _AMOUNTS
    required = ("number", "product", "start_date", "opening.paid_to")
    return Layout(
        _IDS | _CHOICES | _DATES | _TEXTS | numbers, required, numbers, _DATES, strict=True
    )


def template() -> tuple[list[str], list[list[object]]]:
    """The columns of the example come first."""
    headings = list(dict.fromkeys((*EXAMPLE, *layout().headings)))
    return headings, [[EXAMPLE.get(name) for name in headings]]


class _OldFigures(Input):
    reserve: MoneyOrZero | None = None
    surrender_value: MoneyOrZero | None = None


def read_book(path: Path, options: ReadOptions) -> Iterator[Finding]:
    intake, zone = Intake(), timezone.get_default_timezone()
    with records_of(path, layout(), options, intake.today + _AHEAD, zone) as records:
        meanings = _meanings(records)
        for record in records:
            if record.is_remark or record.is_total:
                yield say("Row {row} is not a contract, and is left out.", row=record.row.number)
                continue
            try:
                yield from _contract(record, meanings, intake, options)
            except Refusal as refused:
                yield from bad_rows(record.row.number, refused)
        yield from records.remarks


def _contract(
    record: Record,
    meanings: dict[str, Callable[[Cell], object]],
    intake: Intake,
    options: ReadOptions,
) -> list[Finding]:
    record.check_width()
    for field in record.table.layout.required:
        record.require(field, text_in)
    values = {field: record.read(field, meaning) for field, meaning in meanings.items()}
    # A zero in a column of sums means that the contract has no such cover.
    terms = nested({f: v for f, v in values.items() if v or not f.startswith("covers.")})
    terms.setdefault("currency", (options.currency or "RUB").upper())
    old = parse(_OldFigures, terms.pop("old", {}))
    given = parse(ContractIn, terms)
    number = given.number or ""
    entry = intake.issue(given, derived_id("issue", number), number, intake.today)
    issue = entry.event
    assert isinstance(issue, Issue)
    assert issue.opening
    basis = published_basis(issue.assumption_set, issue.assumption_version)
    figures = Figures(issue.terms, basis, issue.opening)
    current = min(figures.taken_over_at, len(figures.instalments) - 1)
    instalment = to_decimal(figures.instalments[current])
    shown = (
        number,
        given.product,
        given.start_date,
        issue.opening.paid_to,
        instalment,
        given.currency,
    )
    compared = {"instalment": (issue.opening.instalment, figures.computed_instalments[current])}
    if issue.opening.paid_up_sum:
        sums = Figures(issue.terms, basis).paid_up_sums(
            Holding(issue.terms.covers, refundable=sum(figures.instalments[:current])), current
        )
        compared["paid_up_sum"] = issue.opening.paid_up_sum, sums[figures.product.covers[0]]
    if old.model_fields_set:
        day = issue.opening.paid_up_from or issue.opening.paid_to - DAY
        state = replay(History(number, [issue], basis), day).state
        assert state
        compared |= {
            name: (theirs, ours)
            for (name, theirs), ours in zip(old, state.guaranteed_values(), strict=True)
        }
    differences = [
        Difference(number, name, theirs, ours)
        for name, (theirs, ours) in compared.items()
        if theirs is not None and theirs != ours
    ]
    return [Line(record.row.number, entry, shown), *differences]


def _one_of(words: dict[Any, list[str]]) -> Callable[[Cell], object]:
    """An unknown word is passed on, for the terms to refuse with the list of what is allowed."""
    meanings = {
        heading_key(word): value for value, spelt in words.items() for word in (value, *spelt)
    }
    return lambda cell: meanings.get(heading_key(cell), text_in(cell))


def _meanings(records: Records) -> dict[str, Callable[[Cell], object]]:
    def count(cell: Cell) -> object:
        number = records.number(cell)
        return int(number) if number == int(number) else number

    sex = _one_of(
        {
            s: [s[0], *(w[:n] for w in in_every_language(label) for n in (1, 3, None))]
            for s, label in SEX_LABELS.items()
        }
    )
    frequency = _one_of({m: in_every_language(label) for m, label in FREQUENCIES.items()})
    meanings: dict[str, Callable[[Cell], object]] = {
        **dict.fromkeys(records.layout.numbers, records.number),
        **dict.fromkeys(_IDS, id_in),
        **dict.fromkeys(_TEXTS, text_in),
        **dict.fromkeys(_DATES, records.day),
        **dict.fromkeys(_COUNTS, count),
        **dict.fromkeys(("insured.sex", "spouse.sex"), sex),
        **dict.fromkeys(
            ("frequency", "pension.frequency"),
            lambda cell: _whole_if_digits(frequency(cell), count),
        ),
        "product": _one_of(
            {product.name: in_every_language(product.title) for product in on_sale()}
        ),
        "currency": currency_in,
        "tariff": _one_of({"equivalence": [], "fixed": ["фиксированный"]}),
        "renewable": _one_of(
            {True: ["yes", "1", "да", "истина"], False: ["no", "0", "нет", "ложь"]}
        ),
    }
    return {field: meaning for field, meaning in meanings.items() if field in records.header.fields}


def _whole_if_digits(value: Any, count: Callable[[Cell], object]) -> object:
    """12,00 is 12."""
    return count(value) if isinstance(value, str) and value[:1].isdigit() else value
