"""A book of any size from a seed. It goes through the same services as a real one."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from random import Random

from policies.inputs.terms import ContractIn
from policies.lifecycle.events import Event
from policies.lifecycle.replay import History, replay
from policies.lifecycle.rules.claims import Death
from policies.lifecycle.rules.endings import Surrender
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.new_terms import FrequencyChanged, IndexationSet, SumIncreased
from policies.lifecycle.schedule import Schedule
from policies.lifecycle.state import State
from policies.models.db import sql
from policies.queries.contracts.proposals import (
    loan,
    lower_instalment,
    other_frequency,
    partial_surrender,
)
from policies.queries.state.states import issued
from policies.samples.terms import random_terms
from policies.services.access import Sender
from policies.services.inbox.intake import Intake, store
from policies.services.inbox.registration import Entry
from pricing.actuarial.dates import add_months
from pricing.common.clock import today
from pricing.common.inputs import parse
from pricing.products.catalogue import on_sale
from pricing.queries import published_basis

_SENDER = Sender("generated")
_BATCH, _OLDEST_DAYS = 5000, 8 * 365
#: Of all contracts: the first product's; those that stop paying; and those that then end.
_MAIN_SHARE, _STOPPING, _ENDING = 0.6, 0.06, 0.02
#: Of those that go on paying.
_CHANGED = 0.03
_PAYMENT_DELAYS = (0, 0, 0, 0, 1, 2, 5, 12)


def generate_book(
    count: int,
    seed: int,
    months: int,
    due_on: date | None,
    progress: Callable[[int], object],
    changed: float | None = None,
) -> None:
    """Store `count` made-up contracts, with their events.

    Instalments of the last `months` are payments, and earlier ones were paid to an old system. With
    `due_on`, every contract is monthly, in force, and owes its next instalment on that day.
    `changed` is the share of those that go on paying whose terms change, or that draw money.
    """
    if changed is None:
        changed = 0 if due_on else _CHANGED
    intake = Intake()
    turn = sql.WritersTurn()
    for first in range(0, count, _BATCH):
        serials = range(first, min(count, first + _BATCH))
        contracts = (
            _contract_events(
                f"G{seed}-{n:07}", Random(f"{seed} {n}"), intake, months, due_on, changed
            )
            for n in serials
        )
        entries = [entry for events in contracts for entry in events]
        store(entries, _SENDER)
        progress(len(serials))
        turn.let_others_in()


def _contract_events(
    number: str, rng: Random, intake: Intake, months: int, due_on: date | None, changed: float
) -> Iterator[Entry]:
    since = add_months(due_on or today(), -months)
    entry, schedule = _issued(number, rng, intake, since, due_on)
    yield entry
    stops = not due_on and rng.random() < _STOPPING
    last_day = since + (today() - since) * rng.random() if stops else today()
    # A source of its own leaves the rest of a seed's book the same, whatever is drawn here.
    changing = Random(number)
    if not stops and changing.random() < changed:
        history = History(number, [entry.event], schedule.basis)
        day = max(since, schedule.terms.start_date)
        state = issued(
            replay(history, day + (today() - day) * changing.random(), projected_after=day)
        )
        if change := _change(state, changing, monthly=bool(due_on)):
            yield Entry(number, change)
            change.decide(state)
            schedule = state.outlook()
    for period in schedule.payable():
        day = period.starts + timedelta(days=rng.choice(_PAYMENT_DELAYS))
        if since <= period.starts and day <= last_day:
            # A bank's ids grow with time, and not with the contract.
            payment_id = f"{day:%Y%m%d}-{number}-{period.number}"
            yield Entry(
                number, PremiumPaid(payment_id, day, period.instalment, schedule.terms.currency)
            )
    if stops and rng.random() < _ENDING / _STOPPING:
        endings = (
            Surrender(f"end-{number}", last_day),
            Death(f"end-{number}", last_day, "illness"),
        )
        yield Entry(number, rng.choices(endings, (5, 1))[0])


def _change(state: State, rng: Random, *, monthly: bool) -> Event | None:
    proposed = [
        *(propose(state) for propose in (lower_instalment, other_frequency, loan)),
        partial_surrender(state),
        SumIncreased("", state.day, max(state.schedule.terms.covers.values()) // 4),
        IndexationSet("", state.day, Decimal("0.05")),
    ]
    allowed = [
        change
        for change in proposed
        if change.is_accepted(state) and not (monthly and isinstance(change, FrequencyChanged))
    ]
    return replace(rng.choice(allowed), id=f"change-{state.number}") if allowed else None


def _issued(
    number: str, rng: Random, intake: Intake, since: date, due_on: date | None
) -> tuple[Entry, Schedule]:
    main, *others = on_sale()
    product = main if rng.random() < _MAIN_SHARE else rng.choice(others)
    while True:
        start = today() - timedelta(days=rng.randrange(_OLDEST_DAYS))
        if due_on:
            start = add_months(since, -rng.randrange(24))
        terms = random_terms(rng, product.name, start)
        own = (intake.sets.versions[name][0] for name in intake.sets.names_for(product))
        if variants := [first.name for first in own if first.copy_of_id]:
            terms["assumption_set"] = Random(f"{number} set").choice([None, *variants])
        if start < since:
            terms["opening"] = {"paid_to": since}
        entry = intake.issue(parse(ContractIn, terms), f"issue-{number}", number, max(start, since))
        issue = entry.event
        assert isinstance(issue, Issue)
        schedule = Schedule(
            issue.terms, published_basis(issue.assumption_set, issue.assumption_version)
        )
        due_dates = (period.starts for period in schedule.payable())
        if not due_on or (due_on in due_dates and schedule.plan.m == 12):
            return entry, schedule
        if rng.random() < 0.1:
            # Some products have no instalments so late in their life.
            product = main
