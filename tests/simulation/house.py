"""The administrator, who sets house rules for days to come and keeps their calendar."""

from datetime import timedelta
from functools import partial

from policies.services.staff import house_rules
from pricing.common.clock import today
from pricing.money import CURRENCIES, to_text

#: In cents.
MOST_TOLERANCE = 10_000
_CALENDAR = "RU"


class House:
    def __init__(self, rng, hands):
        self.rng, self._try = rng, hands.attempt
        self._set_version(today() + timedelta(rng.randint(0, 400)), _CALENDAR)
        self._stored_to = today().year + 1

    def act(self):
        rng = self.rng
        if self._stored_to <= today().year:
            self._stored_to = today().year + 1
            self._try("stored years", house_rules.store_year, _CALENDAR, self._stored_to, None)
        if rng.random() < 0.06:
            self._set_version(self._soon(), rng.choice((_CALENDAR, _CALENDAR, None)))
        if rng.random() < 0.06:
            correct = partial(house_rules.correct_day, off=rng.random() < 0.7)
            self._try("corrected days", correct, _CALENDAR, self._soon(), None)

    def _soon(self):
        """Today is too late for a rule, and must be refused."""
        return today() + timedelta(self.rng.choice((0, 1, 1, *self.rng.sample(range(2, 90), 3))))

    def _set_version(self, first_day, calendar):
        amounts = (0, 1, MOST_TOLERANCE // 2, MOST_TOLERANCE, MOST_TOLERANCE)
        tolerance = {currency: to_text(self.rng.choice(amounts)) for currency in CURRENCIES}
        version = {"first_day": first_day, "tolerance": tolerance, "calendar": calendar}
        self._try("house rules", house_rules.set_version, version, None)
