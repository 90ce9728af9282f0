"""The Bank of Russia's daily XML: a ValCurs of one Date, with a Valute for each currency."""

import re
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from typing import IO
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from policies.models import ExchangeRate
from policies.queries.rates import ROUBLE
from policies.services.staff.rates import Rates
from pricing.common.clock import today
from pricing.common.inputs import Invalid, checked_day
from pricing.common.spelling import read_number
from pricing.refusals import refusal
from pricing.wording import Message, say

#: A day's file is about 10 KB.
_LARGEST = 2**20
#: The bank sets a rate on the working day before it holds.
_DAYS_AHEAD = timedelta(days=5)
#: A rate of ten digits comes back from SQLite, and is shown on a page, as it was given.
_MOST_DIGITS = 10
_DAY = re.compile(r"(?P<day>[0-9]{2})[./](?P<month>[0-9]{2})[./](?P<year>[0-9]{4})")
_ROUNDING = Decimal("0.001")
_OF_ANOTHER_KIND = say("This is not the Bank of Russia's XML of one day's rates (XML_daily).")


def read_rates(files: Iterable[tuple[str, IO[bytes]]]) -> Rates:
    """Read the rates from these files. Each file comes with its name, which a refusal quotes."""
    rates: dict[tuple[date, str], Decimal] = {}
    for name, file in files:
        try:
            root = _root(file.read(_LARGEST + 1))
            day = _day(root.attrib["Date"])
            for currency, roubles in map(_rate, root.iterfind("Valute")):
                if rates.setdefault((day, currency), roubles) != roubles:
                    twice = say("{currency} has two rates for {day}.", currency=currency, day=day)
                    raise Invalid(twice)
        except Invalid as invalid:
            message = Message("{name}: {why}", {"name": name, "why": invalid.message})
            raise refusal("", message) from None
    return rates


def _root(content: bytes) -> Element:
    # Codes and figures are ASCII, so it does not matter that the rest is usually Windows-1251.
    encoding = "utf-16" if content.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) else "utf-8-sig"
    text = content.decode(encoding, "replace").strip()
    if len(content) > _LARGEST or not text.startswith("<") or "<ValCurs" not in text:
        raise Invalid(_OF_ANOTHER_KIND)
    try:
        root: Element = fromstring(text)
    except DefusedXmlException:
        raise Invalid(say("The file declares XML entities, which are not allowed.")) from None
    except ParseError as error:
        raise Invalid(say("The XML is damaged at line {line}.", line=error.position[0])) from None
    if root.tag != "ValCurs" or "Date" not in root.attrib or root.find("Valute") is None:
        raise Invalid(_OF_ANOTHER_KIND)
    return root


def _day(text: str) -> date:
    day = None
    if found := _DAY.fullmatch(text.strip()):
        with suppress(ValueError):
            day = date(int(found["year"]), int(found["month"]), int(found["day"]))
    if day is None:
        raise Invalid(say("“{text}” is not a date.", text=text[:40]))
    if day > today() + _DAYS_AHEAD:
        raise Invalid(
            say("Its date, {day}, is too far ahead. Today is {today}.", day=day, today=today())
        )
    return checked_day(day)


def _rate(valute: Element) -> tuple[str, Decimal]:
    currency, nominal, value = (
        "".join(valute.findtext(tag, "").split()) for tag in ("CharCode", "Nominal", "Value")
    )
    if not re.fullmatch("[A-Z]{3}", currency):
        raise Invalid(say("“{text}” is not a currency.", text=currency[:40]))
    if currency == ROUBLE:
        # Some other central banks use the same layout.
        raise Invalid(say("It has a rate for the rouble, so its rates are not in roubles."))
    if re.fullmatch("[1-9][0-9]{0,8}", nominal) and re.fullmatch("[0-9]{1,6}([.,][0-9]+)?", value):
        roubles = (Decimal(value.replace(",", ".")) / int(nominal)).normalize()
        is_exact = len(roubles.as_tuple().digits) <= _MOST_DIGITS
        if roubles and is_exact and roubles == round(roubles, ExchangeRate.PLACES):
            _check_against_unit_rate(valute, currency, roubles)
            return currency, roubles
    raise Invalid(
        say(
            "{currency}: “{value}” for “{nominal}” is not an exact rate above 0.",
            currency=currency,
            value=value[:40],
            nominal=nominal[:40],
        )
    )


def _check_against_unit_rate(valute: Element, currency: str, roubles: Decimal) -> None:
    """Refuse a rate that disagrees with VunitRate, the rounded copy that newer files give."""
    stated = valute.findtext("VunitRate", "").strip()
    if stated and abs(read_number(stated, ",") / roubles - 1) > _ROUNDING:
        message = say("{currency}: Value ÷ Nominal is not its VunitRate.", currency=currency)
        raise Invalid(message)
