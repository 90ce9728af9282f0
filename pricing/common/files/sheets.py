"""The one reader: any text file or workbook as sheets of numbered rows."""

import codecs
import csv
import pickle
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import date
from itertools import filterfalse, islice
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, NamedTuple

from charset_normalizer import from_bytes

from pricing.common.files.option_names import option
from pricing.common.files.workbooks import (
    EPOCH_1900,
    UNSEEN,
    Worksheet,
    refusing_damaged_workbook,
    xls_sheets,
    xlsx_sheets,
)
from pricing.common.files.workbooks import Cell as Cell
from pricing.refusals import Problem, Refusal, refusal
from pricing.wording import Message, say

LARGEST_FILE = 500 * 2**20
#: Stands for columns that are lined up with spaces.
SPACES = " "
#: The same, where a cell may hold single spaces. A text sheet takes it, but does not offer it.
GAPS = "  "
_BETWEEN_COLUMNS = {
    # A lone no-break space before three digits marks thousands.
    SPACES: re.compile(r"(?!(?<=[0-9])[\xa0\u2009\u202f][0-9]{3}(?![0-9]))\s+"),
    GAPS: re.compile(r"\s{2,}|\t"),
}
_UNSEEN = re.compile(f"[{''.join(map(chr, UNSEEN))}]")
_LONGEST_LINE = 2**16
_SPOOLED_ROWS = 500
#: KOI8-R has to be asked for, since Windows-1251 in capitals would be taken for it.
_GUESSED = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "cp1251", "cp1252", "cp866"]
_BLOCK, _MOST_BLOCKS, _ENOUGH_TO_GUESS = 256, 1000, 2**14
#: A word that is not ASCII. The quotation marks and the dash are those of our own sentences.
_NOT_ASCII = re.compile(r"\w{0,20}[^\x00-\x9f\ufeff“”—]+\w{0,20}")


class Row(NamedTuple):
    #: As an editor or a spreadsheet shows it.
    number: int
    cells: Sequence[Cell]


class Encoding(NamedTuple):
    name: str = ""
    guessed: bool = False
    #: For a preview. They quote the file, perhaps a person's name, so they are never logged.
    remarks: Sequence[Message] = ()

    def explained(self, refused: Refusal, cells: Mapping[Any, object] = {}) -> Refusal:
        """Add a hint about a guessed encoding to each problem that it may have caused.

        That is where the faulty text, or a file with no header, is not ASCII.
        """

        def hinted(problem: Problem) -> Problem:
            text = f"{problem.message} {cells.get(problem.field)}"
            garbled = self.remarks if problem.code == "no_header" else _NOT_ASCII.search(text)
            hint = say(
                "{why} The file was read as {name}. If that is wrong, give {option}.",
                option=option("--encoding"),
                why=problem.message,
                name=self.name,
            )
            return replace(problem, message=hint) if garbled and self.guessed else problem

        return Refusal(*map(hinted, refused.problems))


class Sheet(NamedTuple):
    #: Empty for a text file.
    name: str
    #: The ways in which its lines may be split. Try each, and keep the one that has your shape.
    separators: Sequence[str]
    #: The rows that are not empty, without their trailing empty cells. It can be called again.
    rows: Callable[[str], Iterator[Row]]
    encoding: Encoding = Encoding()
    #: The day from which a date that has lost its format is counted.
    epoch: date = EPOCH_1900


@contextmanager
def sheets_of(
    path: Path, encoding: str | None, xml: Callable[[Path, Encoding], Sheet] | None = None
) -> Iterator[list[Sheet]]:
    """Open a file as sheets. Its kind is told by its content, whatever its name."""
    with ExitStack() as stack:
        if (kind := kind_of(path)) == "text":
            yield [_text_sheet(path, stack.enter_context(encoding_of(path, encoding)))]
        elif kind == "xls":
            yield [stack.enter_context(_spooled(sheet)) for sheet in xls_sheets(path)]
        elif kind == "xlsx":
            file = stack.enter_context(path.open("rb"))
            sheets = xlsx_sheets(file, path.stat().st_size)
            yield [stack.enter_context(_spooled(sheet)) for sheet in sheets]
        elif xml:
            yield [xml(path, stack.enter_context(encoding_of(path, encoding)))]
        else:
            raise refusal("", say("This is a web page or XML. Save it as CSV or xlsx."))


def kind_of(path: Path) -> str:
    """Return xlsx, xls, xml or text. Refuse an empty or oversized file."""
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


@contextmanager
def encoding_of(path: Path, name: str | None) -> Iterator[Encoding]:
    """Yield the named or guessed encoding, and add it to any refusal that is raised inside.

    A guess rests on the head and the first blocks that are not ASCII, however late they come.
    """
    with path.open("rb") as file:
        text = file.read(_BLOCK)
        blocks = iter(lambda: file.read(_BLOCK), b"")
        for block in islice(filterfalse(bytes.isascii, blocks), _MOST_BLOCKS):
            text += block
            # Half a character at the end would rule UTF-8 out.
            if len(text) > _ENOUGH_TO_GUESS and block[-1:].isascii():
                break
    guessed = not name
    if guessed:
        # A table is far from prose: none is too messy, and a faint likeness to a language is noise.
        found = from_bytes(
            text,
            steps=1,
            chunk_size=len(text),
            cp_isolation=_GUESSED,
            threshold=1.0,
            language_threshold=0.3,
        ).best()
        name = found.encoding if found else None
    if not name:
        raise refusal("--encoding", say("This is not xls, xlsx, or text in a known encoding."))
    try:
        sample = " ".join(_NOT_ASCII.findall(text.decode(name, "ignore")))[:60]
    except (LookupError, UnicodeError):
        raise refusal("--encoding", say("There is no such encoding.")) from None
    name = codecs.lookup(name).name
    shown = say("Read in the encoding {name}: “{text}”.", name=name, text=sample)
    encoding = Encoding(name, guessed, [shown] if sample else [])
    try:
        yield encoding
    except Refusal as refused:
        raise encoding.explained(refused) from None


def lines_of(path: Path, encoding: str) -> Iterator[str]:
    with path.open(encoding=encoding, errors="replace") as file:
        for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), ""), 1):
            if len(line) == _LONGEST_LINE:
                raise refusal("", say("Row {row} is too long to be a row of a table.", row=number))
            if "\ufffd" in line:
                message = say("Row {row} is not in the encoding {name}.", row=number, name=encoding)
                raise refusal("--encoding", message)
            yield _UNSEEN.sub("", line)


def _filled(rows: Iterable[tuple[int, Iterable[str]]]) -> Iterator[Row]:
    for number, given in rows:
        cells = [cell.strip() for cell in given]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield Row(number, cells)


def _text_sheet(path: Path, encoding: Encoding) -> Sheet:
    head = "".join(islice(lines_of(path, encoding.name), 200))
    declared = re.match(r'"?sep=(.)"?', head, re.IGNORECASE)
    separators = [declared[1]] if declared else [*(s for s in "\t;|," if s in head), SPACES]

    def split(separator: str) -> Iterator[tuple[int, Iterable[str]]]:
        lines = lines_of(path, encoding.name)
        if between := _BETWEEN_COLUMNS.get(separator):
            yield from ((n, between.split(line.strip())) for n, line in enumerate(lines, 1))
            return
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        number = 1
        try:
            for cells in reader:
                if number > 1 or not declared:
                    yield number, cells
                number = reader.line_num + 1
        except csv.Error:
            raise refusal(
                "", say("A quotation mark in row {row} is never closed.", row=number)
            ) from None

    return Sheet("", separators, lambda separator: _filled(split(separator)), encoding)


@contextmanager
def _spooled(sheet: Worksheet) -> Iterator[Sheet]:
    rows = (Row(number, cells) for number, cells in sheet.rows if cells)
    with TemporaryFile() as file:
        yield Sheet(sheet.name, [""], _Spool(rows, file), epoch=sheet.epoch)


class _Spool:
    """Keeps a workbook's rows on disk once they are read, since parsing XML is slow."""

    def __init__(self, source: Iterator[Row], file: IO[bytes]) -> None:
        self._source, self._file, self._size = source, file, 0

    def __call__(self, _separator: str) -> Iterator[Row]:
        position = 0
        while True:
            self._file.seek(position)
            if position < self._size:
                rows = pickle.load(self._file)
            else:
                with refusing_damaged_workbook():
                    rows = list(islice(self._source, _SPOOLED_ROWS))
                pickle.dump(rows, self._file)
                self._size = self._file.tell()
            position = self._file.tell()
            if not rows:
                return
            yield from rows
