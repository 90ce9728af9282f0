"""The savings formulas and their layers, summed period by period as the manual writes them.

It shares only the tables and the assumed values with the service. Amounts are in cents.
"""

from functools import cache
from math import floor, log, prod

from pricing.data.filed import filed_bases

BASIS = filed_bases()["savings"]
F = BASIS.values["loading"]
CHANCES = {"accident_death": 0.0012, "traffic_death": 0.0006}


def rounded(cents):
    return floor(cents + 0.5)


def cents(text):
    return rounded(100 * float(text))


def money(cents):
    return f"{rounded(cents) / 100:.2f}"


class Curves:
    """Of a man of age x, for n years with k of premiums and w of waiver, paying m times a year."""

    def __init__(self, x, n, k, w, m):
        self.x, self.n, self.k, self.w, self.m = x, n, k, w, m
        self.v = 1 / (1 + BASIS.values[f"interest.RUB.{n}"])
        self.alive, self.able = self._column("mortality"), self._column("disability")
        self.annuity, self.benefit = cache(self._annuity), cache(self._benefit)

    def q(self, slot, year):
        table = BASIS.tables[slot].of("male")
        place = self.x + year - table.first_age
        return 1 - table.lx[place + 1] / table.lx[place]

    def _column(self, slot):
        steps = [(1 - self.q(slot, j // self.m)) ** (1 / self.m) for j in range(self.n * self.m)]
        return [prod(steps[:j]) for j in range(len(steps) + 1)]

    def _reaching(self, j, s):
        return self.v ** ((s - j) / self.m) * self.alive[s] / self.alive[j]

    def _annuity(self, j):
        return sum(self._reaching(j, s) for s in range(j, self.k * self.m)) / self.m

    def _benefit(self, cover, j):
        m, total, s = self.m, 0, j
        if cover == "survival":
            return self._reaching(j, self.n * m)
        while s < self.n * m:
            h, q = 1 - s % m / m, CHANCES.get(cover) or self.q("mortality", s // m)
            paid_at_once = (1 - self.v**h) / (-log(self.v) * h)
            total += self._reaching(j, s) * (1 - (1 - q) ** h) * paid_at_once
            s += m - s % m
        return total

    def waiver(self, j):
        def active(s):
            return self.v ** (s / self.m) * self.alive[s] * self.able[s]

        cost = 0
        for s in range(j, self.w * self.m):
            p, a = self.alive[s + 1] / self.alive[s], self.able[s + 1] / self.able[s]
            disabled = log(a) / log(p * a) * (1 - p * a)
            cost += active(s) * self.v ** (1 / self.m) * disabled * self.annuity(s + 1)
        return cost / ((1 - F) * sum(map(active, range(j, self.k * self.m))) / self.m)


class PlainContract:
    """It stands at one period, `j`, counted as if it had always had its present frequency."""

    def __init__(self, sums, *, x=35, n=10, k=10, w=10, m=12, risk=None):
        self.issued, self.risk, self.curves = sums, risk or {}, Curves(x, n, k, w, m)
        self.layers, self.instalment, self.j = [], 0, 0
        self.increase(sums["survival"])

    def at(self, j):
        self.j = j
        return self

    def _sums(self, survival):
        return {c: s * survival / self.issued["survival"] for c, s in self.issued.items()}

    def increase(self, amount):
        curves, j, sums = self.curves, self.j, self._sums(amount)
        premiums = {
            c: s * curves.benefit(c, j) / (curves.annuity(j) * (1 - F)) for c, s in sums.items()
        }
        lines = [self.risk.get(c, 1) * g for c, g in premiums.items()]
        lines.append(self.risk.get("waiver", 1) * curves.waiver(j) * sum(lines))
        self.layers.append((sums, premiums))
        self.instalment += sum(rounded(line / curves.m) for line in lines)
        return self

    def index(self, rate):
        return self.increase(rate * sum(sums["survival"] for sums, _ in self.layers))

    def reduce(self, instalment):
        kept, paying = instalment / self.instalment, [e for e in self.layers if any(e[1].values())]
        bought = (1 - kept) * sum(map(self._paid_up, paying))
        self.layers = [
            _scaled(each, kept, kept) if each in paying else each for each in self.layers
        ]
        self.layers.append((self._sums(bought), dict.fromkeys(self.issued, 0)))
        self.instalment = instalment
        return self

    def pay_at_frequency(self, m):
        old, before = self.curves, self.curves.annuity(self.j)
        self.curves, self.j = Curves(old.x, old.n, old.k, old.w, m), self.j // old.m * m
        a = before / self.curves.annuity(self.j)
        self.layers = [_scaled(each, 1, a) for each in self.layers]
        self.instalment = rounded(self.instalment * a * old.m / m)
        return self

    def withdraw(self, amount):
        kept = 1 - amount / self.surrender_value
        self.layers = [_scaled(each, kept, kept) for each in self.layers]
        self.instalment = rounded(self.instalment * kept)
        return self

    def _before(self, layer):
        (sums, premiums), curves = layer, self.curves
        to_come = (1 - F) * premiums["survival"] * curves.annuity(self.j)
        return sums["survival"] * curves.benefit("survival", self.j) - to_come

    def _after(self, layer):
        paying = self.j < self.curves.k * self.curves.m
        return self._before(layer) + paying * layer[1]["survival"] / self.curves.m

    def _cash(self, layer, reserve):
        return max(0, 0.95 * (reserve - F * sum(layer[1].values()) * self.curves.annuity(self.j)))

    def _paid_up(self, layer):
        sums, premiums = layer
        if not any(premiums.values()):
            return sums["survival"]
        price = sum(s * self.curves.benefit(c, self.j) for c, s in sums.items())
        return self._cash(layer, self._before(layer)) * sums["survival"] / price

    @property
    def sums(self):
        return {c: rounded(sum(sums[c] for sums, _ in self.layers)) for c in self.issued}

    @property
    def reserve(self):
        return rounded(sum(map(self._after, self.layers)))

    @property
    def surrender_value(self):
        return rounded(sum(self._cash(each, self._after(each)) for each in self.layers))

    @property
    def paid_up_sum(self):
        return rounded(sum(map(self._paid_up, self.layers)))


def _scaled(layer, sums_by, premiums_by):
    sums, premiums = layer
    return (
        {c: s * sums_by for c, s in sums.items()},
        {c: g * premiums_by for c, g in premiums.items()},
    )


def plain_s(**terms):
    """Contract S, with any of its terms changed."""
    return PlainContract(dict.fromkeys(("survival", "death", *CHANCES), 10**8), **terms)
