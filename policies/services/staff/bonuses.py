"""Declaring a bonus. The workers then credit it to each contract."""

from datetime import date

from django.contrib.auth.models import User
from django.db import transaction

from policies.clock import today
from policies.models import BonusDeclaration, sql
from policies.services.access import record, require_permission
from policies.services.wakeups import wake_after_commit
from pricing.common.inputs import FIRST_DAY, Day, Exact, Input, parse
from pricing.common.money import CURRENCIES
from pricing.common.refusals import Conflict, Problem, refusal, require_between, require_one_of
from pricing.common.wording import say


class _BonusIn(Input):
    year: int
    currency: str
    rate: Exact
    date: Day | None = None


@transaction.atomic
def declare_bonus(data: object, user: User | None) -> BonusDeclaration:
    """Once for each year and currency. The same declaration again changes nothing."""
    require_permission(user, "policies.add_bonusdeclaration")
    given = parse(_BonusIn, data)
    day = given.date or today()
    require_between("year", given.year, FIRST_DAY.year, today().year - 1)
    require_one_of("currency", given.currency, CURRENCIES)
    if not 0 <= given.rate < 1 or given.rate != round(given.rate, 6):
        raise refusal("rate", say("Must be a fraction with up to six decimals: 0.07 for 7%."))
    if not date(given.year, 12, 31) < day <= today():
        raise refusal("date", say("Must be after that year's end, and not in the future."))

    declared, created = BonusDeclaration.objects.get_or_create(
        year=given.year,
        currency=given.currency,
        defaults={"rate": given.rate, "declared_on": day, "known_at": sql.stamp()},
    )
    if created:
        what = say("Declared a bonus rate of {rate}.", rate=float(given.rate))
        record(user, f"bonus {declared}", what)
        wake_after_commit()
    elif declared.rate != given.rate or given.date not in (None, declared.declared_on):
        message = say(
            "A rate of {rate} was already declared on {day}.",
            rate=float(declared.rate),
            day=declared.declared_on,
        )
        raise Conflict(Problem("year", "conflict", message))
    return declared
