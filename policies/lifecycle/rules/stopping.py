"""How premiums stop, and start again: the waiver, conversion, lapse and reinstatement."""

from datetime import date

from policies.lifecycle.accounts import Movement
from policies.lifecycle.events import Conversion, DisabilityWaiver, Reinstatement
from policies.lifecycle.figures import CoverHeld, Figures, Sums
from policies.lifecycle.rules.money_in import take_instalment
from policies.lifecycle.rules.money_out import not_while
from policies.lifecycle.state import Converted, Rejected, State, require
from policies.lifecycle.statuses import Status
from pricing.actuarial.dates import add_months
from pricing.actuarial.rounding import round_cents, round_exact
from pricing.common.wording import Amount, say

DAYS_A_YEAR = 365
_FULLY_COVERED = (Status.IN_FORCE, Status.IN_GRACE)


def disability_waiver(state: State, event: DisabilityWaiver) -> None:
    terms = state.figures.terms
    require(terms.waiver_years, say("The contract has no waiver of premiums."))
    require(state.status in _FULLY_COVERED, not_while(state))
    ended = add_months(terms.start_date, 12 * terms.waiver_years)
    require(event.day < ended, say("The waiver cover ended on {day}.", day=ended))
    waive(state)


def waive(state: State) -> None:
    state.converts_on = None
    state.become(Status.WAIVED)


def conversion(state: State, event: Conversion) -> None:
    figures = state.figures
    require(figures.has_values, say("This product cannot be made paid-up."))
    require(state.status in _FULLY_COVERED, not_while(state))
    require(
        state.paid < len(figures.instalments),
        say("Every instalment is paid, so there is nothing to stop."),
    )
    deferred = event.deferred and state.paid > state.period
    period = state.period + 1 if deferred else min(state.period, state.paid)
    require(
        any(figures.paid_up_sums(state.holding, period).values()),
        say("Too little has been paid so far: the paid-up sum would be zero."),
    )
    if deferred:
        state.converts_on = figures.calendar.starts[period]
    else:
        convert(state, period)


def convert(state: State, period: int) -> None:
    state.converts_on = None
    state.converted = Converted(period, state.day, state.claimed)
    restate_sums(state)
    state.become(paid_up_or_lapsed(state))


def paid_up_or_lapsed(state: State) -> Status:
    return Status.PAID_UP if any(state.sums.values()) else Status.LAPSED


def stop(state: State) -> None:
    """Grace has run out."""
    if state.status is Status.PENDING:
        state.become(Status.NOT_TAKEN_UP)
    else:
        convert(state, state.paid)


def restate_sums(state: State) -> None:
    """Work the sums out from the terms, through the claim and the conversion in their order."""
    figures, sums, claimed = state.figures, state.figures.terms.covers, state.claimed
    if converted := state.converted:
        sums = _after_claim(figures, sums, converted.claimed)
        holding = CoverHeld(sums, converted.claimed, refundable=state.premiums_paid)
        sums = figures.paid_up_sums(holding, min(converted.period, figures.plan.periods - 1))
        claimed = None if converted.claimed else claimed
    state.sums = _after_claim(figures, sums, claimed)


def _after_claim(figures: Figures, sums: Sums, claimed: str | None) -> Sums:
    if claimed is None:
        return sums
    benefit = figures.product.claims[claimed]
    return {
        cover: cents - round_exact(cents * benefit.share) if cover in benefit.covers else cents
        for cover, cents in sums.items()
    }


def last_day_to_reinstate(state: State) -> date | None:
    if state.converted is None or state.status not in (Status.PAID_UP, Status.LAPSED):
        return None
    months = round(12 * state.figures.basis.values["reinstatement_years"])
    last_in_term = date.fromordinal(state.figures.calendar.maturity.toordinal() - 1)
    return min(add_months(state.converted.day, months), last_in_term)


def reinstatement_costs(state: State) -> list[int]:
    """Each unpaid instalment due by today, with interest for the days that it is late."""
    figures = state.figures
    due = min(figures.calendar.periods_begun(state.day), len(figures.instalments))
    costs = []
    for instalment in range(state.paid, due):
        years_late = (state.day - figures.calendar.starts[instalment]).days / DAYS_A_YEAR
        growth = (1 + figures.interest) ** years_late
        costs.append(int(round_cents(figures.instalments[instalment] * growth)))
    return costs


def reinstatement(state: State, event: Reinstatement) -> None:
    last_day = last_day_to_reinstate(state)
    if last_day is None:
        raise Rejected(not_while(state))
    require(event.day <= last_day, say("It could be reinstated only until {day}.", day=last_day))
    costs = reinstatement_costs(state)
    require(
        state.credit >= sum(costs),
        say(
            "Reinstatement costs {cost}, and the holder's credit is only {credit}.",
            cost=Amount(sum(costs)),
            credit=Amount(state.credit),
        ),
    )
    interest = sum(costs) - sum(state.figures.instalments[state.paid : state.paid + len(costs)])
    for _ in costs:
        take_instalment(state)
    state.credit -= interest
    state.post(Movement.INTEREST, event.id, interest)
    state.due, state.converted = state.paid, None
    restate_sums(state)
    state.become(Status.IN_FORCE)
