"""The savings formulas in heavylight and in pyliferisk, written as their own users would."""

from math import log1p
from typing import NamedTuple

import heavylight
import numpy as np
from pyliferisk import Actuarial, Axn, aaxn, nEx

from pricing.actuarial.rounding import round_cents
from pricing.actuarial.tables import SEXES
from pricing.data.filed import filed_bases

BASIS = filed_bases()["savings"]
F, SHARE = BASIS.values["loading"], BASIS.values["payout_share"]
TABLES = [BASIS.tables["mortality"].of(sex) for sex in SEXES]


class Contracts(NamedTuple):
    """Paid monthly for their whole term, with a survival and a death sum."""

    sex: np.ndarray
    age: np.ndarray
    term: np.ndarray
    sums: np.ndarray
    period: np.ndarray


class Savings(heavylight.Model):
    """Vectorised over the contracts of one term. What is yearly is cached by the year."""

    def q(self, year):
        return self.qx[self.sex, self.age + year]

    def monthly_discounted_survival(self, year):
        return ((1 - self.q(year)) / (1 + self.i)) ** (1 / 12)

    def annuity(self, t):
        return (
            0
            if t == self.months
            else 1 / 12 + self.monthly_discounted_survival(t // 12) * self.annuity(t + 1)
        )

    def survival(self, t):
        return (
            self.sums[:, 0]
            if t == self.months
            else self.monthly_discounted_survival(t // 12) * self.survival(t + 1)
        )

    def death(self, year):
        if 12 * year == self.months:
            return 0
        return (
            self.q(year) * self.i / log1p(self.i) + (1 - self.q(year)) * self.death(year + 1)
        ) / (1 + self.i)

    def net(self):
        return self.survival(0) / self.annuity(0)

    def instalment(self):
        return self.net() / (1 - F) / 12

    def loading(self):
        return F / (1 - F) * (self.net() + self.sums[:, 1] * self.death(0) / self.annuity(0))

    def reserve(self, t):
        return self.survival(t) - self.net() * self.annuity(t) + self.instalment()

    def surrender_value(self, t):
        return np.maximum(0, SHARE * (self.reserve(t) - self.loading() * self.annuity(t)))


def heavylight_schedules(book):
    groups, qx = [], np.array([table.qx[:90] for table in TABLES])
    for term in np.unique(book.term).tolist():
        members, months = np.flatnonzero(book.term == term), 12 * term
        own = {name: getattr(book, name)[members] for name in ("sex", "age", "sums")}
        model = Savings(qx=qx, months=months, i=BASIS.values[f"interest.RUB.{term}"], **own)
        for t in reversed(range(months)):
            model.annuity(t), model.survival(t)
        values = [np.empty((months, len(members)), np.int64) for _ in range(2)]
        for t in range(months):
            values[0][t], values[1][t] = (
                round_cents(model.reserve(t)),
                round_cents(model.surrender_value(t)),
            )
        groups.append((members, values[0].T, values[1].T))
    return groups


def pyliferisk_on_one_date(book):
    """Gives the run to time. The commutation tables are built beforehand, as our curves are."""
    tables = {}
    for sex, table in enumerate(TABLES):
        yearly = table.lx[:91]
        monthly = np.exp(np.interp(np.arange(90 * 12 + 1) / 12, np.arange(91), np.log(yearly)))
        for term in np.unique(book.term).tolist():
            i = BASIS.values[f"interest.RUB.{term}"]
            by_month = Actuarial(lx=monthly.tolist(), qx=[], i=(1 + i) ** (1 / 12) - 1)
            tables[sex, term] = by_month, Actuarial(lx=yearly.tolist(), qx=[], i=i), i / log1p(i)
    rows = list(zip(*(column.tolist() for column in book), strict=True))

    def run():
        values = []
        for sex, age, term, sums, j in rows:
            by_month, by_year, at_death = tables[sex, term]
            x, n = 12 * age, 12 * term
            at_issue, now = aaxn(by_month, x, n), aaxn(by_month, x + j, n - j)
            net = sums[0] * nEx(by_month, x, n) / at_issue
            loading = F / (1 - F) * (net + sums[1] * at_death * Axn(by_year, age, term) / at_issue)
            reserve = sums[0] * nEx(by_month, x + j, n - j) - net * now + net / (1 - F)
            values.append(
                (int(reserve + 0.5), int(max(0, SHARE * (reserve - loading * now)) + 0.5))
            )
        return values

    return run
