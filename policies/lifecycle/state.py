"""A contract in the middle of a replay. Rules change it in place."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from policies.lifecycle.accounts import Movement, Posting
from policies.lifecycle.events import AnnuityElection
from policies.lifecycle.figures import CoverHeld, Figures, Sums
from policies.lifecycle.payouts import Payout
from policies.lifecycle.statuses import COLLECTING, LIVE, PAYING, PayoutKind, Status
from pricing.common.wording import Message
from pricing.products.product import Pension


class Rejected(Exception):
    """The state on the event's date does not allow it."""

    def __init__(self, reason: Message) -> None:
        super().__init__(reason)
        self.reason = reason


def require(allowed: object, reason: Message) -> None:
    if not allowed:
        raise Rejected(reason)


#: Who is paid, and in what proportions. The holder is the empty payee.
Payees = dict[str, Fraction]
HOLDER: Payees = {"": Fraction(1)}


class Converted(NamedTuple):
    period: int
    day: date
    #: The claim that had been paid by then, if any.
    claimed: str | None


class Proceeds(NamedTuple):
    """The parts of a final payout."""

    benefit: int = 0
    arrears: int = 0
    bonus: int = 0
    credit: int = 0

    @property
    def total(self) -> int:
        return self.benefit - self.arrears + self.bonus + self.credit


@dataclass(slots=True)
class Ending:
    """How a contract closed, kept so that a correction can work the payout out again."""

    kind: PayoutKind
    cause: str
    payees: Payees
    benefit: "Callable[[State], int]"
    before: "State"
    paid: Proceeds = field(default_factory=Proceeds)


class PensionPlan(NamedTuple):
    pension: Pension
    dates: list[date]
    payment: int
    #: Comes off the first payments.
    arrears: int = 0


@dataclass(slots=True)
class Annuity:
    """A pension in payment. It too can be worked out again after a correction."""

    cause: str
    planned_by: "Callable[[State], PensionPlan]"
    before: "State"
    plan: PensionPlan
    made: int = 0
    #: The number of payments made by the insured's death.
    made_in_life: int | None = None


@dataclass(slots=True)
class State:
    number: str
    figures: Figures
    day: date
    sums: Sums
    beneficiaries: Payees
    status: Status = Status.PENDING
    #: The last day on which anything happened.
    unchanged_since: date = date.min

    #: Counts of instalments: fallen due and not waived; paid; paid to the old system.
    due: int = 0
    paid: int = 0
    taken_over: int = 0
    credit: int = 0
    bonus: int = 0
    #: Instalments whose grace runs from another day than their due date.
    grace_from: dict[int, date] = field(default_factory=dict)
    #: A projection, in which money arrives for each instalment as it is needed.
    paying_on_time: bool = False

    converts_on: date | None = None
    converted: Converted | None = None
    #: A claim after which the contract went on, and its period.
    claimed: str | None = None
    claimed_in: int = 0
    election: AnnuityElection | None = None
    annuity: Annuity | None = None
    ending: Ending | None = None
    year_end_reserves: dict[int, int] = field(default_factory=dict)

    postings: list[Posting] = field(default_factory=list)
    payouts: list[Payout] = field(default_factory=list)
    #: The days on which it took a status that no payment alone undoes.
    milestones: list[tuple[date, Status]] = field(default_factory=list)

    @property
    def is_live(self) -> bool:
        return self.status in LIVE

    @property
    def period(self) -> int:
        return self.figures.calendar.period_on(self.day)

    @property
    def arrears(self) -> int:
        if self.status not in COLLECTING:
            return 0
        return sum(self.figures.instalments[self.paid : self.due])

    @property
    def premiums_paid(self) -> int:
        return sum(self.figures.instalments[: self.paid])

    @property
    def grace_ends(self) -> date | None:
        """The last day on which the oldest unpaid instalment can be paid."""
        if self.paid >= self.due or self.status not in PAYING:
            return None
        due_date = self.figures.calendar.starts[self.paid]
        return self.grace_from.get(self.paid, due_date) + self.figures.grace

    @property
    def holding(self) -> CoverHeld:
        return CoverHeld(self.sums, self.claimed, self.converted is None, self.premiums_paid)

    def guaranteed_values(self) -> tuple[int, int]:
        """The period's reserve and surrender value; zero unless the contract is live."""
        if not self.is_live:
            return 0, 0
        return self.figures.values(self.holding, self.period)[:2]

    def proceeds(self, benefit: int) -> Proceeds:
        """max(0, max(0, benefit − arrears) + bonus + credit), part by part."""
        arrears = min(benefit, self.arrears)
        credit = max(self.credit, -(benefit - arrears + self.bonus))
        return Proceeds(benefit, arrears, self.bonus, credit)

    def post(self, movement: Movement, cause: str, cents: int) -> None:
        if cents:
            self.postings.append((self.day, movement, cause, self.figures.terms.currency, cents))

    def become(self, status: Status) -> None:
        self.status = status
        self.milestones.append((self.day, status))

    def snapshot(self) -> "State":
        """A copy to work things out on. Nothing that it books reaches the books."""
        twin = copy(self)
        twin.postings, twin.payouts, twin.milestones = [], [], []
        twin.grace_from, twin.annuity = dict(self.grace_from), copy(self.annuity)
        return twin
