"""What a book's new contracts will be once they are stored, and what they will owe at once."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from policies.imports.findings import GoodRow
from policies.lifecycle.obligations import HOLDER, INSURED, ContractParty
from policies.lifecycle.payouts.payees import payouts_of
from policies.lifecycle.replay import replay
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.stopping import loan_shortfall
from policies.lifecycle.state import State
from policies.lifecycle.statuses import STOPPED, PayoutKind, Status
from policies.queries.state.histories import blank_history
from policies.services.inbox.intake import with_defaults
from pricing.money import to_decimal
from pricing.queries import published_basis
from pricing.wording import Amount, Message, listed, money, say

HEADINGS = ("status", "payout_kind", "payout_amount")


class Forecast:
    """A tally of new contracts, each replayed as a worker will, with bonuses and house rules."""

    def __init__(self) -> None:
        # Only the amounts matter here, so one person stands for both of those who can be paid.
        people = dict.fromkeys((HOLDER, INSURED), ContractParty(0, "", ""))
        self._blank = replace(blank_history(), people=people)
        self._statuses: Counter[Status] = Counter()
        self._payouts: Counter[tuple[PayoutKind, str]] = Counter()
        self._cents: Counter[tuple[PayoutKind, str]] = Counter()

    def add(self, line: GoodRow) -> GoodRow:
        """Count the contract, and return its row with its doubts and the cells under `HEADINGS`."""
        state = self._replayed(line)
        self._statuses[state.status] += 1
        owed: Counter[PayoutKind] = Counter()
        for payout in payouts_of(state):
            owed[payout.kind] += payout.amount
            self._payouts[payout.kind, payout.currency] += 1
            self._cents[payout.kind, payout.currency] += payout.amount
        total = to_decimal(owed.total()) if owed else None
        doubts = [line.doubt] if line.doubt else []
        doubts += _doubts(state, owed)
        return line._replace(
            shown=(*line.shown, state.status.value, " ".join(owed) or None, total),
            doubt=listed(doubts, by=" ") if doubts else None,
        )

    def _replayed(self, line: GoodRow) -> State:
        issue = with_defaults(line.entry.event)
        assert isinstance(issue, Issue)
        basis = published_basis(issue.assumption_set, issue.assumption_version)
        history = replace(self._blank, number=line.entry.contract, events=[issue], basis=basis)
        state = replay(history, issue.day).state
        assert state
        return state

    def summary(self) -> Iterator[Message]:
        for status in filter(self._statuses.get, Status):
            count = self._statuses[status]
            yield say("New contracts, {status}: {count}.", status=status.label, count=count)
        for (kind, currency), count in sorted(self._payouts.items()):
            yield say(
                "New payouts, {kind}: {count}, for {total}.",
                kind=kind.label,
                count=count,
                total=money(self._cents[kind, currency], currency),
            )


def _doubts(state: State, owed: Counter[PayoutKind]) -> Iterator[Message]:
    opening, currency = state.schedule.opening, state.schedule.terms.currency
    assert opening
    stopped = state.status in STOPPED or state.status is Status.NOT_TAKEN_UP
    if stopped and not (opening.paid_up_from and state.status is Status.PAID_UP):
        yield say(
            "It is paid only to {day}, and comes in as {status}.",
            day=opening.paid_to,
            status=state.status.label,
        )
    for kind, cents in owed.items():
        yield say(
            "It comes in with {amount} to pay out: {kind}.",
            amount=money(cents, currency),
            kind=kind.label,
        )
    if short := loan_shortfall(state):
        yield say(
            "The loan of {number} exceeds its value by {amount}, and will be called.",
            number=state.number,
            amount=Amount(short),
        )
