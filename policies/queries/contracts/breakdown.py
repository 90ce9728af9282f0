"""Where the money paid in has gone: lines that add up to what a surrender pays.

The filings value a contract by its future, so this account of its past is assumed.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from policies.lifecycle.changes import Reduction, Withdrawal
from policies.lifecycle.rules.stopping import sums_on
from policies.lifecycle.schedule import CoverHeld, Schedule
from policies.lifecycle.state import State
from pricing.actuarial.rounding import round_one
from pricing.products.premiums import bill
from pricing.wording import Message, say


class BreakdownLine(NamedTuple):
    name: str
    label: Message
    #: Negative for what comes off.
    cents: int


def surrender_lines(state: State) -> list[BreakdownLine]:
    """Return the lines that lead from the money paid in to what a surrender pays today."""
    if not state.is_live:
        return []
    paid = state.proceeds(state.values().surrender_value)
    lines = (
        *(_guaranteed_lines(state) if state.schedule.has_values else ()),
        BreakdownLine("arrears", say("Arrears"), -paid.arrears),
        BreakdownLine("loan", say("Loan"), -paid.loan),
        BreakdownLine("bonus", say("Bonus"), paid.bonus),
        BreakdownLine("credit", say("Credit"), paid.credit),
        BreakdownLine("debt", say("Debt"), -min(state.debt, paid.total)),
    )
    return [line for line in lines if line.cents]


def _guaranteed_lines(state: State) -> Iterator[BreakdownLine]:
    """Yield the lines that add up to the guaranteed surrender value."""
    schedule, guaranteed = state.schedule, state.values().surrender_value
    reserve = _saved(schedule, state.held, state.period)
    counted = schedule.billed(0, state.paid if state.converted else state.period + 1)
    waived = counted - state.premiums_paid - state.arrears
    charges = _charged_share(schedule) * counted - _not_yet_charged(
        schedule, state.held, state.period
    )
    taken, kept = _withdrawn_and_held_back(state)
    paid_in = [
        BreakdownLine("paid_in", say("Paid in"), state.premiums_paid),
        BreakdownLine("waived", say("Paid by the insurer under the waiver"), waived),
        BreakdownLine("unpaid", say("Due, and counted as if paid"), state.arrears),
    ]
    since = [
        BreakdownLine("charges", say("The insurer's charges"), -round_one(charges)),
        BreakdownLine("interest", say("Interest earned"), round_one(_interest_earned(state))),
        BreakdownLine(
            "claimed", say("Savings paid out with the claim"), -_used_by_the_claim(state)
        ),
        BreakdownLine("withdrawn", say("Already taken out"), -taken),
        BreakdownLine("held_back_earlier", say("Held back on earlier changes"), -round_one(kept)),
    ]
    rest = reserve - sum(line.cents for line in (*paid_in, *since))
    yield from paid_in
    # Cover that pays less on death than has been saved leaves a gain to those who live.
    label = say("Cost of cover") if rest <= 0 else say("Gain from surviving, and rounding")
    yield BreakdownLine("cover", label, rest)
    yield from since
    yield BreakdownLine("held_back", say("Held back on surrender"), guaranteed - reserve)


def _saved(schedule: Schedule, held: CoverHeld, period: int) -> int:
    """Return the reserve or, for a holder who is charged less, the part they have paid for."""
    values, cohort = schedule.values(held, period), schedule.cohort
    if cohort.is_discounted:
        return round_one(values.surrender_value / cohort.rates.payout_share)
    return values.reserve


def _loading(schedule: Schedule) -> float:
    return schedule.cohort.rates.tariff.covers[schedule.product.covers[0]].loading


def _charged_share(schedule: Schedule) -> float:
    """Return the share of an instalment that is charges.

    That is the loading, and what a fixed tariff bills above the equivalence premium.
    """
    excess = bill(schedule.cohort).excess
    return 1 - (1 - _loading(schedule)) * (1 - (0.0 if excess is None else float(excess[0])))


def _not_yet_charged(schedule: Schedule, held: CoverHeld, period: int) -> float:
    """Return the period's loading, which a gross reserve holds until the period ends."""
    if not (held.paying and schedule.cohort.rates.tariff.gross_reserve):
        return 0.0
    valued = schedule.valued(held, period)
    return _loading(schedule) * float((valued.reserve() - valued.reserve_before()).sum())


def _held_in(state: State, period: int, *, claimed: bool, paying: bool = False) -> CoverHeld:
    """Return the cover as it was in an earlier period, with or without the claim."""
    then = state.snapshot()
    if paying or (state.converted and period < state.converted.period):
        then.converted = None
    then.claimed = state.claimed if claimed else None
    then.sums = sums_on(then, state.schedule.due_date(period))
    return then.held


def _interest_earned(state: State) -> float:
    """Return the interest at the tariff's rate on the reserve of each period that has ended."""
    schedule, earned = state.schedule, 0.0
    for period in range(state.period):
        held = _held_in(state, period, claimed=period >= state.claimed_in)
        saved = _saved(schedule, held, period) - _not_yet_charged(schedule, held, period)
        earned += saved * ((1 + schedule.interest) ** (1 / schedule.frequency(period)) - 1)
    return earned


def _used_by_the_claim(state: State) -> int:
    if not state.claimed:
        return 0
    period, paying = state.claimed_in, bool(state.converted and state.converted.claimed)
    before, after = (
        state.schedule.values(_held_in(state, period, claimed=claimed, paying=paying), period)
        for claimed in (False, True)
    )
    return before.reserve - after.reserve


def _kept_on_conversion(schedule: Schedule, held: CoverHeld, period: int) -> float:
    """Return what is left of the paying layers' reserve once the paid-up sums are bought."""
    valued = schedule.valued(held, period)
    reserve = valued.reserve_before()
    spent = np.maximum(0, valued.payout_share * (reserve - valued.future_loadings()))
    return float((reserve - spent)[valued.cohort.sums.any(axis=1)].sum())


def _withdrawn_and_held_back(state: State) -> tuple[int, float]:
    """Return what partial surrenders paid, and what the insurer held back.

    It holds some back on a partial surrender, on a reduction and on a conversion.
    """
    now, taken, kept = state.schedule, 0, 0.0
    schedule = Schedule(now.terms, now.basis, now.opening) if state.changes else now
    for change in state.changes:
        before, schedule = schedule, change.of(schedule)
        period = before.period_on(change.day)
        held = CoverHeld(before.sums(period))
        if isinstance(change, Withdrawal):
            left = schedule.values(CoverHeld(schedule.sums(period)), period).reserve
            taken += change.amount
            kept += before.values(held, period).reserve - left - change.amount
        elif isinstance(change, Reduction) and schedule is not before:
            stopped = 1 - change.instalment / before.instalment(period)
            kept += stopped * _kept_on_conversion(before, held, period)
    if converted := state.converted:
        period = min(converted.period, len(now) - 1)
        held = _held_in(state, period, claimed=bool(converted.claimed), paying=True)
        kept += _kept_on_conversion(now, held, period)
        # A paid-up sum leaves out its own period's instalment, even where that was paid.
        kept += (1 - _charged_share(now)) * now.billed(period, state.paid)
        later = sum(withdrawal.amount for withdrawal in converted.withdrawals)
        taken += later
        if later:
            kept += later / now.cohort.rates.payout_share - later
    return taken, kept
