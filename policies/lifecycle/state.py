"""A contract in the middle of a replay. Rules change it in place."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from policies.lifecycle.accounts import Movement, Posting
from policies.lifecycle.calendar import DAY, NEVER
from policies.lifecycle.changes import Change, Withdrawal, make_waiting_changes
from policies.lifecycle.house_rules import HouseRules
from policies.lifecycle.loans import NOTICE, Loan, LoanRepayment
from policies.lifecycle.obligations import (
    HOLDER,
    INSURED,
    ContractParty,
    Debtor,
    Obligation,
    Payee,
    Shares,
)
from policies.lifecycle.proceeds import Proceeds, proceeds
from policies.lifecycle.schedule import CoverHeld, PeriodValues, Schedule, Sums
from policies.lifecycle.statuses import (
    COLLECTING,
    LIVE,
    MAY_PAY,
    PAYING,
    RUNNING,
    PayoutKind,
    Status,
)
from pricing.products.product import Benefit, Pension
from pricing.products.terms import PensionTerms
from pricing.wording import Message, say


class Rejected(Exception):
    """The state on the event's date does not allow it."""

    def __init__(self, reason: Message) -> None:
        super().__init__(reason)
        self.reason = reason


def require(allowed: object, reason: Message) -> None:
    """Raise `Rejected` with the reason, unless `allowed` is true."""
    if not allowed:
        raise Rejected(reason)


_NOTHING = Proceeds(0, 0, 0, 0, 0)


class Converted(NamedTuple):
    """When and how a contract stopped paying, and became paid-up or lapsed."""

    period: int
    day: date
    #: The claim that had been paid by then, if any.
    claimed: str | None
    #: The day of the event that asked for it, if that event converted the contract at once.
    asked_on: date | None = None
    #: The partial surrenders since.
    withdrawals: tuple[Withdrawal, ...] = ()
    #: Of a deferred conversion that found arrears: its id, and the last day to withdraw it.
    deferred: tuple[str, date] | None = None


class Milestone(NamedTuple):
    """A day on which a contract took a status that no payment alone undoes."""

    day: date
    status: Status


class Succession(NamedTuple):
    """A death, and who is paid for it."""

    event: str
    day: date
    #: The place of the person who died.
    of: str
    payees: Shares


class ClaimNotice(NamedTuple):
    """A notice of a claim."""

    event: str
    day: date
    occurred_on: date
    #: The place of the person whose death it tells of.
    death_of: str | None = None
    #: It says neither what happened nor on which cover, so it counts as a death until any claim.
    is_vague: bool = False
    cover: str | None = None
    declined: bool = False
    #: The book records the insured's death, so only entering it here decides the claim.
    is_certain: bool = False
    #: It tells of something in life, which a later death leaves to be decided.
    outlives_a_death: bool = False


class KnownDeath(NamedTuple):
    """The death of a party that is recorded on another contract, or on the person's page."""

    person: int
    day: date


class Inheritance(NamedTuple):
    """Who takes whatever is still owed to a person who has died."""

    of: int
    heirs: Shares


class Charge(NamedTuple):
    """Negative credit that has been set against the unpaid payouts."""

    #: The place of the holder who owed it.
    holder: str
    amount: int


class UnusedPayment(NamedTuple):
    """A payment that reached a contract which took no instalments, and its status then."""

    payment: str
    status: Status


class WaitingRequest(NamedTuple):
    """A conversion or a change that has been asked for, and can be withdrawn until its day."""

    event: str
    type: str
    words: Message
    day: date
    #: The waiting changes that it added, and those that it replaced. A conversion has neither.
    added: tuple[Change, ...] = ()
    replaced: tuple[Change, ...] = ()


class Election(NamedTuple):
    """The holder's choice to take the maturity benefit as a pension."""

    event: str
    terms: PensionTerms
    guaranteed_years: int


@dataclass(slots=True)
class Award:
    """A benefit that fell due, kept so that a correction or an assessment can work it out again."""

    kind: PayoutKind
    cause: str
    #: The death that it follows, if it is not the holder's.
    death: str
    benefit: "Callable[[State], int]"
    before: "State"
    #: Only the last one takes the arrears, the bonus and the credit with it.
    final: bool = True
    assessed: int | None = None
    paid: Proceeds[int] = _NOTHING
    #: The part of a loan that it was too small to repay.
    loan_lost: int = 0
    #: Of a claim after which the contract goes on: the most of the loan that it repays.
    repays: int = 0


class PensionPlan(NamedTuple):
    """The dates and the amount of a pension's payments."""

    pension: Pension
    #: The age at the first payment.
    age: int
    dates: list[date]
    payment: int
    #: The terms and the guaranteed years, as `Schedule.pension` takes them.
    terms: tuple[PensionTerms, int]
    #: Unpaid instalments, which come off the first payments.
    arrears: int = 0


@dataclass(slots=True)
class Annuity:
    """A pension in payment, kept so that a correction can work it out again."""

    cause: str
    planned_by: "Callable[[State], PensionPlan]"
    before: "State"
    plan: PensionPlan
    #: The benefit that it is, where a claim began it.
    claimed: Benefit | None
    made: int = 0
    #: The number of payments made by the insured's death.
    made_in_life: int | None = None
    death: str = ""


@dataclass(slots=True)
class State:
    """Everything that a replay knows about a contract on `day`."""

    number: str
    schedule: Schedule
    day: date
    sums: Sums
    beneficiaries: Shares
    people: Mapping[str, ContractParty]
    rules: HouseRules
    #: The day from which the time allowed for a cancellation counts.
    concluded_on: date
    #: The insured, and not the holder, gets a claim, a maturity and a pension.
    insured_is_paid: bool = False
    #: The places of the later holders, each with its first day.
    holders: tuple[tuple[date, str], ...] = ()
    status: Status = Status.PENDING
    #: The last day on which anything happened.
    unchanged_since: date = date.min
    #: The last day on which it began to pay, or took another status than one of paying.
    steady_since: date = date.min

    #: How many instalments have fallen due. This and the next three count from the first.
    due: int = 0
    #: How many are paid, including any that were waived before a paid one.
    paid: int = 0
    #: How many were paid to the old system.
    taken_over: int = 0
    #: How many can never become unpaid again.
    locked: int = 0
    #: The periods of the waivers that have ended.
    waived: tuple[range, ...] = ()
    credit: int = 0
    unused: tuple[UnusedPayment, ...] = ()
    charges: tuple[Charge, ...] = ()
    #: Works out the cents of today's unpaid payouts. Only a state that is being replayed has it.
    unpaid: Callable[[], int] | None = None
    #: What the holder was overpaid. The replay sets it before a step that reads it, and at its end.
    debt: int = 0
    bonus: int = 0
    #: Instalments whose grace runs from another day than their due date.
    grace_from: dict[int, date] = field(default_factory=dict)
    #: True in a projection, in which money arrives for each instalment as it is needed.
    paying_on_time: bool = False

    #: The changes that the schedule has, and those that wait for their day.
    changes: tuple[Change, ...] = ()
    waiting: tuple[Change, ...] = ()
    requests: tuple[WaitingRequest, ...] = ()
    loan: Loan | None = None
    loan_repayments: tuple[LoanRepayment, ...] = ()
    #: The day of the latest call of a loan.
    called_on: date | None = None
    #: Whether it has ever had a loan or a partial surrender.
    drawn_on: bool = False
    converts_on: date | None = None
    #: The interest that a reinstatement took on each missed instalment, by its period.
    late_interest: Mapping[int, int] = field(default_factory=dict)
    #: An earlier release dropped a waiting conversion that met arrears, and its own still are.
    arrears_drop_conversion: bool = False
    converted: Converted | None = None
    #: A claim after which the contract went on, and its period.
    claimed: str | None = None
    claimed_in: int = 0
    election: Election | None = None
    annuity: Annuity | None = None
    awards: tuple[Award, ...] = ()
    deaths: tuple[Succession, ...] = ()
    known_deaths: tuple[KnownDeath, ...] = ()
    suspected_deaths: tuple[KnownDeath, ...] = ()
    inheritances: tuple[Inheritance, ...] = ()
    cases: tuple[ClaimNotice, ...] = ()
    #: By a notice's id: its benefit, as the contract stood on the day of what it tells of.
    would_pay: Mapping[str, int] = field(default_factory=dict)
    #: The notices of the insured's death that stop collecting, and keep grace from ending.
    paused_by: frozenset[str] = frozenset()
    #: The day of the latest claim or waiver.
    claimed_on: date = date.min
    year_ends: dict[int, tuple[Schedule, CoverHeld, int]] = field(default_factory=dict)

    postings: list[Posting] = field(default_factory=list)
    obligations: list[Obligation] = field(default_factory=list)
    #: The days on which it took a status that no payment alone undoes.
    milestones: list[Milestone] = field(default_factory=list)

    @property
    def is_live(self) -> bool:
        return self.status in LIVE

    @property
    def period(self) -> int:
        return self.schedule.period_on(self.day)

    @property
    def billing_period(self) -> int:
        """Today's period or, once the contract has lapsed or ended, the one in which it did."""
        return self.schedule.period_on(self.day if self.status in RUNNING else self.steady_since)

    @property
    def instalment(self) -> int:
        """The current instalment. Before the start it is the first, and after all the last."""
        last = self.schedule.instalment_count - 1
        return self.schedule.instalment(min(self.billing_period, last))

    @property
    def has_instalments_left(self) -> bool:
        return self.paid < self.schedule.instalment_count

    @property
    def arrears(self) -> int:
        if self.status not in COLLECTING:
            return 0
        return self.schedule.billed(self.paid, self.due)

    @property
    def premiums_paid(self) -> int:
        return self.paid_by_the_holder(self.schedule, self.paid)

    def paid_by_the_holder(self, schedule: Schedule, end: int) -> int:
        """Return the sum of a schedule's first `end` instalments, less those that were waived."""
        cents = schedule.billed(0, end)
        for periods in self.waived:
            cents -= schedule.billed(periods.start, periods.stop)
        return cents

    @property
    def instalments_paid(self) -> int:
        return self.paid - sum(map(len, self.waived))

    @property
    def holder(self) -> str:
        return self.holder_on(self.day)

    def holder_on(self, day: date) -> str:
        return next((place for since, place in reversed(self.holders) if since <= day), HOLDER)

    @property
    def owed_on_loan(self) -> int:
        return self.loan.on(self.day) if self.loan else 0

    @property
    def unbooked_interest(self) -> int:
        """The loan's interest that is not in the ledger yet.

        A loan grows by the day, and the ledger books that only at the loan's events.
        """
        return self.owed_on_loan - self.loan.balance if self.loan else 0

    @property
    def call_ends(self) -> date | None:
        """The last day of a call of the loan that is still open at the end of today."""
        if self.loan and self.called_on and self.is_live and self.day < self.called_on + NOTICE:
            return self.called_on + NOTICE
        return None

    @property
    def waiting_requests(self) -> list[WaitingRequest]:
        return [each for each in self.requests if each.day > self.day and self.status in MAY_PAY]

    def outlook(self, until: date = NEVER) -> Schedule:
        """Return the schedule as it will be after the waiting changes dated up to `until`."""
        if not self.waiting or self.status not in MAY_PAY:
            return self.schedule
        schedule, _, _ = make_waiting_changes(self.schedule, self.waiting, until)
        return schedule

    def tolerance(self, day: date) -> int:
        return self.rules.tolerance(self.schedule.terms.currency, day)

    @property
    def grace_ends(self) -> date | None:
        """The last day on which the oldest unpaid instalment can be paid. Maturity deducts it."""
        last_day, eve = self.stops_after, self.schedule.maturity - DAY
        return min(last_day, eve) if last_day and self.is_live and self.day <= eve else last_day

    @property
    def stops_after(self) -> date | None:
        """The day after which the oldest unpaid instalment stops a contract that still runs."""
        if self.paid >= self.due or self.status not in PAYING or self.paused_by:
            return None
        due_date = self.schedule.due_date(self.paid)
        last_day = self.grace_from.get(self.paid, due_date) + self.schedule.grace(self.paid)
        last_day = self.rules.last_day(due_date, last_day)
        if self.converts_on and not self.arrears_drop_conversion:
            return min(last_day, self.converts_on - DAY)
        return last_day

    @property
    def held(self) -> CoverHeld:
        return CoverHeld(self.sums, self.claimed, self.converted is None, self.premiums_paid)

    @property
    def open_cases(self) -> list[ClaimNotice]:
        """The notices of claims that are neither declined nor followed by a claim."""
        return [case for case in self.cases if not (case.declined or self._is_answered(case))]

    def _is_answered(self, case: ClaimNotice) -> bool:
        """Tell whether a claim follows the notice. That of a death waits for the death itself."""
        if case.death_of and not case.is_vague:
            return any(death.of == case.death_of for death in self.deaths)
        deaths = () if case.outlives_a_death else (death.day for death in self.deaths)
        return case.occurred_on <= max([self.claimed_on, *deaths])

    @property
    def dead(self) -> set[int]:
        """The ids of the parties who are known to have died, here or elsewhere."""
        own = {self.people[death.of].id for death in self.deaths}
        return own | {death.person for death in self.known_deaths}

    def days_of_death_elsewhere(self, place: str) -> set[date]:
        """Return the days that notices and records elsewhere give for a party's death."""
        news = (*self.known_deaths, *self.suspected_deaths)
        return {each.day for each in news if each.person == self.people[place].id}

    @property
    def disputed_days(self) -> set[date]:
        """Each day that is given for a death whose date here differs from one elsewhere."""
        each = ({d.day} | self.days_of_death_elsewhere(d.of) for d in self.deaths)
        return {day for days in each if len(days) > 1 for day in days}

    def living_payee(self, day: date) -> str:
        """Return the place of the person who gets a claim, a maturity or a pension of that day."""
        holder = self.holder_on(day)
        is_another = self.insured_is_paid and self.people[INSURED].id != self.people[holder].id
        return INSURED if is_another else holder

    @property
    def holder_as_debtor(self) -> Debtor:
        return self.debtor_in(self.holder)

    def debtor_in(self, place: str) -> Debtor:
        return Debtor(Payee(self.people[place].id), self.schedule.terms.currency)

    @property
    def credit_short(self) -> int:
        """Negative credit, unless it is a tolerated shortfall that the next instalment collects."""
        goes_on = self.status in PAYING and self.has_instalments_left
        if self.credit >= 0 or (goes_on and -self.credit <= self.tolerance(self.unchanged_since)):
            return 0
        return -self.credit

    def death_of(self, place: str) -> str:
        """Return the id of the event that recorded the death of the person in a place, or ""."""
        for death in self.deaths:
            if self.people[death.of].id == self.people[place].id:
                return death.event
        return ""

    def owe(self, kind: PayoutKind, cause: str, cents: int) -> None:
        """Owe an amount to the holder or, if they have died, to their successors."""
        death = self.death_of(self.holder)
        self.obligations.append(Obligation(kind, self.day, cents, cause, death))

    def values(self) -> PeriodValues:
        """Return this period's reserve and surrender value; zero unless the contract is live."""
        return self.schedule.values(self.held, self.period) if self.is_live else PeriodValues()

    def set_off_credit(self, unpaid: int, cause: str, holder: str | None = None) -> None:
        """Make good negative credit out of so many cents of payouts that are not paid yet."""
        if cents := min(self.credit_short, unpaid):
            self.credit += cents
            self.charges += (Charge(self.holder if holder is None else holder, cents),)
            self.post(Movement.CREDIT_SET_OFF, cause, cents)

    def undo_set_off(self, cause: str) -> None:
        """Give back to the payouts, out of new credit, what negative credit had taken of them."""
        charged = sum(each.amount for each in self.charges if each.holder == self.holder)
        if (cents := min(self.credit, charged)) > 0:
            self.credit -= cents
            self.charges += (Charge(self.holder, -cents),)
            self.post(Movement.CREDIT_SET_OFF, cause, -cents)

    def set_off_against_unpaid(self, cause: str) -> None:
        """Make good negative credit out of all the payouts that are not paid yet."""
        if self.credit < 0 and self.obligations and self.credit_short and self.unpaid:
            self.set_off_credit(self.unpaid(), cause or "set-off")

    def proceeds(self, benefit: int) -> Proceeds[int]:
        return proceeds(benefit, self.arrears, self.owed_on_loan, self.bonus, self.credit)

    def post(self, movement: Movement, cause: str, cents: int) -> None:
        """Book a movement today in the contract's currency, unless it is zero."""
        if cents:
            self.postings.append((self.day, movement, cause, self.schedule.terms.currency, cents))

    def become(self, status: Status) -> None:
        """Take a new status, and record it as a milestone."""
        self.status, self.steady_since = status, self.day
        self.milestones.append(Milestone(self.day, status))

    def snapshot(self) -> "State":
        """Return a copy to work things out on. Nothing that it books reaches the ledger."""
        copied = copy(self)
        copied.postings, copied.obligations, copied.milestones = [], [], []
        copied.grace_from, copied.annuity = dict(self.grace_from), copy(self.annuity)
        copied.unpaid = None
        copied.awards = tuple(map(copy, self.awards))
        return copied


def not_while(state: State) -> Message:
    """Return the reason for a rejection that is due to the contract's status."""
    return say(
        "This cannot be done: on {day} the contract's status is “{status}”.",
        day=state.day,
        status=state.status.label,
    )
