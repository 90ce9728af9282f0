"""Reports as CSV and xlsx. Users' text never becomes a formula."""

import csv
import io
from codecs import BOM_UTF8
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from itertools import chain, islice
from pathlib import Path
from shutil import copyfileobj
from tempfile import NamedTemporaryFile, TemporaryFile
from typing import IO

from xlsxwriter import Workbook

from pricing.common.refusals import refusal
from pricing.common.wording import say

Row = Sequence[object]
FORMATS = (".csv", ".xlsx")
_FORMULA_STARTS = tuple("=+-@\t\r\n")
_ROWS_A_SHEET = 2**20 - 1
_ROWS_A_CHUNK = 1000


def as_text(text: str) -> str:
    """A spreadsheet shows a cell that begins with an apostrophe, and does not run it."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def csv_lines(headings: Sequence[str], rows: Iterable[Row]) -> Iterator[str]:
    remaining = chain([headings], rows)
    while chunk := list(islice(remaining, _ROWS_A_CHUNK)):
        text = io.StringIO()
        csv.writer(text).writerows(
            [as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in chunk
        )
        yield text.getvalue()


def write_csv(out: IO[bytes], lines: Iterable[str]) -> None:
    """Excel takes a file for UTF-8 only if it has the mark, which some programs trip over.

    So the mark goes only on a file that is not plain ASCII. Until that shows, lines wait on disk.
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


def write_xlsx(
    out: IO[bytes], headings: Sequence[str], rows: Iterable[Row], period: str = ""
) -> None:
    """Rows beyond a sheet's million go on to the next sheet. Each is named for the period."""
    options = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with Workbook(out, options | {"use_zip64": True}) as book:
        formats = {
            date: book.add_format({"num_format": "yyyy-mm-dd"}),
            Decimal: book.add_format({"num_format": "#,##0.00"}),
        }
        for place, row in enumerate(chain(rows, [()])):
            if place == 0 or (row and place % _ROWS_A_SHEET == 0):
                number = place // _ROWS_A_SHEET + 1
                name = f"{period} ({number})" if number > 1 else period
                sheet = book.add_worksheet(name if period else None)
                sheet.set_column(0, len(headings), 18)
                sheet.freeze_panes(1, 0)
                sheet.write_row(0, 0, headings, book.add_format({"bold": True}))
            for column, cell in enumerate(row):
                # `write` would take text such as {=1+1} for an array formula.
                write = sheet.write_string if isinstance(cell, str) else sheet.write
                write(place % _ROWS_A_SHEET + 1, column, cell, formats.get(type(cell)))


@contextmanager
def report_file(path: Path) -> Iterator[IO[bytes]]:
    """The file appears whole or not at all."""
    if path.suffix.lower() not in FORMATS:
        raise refusal("--out", say("The file's name must end in .csv or .xlsx."))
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
    out: IO[bytes], suffix: str, headings: Sequence[str], rows: Iterable[Row], period: str = ""
) -> None:
    if suffix.lower() == ".xlsx":
        write_xlsx(out, headings, rows, period)
    else:
        write_csv(out, csv_lines(headings, rows))
