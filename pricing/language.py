"""Sentences, money and dates in the language of the current request."""

from datetime import date

from django.utils import formats
from django.utils.functional import lazy
from django.utils.translation import get_language, gettext

from pricing.actuarial.money import to_decimal
from pricing.wording import Style, Value


def money_text(cents: int) -> str:
    return formats.number_format(to_decimal(cents), 2, force_grouping=True)


def date_text(day: date) -> str:
    return formats.date_format(day, "d.m.Y" if get_language() == "ru" else "j M Y")


def number_text(number: float) -> str:
    return f"{number:.10g}".replace(".", formats.get_format("DECIMAL_SEPARATOR"))


_LOCAL = Style(gettext, date_text, money_text, number_text)


def in_words(value: Value) -> str:
    return _LOCAL.write(value)


in_words_lazy = lazy(in_words, str)
