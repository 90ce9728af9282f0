"""What a person may say about a file, where the file does not say it."""

from dataclasses import dataclass

from pricing.common.spelling import DecimalMark

#: The power of ten by which a rate in each unit is a fraction.
UNITS = {"fraction": 0, "percent": -2, "permille": -3, "per100000": -5}


@dataclass(frozen=True)
class TableOptions:
    #: A table, sheet, year or column. Several are joined with " / ".
    select: str | None = None
    sex: str | None = None
    unit: str | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    #: Headings with commas between them, in place of the file's own.
    columns: str | None = None
