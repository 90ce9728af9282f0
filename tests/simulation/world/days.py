"""The world's months. They hold no public holiday, so only weekends are days off."""

from datetime import date, timedelta

#: The contracts are taken over on the first day. Customers pay until the second, and the bank's
#: last statement ends on the third.
FIRST_DAY, LAST_PAYMENT, LAST_DAY = date(2025, 6, 23), date(2025, 10, 10), date(2025, 10, 31)
MONTHS = ("2025-06", "2025-07", "2025-08", "2025-09", "2025-10")
DAY = timedelta(1)
_SATURDAY = 5


def is_working(day):
    return day.weekday() < _SATURDAY


def working_days_on(day, count):
    """That many working days later or, if it is negative, earlier."""
    step = DAY if count > 0 else -DAY
    for _ in range(abs(count)):
        day += step
        while not is_working(day):
            day += step
    return day


def days_from(first, last):
    return [first + DAY * n for n in range((last - first).days + 1)]
