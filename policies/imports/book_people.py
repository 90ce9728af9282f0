"""The columns of a book that describe its people: the insured, the holder and the beneficiaries."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from pricing.refusals import Problem, Refusal

PLACES = range(1, 5)


class _Words(NamedTuple):
    """The spellings of a role or a detail in each language, separated by bars."""

    english: str
    russian: str
    #: Of a role, as it follows a detail: «адрес страхователя».
    genitive: str = ""


_DETAILS = {
    "name": _Words("name|full name", "фио|имя|наименование"),
    "reference": _Words("reference|id", "код|код клиента"),
    "birth_date": _Words("birth date|date of birth|dob", "дата рождения"),
    "sex": _Words("sex|gender", "пол"),
    "phone": _Words("phone|telephone|phone number", "телефон|тел.|номер телефона"),
    "email": _Words("email", "email|эл. почта|электронная почта"),
    "address": _Words("address", "адрес"),
    "bank_details": _Words("bank details", "банковские реквизиты|реквизиты"),
    "account.bic": _Words("bic|swift", "бик|бик банка|bic|swift"),
    "account.number": _Words("account|account number", "счёт|номер счёта|расчётный счёт|р/с"),
    "account.inn": _Words("inn", "инн"),
    "account.iban": _Words("iban", "iban"),
    "account.bank_name": _Words("bank|bank name", "банк|наименование банка"),
    "account.bank_city": _Words("bank city", "город банка"),
    "account.correspondent_account": _Words(
        "correspondent account", "корсчёт|корр. счёт|корреспондентский счёт|к/с"
    ),
    "account.name_for_bank": _Words("name for bank", "имя для банка"),
}
#: The details of an account that are stored only beside one of these parts.
_KEPT_WITH = {
    **dict.fromkeys(("inn", "correspondent_account"), ("number",)),
    **dict.fromkeys(("bank_name", "bank_city", "name_for_bank"), ("number", "iban")),
}
_SHARE = {"share": _Words("share", "доля")}


def _beneficiary(place: int) -> _Words:
    """Return the spellings of the beneficiary at this place. The first needs no number."""
    marks = [f" {place}", f" №{place}", f" #{place}"]
    if place == 1:
        marks.append("")
    words = ("beneficiary", "выгодоприобретатель", "выгодоприобретателя")
    return _Words(*("|".join(word + mark for mark in marks) for word in words))


_PEOPLE = {
    "insured": (
        _Words("insured", "застрахованный", "застрахованного|застрахованного лица"),
        _DETAILS,
    ),
    "holder": (_Words("holder|policyholder", "страхователь", "страхователя"), _DETAILS),
    **{f"beneficiaries.{place}": (_beneficiary(place), _DETAILS | _SHARE) for place in PLACES},
}


def _spellings(role: _Words, detail: _Words, *, alone: bool) -> Iterator[str]:
    for who, what in product(role.english.split("|"), detail.english.split("|")):
        yield from (f"{who} {what}", f"{who}'s {what}", f"{what} of {who}")
        if numbered := re.fullmatch(r"(\w+) (\d)", who):
            yield f"{numbered[1]} {what} {numbered[2]}"
    for what in detail.russian.split("|"):
        yield from (f"{who} {what}" for who in role.russian.split("|"))
        yield from (f"{what} {whose}" for whose in role.genitive.split("|"))
    if alone:
        yield from (role.english, role.russian)


#: Each field's headings, between bars. A role alone heads the person's name.
HEADINGS = {
    f"{person}.{detail}": "|".join(_spellings(role, words, alone=detail == "name"))
    for person, (role, details) in _PEOPLE.items()
    for detail, words in details.items()
}


def fields_for_everyone(*details: str) -> dict[str, str]:
    """Return these details' fields for every person who has them, each with no extra headings."""
    fields = (f"{person}.{detail}" for person in _PEOPLE for detail in details)
    return {field: "" for field in fields if field in HEADINGS}


def without_lone_details(values: Mapping[str, object]) -> dict[str, object]:
    """Drop each detail of an account that has no account beside it.

    An INN, for one, is stored only with a Russian account, but a book lists one for everyone.
    """

    def is_lone(field: str) -> bool:
        account, _, part = field.rpartition(".")
        needed = _KEPT_WITH.get(part, ())
        return bool(needed) and not any(values.get(f"{account}.{each}") for each in needed)

    return {field: value for field, value in values.items() if not is_lone(field)}


def with_book_numbering(refused: Refusal, values: Mapping[str, object]) -> Refusal:
    """Return the refusal with its beneficiaries numbered as the book's columns are.

    The terms count the beneficiaries who are given from 0, and a book counts its columns from 1.
    """
    given = (field for field, value in values.items() if value not in (None, ""))
    numbers = (field.split(".")[1] for field in given if field.startswith("beneficiaries."))
    places = list(dict.fromkeys(numbers))

    def renumbered(problem: Problem) -> Problem:
        field = re.sub(
            r"(?<=^beneficiaries\.)\d", lambda found: places[int(found[0])], problem.field
        )
        return replace(problem, field=field)

    return Refusal(*map(renumbered, refused.problems))
