"""Reports as CSV and xlsx. Users' text never becomes a formula."""

import csv
import io
from codecs import BOM_UTF8
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import chain
from pathlib import Path
from shutil import copyfileobj
from tempfile import NamedTemporaryFile, TemporaryFile
from typing import IO, NamedTuple

from xlsxwriter import Workbook

from pricing.common.chunks import batched
from pricing.refusals import refusal
from pricing.wording import say

Row = Sequence[object]
Notes = Sequence[tuple[str, str]]
FORMATS = (".csv", ".xlsx")
_FORMULA_STARTS = tuple("=+-@\t\r\n")
_ROWS_A_SHEET = 2**20 - 1
_ROWS_A_CHUNK = 1000


class OutputSheet(NamedTuple):
    name: str
    headings: Sequence[str]
    rows: Iterable[Row]
    #: Names and their values, to stand above the header.
    notes: Notes = ()


def as_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def csv_lines(headings: Sequence[str], rows: Iterable[Row]) -> Iterator[str]:
    for chunk in batched(chain([headings], rows), _ROWS_A_CHUNK):
        text = io.StringIO()
        csv.writer(text).writerows(
            [as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in chunk
        )
        yield text.getvalue()


def write_csv(out: IO[bytes], lines: Iterable[str]) -> None:
    """Write UTF-8, with a byte order mark only if the text is not plain ASCII.

    Excel needs the mark, and some other programs trip over it. Until it is known whether one is
    needed, the lines wait on disk.
    """
    remaining = iter(lines)
    with TemporaryFile() as held:
        for text in remaining:
            held.write(text.encode())
            if not text.isascii():
                out.write(BOM_UTF8)
                break
        held.seek(0)
        copyfileobj(held, out)
    out.writelines(text.encode() for text in remaining)


def write_xlsx(out: IO[bytes], headings: Sequence[str], rows: Iterable[Row]) -> None:
    write_workbook(out, [OutputSheet("", headings, rows)])


def write_workbook(
    out: IO[bytes], sheets: Iterable[OutputSheet], made: datetime | None = None
) -> None:
    """Write the sheets as xlsx. Given the time `made`, the same sheets give the same bytes."""
    options = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with Workbook(out, options | {"use_zip64": True}) as book:
        if made:
            book.set_properties({"created": made.astimezone(UTC)})
        for sheet in sheets:
            _add_sheet(book, sheet)


def _add_sheet(book: Workbook, sheet: OutputSheet) -> None:
    """Write a sheet. Rows beyond its million go on to another, which begins as the first does."""
    formats = {
        date: book.add_format({"num_format": "yyyy-mm-dd"}),
        Decimal: book.add_format({"num_format": "#,##0.00"}),
    }
    bold = book.add_format({"bold": True})
    header = len(sheet.notes) + 1 if sheet.notes else 0
    room = _ROWS_A_SHEET - header
    for place, row in enumerate(chain(sheet.rows, [()])):
        if place == 0 or (row and place % room == 0):
            number = place // room + 1
            name = f"{sheet.name} ({number})" if number > 1 else sheet.name
            page = book.add_worksheet(name if sheet.name else None)
            page.set_column(0, len(sheet.headings), 18)
            page.freeze_panes(header + 1, 0)
            for line, (about, note) in enumerate(sheet.notes):
                page.write_string(line, 0, about, bold)
                page.write_string(line, 1, note)
            page.write_row(header, 0, sheet.headings, bold)
        for column, cell in enumerate(row):
            # `write` would take text such as {=1+1} for an array formula.
            write = page.write_string if isinstance(cell, str) else page.write
            write(header + place % room + 1, column, cell, formats.get(type(cell)))


@contextmanager
def report_file(path: Path, formats: Sequence[str] = FORMATS) -> Iterator[IO[bytes]]:
    """Open a file for a report. It appears whole or not at all."""
    if path.suffix.lower() not in formats:
        if ".csv" in formats:
            raise refusal("--out", say("The file's name must end in .csv or .xlsx."))
        raise refusal("--out", say("It has several sheets, so the file's name must end in .xlsx."))
    if not path.parent.is_dir():
        raise refusal("--out", say("There is no folder {folder}.", folder=str(path.parent)))
    with NamedTemporaryFile(dir=path.parent, prefix=".part-", delete=False) as draft:
        try:
            yield draft
            draft.close()
            Path(draft.name).replace(path)
        finally:
            Path(draft.name).unlink(missing_ok=True)


def write_report(
    out: IO[bytes],
    suffix: str,
    headings: Sequence[str],
    rows: Iterable[Row],
    period: str = "",
    notes: Notes = (),
) -> None:
    if suffix.lower() == ".xlsx":
        write_workbook(out, [OutputSheet(period, headings, rows, notes)])
    else:
        write_csv(out, csv_lines(headings, rows))
