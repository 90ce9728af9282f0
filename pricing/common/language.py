"""Sentences, money and dates in the language of the current request."""

from datetime import date
from decimal import Decimal

from django.conf import settings
from django.utils.functional import lazy
from django.utils.translation import get_language, gettext, override

from pricing.common.money import to_decimal
from pricing.common.wording import Message, Style, Value

_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()


def _marked(number: str) -> str:
    """Russian groups with a space that does not break, and has a decimal comma."""
    return number.replace(",", "\xa0").replace(".", ",") if get_language() == "ru" else number


def money_text(cents: int) -> str:
    return _marked(f"{to_decimal(cents):,}")


def grouped_text(number: int) -> str:
    return _marked(f"{number:,}")


def date_text(day: date) -> str:
    if get_language() == "ru":
        return f"{day:%d.%m.%Y}"
    return f"{day.day} {_MONTHS[day.month - 1]} {day.year}"


def number_text(number: float) -> str:
    return _marked(format(Decimal(f"{number:.10g}"), "f"))


_LOCAL = Style(gettext, date_text, money_text, number_text)


def in_words(value: Value) -> str:
    return _LOCAL.write(value)


in_words_lazy = lazy(in_words, str)


def in_every_language(message: Message) -> list[str]:
    spellings = []
    for code, _ in settings.LANGUAGES:
        with override(code):
            spellings.append(in_words(message))
    return spellings
