"""The projection's formulas on term contracts, in memory and in processor time."""

import time
from datetime import date
from functools import partial
from itertools import product

import numpy as np

from benchmarks.formulas import AGES, TERMS
from benchmarks.rig import EVE, interleaved, scaling, verdict
from benchmarks.term_peer import FREQUENCIES, TermBook, heavylight_flows
from pricing.actuarial.tables import SEXES
from pricing.data.filed import filed_bases
from pricing.products.catalogue import product_named
from pricing.products.cohorts import Cohort
from pricing.products.premiums import bill, work_out_rates
from pricing.products.terms import Plan
from reserves.actuarial.flows import CONTRACTS, DEATHS, PREMIUMS, Scenario
from reserves.actuarial.model_points import Key, ModelPoints
from reserves.actuarial.projection import Projection

DAY, SCENARIO = date.fromisoformat(EVE), Scenario(lapse=0.05)
TERM = product_named("term")
BASIS = filed_bases()[TERM.assumption_set]


def drawn(count):
    """The same contracts as a table, and as model points. Each is on any day of its term."""
    rng = np.random.default_rng(1)
    term = rng.choice(TERMS, count)
    book = TermBook(
        rng.integers(0, 2, count),
        rng.choice(AGES, count),
        term,
        rng.choice(FREQUENCIES, count),
        np.datetime64(DAY) - rng.integers(0, 365 * term),
        rng.integers(10, 300, count) * 1e6,
        np.zeros(count),
    )
    points = []
    for sex, n, m in product(range(2), TERMS, FREQUENCIES.tolist()):
        members = np.flatnonzero((book.sex == sex) & (book.term == n) & (book.frequency == m))
        if not len(members):
            continue
        plan, ages = Plan("RUB", SEXES[sex], n, n, m), book.age[members]
        sums, factors = book.sum_insured[members, None], np.ones((len(members), 2))
        rates = work_out_rates(TERM, BASIS, plan, tuple(AGES))
        lines = bill(Cohort(rates, ages - AGES.start, sums, factors)).instalment
        book.instalment[members] = lines.sum(axis=1)[:, 0]
        key = Key(TERM.name, TERM.version, BASIS.name, BASIS.version, plan, True, None, False)
        own, nothing = (book.start[members], book.instalment[members]), np.zeros(len(members))
        points.append(ModelPoints(key, ages, *own, nothing, nothing, sums, sums, factors))
    return book, points


def projected(points):
    projection = Projection(DAY, SCENARIO)
    for each in points:
        projection.add(each, TERM, BASIS)
    return projection.flows[TERM.name, "RUB"]


def _processor_time(work):
    began = time.process_time()
    work()
    return time.process_time() - began


def measure(rig):
    (book, points), (_, fewer) = drawn(rig.sized(100_000)), drawn(rig.sized(10_000))
    peer = partial(heavylight_flows, book, BASIS.tables["term_mortality"], DAY, SCENARIO.lapse)
    ours, theirs = projected(points), peer()
    expected = np.zeros_like(ours)
    expected[[CONTRACTS, PREMIUMS, DEATHS], : theirs.shape[1]] = theirs
    np.testing.assert_allclose(ours, expected, rtol=1e-9)

    runs = partial(projected, points), peer, partial(projected, fewer)
    timers = {place: partial(_processor_time, run) for place, run in enumerate(runs)}
    full, other, small = interleaved(timers, 7).values()
    yield (
        f"{len(book.age):,} contracts on {len(points)} plans, beside heavylight: "
        f"{1000 * full:.1f} ms and {1000 * other:.0f} ms; {verdict(other / full, at_least=10)}"
    )
    yield scaling(full, small)
