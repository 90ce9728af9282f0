"""From a contract's terms to its plan, refusing what the product does not offer."""

from pricing.actuarial.dates import add_months, age_on
from pricing.products.basis import Assumptions, Basis
from pricing.products.product import Premiums, Product, Term
from pricing.products.tariff import require_ages
from pricing.products.terms import WAIVER, Plan, Terms
from pricing.refusals import missing_field, refusal, require_between, require_one_of
from pricing.wording import say

LAST_INSURED_AGE = 100

#: The optional terms, each with the value that leaves it out.
OPTIONS = {
    "waiver_years": 0,
    "tariff": "equivalence",
    "renewable": False,
    "spread_months": None,
    "pension": None,
    "spouse": None,
}


def plan_of(terms: Terms, product: Product, basis: Basis) -> Plan:
    n = _term_years(terms, product, basis)
    start, spouse = terms.start_date, terms.spouse
    years_to_pension = 0
    if terms.pension:
        first_pension = add_months(start, terms.pension.deferral_months)
        years_to_pension = age_on(first_pension, terms.insured.birth_date) - terms.age
    return Plan(
        currency=terms.currency,
        sex=terms.insured.sex,
        n=n,
        k=_premium_years(terms, product, n),
        m=terms.frequency,
        waiver_years=terms.waiver_years,
        tariff=terms.tariff,
        renewable=terms.renewable,
        lifelong=product.term is Term.CHOSEN_OR_LIFE and terms.term_years is None,
        spread_months=terms.spread_months,
        pension=terms.pension,
        years_to_pension=years_to_pension,
        spouse=(spouse.sex, age_on(start, spouse.birth_date)) if spouse else None,
    )


def check_offered(terms: Terms, product: Product, basis: Basis) -> None:
    """Refuse a currency, option, cover or risk factor that the product lacks."""
    require_one_of("currency", terms.currency, product.currencies)
    for option, absent in OPTIONS.items():
        if option not in product.options and getattr(terms, option) != absent:
            raise refusal(option, say("This product has no such term."), "not_offered")
    for cover in terms.covers:
        require_one_of(f"covers.{cover}", cover, product.covers)
    for cover in product.required_covers:
        if cover not in terms.covers:
            raise refusal(f"covers.{cover}", say("This cover is required."), "required")
    if not terms.covers:
        raise refusal("covers", say("Choose at least one cover."), "required")

    rated = [cover for cover in terms.covers if cover not in product.unrated_covers]
    if terms.waiver_years:
        rated.append(WAIVER)
    lowest, highest = basis.values["risk_factor_min"], basis.values["risk_factor_max"]
    for cover, factor in terms.risk_factors.items():
        if cover not in rated:
            message = say("The contract has no such cover that takes a risk factor.")
            raise refusal(f"risk_factors.{cover}", message, "not_offered")
        require_between(f"risk_factors.{cover}", factor, lowest, highest)


def _term_years(terms: Terms, product: Product, basis: Basis) -> int:
    if product.term in (Term.TO_AGE_100, Term.UNTIL_PENSION) and terms.term_years is not None:
        raise refusal("term_years", say("This product has no such term."), "not_offered")
    if product.term is Term.TO_AGE_100:
        require_ages(terms.age, 0, LAST_INSURED_AGE - 1)
        return LAST_INSURED_AGE - terms.age
    if product.term is Term.UNTIL_PENSION:
        if terms.pension is None:
            raise missing_field("pension")
        return max(1, terms.pension.deferral_months // 12)
    if terms.term_years is not None:
        require_between("term_years", terms.term_years, 1, product.longest_term)
        return terms.term_years
    if product.term is Term.CHOSEN:
        raise missing_field("term_years")
    table = Assumptions(basis).survivors("mortality", terms.insured.sex)
    require_ages(terms.age, table.first_age, table.last_age)
    return table.last_age - terms.age + 1


def _premium_years(terms: Terms, product: Product, n: int) -> int:
    fewest, most = 1, n
    if product.premiums is Premiums.SINGLE:
        most = 1
    elif product.premiums is Premiums.WHOLE_TERM or terms.renewable:
        fewest = n
    if terms.premium_years is None:
        return 1 if product.term is Term.UNTIL_PENSION else most
    require_between("premium_years", terms.premium_years, fewest, most)
    return terms.premium_years
