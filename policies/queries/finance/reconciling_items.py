"""What leads from a valuation's figures to the ledger's balances, contract by contract.

Every line comes from the run or from a replay. None takes an amount from the ledger, so a wrong
entry cannot explain itself.
"""

import logging
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cache
from typing import NamedTuple

from django.db.models import Count, Max, Q

from policies.lifecycle.accounts import Account
from policies.lifecycle.replay import History, replay
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.statuses import PayoutStatus
from policies.models import BonusDeclaration, InboxEvent, LedgerEntry
from policies.queries.finance.balances import Balances, balances, balances_on, between
from policies.queries.state.book_values import REPLAYED_TOGETHER
from policies.queries.state.histories import load_histories
from policies.queries.state.house_rules import house_rules
from pricing.common.chunks import batched
from pricing.common.time_limits import Deadline
from reserves.actuarial.statements import FAILED, FIGURES, Statement
from reserves.models import Valuation, ValuationChunk

logger = logging.getLogger(__name__)

#: Each account with the sign that makes its usual balance positive.
SIGNS = {
    Account.CREDIT: -1,
    Account.BONUS: -1,
    Account.PAYABLE: -1,
    Account.LOANS: 1,
    Account.UNMATCHED: -1,
}
LINES = (
    *("in_the_run", "debts", "interest_not_booked", "other_currency", "not_assigned"),
    *("no_contract", "voided_issue", "not_yet_booked", "later_events", "future"),
)
_LISTED = {
    Account.CREDIT: FIGURES.index("credit"),
    Account.BONUS: FIGURES.index("bonus"),
    Account.PAYABLE: FIGURES.index("unsettled_payouts"),
    Account.LOANS: FIGURES.index("loan"),
}


@dataclass(slots=True)
class ReconcilingItems:
    """One contract number's ledger balances, and the lines that should add up to them.

    The amounts have the accounts' usual signs.
    """

    ledger: Balances = field(default_factory=Counter)
    #: By currency, account and line.
    lines: Counter[tuple[str, str, str]] = field(default_factory=Counter)
    failed: bool = False

    def differences(self) -> dict[tuple[str, str], int]:
        """Return the valuation less the ledger, by currency and account, where it is not zero."""
        left = {key: -cents for key, cents in self.ledger.items()}
        for (currency, account, _), cents in self.lines.items():
            left[currency, account] = left.get((currency, account), 0) + cents
        return {key: cents for key, cents in left.items() if cents}

    def add(self, line: str, start: Balances, end: Balances) -> None:
        """Add the change between two sets of balances to a line."""
        for sign, debits in ((-1, start), (1, end)):
            for key, cents in _as_shown(debits).items():
                self.lines[(*key, line)] += sign * cents


class _Worked(NamedTuple):
    """How far the workers are known to have brought a contract."""

    history: History
    day: date


def reconcile_chunk(chunk: ValuationChunk) -> dict[str, ReconcilingItems]:
    """Return the reconciling items of a valuation's chunk, by contract number."""
    run, found = chunk.valuation, defaultdict[str, ReconcilingItems](ReconcilingItems)
    entries = LedgerEntry.booked_by(run.known_at).filter(between(chunk.after, chunk.last))
    for number, debits in balances(entries.filter(effective_date__lte=run.date), SIGNS).items():
        found[number].ledger = _as_shown(debits)
    listed = Statement.from_csv(chunk.as_csv())
    for number, currency, status, cents in zip(
        listed.numbers, listed.currencies, listed.statuses, listed.cents.tolist(), strict=True
    ):
        items = found[number]
        items.failed = status == FAILED
        for account, place in _LISTED.items():
            items.lines[currency, account, "in_the_run"] = cents[place]
    unclear = [number for number, items in found.items() if _needs_a_replay(items)]
    for numbers in batched(unclear, REPLAYED_TOGETHER):
        histories = load_histories(numbers, known_at=run.known_at)
        for number, history in histories.items():
            with _isolated(number, found[number], history):
                _explain(found[number], history, run)
        differing = [history for n, history in histories.items() if found[n].differences()]
        for number, worked in _as_last_worked(differing, run.known_at):
            with _isolated(number, found[number], histories[number], worked.history):
                _explain_timing(found[number], histories[number], worked, run)
    return found


@contextmanager
def _isolated(number: str, items: ReconcilingItems, *histories: History) -> Iterator[None]:
    """Limit the time of a contract's replays, and mark it as failed if the block raises.

    A contract that cannot be replayed then holds up no other.
    """
    deadline = Deadline()
    for history in histories:
        history.check_deadline = deadline.check
    try:
        yield
    except Exception:
        logger.exception("Contract not reconciled", extra={"contract": number})
        items.failed = True


def _as_shown(debits: Balances) -> Balances:
    """Return the balances of the reconciled accounts, with their usual signs."""
    shown = Balances()
    for (currency, account), cents in debits.items():
        if account in SIGNS:
            shown[currency, account] = SIGNS[Account(account)] * cents
    return shown


def _needs_a_replay(items: ReconcilingItems) -> bool:
    """Return whether the run's own figures are too little to reconcile the contract.

    A run lists no debts, and no loan as it was booked, so agreeing with it proves neither.
    """
    drawn_on = any(account in (Account.PAYABLE, Account.LOANS) for _, account in items.ledger)
    return not items.failed and (drawn_on or bool(items.differences()))


def _explain(items: ReconcilingItems, history: History, run: Valuation) -> None:
    """Add the lines for what the ledger holds and a run does not list."""
    replayed = replay(history, run.date, projected_after=run.today)
    state, payouts, lines = replayed.state, replayed.payout_account(), items.lines
    own_currency, apart = None, None
    if state:
        own_currency = state.schedule.terms.currency
        lines[own_currency, Account.LOANS, "interest_not_booked"] -= state.unbooked_interest
    else:
        voided = any(isinstance(event, Issue) for event in history.events)
        apart = "voided_issue" if voided else "no_contract"
    for payable in payouts.payables:
        currency = payable.payout.currency
        if payable.status is not PayoutStatus.SETTLED and currency != own_currency:
            lines[currency, Account.PAYABLE, apart or "other_currency"] += (
                payable.cash + payable.tax
            )
    for debtor, cents in payouts.debts.items():
        lines[debtor.currency, Account.PAYABLE, apart or "debts"] -= cents
    for (currency, account), cents in balances_on(run.date, replayed.matched.postings).items():
        if account == Account.UNMATCHED:
            lines[currency, account, apart or "not_assigned"] -= cents


def _explain_timing(
    items: ReconcilingItems, history: History, worked: _Worked, run: Valuation
) -> None:
    """Add the lines that are due to timing.

    The run stops at its own day, and the ledger at the day that a worker last reached.
    """
    replays = (
        replay(history, run.date, projected_after=run.today),
        replay(history, max(worked.day, min(run.date, run.today))),
        replay(*worked),
    )
    valued, due, booked = (balances_on(run.date, each.postings) for each in replays)
    if state := replays[0].state:
        # The money that a projection takes to arrive is in the credit, and has no posting.
        valued[state.schedule.terms.currency, Account.CREDIT] = -state.credit
    items.add("future" if run.date > run.today else "later_events", valued, due)
    items.add("not_yet_booked", due, booked)


def _as_last_worked(
    histories: Collection[History], known_at: datetime
) -> Iterator[tuple[str, _Worked]]:
    """Yield each history as the workers had last seen it by `known_at`.

    It is worked out from ledger entries and decided events, since the stored state moves on and
    they do not.
    """
    numbers = [history.number for history in histories]
    entries = LedgerEntry.booked_by(known_at).filter(contract__among=numbers)
    events = InboxEvent.objects.filter(contract__among=numbers, decided_at__lte=known_at)
    last = entries.values_list("contract").annotate(Max("effective_date"), Max("booked_at"))
    issues = Count("pk", filter=Q(type=Issue.type))
    seen = events.values_list("contract").annotate(
        day=Max("effective_date"), at=Max("decided_at"), issues=issues
    )
    booked = {number: (day, moment or known_at) for number, day, moment in last}
    decided = {number: rest for number, *rest in seen}
    declared = list(BonusDeclaration.objects.values_list("known_at", flat=True))
    rules_at = cache(house_rules)
    for history in histories:
        if history.number not in decided:
            yield history.number, _Worked(History(history.number), date.min)
            continue
        day, moment, issued = decided[history.number]
        entry_day, entry_moment = booked.get(history.number, (day, moment))
        moment = max(moment, entry_moment)
        then = replace(
            history,
            events=[event for event in history.events if issued or not isinstance(event, Issue)],
            declarations=history.declarations[: sum(at <= moment for at in declared)],
            rules=rules_at(moment),
        )
        yield history.number, _Worked(then, max(day, entry_day))
