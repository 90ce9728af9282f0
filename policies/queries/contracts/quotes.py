"""What a contract would cost."""

from bisect import bisect_right
from dataclasses import replace
from fractions import Fraction

from pydantic import Field

from policies.inputs.terms import QuoteIn
from policies.lifecycle.calendar import DAY
from policies.lifecycle.house_rules import NO_RULES
from policies.lifecycle.people import check_birth_dates
from policies.lifecycle.rules.endings import amount_of
from policies.lifecycle.sale import priced_for_sale
from policies.lifecycle.schedule import Schedule
from policies.lifecycle.state import State
from policies.queries.contracts.rehearsal import paid_on_time
from policies.queries.contracts.schedules import ScheduleRow, schedule_as_sold
from policies.queries.tariffs.versions import basis_of_terms
from pricing.actuarial.rounding import round_cents, round_exact, round_one
from pricing.common.answers import Answer, MoneyOut, Sentence
from pricing.common.clock import today
from pricing.data.filed import LIFECYCLE
from pricing.money import CENTS_LIMIT
from pricing.products.basis import Basis
from pricing.products.catalogue import product_named
from pricing.products.plans import check_offered
from pricing.products.premiums import bill
from pricing.products.product import Pays
from pricing.products.terms import WAIVER, Terms
from pricing.queries import PublishedSets
from pricing.refusals import refusal
from pricing.titles import table_title
from pricing.wording import Amount, Message, say
from reserves.actuarial.unbilled import net_instalments, shares_unbilled


class CoverQuote(Answer):
    sum: MoneyOut | None = Field(description="Null for the waiver, which has no sum.")
    net_annual: MoneyOut
    gross_annual: MoneyOut
    instalment: MoneyOut


class Quote(Answer):
    product: str
    currency: str
    assumption_set: str
    assumption_version: int
    age: int
    interest_rate: float
    instalment: MoneyOut = Field(description="The first.")
    covers: dict[str, CoverQuote]
    excess: float | None = Field(description="Fixed tariff: 1 − equivalence / fixed premium.")
    assumed: list[str] = Field(description="What this quote rests on that no filing states.")
    warnings: list[Sentence]
    schedule: list[ScheduleRow]


def quote(request: QuoteIn) -> Quote:
    check_birth_dates(request, today())
    basis = basis_of_terms(request, PublishedSets())
    issue = request.as_issue("", request.start_date, basis)
    terms = issue.terms
    if request.target_instalment:
        terms = _largest_for(request.target_instalment, terms, basis)
    return quote_of(priced_for_sale(terms, basis, issue.opening))


def quote_of(schedule: Schedule) -> Quote:
    terms, basis, billed = schedule.terms, schedule.basis, bill(schedule.cohort)
    covers = schedule.cohort.rates.tariff.covers
    loading = next(iter(covers.values())).loading
    rows = schedule_as_sold(schedule)
    lines = {
        name: CoverQuote(
            sum=terms.covers.get(name),
            net_annual=round_cents(billed.yearly[0, line, 0] * (1 - loading)).item(),
            gross_annual=round_cents(billed.yearly[0, line, 0]).item(),
            instalment=billed.instalment[0, line, 0].item(),
        )
        for line, name in enumerate((*covers, WAIVER))
        if name in terms.covers or (name == WAIVER and terms.waiver_years)
    }
    return Quote(
        product=terms.product,
        currency=terms.currency,
        assumption_set=basis.name,
        assumption_version=basis.version,
        age=terms.age,
        interest_rate=schedule.interest,
        instalment=schedule.instalment(0),
        covers=lines,
        excess=None if billed.excess is None else billed.excess.item(),
        assumed=assumed_in(schedule),
        warnings=_warnings(schedule, rows),
        schedule=rows,
    )


def assumed_in(schedule: Schedule) -> list[str]:
    """Return the assumed values that the price uses, then the formulas that no filing gives."""
    terms, rates = schedule.terms, schedule.cohort.rates
    relied_on = [*rates.used, *LIFECYCLE]
    if schedule.has_values:
        relied_on.append("payout_share")
    if terms.risk_factors:
        relied_on += ["risk_factor_min", "risk_factor_max"]
    if terms.tariff == "fixed":
        relied_on.append("fixed_tariff_below_net")
    values = [name for name in relied_on if name in schedule.basis.assumed]
    return [*values, *rates.tariff.assumed]


def _warnings(schedule: Schedule, rows: list[ScheduleRow]) -> list[Message]:
    warnings = []
    if schedule.has_values and not rows[schedule.instalment_count - 1].surrender_value:
        warnings.append(say("The surrender value is still zero at the last instalment."))
    warnings += _below_net(schedule)
    warnings += _dearer_than_its_maturity(schedule)
    for slot, table in schedule.cohort.rates.used.items():
        if slot in schedule.basis.tables and slot in schedule.basis.assumed:
            message = say(
                "The filing's table is missing, so {table} stands in for it.",
                table=table_title(str(table)),
            )
            if message not in warnings:
                warnings.append(message)
    return warnings


def _below_net(schedule: Schedule) -> list[Message]:
    """Return a warning about the first instalment that is below the net premium, if any is."""
    if not schedule.may_bill_below_net:
        return []
    billed = [period.instalment for period in schedule.payable()]
    (short,) = shares_unbilled(schedule.cohort, billed).nonzero()
    return [
        say(
            "The instalment of {billed} is less than the net premium of {net}, so the insurer "
            "bears the difference.",
            billed=Amount(billed[period]),
            net=Amount(round_one(net_instalments(schedule.cohort)[period])),
        )
        for period in short[:1]
    ]


def _dearer_than_its_maturity(schedule: Schedule) -> list[Message]:
    """Return a warning if risk factors raise the instalments, and they pass the sum at maturity."""
    terms, benefit = schedule.terms, schedule.product.maturity
    if not terms.risk_factors or benefit is None or benefit.pays is Pays.PENSION:
        return []
    rated = _on_the_eve_of_maturity(schedule)
    unrated = _on_the_eve_of_maturity(
        Schedule(replace(terms, risk_factors={}), schedule.basis, schedule.opening)
    )
    at_maturity = amount_of(benefit, rated)
    if not at_maturity or rated.premiums_paid <= max(at_maturity, unrated.premiums_paid):
        return []
    return [
        say(
            "The instalments come to {total}, which is more than the {sum} paid at maturity. "
            "Without the risk factors they would come to {unrated}.",
            total=Amount(rated.premiums_paid),
            sum=Amount(at_maturity),
            unrated=Amount(unrated.premiums_paid),
        )
    ]


def _on_the_eve_of_maturity(schedule: Schedule) -> State:
    """Return a contract on these terms that has paid every instalment on time."""
    start = schedule.terms.start_date
    issued = State("", schedule, start - DAY, schedule.terms.covers, {}, {}, NO_RULES, start)
    return paid_on_time(issued, schedule.maturity - DAY)


def _largest_for(target: int, terms: Terms, basis: Basis) -> Terms:
    """Scale the sums to the largest for which the instalment is at most the target."""
    check_offered(terms, product_named(terms.product), basis)
    given = max(terms.covers.values())

    def scaled(largest: int) -> Terms:
        scale = Fraction(largest, given)
        covers = {name: max(1, round_exact(cents * scale)) for name, cents in terms.covers.items()}
        return replace(terms, covers=covers)

    largest = bisect_right(
        range(1, CENTS_LIMIT),
        target,
        key=lambda cents: Schedule(scaled(cents), basis).instalment(0),
    )
    if not largest:
        raise refusal("target_instalment", say("This instalment is too small to buy any cover."))
    return scaled(largest)
