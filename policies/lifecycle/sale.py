"""Which terms can be issued."""

from datetime import date, timedelta

from policies.lifecycle.events import Issue, Opening
from policies.lifecycle.figures import CoverHeld, Figures
from pricing.actuarial.rounding import round_cents
from pricing.common.money import CENTS_LIMIT
from pricing.common.refusals import refusal
from pricing.common.wording import Amount, say
from pricing.products.basis import Basis
from pricing.products.catalogue import product_named
from pricing.products.plans import check_offered
from pricing.products.terms import Terms


def priced_for_sale(terms: Terms, basis: Basis, opening: Opening | None = None) -> Figures:
    """A contract that was sold long ago by another system need only be priceable."""
    check_offered(terms, product_named(terms.product, terms.product_version), basis)
    figures = Figures(terms, basis, opening)
    first = figures.instalments[0]
    if first <= 0:
        raise refusal("covers", say("The sums are so small that the instalment rounds to zero."))
    if max(figures.instalments) >= CENTS_LIMIT:
        raise refusal("covers", say("The instalment would be 10^12 or more."), "out_of_range")
    if opening:
        _check_opening(figures, opening)
        return figures
    if figures.product.check_sale:
        figures.product.check_sale(figures.cohort)
    at_once = round_cents(figures.holdings(CoverHeld(terms.covers), 0).surrender_value()).item()
    if at_once > first:
        message = say(
            "A surrender on the first day would pay {value} for an instalment of {instalment}.",
            value=Amount(at_once),
            instalment=Amount(first),
        )
        raise refusal("risk_factors" if terms.risk_factors else "covers", message)
    return figures


def check_issue(issue: Issue, basis: Basis, today: date) -> Figures:
    latest = today + timedelta(days=basis.days("start_ahead_days"))
    if issue.terms.start_date > latest:
        raise refusal("start_date", say("Must be {day} or earlier.", day=latest), "out_of_range")
    return priced_for_sale(issue.terms, basis, issue.opening)


def _check_opening(figures: Figures, opening: Opening) -> None:
    start = figures.terms.start_date
    for name in ("paid_to", "waived_from", "paid_up_from"):
        if (getattr(opening, name) or start) < start:
            raise refusal(f"opening.{name}", say("Must not be before the start date."))
    if opening.waived_from and not figures.terms.waiver_years:
        raise refusal("opening.waived_from", say("The contract has no waiver of premiums."))
    if opening.waived_from and opening.paid_up_from:
        raise refusal("opening.paid_up_from", say("A waived contract cannot also be paid-up."))
    if opening.paid_up_from and not figures.has_values:
        raise refusal("opening.paid_up_from", say("This product cannot be made paid-up."))
    if opening.paid_up_from and not 0 < figures.taken_over_at < len(figures.instalments):
        raise refusal(
            "opening.paid_to", say("A paid-up contract has paid some instalments, not all.")
        )
    if opening.paid_up_sum and not opening.paid_up_from:
        raise refusal("opening.paid_up_from", say("This field is required."), "required")
