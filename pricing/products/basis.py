"""An assumption set, as the formulas see it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from pricing.actuarial.tables import Survivors, Table
from pricing.refusals import refusal
from pricing.titles import table_title
from pricing.wording import Value, say


@dataclass(frozen=True, eq=False)
class Basis:
    """One version of an assumption set. It never changes, so results are cached by identity."""

    name: str
    version: int
    #: The filing whose products it can price.
    filing: str
    #: A dotted name is a cell of a filed schedule: `interest.RUB.10`.
    values: Mapping[str, float]
    tables: Mapping[str, Table]
    #: The values and table slots that the filing leaves open.
    assumed: frozenset[str]
    #: As pages name this version.
    title: Value = ""

    def days(self, name: str) -> int:
        return int(self.values[name])


@dataclass
class Assumptions:
    """A basis that remembers what a formula read, so a quote can show what it rests on."""

    basis: Basis
    used: dict[str, float | str] = field(default_factory=dict)

    def __getitem__(self, name: str) -> float:
        value = self.used[name] = self.basis.values[name]
        return value

    def survivors(self, slot: str, sex: str) -> Survivors:
        table = self.basis.tables[slot]
        self.used[slot] = table.name
        column = table.of(sex)
        if column is None:
            message = say(
                "The table {table} has no rates for this sex.", table=table_title(table.name)
            )
            raise refusal("insured.sex", message)
        return column
