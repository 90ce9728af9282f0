"""The ways to say how a file is written. Each is a command's flag, and a box on the upload page."""

from collections.abc import Callable
from shlex import quote

from pricing.wording import Coded, Message, Value, say

BOXES = {
    "--dates": say("Order in 03/04/2024"),
    "--decimal": say("Decimal mark"),
    "--currency": say("Currency"),
    "--batch": say("Batch"),
    "--encoding": say("Encoding"),
    "--sheet": say("Sheet"),
    "--column": say("Columns"),
    "--unit": say("Units"),
    "--accept": say("Values whose rows count"),
    "--leave-out": say("Values whose rows are left out"),
    "--replace": say("Replace the choices of that name"),
}
IGNORED = say("Columns to ignore")
DATE_ORDERS = {"dmy": say("the day first"), "mdy": say("the month first")}
DECIMAL_MARKS = {",": say("a comma"), ".": say("a point")}


def option(flag: str, example: str = "") -> Coded:
    return Coded(f"{flag} {example}".strip(), say("the box “{box}”", box=BOXES[flag]))


def with_value(flag: str, value: str) -> Coded:
    """Name an option with its value, quoted so that it can be pasted into a shell."""
    return option(flag, quote(value))


def mapping(field: str, named: Callable[[str], Value], heading: str) -> Coded:
    words = say("its heading for “{field}” among the columns", field=named(field))
    return Coded(f"--column {quote(f'{field}={heading}')}", words)


def ignoring(heading: str) -> Coded:
    words = say("the box “{box}”", box=IGNORED)
    return Coded(f"--column {quote(f'ignore={heading}')}", words)


def setting(flag: str, value: str) -> Coded:
    words = {"box": BOXES[flag], "value": (DATE_ORDERS | DECIMAL_MARKS)[value]}
    return Coded(f"{flag} {value}", Message("“{box}: {value}”", words))
