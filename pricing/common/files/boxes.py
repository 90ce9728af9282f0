"""The ways to say how a file is written. Each is a command's flag, and a box on the upload page."""

from pricing.common.wording import Coded, Message, say

BOXES = {
    "--dates": say("Order in 03/04/2024"),
    "--decimal": say("Decimal mark"),
    "--currency": say("Currency"),
    "--encoding": say("Encoding"),
    "--sheet": say("Sheet"),
    "--column": say("Columns"),
}
DATE_ORDERS = {"dmy": say("the day first"), "mdy": say("the month first")}
DECIMAL_MARKS = {",": say("a comma"), ".": say("a point")}


def option(flag: str, example: str = "") -> Coded:
    return Coded(f"{flag} {example}".strip(), say("the box “{box}”", box=BOXES[flag]))


def setting(flag: str, value: str) -> Coded:
    words = {"box": BOXES[flag], "value": (DATE_ORDERS | DECIMAL_MARKS)[value]}
    return Coded(f"{flag} {value}", Message("“{box}: {value}”", words))
