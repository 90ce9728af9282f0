"""A year of a contract, as accounts that its holder can add up."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from policies.lifecycle.accounts import SETTLING, Account, Movement
from policies.lifecycle.calendar import DAY
from policies.lifecycle.replay import History, Replay, replay
from policies.lifecycle.rules.money_in import PaymentReversed
from policies.lifecycle.state import State
from policies.queries.state.states import issued
from pricing.common.clock import today
from pricing.wording import Message, listed, say

#: The holder's accounts, each with what a credit to it does to its balance.
_SIGNS = {Account.CREDIT: 1, Account.BONUS: 1, Account.LOANS: -1, Account.PAYABLE: 1}
#: The words for a positive and a negative amount, where the ledger's own would puzzle.
_WORDS = {
    Movement.SETTLEMENT: (say("Paid out"), say("A payout came back")),
    Movement.PAYOUT_EXCHANGED: (say("Paid in another currency"), say("A payout came back")),
    Movement.CREDIT_PAID: (Movement.CREDIT_PAID.label, say("Shortfall taken from the payout")),
    Movement.REPRICED: (say("Instalments given back"), say("Extra charge after a correction")),
    Movement.LENT: (say("Loan taken"), say("Loan taken")),
}


class StatementEntry(NamedTuple):
    day: date
    what: Message
    #: Positive if it adds to the balance.
    cents: int


class AccountStatement(NamedTuple):
    opening: int
    lines: list[StatementEntry]

    @property
    def closing(self) -> int:
        return self.opening + sum(line.cents for line in self.lines)


class Year(NamedTuple):
    #: The states at the end of the year before, and at the end of this one or else today.
    opening: State
    closing: State
    accounts: dict[Account, AccountStatement]


def year_of(history: History, year: int) -> Year:
    """Return the holder's accounts for the current year or a past one."""
    first_day = date(year, 1, 1)
    replayed = replay(history, min(today(), date(year, 12, 31)))
    opening, closing = issued(replay(history, first_day - DAY)), issued(replayed)
    before = dict.fromkeys(_SIGNS, 0)
    lines: dict[Account, list[StatementEntry]] = {account: [] for account in _SIGNS}
    for account, line in _entries(replayed, first_day, opening.unbooked_interest):
        if line.day < first_day:
            before[account] += line.cents
        elif line.cents:
            lines[account].append(line)
    return Year(opening, closing, {a: AccountStatement(before[a], lines[a]) for a in _SIGNS})


class _Booked(NamedTuple):
    day: date
    movement: Movement
    cause: str
    cents: int


def _entries(
    replayed: Replay, first_day: date, accrued: int
) -> Iterator[tuple[Account, StatementEntry]]:
    """Yield every entry on the holder's accounts, in order of date.

    The loan interest that had `accrued` before `first_day` is dated in the year before.
    """
    state, interest = issued(replayed), Movement.LOAN_INTEREST
    yield Account.LOANS, StatementEntry(first_day - DAY, interest.label, accrued)
    words = _Words(replayed)
    postings = [
        _Booked(day, movement, cause, cents)
        for day, movement, cause, currency, cents in replayed.postings
        if currency == state.schedule.terms.currency
    ]
    postings.append(_Booked(state.day, interest, "", state.unbooked_interest))
    # Within a day, interest is owed before the loan is repaid, and a payout before it is paid.
    postings.sort(key=lambda p: (p.day, p.movement is not interest, p.movement in SETTLING))
    for day, movement, cause, booked in postings:
        cents = booked
        if movement is interest and day >= first_day:
            cents, accrued = booked - accrued, 0
        for account, sign in ((movement.credit, 1), (movement.debit, -1)):
            if account in _SIGNS:
                what = words.of(movement, cause, undone=cents < 0)
                yield account, StatementEntry(day, what, sign * _SIGNS[account] * cents)


class _Words:
    """Describes postings in words that a holder understands."""

    def __init__(self, replayed: Replay) -> None:
        self._events = {event.id: event for event in replayed.history.events}
        self._joined = replayed.matched.joined
        self._kinds = {
            owed.payment or owed.cause or owed.kind: owed.kind
            for owed in issued(replayed).obligations
        }

    def of(self, movement: Movement, cause: str, *, undone: bool) -> Message:
        if movement in (Movement.PAYMENT, Movement.EXCHANGED):
            return self._payment(cause, foreign=movement is Movement.EXCHANGED)
        if movement is Movement.INSTALMENT and undone:
            return say("Instalment {number} is unpaid again", number=cause)
        if movement is Movement.INSTALMENT:
            return say("Instalment {number}", number=cause)
        if movement in _WORDS:
            positive, negative = _WORDS[movement]
            return negative if undone else positive
        what = movement.label
        if movement is Movement.BENEFIT and cause in self._kinds:
            what = say("Fell due: {kind}", kind=self._kinds[cause].label)
        return say("{what} (taken back)", what=what) if undone else what

    def _day(self, report: str) -> date:
        """Return the day on which a report's transfer counts."""
        counted = self._joined.get(report, report)
        others = [own for own, lead in self._joined.items() if lead == counted]
        return min(self._events[each].day for each in (counted, *others))

    def _payment(self, cause: str, *, foreign: bool) -> Message:
        event, what = self._events[cause], Movement.PAYMENT.label
        if isinstance(event, PaymentReversed):
            event = self._events[event.reverses]
            what = say(
                "The payment of {day} was recalled or did not clear", day=self._day(event.id)
            )
        return listed([what, *event.particulars()]) if foreign else what
