"""Pieces that the models share."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from policies.lifecycle.statuses import Labelled
from pricing.common.language import in_words_lazy

if TYPE_CHECKING:
    from django.utils.functional import _StrPromise

ID_LENGTH = 64


def choices(members: Iterable[Labelled]) -> "list[tuple[str, _StrPromise]]":
    return [(member.value, in_words_lazy(member.label)) for member in members]  # type: ignore[misc]


def folded(text: str) -> str:
    """Return text as searches compare it: any letter case, е for ё, and single spaces.

    It is stored, since SQLite cannot ignore the case of Cyrillic letters.
    """
    return " ".join(text.casefold().replace("ё", "е").split())


def name_words(name: str) -> list[str]:
    """Split a name into folded words. «Ёлкина М.С.» has three."""
    return folded(name.replace(".", " ").replace(",", " ")).split()


def digits(text: str) -> str:
    return "".join(filter(str.isdecimal, text))
