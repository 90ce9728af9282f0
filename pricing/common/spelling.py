"""Numbers and dates as people type them and as spreadsheets save them. Pure code.

A value that can be read in two ways is read only when the caller says which.
"""

import re
from contextlib import suppress
from datetime import date, datetime, tzinfo
from decimal import Decimal
from typing import Literal

from pricing.common.inputs import NOT_A_NUMBER, Invalid
from pricing.common.zones import CLOCK, clock_in, without_zone
from pricing.wording import say

DecimalMark = Literal[".", ","]
DateOrder = Literal["dmy", "mdy"]


class Ambiguous(Invalid):
    """Raised for a value that is well formed, but has two readings."""


_SPACES = re.compile(r"(?<=[0-9])[\s'’\u200b\u2060]+(?=[0-9])")
_WHOLE = r"[0-9]+|[0-9]{1,3}(?: [0-9]{3})+|[1-9][0-9]{0,2}(?:%s[0-9]{3})+"
_THOUSANDS: dict[DecimalMark, str] = {".": ",", ",": r"\."}
_NUMBERS = {
    mark: re.compile(rf"([-+]?)({_WHOLE % group})?(?:\{mark}([0-9]*))?(e[-+]?[0-9]{{1,3}})?")
    for mark, group in _THOUSANDS.items()
}
_LONGEST = 80


def number_readings(text: str) -> dict[DecimalMark, Decimal]:
    """Return the number under each decimal mark with which it is well formed."""
    text = text.strip()
    if len(text) > _LONGEST:
        return {}
    text = _SPACES.sub(" ", text.lower().replace("−", "-"))
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1].strip()}"
    readings = {}
    for mark, pattern in _NUMBERS.items():
        if (found := pattern.fullmatch(text)) and (found[2] or found[3]):
            sign, whole, fraction, exponent = found.groups("")
            whole = re.sub("[ .,]", "", whole)
            readings[mark] = Decimal(f"{sign}{whole}.{fraction}{exponent}")
    return readings


def read_number(text: str, mark: DecimalMark | None = None) -> Decimal:
    readings = number_readings(text)
    if len(text.strip()) > _LONGEST or any(n.adjusted() >= _LONGEST for n in readings.values()):
        raise Invalid(NOT_A_NUMBER)
    if not readings:
        raise Invalid(say("“{text}” is not a number.", text=text[:_LONGEST]))
    if mark in readings:
        return readings[mark]
    if len(values := set(readings.values())) > 1:
        raise Ambiguous(say("In “{text}” the mark may stand for thousands or decimals.", text=text))
    return values.pop()


_MONTHS = {
    name: month
    for names in (
        "jan feb mar apr may jun jul aug sep oct nov dec",
        "янв фев мар апр мая июн июл авг сен окт ноя дек",
    )
    for month, name in enumerate(names.split(), 1)
} | {"май": 5}
_ZONED = re.compile(r".{10}[t ].*(?:z|[-+][0-9]{2}(?::?[0-9]{2})?)")
_NOISE = re.compile(
    r"(?<=[0-9])(?:st|nd|rd|th)\b|\s*(?:года|г\.?)$|^(?:mon|tue|wed|thu|fri|sat|sun)\w*"
)
_YEAR_FIRST = re.compile(r"([0-9]{4})(?:([0-9]{2})([0-9]{2})|[-./]([0-9]{1,2})[-./]([0-9]{1,2}))")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-./ ]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})")


def date_readings(text: str, latest: date, zone: tzinfo) -> dict[DateOrder, date]:
    """Return the date in each order in which it exists.

    A year of two digits is the last such year up to `latest`. A time with a zone is a moment, whose
    date is the one in `zone`.
    """
    text = " ".join(text[:_LONGEST].lower().split())
    if _ZONED.fullmatch(text):
        with suppress(ValueError, OverflowError):
            text = datetime.fromisoformat(text.upper()).astimezone(zone).date().isoformat()
    text, theirs = without_zone(text)
    readings = {}
    for order, (year, month, day) in _date_parts(text).items():
        full_year = int(year) if len(year) > 2 else latest.year - (latest.year - int(year)) % 100
        with suppress(ValueError, OverflowError):
            found = date(full_year, int(month), int(day))
            if theirs and (clock := clock_in(text)):
                found = datetime.combine(found, clock, theirs).astimezone(zone).date()
            readings[order] = found
    return readings


def _date_parts(text: str) -> dict[DateOrder, tuple[str, ...]]:
    text = _NOISE.sub("", CLOCK.sub("", text).strip()).strip(" ,")
    if found := _YEAR_FIRST.fullmatch(text):
        parts = tuple(filter(None, found.groups()))
        return {"dmy": parts, "mdy": parts}
    if found := _YEAR_LAST.fullmatch(text):
        first, separator, second, year = found.groups()
        # No country writes the month first with dots.
        if separator == ".":
            return {"dmy": (year, second, first)}
        return {"dmy": (year, second, first), "mdy": (year, first, second)}
    words = re.findall(r"[^\W\d]+", text)
    numbers = re.findall("[0-9]+", text)
    if len(words) != 1 or len(numbers) != 2 or words[0][:3] not in _MONTHS:
        return {}
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    parts = (year, str(_MONTHS[words[0][:3]]), day)
    return {"dmy": parts, "mdy": parts} if len(year) in (2, 4) and len(day) <= 2 else {}


def read_date(text: str, latest: date, zone: tzinfo, order: DateOrder | None = None) -> date:
    readings = date_readings(text, latest, zone)
    if not readings:
        raise Invalid(say("“{text}” is not a date. Write it as 31.01.2024.", text=text[:_LONGEST]))
    if order in readings:
        return readings[order]
    if len(days := set(readings.values())) > 1:
        raise Ambiguous(say("In “{text}” the day may come first or second.", text=text))
    return days.pop()
