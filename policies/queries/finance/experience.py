"""Each contract's spells of exposure, and the book's deaths and lapses in a period."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import lru_cache

import numpy as np
from django.db.models import Q

from policies.lifecycle.calendar import DAY, NEVER
from policies.lifecycle.state import Annuity, Milestone
from policies.lifecycle.statuses import CLOSED, LIVE, Status
from policies.queries.finance.persistency import GIVEN_UP
from policies.queries.finance.study_records import StudyRecord, load_study_records
from pricing.actuarial.arrays import Curve
from pricing.actuarial.dates import add_months
from pricing.common.clock import today
from pricing.products.basis import Assumptions, Basis
from pricing.products.catalogue import product_named
from pricing.products.plans import plan_of
from pricing.products.premiums import CURVES_KEPT
from pricing.products.product import DEATH, Product
from pricing.products.tariff import Risk
from pricing.products.terms import Plan
from reserves.actuarial.exposure import LifeAtRisk, Spell, tally


def experience(since: date, until: date) -> dict[str, Curve]:
    """Return each product's exposure, deaths and lapses in a period, as known today."""
    long_gone = Q(state__status__in=CLOSED, state__unchanged_since__lt=since)
    totals: dict[str, Curve] = {}
    for chunk in load_study_records(today(), Q(start_date__lte=until) & ~long_gone):
        by_product = defaultdict[str, list[Spell]](list)
        for record in chunk:
            seen = record.observed_from
            for spell in _spells(record):
                if spell.last >= seen:
                    observed = spell._replace(first=max(spell.first, seen))
                    by_product[record.terms.product].append(observed)
        for product, spells in by_product.items():
            totals[product] = totals.get(product, 0) + tally(spells, since, until)
    return totals


def _spells(record: StudyRecord) -> Iterator[Spell]:
    """Yield a contract's spells of exposure.

    It is exposed on each day at whose end it has cover, and on the day of an exit.
    """
    terms, state = record.terms, record.state
    product, start = product_named(terms.product, terms.product_version), terms.start_date
    plan = plan_of(terms, product, record.basis)
    life = LifeAtRisk(start, terms.age, _chance_of_death(product, record.basis, plan, terms.age))
    paid_up_on = add_months(start, 12 * plan.k) if plan.k * plan.m > 1 else start
    deaths = state.deaths if state else ()
    died_on = next((death.day for death in deaths if death.of == "insured"), NEVER)
    milestones = [*(state.milestones if state else ()), Milestone(NEVER, Status.EXPIRED)]

    status, first = Status.IN_FORCE, start
    for day, following in milestones:
        if status in LIVE:
            paying = status is Status.IN_FORCE and first < paid_up_on
            # The last instalment's grace can outlast the years of premiums.
            in_time = day < paid_up_on or following is not Status.SURRENDERED
            lapsed = paying and following in GIVEN_UP and in_time
            died = day != NEVER and day == died_on and following in (Status.DIED, Status.CLAIMED)
            last = day if lapsed or died else day - DAY
            if paying and not lapsed and last >= paid_up_on:
                yield Spell(life, first, paid_up_on - DAY, paying)
                first, paying = paid_up_on, False
            yield Spell(life, first, last, paying, died, lapsed)
            first = max(first, last + DAY)
        status, first = following, max(first, day)
    if state and state.annuity:
        yield _pension_spell(state.annuity, died_on)


@lru_cache(maxsize=CURVES_KEPT)
def _chance_of_death(product: Product, basis: Basis, plan: Plan, age: int) -> Curve:
    chances = product.chances(Risk(plan, np.array([age]), Assumptions(basis)))
    return chances[DEATH][0] if DEATH in chances else np.zeros(1)


def _pension_spell(annuity: Annuity, died_on: date) -> Spell:
    """Return a pension's spell, which lasts until the death or the last payment."""
    plan, pensioner = annuity.plan, annuity.plan.pension.life
    q = 1 - (1 - pensioner.q[0]).reshape(-1, pensioner.steps_a_year).prod(axis=1)
    first, died = plan.dates[0], annuity.made_in_life is not None
    last = died_on if died else plan.dates[-1] - DAY
    return Spell(LifeAtRisk(first, plan.age, q), first, last, died=died)
