"""An ISO 20022 message as a stream of its parts, so that only one entry is held at a time."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unicodedata import normalize
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from pricing.common.files.option_names import option
from pricing.refusals import Refusal, refusal
from pricing.wording import say

_BLOCK = 2**16
_DEEPEST = 60
#: Each of these is a node of its own. Any other element is a value of the node around it.
_NODES = frozenset({"Stmt", "Bal", "Ntry", "NtryDtls", "TxDtls", "Chrgs", "Rcrd"})
_STATEMENTS, _FIRST_VERSION = "BkToCstmrStmt", 2
#: Each statement of a message gets its page, under “MsgPgntn”.
_PAGE_OF_MESSAGE = "/GrpHdr/MsgPgntn/"
_MESSAGE = re.compile(r"\b([a-z]{4}\.[0-9]{3})\.[0-9]{3}\.([0-9]{2})\b")
_NO_STATEMENTS = {
    "BkToCstmrAcctRpt": say(
        "This is camt.052, a report during the day. Ask the bank for the statement, camt.053."
    ),
    "BkToCstmrDbtCdtNtfctn": say(
        "This is camt.054, a notice of debits and credits. Ask the bank for the statement, "
        "camt.053."
    ),
}


class Node:
    """An XML element with its values by path, as “BookgDt/Dt”. A currency is under “Amt@”."""

    __slots__ = ("name", "parts", "values")

    def __init__(self, name: str) -> None:
        self.name = name
        self.values: dict[str, list[str]] = {}
        self.parts: list[Node] = []

    def get(self, *paths: str) -> str:
        """Return the value of the first of these paths that is filled in, or empty text."""
        for path in paths:
            if path in self.values:
                return self.values[path][0]
        return ""

    def all(self, *paths: str) -> list[str]:
        return [text for path in paths for text in self.values.get(path, ())]

    def named(self, name: str) -> "list[Node]":
        return [part for part in self.parts if part.name == name]


class _Reader:
    def __init__(self, *, with_entries: bool) -> None:
        self.ready: list[tuple[Node, Node | None]] = []
        #: What the file calls itself, until it shows that it holds statements.
        self.called: str | None = ""
        self._nodes, self._paths, self._text = [Node("")], [""], list[str]()
        self._with_entries = with_entries
        self._page: dict[str, list[str]] = {}
        self.parser: Any = DefusedXMLParser(target=object())
        # Entities stay refused. Handlers on Expat itself spare a call for each element.
        self._expat = self.parser.parser
        self._expat.ordered_attributes = False
        self._listen()

    def _listen(self) -> None:
        self._expat.StartElementHandler, self._expat.EndElementHandler = self._start, self._end
        self._expat.CharacterDataHandler = self._text.append

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        namespace, _, name = tag.rpartition("}")
        self._text.clear()
        if len(self._nodes) == 1:
            self._recognise(namespace, name)
        if len(self._paths) > _DEEPEST:
            raise refusal("", say("The XML is nested too deeply to be a statement."))
        if name in _NODES and self.called is None:
            self._nodes.append(Node(name))
            self._paths.append("")
            if name == "Stmt":
                self._nodes[-1].values |= self._page
            if name == "Ntry" and not self._with_entries:
                self._expat.StartElementHandler = self._expat.CharacterDataHandler = None
                self._expat.EndElementHandler = self._end_of_skipped
            return
        around = self._paths[-1]
        # From version 07, a party's details lie one level down, in Pty.
        if not around:
            path = name
        elif name == "Pty":
            path = around
        else:
            path = f"{around}/{name}"
        self._paths.append(path)
        if "Ccy" in attributes:
            self._nodes[-1].values[f"{path}@"] = [attributes["Ccy"].strip()]

    def _end_of_skipped(self, tag: str) -> None:
        if tag.endswith("Ntry") and tag.rpartition("}")[2] == "Ntry":
            del self._nodes[-1], self._paths[-1]
            self._listen()

    def _end(self, _tag: str) -> None:
        if path := self._paths.pop():
            if self._text and len(self._nodes) > 1 and (text := "".join(self._text)).strip():
                lines = text.strip().splitlines() if path == "RmtInf/Ustrd" else [text]
                text = "\n".join(" ".join(line.split()) for line in lines if line.strip())
                self._nodes[-1].values.setdefault(path, []).append(normalize("NFC", text))
            elif _PAGE_OF_MESSAGE in path:
                self._page[f"MsgPgntn/{path.rpartition('/')[2]}"] = ["".join(self._text).strip()]
        elif (node := self._nodes.pop()).name == "Stmt":
            self.ready.append((node, None))
        elif node.name != "Ntry":
            self._nodes[-1].parts.append(node)
        elif self._nodes[-1].name == "Stmt":
            self.ready.append((self._nodes[-1], node))
        else:
            raise _damaged(self._expat.CurrentLineNumber)
        self._text.clear()

    def _recognise(self, namespace: str, name: str) -> None:
        message = _MESSAGE.search(namespace)
        if name in _NO_STATEMENTS:
            raise refusal("", _NO_STATEMENTS[name])
        if name.startswith(_STATEMENTS):
            if message and int(message[2]) < _FIRST_VERSION:
                said = say("This is {name}. Ask the bank for version 02 or later.", name=message[0])
                raise refusal("", said)
            self.called = None
        elif self.called is not None:
            self.called = message[0] if message else self.called or name[:40]

    def no_statement(self) -> Refusal:
        message = say(
            "This is a web page or XML (“{name}”), and not a camt.053 statement. "
            "If it is a register, save it as CSV or xlsx.",
            name=self.called or "",
        )
        return refusal("", message)


def _damaged(line: int) -> Refusal:
    return refusal("", say("The XML is damaged at line {line}.", line=line))


def nodes_of(
    path: Path, encoding: str, *, with_entries: bool = True
) -> Iterator[tuple[Node, Node | None]]:
    """Yield each entry with its statement so far, and then the whole statement with None."""
    reader, has_statements = _Reader(with_entries=with_entries), False
    try:
        for block in _blocks(path, encoding):
            reader.parser.feed(block)
            has_statements |= bool(reader.ready)
            yield from reader.ready
            reader.ready.clear()
        reader.parser.close()
    except DefusedXmlException:
        raise refusal("", say("The file declares XML entities, which are not allowed.")) from None
    except UnicodeError:
        message = say(
            "The file is not in the encoding {name}. Give {option}.",
            name=encoding,
            option=option("--encoding"),
        )
        raise refusal("", message) from None
    except ParseError as error:
        is_other = reader.called and not reader.called.startswith("camt.053")
        raise reader.no_statement() if is_other else _damaged(error.position[0]) from None
    yield from reader.ready
    if not (has_statements or reader.ready):
        raise reader.no_statement()


def _blocks(path: Path, encoding: str) -> Iterator[str]:
    with path.open(encoding=encoding) as file:
        block = file.read(_BLOCK).lstrip("\ufeff \t\n")
        while block:
            yield block.replace("\0", "").replace("\x1a", "")
            block = file.read(_BLOCK)


def declared_encoding(path: Path) -> str | None:
    """Return the single-byte encoding that the XML declares, which could only be guessed otherwise.

    An editor that saves in another encoding leaves the declaration as it was, so it counts only
    where the file's own bytes do not show UTF-8 or UTF-16.
    """
    with path.open("rb") as file:
        found = re.match(
            rb"\s*<\?xml[^>]*encoding=.((?:windows|iso)-[0-9-]+)", file.read(256), re.IGNORECASE
        )
    if not found:
        return None
    try:
        name = codecs.lookup(found[1].decode()).name
        for _ in _blocks(path, "utf-8"):
            pass
    except UnicodeError:
        return name
    except LookupError:
        pass
    return None
