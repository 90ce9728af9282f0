"""What a cell means: an id, an amount, a currency or a date, however it was typed or saved."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache

from iso4217 import Currency

from pricing.common.files.sheets import Cell
from pricing.common.files.workbooks import DIGITS_KEPT
from pricing.common.inputs import Invalid
from pricing.wording import say

_CURRENCIES = {
    "RUB": r"rub|rur|ro?ubles?|руб(?:л[а-я]+)?\.?|р\.?|₽",
    "USD": r"usd|dollars?|us\$|\$|долл(?:ар[а-я]*)?\.?(?: сша)?",
    "EUR": r"eur|euros?|€|евро",
    "CNY": r"cny|rmb|yuan|юан[а-я]+",
}
_NAMED = "|".join(f"(?P<{code}>{spellings})" for code, spellings in _CURRENCIES.items())
_CURRENCY = re.compile(rf"(?<![^\W\d])(?:{_NAMED})(?![^\W\d])", re.IGNORECASE)
#: ISO 4217 also has codes for metals, tests and no currency at all, which have no minor unit.
_MONEY = [currency for currency in Currency if currency.exponent is not None]
CURRENCY_CODES = frozenset(currency.code for currency in _MONEY)
#: With the rouble's old code, which account numbers keep.
NUMERIC_CURRENCIES = {f"{currency.number:03}": currency.code for currency in _MONEY} | {
    "810": "RUB"
}
#: Russian payment orders write 1000-50, 1000= and 1000 руб. 50 коп.
_KOPECKS = re.compile(r"(?<=[0-9])(?:[-=]([0-9]{2})|\s+([0-9]{2})\s*коп\S*|=)$")
#: One or two digits after a mark are no thousands, so this has one reading in any file.
_PLAIN_AMOUNT = re.compile(r"([0-9]{1,15}|[0-9]{1,3}(?:[ \xa0][0-9]{3}){1,4})(?:[.,]([0-9]{1,2}))?")
_LOST_DIGITS = re.compile(r"[0-9](?:[.,][0-9]+)?E\+[0-9]+", re.IGNORECASE)
_PLAUSIBLE_SERIALS = range(10_000, 80_000)


def cell_at(cells: Sequence[Cell], place: int) -> Cell:
    return cells[place] if place < len(cells) else ""


def text_in(cell: Cell) -> str:
    """Return a cell's text, without the guard against a spreadsheet in ="007" or '007."""
    if isinstance(cell, float):
        return format(Decimal(f"{cell:.{DIGITS_KEPT}g}"), "f")
    text = str(cell)
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text.removeprefix("'")


def require_every_digit(cell: Cell) -> None:
    """Refuse an account, a reference or the like that a spreadsheet has taken for a number."""
    if isinstance(cell, str):
        lost = "+" in cell and _LOST_DIGITS.fullmatch(text_in(cell)) is not None
    else:
        lost = isinstance(cell, int | float) and abs(cell) >= 10**DIGITS_KEPT
    if lost:
        message = say(
            "A spreadsheet took this for a number, and lost its last digits: “{text}”. "
            "Format the column as text, and fill it in again.",
            text=text_in(cell)[:40],
        )
        raise Invalid(message)


def id_in(cell: Cell) -> str:
    require_every_digit(cell)
    text = text_in(cell)
    if isinstance(cell, datetime):
        message = say(
            "A spreadsheet turned this into “{text}”. Save the column as text.", text=text
        )
        raise Invalid(message)
    return text


def currency_named_in(text: str) -> str | None:
    found = _CURRENCY.search(text) if text.strip("0123456789.,- \xa0") else None
    return found.lastgroup if found else None


@lru_cache(256, typed=True)
def currency_in(cell: Cell) -> str:
    text = text_in(cell).rstrip(".")
    found = _CURRENCY.fullmatch(text)
    code = (found and found.lastgroup) or NUMERIC_CURRENCIES.get(text.zfill(3), text.upper())
    if code not in CURRENCY_CODES:
        raise Invalid(say("“{text}” is not a currency.", text=text[:40]))
    return code


def plain_amount(text: str) -> Decimal | None:
    """Read an amount quickly if it is written in the usual way, or else return None."""
    found = _PLAIN_AMOUNT.fullmatch(text)
    return Decimal(f"{''.join(found[1].split())}.{found[2] or ''}") if found else None


def bare_amount(text: str) -> str:
    """Return the number alone, without its currency."""
    number = _CURRENCY.sub(" ", text).strip()
    return _KOPECKS.sub(lambda found: f".{found[1] or found[2] or '00'}", number)


def date_in_cell(cell: Cell, epoch: date) -> date | None:
    """Return a workbook's date, or the serial number left of one whose format is lost."""
    if isinstance(cell, datetime):
        return cell.date()
    serial = re.fullmatch(r"([0-9]{5})([.,][0-9]+)?", text_in(cell))
    if serial and int(serial[1]) in _PLAUSIBLE_SERIALS:
        return epoch + timedelta(days=int(serial[1]))
    return None
