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


def digits(text: str) -> str:
    return "".join(filter(str.isdecimal, text))
