"""One average rate for a list of people."""

from pydantic import Field

from pricing.actuarial.rounding import round_one
from pricing.actuarial.tables import Sex
from pricing.common.answers import Answer, MoneyOut
from pricing.common.inputs import Count, Day, Flag, Id, Input, Money, Number
from pricing.products.catalogue import on_sale, product_named
from pricing.products.plans import check_offered
from pricing.products.premiums import bill, cohorts
from pricing.products.terms import Insured, Terms
from pricing.queries.assumptions import PublishedSets
from pricing.refusals import Problem, Refusal, require_one_of

MOST_PEOPLE = 10_000


class MemberIn(Input):
    birth_date: Day
    sex: Sex
    sum: Money
    risk_factor: Number = 1.0


class GroupIn(Input):
    product: Id
    start_date: Day
    term_years: Count = 1
    renewable: Flag = False
    assumption_set: Id | None = None
    assumption_version: Count | None = Field(None, description="By default, the one on sale.")
    people: list[MemberIn] = Field(min_length=1, max_length=MOST_PEOPLE, fail_fast=True)


class GroupQuote(Answer):
    rate: float = Field(description="The first year's total premium over the total sum.")
    total_sum: MoneyOut
    yearly_premium: MoneyOut
    assumed: list[str]


def group_quote(group: GroupIn) -> GroupQuote:
    require_one_of("product", group.product, [each.name for each in on_sale() if each.for_groups])
    product = product_named(group.product)
    basis = PublishedSets().basis_for(product, group.assumption_set, group.assumption_version)
    premium = 0.0
    used = dict[str, object]()
    for place, member in enumerate(group.people):
        terms = Terms(
            product.name,
            product.currencies[0],
            group.start_date,
            Insured(member.birth_date, member.sex),
            frequency=1,
            covers={"main": member.sum},
            term_years=group.term_years,
            risk_factors={"main": member.risk_factor},
            renewable=group.renewable,
        )
        try:
            check_offered(terms, product, basis)
            _, cohort = next(cohorts(product, basis, [terms]))
        except Refusal as refused:
            raise Refusal(*(_of_member(place, problem) for problem in refused.problems)) from None
        premium += bill(cohort).yearly[0, 0, 0]
        used |= cohort.rates.used
    total = sum(member.sum for member in group.people)
    return GroupQuote(
        rate=premium / total,
        total_sum=total,
        yearly_premium=round_one(premium),
        assumed=[name for name in used if name in basis.assumed],
    )


def _of_member(place: int, problem: Problem) -> Problem:
    own = {"insured.birth_date": "birth_date", "risk_factors.main": "risk_factor"}.get(
        problem.field
    )
    return Problem(f"people.{place}.{own}", problem.code, problem.message) if own else problem
