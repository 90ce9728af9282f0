"""What a heading or a title says of a column's values: kopecks, thousands, months, UTC."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime, tzinfo
from enum import Enum
from functools import lru_cache
from itertools import groupby
from typing import Any, NamedTuple

from pricing.common.files.cells import CURRENCY_CODES, currency_named_in
from pricing.common.spelling import DateOrder
from pricing.common.zones import ZONE, zone_named


class Measure(Enum):
    """What Lifebook keeps a field in."""

    MONEY = "money"
    EXCHANGE_RATE = "exchange rate"
    YEARS = "years"
    MONTHS = "months"
    TIMES_A_YEAR = "times a year"
    FRACTION = "fraction"
    PERCENT = "percent"
    MOMENT = "moment"
    #: A contract's number, say. It has no unit.
    NAME = "name"


class Unit(NamedTuple):
    #: Of ten: −2 for kopecks, and 3 for thousands.
    power: int | None = None
    currency: str | None = None
    counts: Measure | None = None
    zone: tzinfo | None = None
    order: DateOrder | None = None

    def fits(self, measure: Measure) -> bool:
        stated = {name for name, value in self._asdict().items() if value is not None}
        counted = self.counts in (None, measure, *_CONVERTED.get(measure, ()))
        return counted and stated <= {"counts", *_STATED.get(measure, ())}


PLAIN = Unit()
_STATED = {
    Measure.MONEY: ("power", "currency"),
    Measure.EXCHANGE_RATE: ("currency",),
    Measure.MOMENT: ("zone", "order"),
}
_CONVERTED = {
    Measure.YEARS: (Measure.MONTHS,),
    Measure.MONTHS: (Measure.YEARS,),
    Measure.FRACTION: (Measure.PERCENT,),
}
#: Russian forms head a column of 1000-50 with “руб. коп.”.
_PHRASES = {
    r"руб[а-я]*[.,\s]+(?:и\s)?коп[а-я]*": Unit(currency="RUB"),
    r"т\.\s?р(?:уб)?": Unit(3, "RUB"),
    r"долл[а-я]*\.?\sсша|us\$|us\sdollars?": Unit(currency="USD"),
    r"(?:minor|smallest)[\s_](?:currency[\s_])?units?": Unit(-2),
    r"(?:раза?|взносов|платежей)\sв\sгод|(?:times\s)?(?:per|a)[\s_]year": Unit(
        counts=Measure.TIMES_A_YEAR
    ),
    r"(?:dd|дд)[-./](?:mm|мм)[-./][yг]+": Unit(order="dmy"),
    r"(?:mm|мм)[-./](?:dd|дд)[-./][yг]+": Unit(order="mdy"),
    r"[yг]{4}[-./]?(?:mm|мм)[-./]?(?:dd|дд)|(?:hh|чч):(?:mm|мм)(?::(?:ss|сс))?|iso\s?8601": PLAIN,
    r"по\sмоскве|московско(?:е|му)|moscow\stime": Unit(zone=zone_named("msk")),
    r"как\sесть": PLAIN,
}
_WORDS = _PHRASES | {
    r"коп|копе(?:йк[аи]|ек|йках)|kop|kope[ck]k?s?|copecks?": Unit(-2, "RUB"),
    r"cents?|цент(?:ы|ов|ах)?|minor": Unit(-2),
    r"тыс|тысяч[аи]?|тысячах|thousands?|ths|thsd|thous|k|000s?": Unit(3),
    r"млн|миллион(?:ы|ов|ах)?|millions?|mln|mn|mio": Unit(6),
    r"млрд|миллиард(?:ы|ов|ах)?|billions?|bn": Unit(9),
    r"мес|месяц(?:ы|ев|а|ах)?|months?|mos?|mths?": Unit(counts=Measure.MONTHS),
    r"г|лет|год(?:ы|а|ах)?|years?|yrs?|y": Unit(counts=Measure.YEARS),
    r"%|проц|процент(?:ы|ов|ах)?|percent|pct": Unit(counts=Measure.PERCENT),
    r"дол(?:я|и|ях)|fraction": Unit(counts=Measure.FRACTION),
    r"в|по|in|of|are|plain|время|времени|time|годовых|полных|№|#|no|number|номер|id": PLAIN,
    r"полиса?|договора?|policy|contract": PLAIN,
}
_WORD = re.compile(
    rf"(?:{'|'.join((ZONE, *_PHRASES))}|[-+][0-9]{{2}}:[0-9]{{2}}|000s)(?![^\W\d_])"
    r"|[^\W\d_]+|[0-9]+|[%$€₽№#]",
    re.IGNORECASE,
)
#: Currency codes that are far more often English words.
_ENGLISH = {"all", "top", "try", "cup", "pen", "mad", "gel", "bob", "mop", "sos"}
_LEADS_TO_A_UNIT = re.compile(r"(?:^|[(\[,:;]|\b(?:в|по|in|are))\s*$", re.IGNORECASE)
_LONGEST = 300


def words_in(text: str) -> list[re.Match[str]]:
    """Split text into words. amountCents is two words, and UTC+5 is one."""
    return list(_WORD.finditer(re.sub("(?<=[a-z])(?=[A-Z])", " ", text[:_LONGEST])))


@lru_cache(4096)
def _unit_of(word: str) -> Unit | None:
    for spellings, unit in _WORDS.items():
        if re.fullmatch(spellings, word, re.IGNORECASE):
            return unit
    if word.upper() in CURRENCY_CODES and word not in _ENGLISH and word != word.title():
        return Unit(currency=word.upper())
    if currency := currency_named_in(word):
        return Unit(currency=currency)
    zone = zone_named(word) if len(word) > 1 else None
    return Unit(zone=zone) if zone else None


def _same(one: object, other: object) -> bool:
    """Compare two parts of units.

    Zones compare by offset, since МСК and UTC+3 often come together.
    """
    if isinstance(one, tzinfo) and isinstance(other, tzinfo):
        return len({datetime(2024, 1, 1, tzinfo=zone).utcoffset() for zone in (one, other)}) == 1
    return one == other


def combine_units(units: Iterable[Unit | None]) -> Unit | None:
    """Combine units. Return None if one is not known, or two contradict each other."""
    stated: dict[str, Any] = {}
    for unit in units:
        if unit is None:
            return None
        for name, value in unit._asdict().items():
            if value is not None and not _same(stated.setdefault(name, value), value):
                return None
    return Unit(**stated)


def unit_in(text: str) -> Unit | None:
    """Return the unit that the text states, or None unless every word is understood."""
    return combine_units(_unit_of(word[0]) for word in words_in(text))


def units_among(text: str) -> Iterator[tuple[str, bool]]:
    """Yield each run of words that is a unit, and whether the text sets it apart as one.

    “Реестр (в тыс. руб.)” does. “Всего 15 тыс. руб.” and “сто тысяч рублей” do not.
    """

    def is_unit(word: re.Match[str]) -> bool:
        stands_alone = not word[0].isdigit() and (len(word[0]) > 1 or not word[0].isalpha())
        return stands_alone and _unit_of(word[0]) not in (None, PLAIN)

    for of_units, group in groupby(words_in(text.replace(" of ", " ")), is_unit):
        words = list(group)
        whole = words[0].string
        start = words[0].start()
        end = words[-1].end()
        before, run, after = whole[:start], whole[start:end], whole[end:]
        if of_units and not re.search(r"[0-9][\s(]*$", before):
            led_to = _LEADS_TO_A_UNIT.search(before)
            closed = (led_to and led_to[0].strip().isalpha()) or not re.match(r"[\s-]*\w", after)
            yield run, bool((led_to and closed) or re.match(r"(?i)(тыс|млн)\b", run))
