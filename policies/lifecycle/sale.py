"""Which terms can be issued."""

from datetime import date, timedelta

from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.schedule import CoverHeld, Opening, Schedule
from pricing.actuarial.dates import add_months
from pricing.actuarial.rounding import round_cents
from pricing.money import CENTS_LIMIT
from pricing.products.basis import Basis
from pricing.products.catalogue import product_named
from pricing.products.plans import check_offered
from pricing.products.terms import Terms
from pricing.refusals import missing_field, refusal
from pricing.wording import Amount, say


def priced_for_sale(terms: Terms, basis: Basis, opening: Opening | None = None) -> Schedule:
    """Return the schedule of these terms, or refuse them if they cannot be sold.

    A contract that was sold long ago by another system need only be priceable.
    """
    check_offered(terms, product_named(terms.product, terms.product_version), basis)
    schedule = Schedule(terms, basis, opening)
    first = schedule.instalment(0)
    if first <= 0:
        raise refusal("covers", say("The sums are so small that the instalment rounds to zero."))
    if max(map(schedule.instalment, range(schedule.instalment_count))) >= CENTS_LIMIT:
        raise refusal("covers", say("The instalment would be 10^12 or more."), "out_of_range")
    if opening:
        _check_opening(schedule, opening)
        return schedule
    if schedule.product.check_sale:
        schedule.product.check_sale(schedule.cohort)
    at_once = round_cents(schedule.valued(CoverHeld(terms.covers), 0).surrender_value()).item()
    if at_once > first:
        message = say(
            "A surrender on the first day would pay {value} for an instalment of {instalment}.",
            value=Amount(at_once),
            instalment=Amount(first),
        )
        raise refusal("risk_factors" if terms.risk_factors else "covers", message)
    return schedule


def check_issue(issue: Issue, basis: Basis, today: date) -> Schedule:
    """Check an issue's dates and terms, and return its schedule."""
    latest = today + timedelta(days=basis.days("start_ahead_days"))
    if issue.terms.start_date > latest:
        raise refusal("start_date", say("Must be {day} or earlier.", day=latest), "out_of_range")
    if (issue.concluded_on or today) > today:
        raise refusal("concluded_on", say("Must be {day} or earlier.", day=today), "out_of_range")
    # No pension is paid for more than a year ahead, and a later day would swallow some.
    latest = add_months(today, 12)
    if issue.opening and (issue.opening.pensions_paid_to or today) > latest:
        message = say("Must be {day} or earlier.", day=latest)
        raise refusal("opening.pensions_paid_to", message, "out_of_range")
    schedule = priced_for_sale(issue.terms, basis, issue.opening)
    if (
        issue.opening
        and issue.opening.loan
        and not issue.terms.start_date <= issue.day < schedule.maturity
    ):
        raise refusal("opening.loan", say("The contract is not running on {day}.", day=issue.day))
    return schedule


def _check_opening(schedule: Schedule, opening: Opening) -> None:
    start = schedule.terms.start_date
    for name in ("paid_to", "waived_from", "paid_up_from", "pensions_paid_to"):
        if (getattr(opening, name) or start) < start:
            raise refusal(f"opening.{name}", say("Must not be before the start date."))
    if opening.waived_from and not schedule.terms.waiver_years:
        raise refusal("opening.waived_from", say("The contract has no waiver of premiums."))
    if opening.waived_from and opening.paid_up_from:
        raise refusal("opening.paid_up_from", say("A waived contract cannot also be paid-up."))
    if opening.paid_up_from and not schedule.has_values:
        raise refusal("opening.paid_up_from", say("This product cannot be made paid-up."))
    if opening.paid_up_from and not 0 < schedule.taken_over_at < schedule.instalment_count:
        raise refusal(
            "opening.paid_to", say("A paid-up contract has paid some instalments, not all.")
        )
    if opening.loan and not schedule.has_values:
        raise refusal("opening.loan", say("This product has no surrender value to lend against."))
    if bool(opening.loan) != (opening.loan_rate is not None):
        missing = "opening.loan_rate" if opening.loan else "opening.loan"
        raise missing_field(missing)
    if opening.indexation and not schedule.product.takes_layers:
        raise refusal("opening.indexation", say("This product does not take this change."))
    if opening.paid_up_sum and not opening.paid_up_from:
        raise missing_field("opening.paid_up_from")
