"""What one cell of a table holds."""

import re
import unicodedata
from functools import lru_cache

from pricing.common.files.sheets import Cell
from pricing.common.spelling import number_readings

OLDEST = 150
_YEARS = r"(?: ?(?:years?|yrs?|лет|года?|jahre?))?"
_OPEN = r"(?: ?(?:\+|(?:and|or|&|и|und|u\.) [^\W\d]+\.?))?"
#: 40, 40.0, 40 years, 40–41, 110+, 100 and over, and Eurostat's Y40 and Y_GE85.
_AGE = re.compile(
    rf"(?:y|y_ge|>=|≥)? ?([0-9]{{1,3}})(?:[.,]0*)?(?: ?(?:[-–—]|to|bis) ?[0-9]{{1,3}})?"
    rf"{_YEARS}{_OPEN}{_YEARS}\*?"
)
_INFANT = re.compile(rf"(?:<|under|less than|unter|до|y_lt) ?1{_YEARS}")
_NOTHING = frozenset(("", "-", "–", "—", ".", "..", "...", "…", ":", "na", "n/a", "nan", "null"))


def age_in(cell: Cell) -> int | None:
    """Return the age in a cell, or None. An interval gives the age at which it begins."""
    age = _written_age(cell) if isinstance(cell, str) else cell
    return age if isinstance(age, int) and 0 <= age <= OLDEST else None


@lru_cache(maxsize=4096)
def _written_age(text: str) -> int | None:
    text = " ".join(unicodedata.normalize("NFKC", text).lower().split()).lstrip("'")
    if _INFANT.fullmatch(text):
        return 0
    if found := _AGE.fullmatch(text):
        return int(found[1])
    numbers = number_readings(text).values() if "e" in text else ()
    return next((int(number) for number in numbers if number == int(number)), None)


def says_it_is_an_age(text: str) -> bool:
    """Return whether the text is plainly an age, as "0 years" is. A bare 0 could number a row."""
    return age_in(text) is not None and not is_figure(text)


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _NOTHING


def digits_of(cell: Cell) -> str:
    """Return a cell's text without a unit, or a spreadsheet's leading apostrophe."""
    return str(cell).lstrip("'").rstrip("%‰")


def is_figure(cell: Cell) -> bool:
    return isinstance(cell, int | float) or bool(number_readings(digits_of(cell)))
