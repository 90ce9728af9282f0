"""Reserves by the textbook, in plain loops over a life table at 5%."""

from datetime import date

import numpy as np

from pricing.queries import published_basis
from tests.book import terms_of

V, SUM = 1 / 1.05, 1_000_000
WOMAN = {"name": "Test Person", "birth_date": "1984-06-15", "sex": "female"}
#: From 2015-01-31, when she is 30.
ENDOWMENT = terms_of("endowment", term_years=10, insured=WOMAN)


def q(age, table="mortality"):
    survivors = published_basis("programmes-5", 1).tables[table].of("female")
    return survivors.q(np.array([age]), 1).item()


def benefits(year, age=30):
    return 1 if year == 10 else V * (q(age + year) + (1 - q(age + year)) * benefits(year + 1, age))


def annuity(year, age=30):
    return 0 if year == 10 else 1 + V * (1 - q(age + year)) * annuity(year + 1, age)


def endowment_on(day, *, premium=None, insured=SUM, age=30):
    """With the net premium, unless another is given."""
    day = date.fromisoformat(day)
    year = day.year - 2015 - (day < date(day.year, 1, 31))
    starts, ends = date(2015 + year, 1, 31), date(2016 + year, 1, 31)
    premium = SUM * benefits(0, age) / annuity(0, age) if premium is None else premium
    opening = insured * benefits(year, age) - premium * (annuity(year, age) - 1)
    closing = insured * benefits(year + 1, age) - premium * annuity(year + 1, age)
    return opening + (closing - opening) * (day - starts).days / (ends - starts).days
