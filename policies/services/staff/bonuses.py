"""Declaring a bonus. The workers then credit it to each contract."""

from datetime import date
from typing import Annotated

from django.contrib.auth.models import User
from django.db import transaction
from pydantic import Field

from policies.lifecycle.rules.bonus import BonusRate
from policies.models import BonusDeclaration, Counter
from policies.models.db import sql
from policies.services.access import record, require_permission
from policies.services.wakeups import wake_after_commit
from pricing.common.audit import FieldChange
from pricing.common.clock import today
from pricing.common.inputs import FIRST_DAY, Day, Exact, Input, parse
from pricing.money import CURRENCIES
from pricing.refusals import Conflict, Problem, refusal, require_between, require_one_of
from pricing.wording import Value, fraction, say


class _BonusIn(Input):
    year: Annotated[int, Field(strict=True, ge=0, le=date.max.year)]
    currency: str
    rate: Exact
    date: Day | None = None


def checked_rate(data: object, *, correct: bool = False) -> BonusRate:
    """Check a declaration and return its rate. A correction keeps the original's day."""
    given = parse(_BonusIn, data)
    require_between("year", given.year, FIRST_DAY.year, today().year - 1)
    require_one_of("currency", given.currency, CURRENCIES)
    if not 0 <= given.rate < 1 or given.rate != round(given.rate, 6):
        raise refusal("rate", say("Must be a fraction with up to six decimals: 0.07 for 7%."))
    if not date(given.year, 12, 31) < (given.date or today()) <= today():
        raise refusal("date", say("Must be after that year's end, and not in the future."))
    earlier = _latest(given.year, given.currency)
    if earlier is None and correct:
        raise refusal("year", say("No rate is declared for this year, so none can be corrected."))
    if earlier is None:
        return BonusRate(given.year, given.currency, given.rate, given.date or today())
    declared: dict[str, Value] = {"rate": float(100 * earlier.rate), "day": earlier.declared_on}
    if given.date not in (None, earlier.declared_on) and correct:
        raise refusal("date", say("A correction counts from the original day, {day}.", **declared))
    if given.date not in (None, earlier.declared_on) or not (correct or earlier.rate == given.rate):
        message = say(
            "A rate of {rate}% was already declared on {day}. It can be corrected.", **declared
        )
        raise Conflict(Problem("year", "conflict", message))
    return BonusRate(given.year, given.currency, given.rate, earlier.declared_on)


def _latest(year: int, currency: str) -> BonusDeclaration | None:
    return BonusDeclaration.objects.filter(year=year, currency=currency).last()


@transaction.atomic
def declare_bonus(data: object, user: User | None, *, correct: bool = False) -> BonusDeclaration:
    """Store a bonus rate, and wake the workers to credit it.

    Each year and currency is declared once, unless it is to `correct`. A repeat changes nothing.
    """
    require_permission(user, "policies.add_bonusdeclaration")
    # Its lock has declarations take turns, so that they are stored in the order of their ids.
    Counter.add(Counter.BONUSES, 1)
    bonus = checked_rate(data, correct=correct)
    earlier = _latest(bonus.year, bonus.currency)
    if earlier and earlier.rate == bonus.rate:
        return earlier
    declared = BonusDeclaration.objects.create(
        year=bonus.year,
        currency=bonus.currency,
        rate=bonus.rate,
        declared_on=bonus.day,
        known_at=sql.stamp(),
        correction=earlier.correction + 1 if earlier else 0,
    )
    rate = fraction(float(bonus.rate))
    what = say("Declared a bonus rate of {rate}.", rate=rate)
    if earlier:
        what = say(
            "Corrected a bonus rate from {old} to {rate}.",
            old=fraction(float(earlier.rate)),
            rate=rate,
        )
    old: Value = float(100 * earlier.rate) if earlier else ""
    record(
        user, f"bonus {declared}", what, [FieldChange(say("Rate, %"), old, float(100 * bonus.rate))]
    )
    wake_after_commit()
    return declared
