"""Whether a row counts, by its columns of status and direction."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from pricing.common.files.cells import cell_at, text_in
from pricing.common.files.option_names import with_value
from pricing.common.files.sheets import Cell, Row
from pricing.refusals import Problem
from pricing.wording import Message, say

#: A file may have several columns of each.
STATUS_FIELDS = ("status", "direction")
#: The meaning of a value that lets its row count, and of one that the user has left out.
COUNTS, LEFT_OUT = "counts", "left out"
#: How an empty cell is named, and then accepted.
EMPTY = "(empty)"
_NEGATION = re.compile(r"\b(?:не|not|no|un\w+)\b")
NO = re.compile(r"no?|false|нет|ложь|0(?:[.,]0+)?")
_OF_TESTS = re.compile(r"\btest\b|\bтест")
_MOST_NAMED = 10


def value_key(cell: Cell) -> str:
    text = " ".join(text_in(cell).casefold().replace("ё", "е").replace("_", " ").split())
    return "" if text == EMPTY else text.rstrip(".")


@dataclass(frozen=True)
class StatusWords:
    """The words of a kind of file, as patterns in lower case, without ё."""

    #: Of a whole value that lets its row count.
    counting: str = "(?!)"
    #: By meaning, of the words that begin any other value. They are clear wherever they stand.
    words: Mapping[str, str] = field(default_factory=dict)
    #: By field and meaning, of whole values that are clear only under a known heading: D and C.
    marks: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    @cached_property
    def telling(self) -> re.Pattern[str]:
        return re.compile(rf"\b(?:{'|'.join(self.words.values()) or '(?!)'})\b")

    def flagged_by(self, heading: str) -> str | None:
        """Return what a yes means under a heading such as “Cancelled” or “Test”."""
        found = (m for m, words in self.words.items() if re.search(rf"\b(?:{words})\b", heading))
        return next(found, LEFT_OUT if _OF_TESTS.search(heading) else None)

    def meaning(self, key: str, under: str) -> str | None:
        for meaning, pattern in ((COUNTS, self.counting), *self.marks.get(under, {}).items()):
            if re.fullmatch(pattern, key):
                return meaning
        for meaning, pattern in self.words.items():
            if re.match(rf"(?:(?:платеж|операция|договор|payment|contract) )?(?:{pattern})\b", key):
                return meaning
        return None


class RowStatus(NamedTuple):
    """What a row says of itself, where that is more than that it counts."""

    meaning: str
    value: str
    why: Message


class StatusColumn:
    """Reads a column of statuses.

    An unknown value stops the import at the end of the file, unless it is the only value.
    """

    def __init__(
        self,
        place: int,
        heading: str,
        under: str,
        statuses: StatusWords,
        accepted: Collection[str],
        left_out: Collection[str],
    ) -> None:
        self._place, self._heading, self._under, self._statuses = place, heading, under, statuses
        self._settled = {value_key(value): COUNTS for value in accepted}
        self._settled |= {value_key(value): LEFT_OUT for value in left_out}
        self._meaning = lru_cache(1024, typed=True)(self._meaning_of)
        #: Each as it is written, and its first row.
        self._unknown: dict[str, tuple[str, int]] = {}
        self._any_known = False

    def _meaning_of(self, cell: Cell) -> str | None:
        key = value_key(cell)
        if key not in self._settled and (
            flag := self._statuses.flagged_by(value_key(self._heading))
        ):
            return COUNTS if NO.fullmatch(key) or not any(map(str.isalnum, key)) else flag
        return self._settled.get(key) or self._statuses.meaning(key, self._under)

    def read(self, row: Row) -> RowStatus | None:
        cell = cell_at(row.cells, self._place)
        meaning = self._meaning(cell)
        self._any_known |= meaning is not None
        if meaning == COUNTS:
            return None
        value = " ".join(text_in(cell).split())[:200] or EMPTY
        if meaning:
            why = say("“{column}” is “{value}”", column=self._heading, value=value)
            return RowStatus(meaning, value, why)
        if len(self._unknown) < _MOST_NAMED:
            self._unknown.setdefault(value_key(cell), (value, row.number))
        return None

    @property
    def _is_harmless(self) -> bool:
        """Whether every row has the same unknown value, which then tells no rows apart.

        A value such as “partly refunded” is never harmless.
        """
        warns = (
            _NEGATION.search(key) or self._statuses.telling.search(key) for key in self._unknown
        )
        return len(self._unknown) == 1 and not self._any_known and not any(warns)

    def remarks(self) -> Iterator[Message]:
        for key, (value, _) in self._unknown.items():
            if key and self._is_harmless:
                yield say(
                    "“{column}” is “{value}” in every row. That is not known, and the rows count.",
                    column=self._heading,
                    value=value,
                )

    def problems(self) -> Iterator[Problem]:
        if self._is_harmless:
            return
        for value, row in self._unknown.values():
            message = say(
                "In row {row}, “{column}” is “{value}”, which is not known. If such rows count, "
                "give {accept}. If not, give {leave}.",
                row=row,
                column=self._heading,
                value=value,
                accept=with_value("--accept", value),
                leave=with_value("--leave-out", value),
            )
            yield Problem("", "unknown_status", message)
