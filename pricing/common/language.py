"""Sentences, money and dates in the language of the current request."""

from datetime import date
from decimal import Decimal

from django.conf import settings
from django.utils.formats import date_format, number_format
from django.utils.functional import lazy
from django.utils.translation import get_language, gettext, override

from pricing.money import to_decimal
from pricing.wording import Message, Style, Value


def grouped_text(number: Decimal | int) -> str:
    return number_format(number, force_grouping=True)


def money_text(cents: int) -> str:
    return grouped_text(to_decimal(cents))


def date_text(day: date) -> str:
    """Write a date in the reader's language.

    In English the month is named, since half the readers would misread Django's month-first form.
    """
    return date_format(day, "SHORT_DATE_FORMAT" if get_language() == "ru" else "j M Y")


def number_text(number: float) -> str:
    return number_format(Decimal(f"{number:.10g}"))


_LOCAL = Style(
    gettext,
    date_text,
    money_text,
    number_text,
    on_a_page=True,
    is_russian=lambda: get_language() == "ru",
)


def in_words(value: Value) -> str:
    return _LOCAL.write(value)


in_words_lazy = lazy(in_words, str)


def in_every_language(message: Message) -> list[str]:
    spellings = []
    for code, _ in settings.LANGUAGES:
        with override(code):
            spellings.append(in_words(message))
    return spellings
