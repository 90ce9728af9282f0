"""What a reader finds in a file, row by row."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from policies.imports.book_objections import BookObjection
from policies.imports.corrections import Correction
from policies.lifecycle.statuses import Labelled
from policies.services.inbox.bank_lines import DaysCovered, LineRecord
from policies.services.inbox.debits import UnclearDebit
from policies.services.inbox.registration import Entry, Payer
from pricing.refusals import Problem, Refusal
from pricing.wording import Amount, Message, say, say_with_code

NAMES_A_LOAN = say_with_code(
    "It names a loan, and is booked as credit. Then use “Repay the loan”.", code="names_a_loan"
)


class GoodRow(NamedTuple):
    row: int
    entry: Entry
    #: The cells as they were read, for the preview.
    shown: Sequence[object]
    #: Why a person should look at it before it is stored.
    doubt: Message | None = None
    #: Of a book's row. They count only if it is new.
    objections: Sequence[BookObjection] = ()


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


class RefundRow(NamedTuple):
    """A register's row of money that went back, or out. It is decided after all the payments."""

    #: How it is listed if it is none of Lifebook's.
    left_out: LeftOut
    #: The row's id, which a refund shares with its payment.
    payment: str
    #: The contract's column, and the purpose.
    written: str
    purpose: str
    day: date | None
    cents: int
    currency: str
    #: The status's meaning: refunded, cancelled or outgoing.
    meaning: str


class TakenBack(NamedTuple):
    """A debit that the bank marks as a reversal. It is decided after all the payments."""

    row: int
    #: Its id in the file, and the line as it is kept if it finds no payment.
    id: str
    record: LineRecord
    #: The contract that it names, or empty text.
    contract: str
    #: For the preview.
    payer: Payer


#: What is no row of the preview. A bare message is a remark: something that was skipped or decided.
Aside = LineRecord | DaysCovered | UnclearDebit | Correction | RefundRow | TakenBack | Message
Finding = GoodRow | LeftOut | BadRow | OldFigureDifference | Aside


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
