"""What is fixed about the rate of a payment in another currency, when it is first decided."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cache

from policies.lifecycle.replay import History, replay
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.money_in import Fixed, PremiumPaid
from policies.queries.rates import is_far_from, official_rate


def fix_rates(payments: Sequence[PremiumPaid], history: History) -> list[PremiumPaid]:
    """Give each payment in another currency its official rate, or check the rate that it came with.

    Return those that now have something fixed. An earlier release's payment is left as it is.
    """
    issue = next((event for event in history.events if isinstance(event, Issue)), None)
    if issue is None:
        return []
    currency = issue.terms.currency
    foreign = [p for p in payments if p.currency != currency and not (p.cash or p.earlier_release)]

    @cache
    def most_expected() -> int:
        return _loan_and_left_to_bill(history, issue, foreign)

    for payment in foreign:
        official = official_rate(payment.day, payment.currency, currency)
        given: Decimal | None = payment.fx_rate
        if not given:
            payment.cash = Fixed(official_rate=official.rate) if official else None
        elif payment.rate_confirmed:
            continue
        elif official:
            payment.cash = Fixed(rate_in_doubt=is_far_from(given, official.rate))
        else:
            is_too_much = payment.amount / Fraction(given) > most_expected()
            payment.cash = Fixed(rate_in_doubt=is_too_much, rate_unchecked=not is_too_much)
    return [payment for payment in foreign if payment.cash]


def would_doubt_rate(payment: PremiumPaid, history: History) -> bool:
    """Tell whether a worker would doubt the payment's rate, had nobody confirmed it."""
    unchecked = replace(payment, rate_confirmed=False, cash=None, earlier_release=False)
    fix_rates([unchecked], history)
    return bool(unchecked.cash and unchecked.cash.rate_in_doubt)


def _loan_and_left_to_bill(history: History, issue: Issue, payments: Sequence[PremiumPaid]) -> int:
    """Return the most that the contract could use before the first of these payments."""
    ids = {payment.id for payment in payments}
    without = replace(history, events=[event for event in history.events if event.id not in ids])
    first_day = min(payment.day for payment in payments)
    state = replay(without, max(first_day, issue.day, issue.terms.start_date)).state
    if state is None:
        return 0
    schedule = state.outlook()
    return state.owed_on_loan + schedule.billed(state.paid, schedule.instalment_count)
