"""What a book's new contracts will be once they are stored, and what they will owe at once."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

from policies.imports.book_objections import Allowance, BookObjection
from policies.imports.book_references import References
from policies.imports.findings import GoodRow
from policies.lifecycle.obligations import HOLDER, INSURED, SPOUSE, ContractParty
from policies.lifecycle.payouts.payees import payouts_of
from policies.lifecycle.people import Named
from policies.lifecycle.replay import replay
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.stopping import loan_shortfall
from policies.lifecycle.state import State
from policies.lifecycle.statuses import STOPPED, PayoutKind, Status
from policies.models import Party
from policies.queries.state.histories import blank_history
from policies.services.inbox.intake import with_defaults
from pricing.money import to_decimal
from pricing.products.basis import Basis
from pricing.queries import published_basis
from pricing.refusals import Problem, require_one_of
from pricing.wording import Amount, Message, listed, money, say

HEADINGS = (
    *("status", "payout_kind", "payout_amount"),
    *("assumption_set", "assumption_version", "insured", "holder", "beneficiaries"),
)
#: A yearly instalment may be paid some weeks before it is due.
_PAID_AHEAD = timedelta(days=366 + 62)
_CONCLUDED_WITHIN = timedelta(days=366)


class Foreseen(NamedTuple):
    """A new row with its doubts and its cells under `HEADINGS`, and what it will be."""

    line: GoodRow
    state: State
    #: Those of its objections that are not allowed.
    problems: list[Problem]


class Forecast:
    """A tally of new contracts, each replayed as a worker will, with bonuses and house rules."""

    def __init__(self, allowed: Collection[str]) -> None:
        for kind in allowed:
            require_one_of("allow", kind, [each.value for each in Allowance])
        self._allowed, self.references = {None, *allowed}, References()
        # Only the amounts matter here, so one person stands for both of those who can be paid.
        people = dict.fromkeys((HOLDER, INSURED), ContractParty(0, "", ""))
        self._blank = replace(blank_history(), people=people)
        self._statuses: Counter[Status] = Counter()
        self._versions, self._new_sales = Counter[Basis](), 0
        self._payouts: Counter[tuple[PayoutKind, str]] = Counter()
        self._cents: Counter[tuple[PayoutKind, str]] = Counter()

    def foresee(self, line: GoodRow) -> Foreseen:
        """Replay a new row. An objection of a kind that is allowed is only a doubt."""
        state, owed = self._replayed(line), Counter[PayoutKind]()
        for payout in payouts_of(state):
            owed[payout.kind] += payout.amount
        objections = [
            *_objections(state, owed),
            *line.objections,
            *self.references.objections(line.row, line.entry.named),
        ]
        doubts = [each.why for each in objections if each.kind in self._allowed]
        total, basis = to_decimal(owed.total()) if owed else None, state.schedule.basis
        cells = (state.status.value, " ".join(owed) or None, total, basis.name, basis.version)
        line = line._replace(
            shown=(*line.shown, *cells, *_people(line.entry.named)),
            doubt=listed(doubts, by=" ") if doubts else None,
        )
        problems = [each.as_problem() for each in objections if each.kind not in self._allowed]
        return Foreseen(line, state, problems)

    def count(self, foreseen: Foreseen) -> None:
        """Add a row that will be stored to the tally."""
        self.references.keep(foreseen.line.row, foreseen.line.entry.named)
        self._statuses[foreseen.state.status] += 1
        self._versions[foreseen.state.schedule.basis] += 1
        self._new_sales += foreseen.state.schedule.opening is None
        for payout in payouts_of(foreseen.state):
            self._payouts[payout.kind, payout.currency] += 1
            self._cents[payout.kind, payout.currency] += payout.amount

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
        for basis in sorted(self._versions, key=lambda basis: (basis.name, basis.version)):
            yield say(
                "New contracts on {name}: {count}.", name=basis.title, count=self._versions[basis]
            )
        if self._new_sales:
            yield say("New sales, which have no opening: {count}.", count=self._new_sales)
        for (kind, currency), count in sorted(self._payouts.items()):
            yield say(
                "New payouts, {kind}: {count}, for {total}.",
                kind=kind.label,
                count=count,
                total=money(self._cents[kind, currency], currency),
            )


def _people(named: Iterable[Named]) -> tuple[str, ...]:
    """Return the insured, the holder and the beneficiaries, each with their reference."""
    by_role = defaultdict(list)
    for role, _, person in named:
        reference = f" ({person.reference})" if person.reference else ""
        by_role[INSURED if role == SPOUSE else role].append(f"{person.name}{reference}")
    roles = (Party.Role.INSURED, Party.Role.HOLDER, Party.Role.BENEFICIARY)
    return tuple("; ".join(by_role[role]) for role in roles)


def _objections(state: State, owed: Counter[PayoutKind]) -> Iterator[BookObjection]:
    opening, currency = state.schedule.opening, state.schedule.terms.currency
    stopped = state.status in STOPPED or state.status is Status.NOT_TAKEN_UP
    if stopped and not opening:
        why = say(
            "With no day to which it is paid it is a new sale, and comes in as {status}.",
            status=state.status.label,
        )
        yield BookObjection(Allowance.LAPSES, "opening.paid_to", why)
    elif stopped and opening and not (opening.paid_up_from and state.status is Status.PAID_UP):
        why = say(
            "It is paid only to {day}, and comes in as {status}.",
            day=opening.paid_to,
            status=state.status.label,
        )
        yield BookObjection(Allowance.LAPSES, "opening.paid_to", why)
    for kind, cents in owed.items():
        why = say(
            "It comes in with {amount} to pay out: {kind}.",
            amount=money(cents, currency),
            kind=kind.label,
        )
        yield BookObjection(Allowance.PAYOUTS, "", why)
    if state.credit > 0 and state.status in (Status.WAIVED, Status.PAID_UP):
        why = say(
            "It is paid beyond the day on which payments stopped, and comes in with {amount} of "
            "credit.",
            amount=money(state.credit, currency),
        )
        yield BookObjection(Allowance.PAYOUTS, "opening.paid_to", why)
    elif opening and state.credit > 0 and opening.paid_to > state.day + _PAID_AHEAD:
        why = say(
            "It is paid over a year ahead, and comes in with {amount} of credit.",
            amount=money(state.credit, currency),
        )
        yield BookObjection(Allowance.PAYOUTS, "opening.paid_to", why)
    if abs(state.concluded_on - state.schedule.terms.start_date) > _CONCLUDED_WITHIN:
        why = say(
            "It is over a year from the start. It chooses the tariff, and the days to cancel."
        )
        yield BookObjection(Allowance.VALUES, "concluded_on", why)
    paid_in = state.schedule.billed(0, state.schedule.taken_over_at)
    if opening and 2 * (opening.bonus or 0) > paid_in:
        why = say("It is over half of the {amount} that has been paid in.", amount=Amount(paid_in))
        yield BookObjection(Allowance.VALUES, "opening.bonus", why)
    if short := loan_shortfall(state):
        why = say(
            "Its loan exceeds its value by {amount}, and will be called.",
            amount=Amount(short),
        )
        yield BookObjection(Allowance.LAPSES, "opening.loan", why)
