"""The cells of an xls or xlsx workbook, as their author saw them."""

import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from io import StringIO
from pathlib import Path
from typing import IO, Any, NamedTuple

import xlrd
from defusedxml.ElementTree import iterparse
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.worksheet._reader import WorkSheetParser
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

from pricing.refusals import Refusal, refusal
from pricing.wording import say

LARGEST_UNPACKED = 2 * 2**30
#: A spreadsheet keeps this many digits of a number.
DIGITS_KEPT = 15
#: The days from which a workbook may count its dates.
EPOCH_1900, _EPOCH_1904 = date(1899, 12, 30), date(1904, 1, 1)
#: Marks that no one sees: NUL, the DOS end of file, zero-width ones, and a second byte order mark.
UNSEEN = dict.fromkeys(map(ord, "\0\x1a\u200b\u200e\u200f\ufeff"))
#: A real sheet packs about tenfold.
_SUSPECT_SIZE, _SUSPECT_PACKING = 20 * 2**20, 100
#: How xlsx writes what XML cannot hold, in units of UTF-16.
_ESCAPES = re.compile("(?:_x[0-9A-Fa-f]{4}_)+")

#: Text is stripped, and empty where the cell is. Only a workbook has numbers and dates.
Cell = str | int | float | datetime


class Worksheet(NamedTuple):
    name: str
    epoch: date
    #: Numbered, without trailing empty cells, and read only once.
    rows: Iterator[tuple[int, list[Cell]]]


@contextmanager
def refusing_damaged_workbook() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (Refusal, MemoryError):
        raise
    except Exception as error:  # The libraries raise errors of every kind on a damaged file.
        raise refusal(
            "", say("The workbook is damaged, has a password, or is not xls or xlsx.")
        ) from error


def _cell(value: object, number_format: str | None) -> Cell:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is int and value < 10**DIGITS_KEPT and re.fullmatch("00+", number_format or ""):
        # 7 shown as 007 is 007. A longer one stays a number, to be refused for its lost digits.
        return str(value).zfill(len(number_format or ""))
    if isinstance(value, float | datetime) or type(value) is int:
        return value
    return "" if value is None else re.sub("\r\n?", "\n", str(value)).translate(UNSEEN).strip()


def _in_columns(cells: Iterable[tuple[int, Cell]]) -> list[Cell]:
    """Place numbered cells in a list that ends at the last filled one.

    An empty cell that has only a style costs nothing, however far to the right it is.
    """
    filled = {column: cell for column, cell in cells if cell != ""}
    row: list[Cell] = [""] * max(filled, default=0)
    for column, cell in filled.items():
        row[column - 1] = cell
    return row


def xls_sheets(path: Path) -> list[Worksheet]:
    with refusing_damaged_workbook():
        book = xlrd.open_workbook(path, logfile=StringIO(), formatting_info=True, ragged_rows=True)

    def value(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _cell(xlrd.xldate_as_datetime(cell.value, book.datemode), "")
        if cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_BOOLEAN):
            return "#ERROR" if cell.ctype == xlrd.XL_CELL_ERROR else str(bool(cell.value))
        shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _cell(cell.value, shown.format_str if shown else "")

    def rows(sheet: Any) -> Iterator[tuple[int, list[Cell]]]:
        for number, row in enumerate(sheet.get_rows(), 1):
            yield number, _in_columns(enumerate(map(value, row), 1))

    epoch = _EPOCH_1904 if book.datemode else EPOCH_1900
    return [Worksheet(sheet.name, epoch, rows(sheet)) for sheet in book.sheets()]


def _check_archive(file: IO[bytes], size: int) -> None:
    with zipfile.ZipFile(file) as archive:
        parts = archive.infolist()
        unpacked = sum(part.file_size for part in parts)
        if unpacked > LARGEST_UNPACKED:
            raise refusal("", say("Unpacked, the workbook is over the limit of 2 GB."), "too_large")
        if unpacked > max(_SUSPECT_SIZE, _SUSPECT_PACKING * size):
            raise refusal("", say("The workbook unpacks to over 100 times its size."), "too_large")
        for part in parts:
            with archive.open(part) as content:
                if b"<!DOCTYPE" in content.read(4096).replace(b"\0", b""):
                    raise refusal("", say("The file declares XML entities, which are not allowed."))


class _Reader(ExcelReader):
    def read_strings(self) -> None:
        """Read the shared strings with their escapes intact.

        openpyxl drops the escape of an underscore, which tells a typed _x000D_ from a break.
        """
        package: Any = self.package
        if part := package.find(SHARED_STRINGS):
            with self.archive.open(part.PartName[1:]) as source:
                for _, node in iterparse(source):
                    if node.tag == f"{{{SHEET_MAIN_NS}}}si":
                        text: Any = Text.from_tree(node)
                        self.shared_strings.append(text.content)
                        node.clear()


def _unescaped(text: str) -> str:
    return _ESCAPES.sub(
        lambda found: bytes.fromhex(re.sub("[_x]", "", found[0])).decode("utf-16-be", "replace"),
        text,
    )


def xlsx_sheets(file: IO[bytes], size: int) -> list[Worksheet]:
    with refusing_damaged_workbook():
        _check_archive(file, size)
        reader = _Reader(file, read_only=True, data_only=True, keep_links=False)
        reader.read()
    book: Any = reader.wb

    def value(sheet: Any, parsed: dict[str, Any]) -> Cell:
        cell = ReadOnlyCell(sheet, **parsed)
        if isinstance(cell.value, str):
            return _cell(_unescaped(cell.value), "")
        return _cell(cell.value, cell.number_format if cell.data_type == "n" else "")

    def rows(sheet: Any) -> Iterator[tuple[int, list[Cell]]]:
        """Yield the rows.

        `iter_rows` would pad each row to its last styled cell, which may be the 16,384th.
        """
        with sheet._get_source() as source:
            parser = WorkSheetParser(
                source,
                reader.shared_strings,
                data_only=True,
                epoch=book.epoch,
                date_formats=book._date_formats,
                timedelta_formats=book._timedelta_formats,
            )
            for number, cells in parser.parse():
                yield number, _in_columns((cell["column"], value(sheet, cell)) for cell in cells)

    return [Worksheet(sheet.title, book.epoch.date(), rows(sheet)) for sheet in book.worksheets]
