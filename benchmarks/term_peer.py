"""The monthly projection of term contracts in heavylight, as a user who wants speed would write it.

The monthly rates are tables made once. The contracts are sorted by the months that they have left,
so each step works only on those that still run.
"""

from typing import NamedTuple

import heavylight
import numpy as np

from pricing.actuarial.tables import SEXES

FREQUENCIES = np.array([1, 2, 4, 12])


class TermBook(NamedTuple):
    """Level premiums for the whole term. Money is in cents."""

    sex: np.ndarray
    age: np.ndarray
    term: np.ndarray
    frequency: np.ndarray
    start: np.ndarray
    sum_insured: np.ndarray
    instalment: np.ndarray


class Term(heavylight.Model):
    """Step t ends on a contract's next monthly date but t. `running[t]` contracts reach it."""

    def dying(self, t):
        q = self.monthly_q[t:].take(self.q_place[: self.running[t]])
        if t == 0:
            return self.left * q / (1 - q + self.left * q)
        q *= self.in_force(t - 1)
        return q

    def in_force(self, t):
        going_on = self.running[t + 1]
        alive = (self.in_force(t - 1)[:going_on] if t else 1) - self.dying(t)[:going_on]
        alive *= self.staying[t:].take(self.due_place[:going_on])
        return alive

    def contracts(self, t):
        return self.in_force(t).sum()

    def premiums(self, t):
        going_on = self.running[t + 1]
        paying = self.due[t:].take(self.due_place[:going_on])
        paying *= self.in_force(t)
        return paying @ self.instalment[:going_on]

    def deaths(self, t):
        return self.dying(t) @ self.sum_insured[: self.running[t]]


def heavylight_flows(book, table, day, lapse):
    """Contracts, premiums and deaths, by the calendar's month."""
    columns = 12 * book.term.max() + 1
    k, ages = np.arange(columns), np.arange(book.age.max() + 1)
    years = np.maximum(0, k - 1) // 12
    q = np.array([table.of(sex).q(ages, book.term.max())[:, years] for sex in SEXES])
    due = k % (12 // FREQUENCIES[:, None]) == 0
    tables = {
        "monthly_q": (q / (12 - q * ((k - 1) % 12))).ravel(),
        "due": 1.0 * due.ravel(),
        "staying": np.where(due, (1 - lapse) ** (1 / FREQUENCIES[:, None]), 1).ravel(),
    }

    tomorrow = np.datetime64(day) + 1
    month, begun = tomorrow.astype("datetime64[M]"), book.start.astype("datetime64[M]")
    firsts = ((month + np.arange(-1, 3)).astype("datetime64[D]") - tomorrow).astype(int)
    # For each day of the month: the days from tomorrow to last month's, this month's and the next.
    dates = np.minimum(firsts[:-1, None] + np.arange(31), firsts[1:, None] - 1)
    previous, following = np.where(dates[1] < 0, dates[1:], dates[:-1])
    day_of_month = (book.start - begun).astype(int)
    late, left = (dates[1] < 0)[day_of_month], (following / (following - previous))[day_of_month]
    reached = (month - begun).astype(int) + late
    remaining = (12 * book.term - reached).astype(np.int16)
    own = {
        "q_place": (book.sex * len(ages) + book.age) * columns + reached,
        "due_place": np.searchsorted(FREQUENCIES, book.frequency) * columns + reached,
        "left": left,
        "sum_insured": book.sum_insured,
        "instalment": book.instalment,
    }

    flows = np.zeros((3, columns + 1))
    for shift in (0, 1):
        members = np.flatnonzero(late == shift)
        members = members[np.argsort(-remaining[members], kind="stable")]
        running = [*np.bincount(remaining[members])[::-1].cumsum()[::-1].tolist(), 0]
        model = Term(running=running, **tables, **{name: own[name][members] for name in own})
        for t in range(len(running) - 1):
            flows[:, t + shift] += model.contracts(t), model.premiums(t), model.deaths(t)
    flows[0, 0] += late.sum()
    return flows
