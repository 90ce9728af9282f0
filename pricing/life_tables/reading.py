"""Reading one life table from a file."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pricing.actuarial.tables import SEXES, UNISEX, Table
from pricing.common.files.sheets import kind_of, sheets_of
from pricing.labels import label_of
from pricing.life_tables.choosing import choose
from pricing.life_tables.finding import series_in
from pricing.life_tables.options import TableOptions
from pricing.life_tables.rates import MortalityRates, rates_of
from pricing.life_tables.series import Series
from pricing.life_tables.vocabulary import sex_in_title
from pricing.life_tables.xtbml import xtbml_sheet
from pricing.refusals import refusal
from pricing.wording import Message, say

COLUMNS = (*SEXES, UNISEX)


@dataclass(frozen=True)
class Reading:
    rates: Mapping[str, MortalityRates]
    #: Everything that was decided for the reader.
    remarks: Sequence[Message]

    def table(self, name: str) -> Table:
        return Table(name, {sex: rates.survivors() for sex, rates in self.rates.items()})

    def rows(self) -> Iterator[tuple[str, int, str]]:
        """Yield the sex, the age, and q in plain decimals."""
        for sex, rates in self.rates.items():
            for age, q in enumerate(rates.qx, rates.first_age):
                yield sex, age, f"{q:f}"


def read_life_table(path: Path, options: TableOptions, file_name: str = "") -> Reading:
    """Read one life table from a file.

    `file_name` is what its owner called a file that now lies under another name.
    """
    columns = None if kind_of(path) == "xml" else options.columns
    with sheets_of(path, options.encoding, xtbml_sheet) as sheets:
        rates, remarks = {}, [remark for sheet in sheets for remark in sheet.encoding.remarks]
        for series in choose(series_in(sheets, columns), options.select, options.sex):
            sex, doubts = _sex_of(series, options, Path(file_name or path).stem)
            rates[sex] = rates_of(series, options)
            remarks += [_origin(series, sex), *doubts, *series.remarks]
            remarks += [
                say("{sex}: {remark}", sex=label_of(sex), remark=remark)
                for remark in rates[sex].remarks
            ]
    once = {str(remark): remark for remark in remarks}
    return Reading({sex: rates[sex] for sex in COLUMNS if sex in rates}, list(once.values()))


def _sex_of(series: Series, options: TableOptions, file_name: str) -> tuple[str, list[Message]]:
    if sex := series.sex or options.sex:
        return sex, []
    if series.disputed:
        message = say("The table's name and its description differ on the sex. Give the sex.")
        raise refusal("--sex", message)
    if sex := sex_in_title(file_name):
        return sex, [say("The sex is taken from the file's name.")]
    return UNISEX, [say("The file names no sex, so the table serves both. Give the sex if not.")]


def _origin(series: Series, sex: str) -> Message:
    return say(
        "{sex}: read from the column “{name}”, rows {first} to {last}.",
        sex=label_of(sex),
        name=" / ".join(filter(None, (series.sheet, *series.keys, series.heading))),
        first=series.first_row,
        last=series.entries[-1].row,
    )
