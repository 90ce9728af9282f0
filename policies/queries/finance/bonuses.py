"""What a bonus rate would cost, before it is declared."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.db.models import Q

from policies.lifecycle.accounts import Movement
from policies.lifecycle.replay import History, Replay, replay
from policies.lifecycle.rules.bonus import BonusRate
from policies.lifecycle.statuses import RUNNING
from policies.models import BonusDeclaration, Contract
from policies.queries.state.book_values import REPLAYED_TOGETHER
from policies.queries.state.histories import load_histories
from pricing.common.chunks import batched
from pricing.common.clock import today
from pricing.products.catalogue import earning_bonus
from pricing.wording import Message, money, say

#: A page replays this many contracts, evenly spread, and scales their figures up to the book.
SAMPLE = 1000
#: From here on a rate is more likely a slip of the decimal mark than meant.
_IMPLAUSIBLE = Decimal("0.25")
#: Below this, a percentage has probably been typed as a fraction.
_TINY = Decimal("0.002")


@dataclass(frozen=True)
class BonusCost:
    bonus: BonusRate
    #: By name: contracts `reached`; cents `now`, `then`, `later` and `last_year`; and of those
    #: whose payouts change, how many are `changed`, and the cents that those `rise` and `fall`.
    figures: Counter[str]
    estimated: bool

    def lines(self) -> Iterator[tuple[Message, Message | int]]:
        def cents(name: str) -> Message:
            return money(self.figures[name], self.bonus.currency)

        yield say("Contracts that it reaches"), self.figures["reached"]
        yield say("Its cost"), cents("then")
        if self.figures["later"]:
            yield say("Of that, added to later years' bonuses"), cents("later")
        if self.figures["now"]:
            yield say("The cost at the rate now declared"), cents("now")
        yield say("The cost of the year before"), cents("last_year")
        yield say("Contracts whose payouts it changes"), self.figures["changed"]
        if self.figures["rise"]:
            yield say("Added to payouts, as top-ups where they are settled"), cents("rise")
        if self.figures["fall"]:
            yield say("Taken from payouts, as debts where they are settled"), cents("fall")


def _credited(replayed: Replay, year: int | None = None) -> int:
    """Return the bonus of that year, or of all years."""
    bonuses = (posting for posting in replayed.postings if posting[1] is Movement.BONUS)
    return sum(cents for _, _, cause, _, cents in bonuses if not year or cause == f"bonus {year}")


def _figures_of(history: History, bonus: BonusRate) -> dict[str, int]:
    now = replay(history, today())
    then = replay(replace(history, declarations=[*history.declarations, bonus]), today())
    if not (now.state and then.state):
        return {}
    before, after = (sum(owed.amount for owed in s.obligations) for s in (now.state, then.state))
    others = [
        d for d in history.declarations if (d.year, d.currency) != (bonus.year, bonus.currency)
    ]
    is_first = len(others) == len(history.declarations)
    without = _credited(now if is_first else replay(replace(history, declarations=others), today()))
    cost = _credited(then) - without
    return {
        "reached": bool(cost),
        "then": cost,
        "later": cost - _credited(then, bonus.year),
        "now": _credited(now) - without,
        "last_year": _credited(then, bonus.year - 1),
        "changed": before != after,
        "rise": max(0, after - before),
        "fall": max(0, before - after),
    }


def may_earn(bonus: BonusRate) -> Q:
    """Return a filter for the contracts whose terms let them earn this bonus."""
    started = Q(currency=bonus.currency, start_date__lte=date(bonus.year, 12, 31))
    return started & Q(product__in=earning_bonus())


def unaffected_by(numbers: Collection[str], declarations: Sequence[BonusRate]) -> set[str]:
    """Return the contracts that no such bonus reaches, by their terms or as they had ended."""
    contracts = Contract.objects.filter(number__among=numbers)
    for bonus in declarations:
        ended = Q(state__unchanged_since__lt=bonus.day)
        contracts = contracts.filter(~may_earn(bonus) | (ended & ~Q(state__status__in=RUNNING)))
    return set(contracts.values_list("number", flat=True))


def cost_of(bonus: BonusRate, *, exact: bool) -> BonusCost:
    """Return what a rate would cost. Unless `exact`, estimate it from a sample."""
    earning = Contract.objects.filter(may_earn(bonus))
    numbers = list(earning.order_by("number").values_list("number", flat=True))
    sample = numbers if exact else numbers[:: len(numbers) // SAMPLE + 1]
    figures = Counter[str]()
    for chunk in batched(sample, REPLAYED_TOGETHER):
        for history in load_histories(chunk).values():
            figures.update(_figures_of(history, bonus))
    scaled = Counter({name: total * len(numbers) // len(sample) for name, total in figures.items()})
    return BonusCost(bonus, scaled, len(sample) < len(numbers))


def is_declared(bonus: BonusRate) -> bool:
    latest = BonusDeclaration.objects.filter(year=bonus.year, currency=bonus.currency).last()
    return latest is not None and latest.rate == bonus.rate


def doubts_about(bonus: BonusRate) -> Iterator[Message]:
    """Yield a warning if a new rate looks mistyped."""
    if is_declared(bonus):
        return
    declared = BonusDeclaration.objects.filter(currency=bonus.currency)
    replaced = declared.filter(year=bonus.year).last()
    previous = declared.filter(year=bonus.year - 1).last()
    if bonus.rate >= _IMPLAUSIBLE or (previous and 0 < 3 * previous.rate < bonus.rate):
        percent = float(100 * bonus.rate)
        yield say("A rate of {rate}% is far above the usual. Is it mistyped?", rate=percent)
    elif previous and 0 < 5 * bonus.rate < previous.rate:
        percent = float(100 * bonus.rate)
        yield say("A rate of {rate}% is far below last year's. Is it mistyped?", rate=percent)
    elif 0 < bonus.rate < _TINY or (replaced and 0 < 5 * bonus.rate < replaced.rate < _IMPLAUSIBLE):
        percent = float(100 * bonus.rate)
        yield say("A rate of {rate}% is far below the usual. Is it mistyped?", rate=percent)
