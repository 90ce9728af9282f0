"""What a reader finds in a file, row by row."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from policies.lifecycle.statuses import Labelled
from policies.services.inbox.debits import SkippedLine, UnclearDebit
from policies.services.inbox.registration import Entry
from pricing.refusals import Problem, Refusal
from pricing.wording import Amount, Message, say


class GoodRow(NamedTuple):
    row: int
    entry: Entry
    #: The cells as they were read, for the preview.
    shown: Sequence[object]
    #: Why a person should look at it before it is stored.
    doubt: Message | None = None


class LeftOut(NamedTuple):
    """A row that was understood, and does not count: declined, outgoing, or no premium."""

    row: int
    why: Message
    #: The cells that could be read, under the same headings as a good row's.
    shown: Sequence[object] = ()


class BadRow(NamedTuple):
    row: int
    problem: Problem


class OldFigureDifference(NamedTuple):
    """A figure in which the old system differs from Lifebook, in cents."""

    number: str
    figure: str
    theirs: int
    ours: int


#: A bare message is a remark: something that was skipped or decided.
Finding = GoodRow | LeftOut | BadRow | OldFigureDifference | SkippedLine | UnclearDebit | Message


class Verdict(Labelled):
    BAD = "bad", say("bad row")
    DOUBTFUL = "doubtful", say("doubtful")
    LEFT_OUT = "left_out", say("left out")
    NEW = "new", say("new")
    STORED = "stored", say("already stored")
    REPEATED = "repeated", say("repeated")


class Listed(NamedTuple):
    """A row as the preview lists it. A bad row is listed once for each fault."""

    row: int
    verdict: Verdict
    why: Message | None
    shown: Sequence[object]
    #: The column at fault.
    field: str = ""


def bad_rows(row: int, refused: Refusal) -> Iterator[BadRow]:
    return (BadRow(row, problem) for problem in refused.problems)


def wrong_total(field: str, stated: int, found: int) -> Problem:
    cents = {"stated": Amount(stated), "found": Amount(found)}
    message = say("The total is {stated}, but the rows add up to {found}.", **cents)
    return Problem(field, "wrong_total", message)
