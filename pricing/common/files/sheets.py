"""The one reader: any text file or workbook as sheets of numbered rows."""

import csv
import pickle
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import datetime
from io import StringIO
from itertools import islice
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, NamedTuple

import openpyxl
import xlrd

from pricing.common.files.encodings import encoding_of
from pricing.common.refusals import Refusal, refusal
from pricing.common.wording import say

LARGEST_FILE, LARGEST_UNPACKED = 500 * 2**20, 2 * 2**30
#: Stands for columns that are lined up with spaces.
SPACES = " "
#: The same, where a cell may hold single spaces. A text sheet takes it, but does not offer it.
GAPS = "  "
_BETWEEN_COLUMNS = {
    # A lone no-break space before three digits marks thousands.
    SPACES: re.compile(r"(?!(?<=[0-9])[\xa0\u2009\u202f][0-9]{3}(?![0-9]))\s+"),
    GAPS: re.compile(r"\s{2,}|\t"),
}
_LONGEST_LINE = 2**16
#: A real sheet packs about tenfold.
_SUSPECT_SIZE, _SUSPECT_PACKING = 20 * 2**20, 100
_SPOOLED_ROWS = 5000

#: Text is stripped, and empty where the cell is. Only a workbook has numbers and dates.
Cell = str | int | float | datetime


class Row(NamedTuple):
    #: As an editor or a spreadsheet shows it.
    number: int
    cells: Sequence[Cell]


class Sheet(NamedTuple):
    #: Empty for a text file.
    name: str
    #: The ways in which its lines may be split. Try each, and keep the one that has your shape.
    separators: Sequence[str]
    #: The rows that are not empty, without their trailing empty cells. It can be called again.
    rows: Callable[[str], Iterator[Row]]


@contextmanager
def sheets_of(path: Path, encoding: str | None = None) -> Iterator[list[Sheet]]:
    """The kind of file is told by its content, whatever its name."""
    with ExitStack() as stack:
        if (kind := kind_of(path)) == "text":
            yield [_text_sheet(path, encoding or encoding_of(path))]
        elif kind == "xls":
            yield _xls_sheets(path)
        elif kind == "xlsx":
            yield _xlsx_sheets(path, stack)
        else:
            raise refusal("", say("This is a web page or XML. Save it as CSV or xlsx."))


def kind_of(path: Path) -> str:
    """xlsx, xls, xml or text. An empty or oversized file is refused."""
    if path.stat().st_size > LARGEST_FILE:
        raise refusal("", say("The file is over the limit of 500 MB."), "too_large")
    with path.open("rb") as file:
        head = file.read(256)
    if not head:
        raise refusal("", say("The file is empty."))
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "xlsx" if head.startswith(b"PK") else "xls"
    return (
        "xml"
        if re.match(rb"[\xef\xbb\xbf\xfe\xff\s]*<[?!A-Za-z]", head.replace(b"\0", b""))
        else "text"
    )


def lines_of(path: Path, encoding: str) -> Iterator[str]:
    try:
        "".encode(encoding)
    except (LookupError, UnicodeError):
        raise refusal("--encoding", say("There is no such encoding.")) from None
    with path.open(encoding=encoding, errors="replace") as file:
        for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), ""), 1):
            if len(line) == _LONGEST_LINE:
                raise refusal("", say("Row {row} is too long to be a row of a table.", row=number))
            if "\ufffd" in line:
                message = say("Row {row} is not in the encoding {name}.", row=number, name=encoding)
                raise refusal("--encoding", message)
            yield line if line.isascii() and line[:-1].isprintable() else line.translate(_UNSEEN)


#: Marks that no one sees: NUL, the DOS end of file, zero-width ones, and a second byte order mark.
_UNSEEN = dict.fromkeys(map(ord, "\0\x1a\u200b\u200e\u200f\ufeff"))


def _filled(rows: Iterable[tuple[int, Iterable[Cell]]]) -> Iterator[Row]:
    for number, given in rows:
        cells = [cell.strip() if isinstance(cell, str) else cell for cell in given]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield Row(number, cells)


def _text_sheet(path: Path, encoding: str) -> Sheet:
    head = "".join(islice(lines_of(path, encoding), 200))
    declared = re.match(r'"?sep=(.)"?', head, re.IGNORECASE)
    separators = [declared[1]] if declared else [*(s for s in "\t;|," if s in head), SPACES]

    def split(separator: str) -> Iterator[tuple[int, Iterable[Cell]]]:
        lines = lines_of(path, encoding)
        if between := _BETWEEN_COLUMNS.get(separator):
            yield from ((n, between.split(line.strip())) for n, line in enumerate(lines, 1))
            return
        reader, number = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
        try:
            for cells in reader:
                if number > 1 or not declared:
                    yield number, cells
                number = reader.line_num + 1
        except csv.Error:
            raise refusal(
                "", say("A quotation mark in row {row} is never closed.", row=number)
            ) from None

    return Sheet("", separators, lambda separator: _filled(split(separator)))


@contextmanager
def _from_a_workbook() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (Refusal, MemoryError):
        raise
    except Exception as error:  # The libraries raise errors of every kind on a damaged file.
        raise refusal(
            "", say("The workbook is damaged, has a password, or is not xls or xlsx.")
        ) from error


def _xls_sheets(path: Path) -> list[Sheet]:
    with _from_a_workbook():
        book = xlrd.open_workbook(path, logfile=StringIO(), formatting_info=True, ragged_rows=True)

    def value(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _cell(xlrd.xldate_as_datetime(cell.value, book.datemode), "")
        if cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_BOOLEAN):
            return "#ERROR" if cell.ctype == xlrd.XL_CELL_ERROR else str(bool(cell.value))
        shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _cell(cell.value, shown.format_str if shown else "")

    def sheet_of(sheet: Any) -> Sheet:
        with _from_a_workbook():
            rows = list(_filled(enumerate((map(value, row) for row in sheet.get_rows()), 1)))
        return Sheet(sheet.name, [""], lambda _: iter(rows))

    return [sheet_of(sheet) for sheet in book.sheets()]


def _cell(value: object, number_format: str | None) -> Cell:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is int and number_format and re.fullmatch("00+", number_format):
        # 7 shown as 007 is 007.
        return str(value).zfill(len(number_format))
    if isinstance(value, float | datetime) or type(value) is int:
        return value
    return "" if value is None else str(value).translate(_UNSEEN)


def _check_archive(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
        unpacked = sum(part.file_size for part in parts)
        if unpacked > LARGEST_UNPACKED:
            raise refusal("", say("Unpacked, the workbook is over the limit of 2 GB."), "too_large")
        if unpacked > max(_SUSPECT_SIZE, _SUSPECT_PACKING * path.stat().st_size):
            raise refusal("", say("The workbook unpacks to over 100 times its size."), "too_large")
        for part in parts:
            with archive.open(part) as file:
                if b"<!DOCTYPE" in file.read(4096).replace(b"\0", b""):
                    raise refusal("", say("The file declares XML entities, which are not allowed."))


def _xlsx_sheets(path: Path, stack: ExitStack) -> list[Sheet]:
    with _from_a_workbook():
        _check_archive(path)
        file = stack.enter_context(path.open("rb"))
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)

    def parsed(sheet: Any) -> Iterator[tuple[int, Iterable[Cell]]]:
        # Some programs write a wrong size, which would cut the sheet short.
        sheet.reset_dimensions()
        for number, row in enumerate(sheet.iter_rows(), 1):
            yield (
                number,
                [_cell(c.value, c.number_format if c.data_type == "n" else "") for c in row],
            )

    return [
        Sheet(
            sheet.title, [""], _Spool(_filled(parsed(sheet)), stack.enter_context(TemporaryFile()))
        )
        for sheet in book.worksheets
    ]


class _Spool:
    """Parsing XML is slow, so the rows go to disk as they are first read."""

    def __init__(self, source: Iterator[Row], file: IO[bytes]) -> None:
        self._source, self._file, self._size = source, file, 0

    def __call__(self, _separator: str) -> Iterator[Row]:
        position = 0
        while True:
            self._file.seek(position)
            if position < self._size:
                rows = pickle.load(self._file)
            else:
                with _from_a_workbook():
                    rows = list(islice(self._source, _SPOOLED_ROWS))
                pickle.dump(rows, self._file)
                self._size = self._file.tell()
            position = self._file.tell()
            if not rows:
                return
            yield from rows
