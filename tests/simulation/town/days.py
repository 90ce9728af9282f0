"""The town's half year. No second yearly instalment falls due in it."""

from datetime import date, timedelta

#: Things happen after the first day and until the second. News of them comes for some weeks more.
FIRST_DAY, LAST_DAY = date(2025, 1, 25), date(2025, 5, 25)
#: The clock moves by so much at a time.
STEP = timedelta(5)


def some_day(rng, first=FIRST_DAY, last=LAST_DAY):
    """Return a day after the first."""
    return first + timedelta(rng.randint(1, max(1, (last - first).days)))


def later(rng, day, most):
    return day + timedelta(rng.randint(1, most))
