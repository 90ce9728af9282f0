"""XTbML, as the rows that the Society of Actuaries writes for the same table in CSV."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from pricing.common.files.sheets import Cell, Encoding, Row, Sheet
from pricing.refusals import refusal
from pricing.wording import say

#: The whole tree is held in memory.
LARGEST_XML = 10 * 2**20
_MOST_COLUMNS = 500


class _Builder(TreeBuilder):
    """Drops namespaces and letter case, and notes the line of each element."""

    expat: Any

    def start(self, tag: Any, attributes: Any, /) -> Element:
        line = {"line": str(self.expat.CurrentLineNumber)}
        return super().start(tag.rpartition("}")[2].lower(), attributes | line)

    def end(self, tag: str, /) -> Element:
        return super().end(tag.rpartition("}")[2].lower())


def xtbml_sheet(path: Path, encoding: Encoding) -> Sheet:
    root = _parsed(path, encoding.name)
    if root.find(".//table/values") is None:
        raise refusal("", say("This is a web page or XML, but not XTbML. Save it as CSV or xlsx."))
    return Sheet("", [""], lambda _: _rows(root), encoding)


def _parsed(path: Path, encoding: str) -> Element:
    if path.stat().st_size > LARGEST_XML:
        raise refusal("", say("The XML file is over the limit of 10 MB."), "too_large")
    builder = _Builder()
    parser: Any = DefusedXMLParser(target=builder)
    builder.expat = parser.parser
    try:
        # An editor that saves in another encoding leaves the declaration as it was.
        parser.feed(path.read_text(encoding, errors="replace").strip("\ufeff\0\x1a \t\n"))
        root: Element = parser.close()
    except DefusedXmlException:
        raise refusal("", say("The file declares XML entities, which are not allowed.")) from None
    except ParseError as error:
        message = say("The XML is damaged at line {line}.", line=error.position[0])
        raise refusal("", message) from None
    return root


def _row(element: Element, *cells: Cell) -> Row:
    return Row(int(element.attrib["line"]), cells)


def _text(element: Element, path: str = ".") -> str:
    return " ".join(element.findtext(path, "").split())


def _rows(root: Element) -> Iterator[Row]:
    yield _row(root, "Table Name:", _text(root, ".//tablename"))
    yield _row(root, "Table Identity:", _text(root, ".//tableidentity"))
    yield _row(root, "Content Type:", _text(root, ".//contenttype"))
    for number, table in enumerate(root.iter("table"), 1):
        axes = [_text(axis, "axisname") or axis.get("id", "") for axis in table.iter("axisdef")]
        yield _row(table, "Table #", number)
        yield _row(table, "Table Description:", _text(table, "metadata/tabledescription"))
        yield _row(table, "Scaling Factor:", _text(table, "metadata/scalingfactor"))
        yield _row(table, "AxisName:", next(iter(axes), "Age"))
        yield from _grid(table)


def _grid(table: Element) -> Iterator[Row]:
    """Yield a table's values as rows.

    With one axis, each Y has its age. With two, an Axis has the age and each Y its column.
    """
    outer = table.findall("values/axis[@t]")
    if not outer or table.find("values/axis/axis") is None:
        yield _row(table, "Row\\Column", "1")
        yield from (_row(y, y.get("t", "").strip(), _text(y)) for y in table.iter("y"))
        return
    columns = list(dict.fromkeys(y.get("t", "") for y in table.iter("y")))[:_MOST_COLUMNS]
    yield _row(table, "Row\\Column", *columns)
    for axis in outer:
        figures = {y.get("t", ""): _text(y) for y in axis.iter("y")}
        yield _row(axis, axis.attrib["t"], *(figures.get(column, "") for column in columns))
