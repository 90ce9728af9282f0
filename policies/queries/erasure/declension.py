"""The grammatical cases of Russian names, from pymorphy3."""

import re
from functools import cache, lru_cache
from typing import Any

from pricing.common.names import folded

SURNAME, GIVEN_NAME, PATRONYMIC = "Surn", "Name", "Patr"
_PARTS = frozenset({SURNAME, GIVEN_NAME, PATRONYMIC})
#: The dictionary takes some such surnames for other words, so they also decline as the model does.
_REGULAR_SURNAME = re.compile("(..+(?:ов|ев|ин|ын))(а?)")
_MODEL_SURNAME = "иванов"


@cache
def _analyzer() -> Any:
    # Only an erasure needs the dictionary, which is slow to load.
    from pymorphy3 import MorphAnalyzer

    return MorphAnalyzer()


def _nominative_readings(word: str) -> list[Any]:
    return [each for each in _analyzer().parse(word) if {"nomn", "sing"} in each.tag]


def _dictionary_cases(word: str) -> set[str]:
    return {
        folded(form.word)
        for reading in _nominative_readings(word)
        for form in reading.lexeme
        if "sing" in form.tag and form.tag.gender == reading.tag.gender
    }


def cases_of(word: str) -> set[str]:
    """Return a folded word of a name in every case: павел, павла, павлу and so on."""
    cases = {word} | _dictionary_cases(word)
    if regular := _REGULAR_SURNAME.fullmatch(word):
        stem, feminine = regular.groups()
        models = _dictionary_cases(_MODEL_SURNAME + feminine)
        cases |= {stem + model.removeprefix(_MODEL_SURNAME) for model in models}
    return cases


def part_of_name(word: str) -> str:
    """Return which part a folded word of a stored name is, or nothing if that is unknown."""
    for reading in _nominative_readings(word):
        for part in _PARTS & reading.tag.grammemes:
            return str(part)
    return SURNAME if _REGULAR_SURNAME.fullmatch(word) else ""


@lru_cache(maxsize=4096)
def likely_part_of_name(word: str) -> str:
    """Return which part of a name a folded word of any text most likely is, if any."""
    likeliest = _analyzer().parse(word)[0]
    return str(next(iter(_PARTS & likeliest.tag.grammemes), ""))
