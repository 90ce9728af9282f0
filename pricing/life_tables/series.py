"""One run of figures by age, as it stands in a file and before anything is checked."""

from dataclasses import dataclass, field
from typing import NamedTuple

from pricing.common.files.sheets import Cell
from pricing.life_tables.vocabulary import ColumnRole
from pricing.refusals import Refusal
from pricing.wording import Message


class SeriesCell(NamedTuple):
    row: int
    age: int
    figure: Cell


@dataclass
class Series:
    #: Q, L, SELECT, or None where only the figures can tell.
    role: ColumnRole | None
    sex: str | None
    sheet: str
    heading: str
    #: Counted from 1.
    column: int
    #: The text above its rows, the nearest first.
    titles: tuple[str, ...]
    #: What its rows have in columns such as Year and Country.
    keys: tuple[str, ...]
    entries: list[SeriesCell] = field(default_factory=list)
    #: The file says that its figures are multiplied by a power of ten.
    scaled: bool = False
    #: The file gives it one sex here and the other there.
    disputed: bool = False
    remarks: list[Message] = field(default_factory=list)
    #: Why it cannot be read. That matters only if it is chosen.
    flaw: Refusal | None = None

    @property
    def first_row(self) -> int:
        return self.entries[0].row

    @property
    def number(self) -> str:
        """The title by which the Society of Actuaries numbers the table in its file, if any."""
        return next((title for title in self.titles if title.startswith("Table #")), "")

    @property
    def names(self) -> tuple[str, ...]:
        """All that it can be selected by."""
        place = (f"row {self.first_row}", f"column {self.column}")
        return (self.sheet, *self.keys, self.heading, *self.titles, *place)
