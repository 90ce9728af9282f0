"""Reserves and surrender values of monthly savings contracts, in memory."""

from functools import partial

import numpy as np

from benchmarks import peers
from benchmarks.rig import interleaved, scaling, timed, verdict
from pricing.actuarial.rounding import round_cents
from pricing.actuarial.tables import SEXES
from pricing.products.cohorts import Cohort
from pricing.products.premiums import rates_for
from pricing.products.savings import SAVINGS
from pricing.products.terms import Plan
from reserves.actuarial.schedules import reserves, surrender_values
from reserves.actuarial.units import unit_values
from reserves.actuarial.values import ValuedContracts

AGES, TERMS = range(20, 56), (5, 7, 10, 12, 15, 20)


def drawn(count):
    rng = np.random.default_rng(1)
    sums = np.zeros((count, 4), np.int64)
    sums[:, :2] = rng.integers(10, 300, (count, 2)) * 1_000_000
    term = rng.choice(TERMS, count)
    return peers.Contracts(
        rng.integers(0, 2, count), rng.choice(AGES, count), term, sums, rng.integers(0, 12 * term)
    )


def _cohorts(book):
    plans = (2 * book.term + book.sex).astype(np.int8)
    for term in TERMS:
        for place, sex in enumerate(SEXES):
            members = np.flatnonzero(plans == 2 * term + place)
            rates = rates_for(SAVINGS, peers.BASIS, Plan("RUB", sex, term, term, 12), tuple(AGES))
            rows, sums = book.age.take(members) - AGES.start, book.sums.take(members, axis=0)
            yield members, Cohort(rates, rows, sums, np.broadcast_to(1.0, (len(members), 5)))


def schedules(book):
    """With empty caches, so that the curves are part of the work."""
    rates_for.cache_clear()
    unit_values.cache_clear()
    return [
        (members, reserves(cohort), surrender_values(cohort)) for members, cohort in _cohorts(book)
    ]


def on_one_date(book):
    reserve, surrender_value = values = np.empty((2, len(book.age)), np.int64)
    for members, cohort in _cohorts(book):
        holdings = ValuedContracts(cohort, book.period.take(members))
        reserve[members] = round_cents(holdings.reserve())[:, 0]
        surrender_value[members] = round_cents(holdings.surrender_value())[:, 0]
    return values.T


def _by_contract(groups):
    return {
        int(member): rows
        for members, *values in groups
        for member, *rows in zip(members, *values, strict=True)
    }


def measure(rig):
    book, tenth = drawn(rig.sized(100_000)), drawn(rig.sized(10_000))
    ours, theirs = _by_contract(schedules(book)), _by_contract(peers.heavylight_schedules(book))
    # The sums run in another order, which can move a half kopeck to the other side.
    assert max(np.abs(np.subtract(ours[n], theirs[n])).max() for n in range(len(ours))) <= 1
    del ours, theirs
    by_pyliferisk = peers.pyliferisk_on_one_date(book)
    assert np.abs(on_one_date(book) - by_pyliferisk()).max() <= 1
    for name, mine, peer, target in (
        ("schedules beside heavylight", schedules, partial(peers.heavylight_schedules, book), 4),
        ("one date beside pyliferisk", on_one_date, by_pyliferisk, 20),
    ):
        runs = {"ours": partial(mine, book), "theirs": peer, "tenth": partial(mine, tenth)}
        full, other, small = interleaved(
            {n: partial(timed, run) for n, run in runs.items()}, 7
        ).values()
        yield (
            f"{name}: {1000 * full:.1f} ms and {1000 * other:.0f} ms; "
            f"{verdict(other / full, at_least=target)}"
        )
        yield scaling(full, small)
