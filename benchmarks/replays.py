"""The replay of a thirty-year contract from its issue, unchanged and indexed every year.

It needs no servers: `python -m benchmarks.replays` runs it alone.
"""

import time
from datetime import date, timedelta
from decimal import Decimal

from benchmarks.rig import verdict
from policies.lifecycle.replay import History, replay
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.new_terms import IndexationSet
from policies.lifecycle.stored_figures import figures_of
from pricing.data.filed import filed_bases
from pricing.products.savings import SAVINGS
from pricing.products.terms import Insured, Terms

BASIS = filed_bases()["savings"]
START, LAST_DAY = date(2000, 1, 31), date(2030, 1, 30)
ROUNDS, REPLAYS = 200, 2


def paid_in_full(frequency, *changes):
    covers, insured = dict.fromkeys(SAVINGS.covers, 10**8), Insured(date(1970, 6, 15), "male")
    terms = Terms("savings", "RUB", START, insured, frequency, covers, 30, waiver_years=30)
    first = replay(History("S", [issue := Issue("S", START, terms, "savings", 1)], BASIS), START)
    payment = PremiumPaid("0", START, first.state.instalment, "RUB")
    history = History("S", [issue, payment, *changes], BASIS)
    history.events += [
        PremiumPaid(str(period.number), period.starts, period.instalment, "RUB")
        for period in replay(history, START + timedelta(1)).state.outlook().payable(1)
    ]
    state = replay(history, LAST_DAY).state
    assert (state.status, state.paid, state.credit) == ("in_force", 30 * frequency, 0)
    assert len(state.changes) == 27 * len(changes)
    return history


def cpu_seconds(history):
    """What a worker does with a history: the replay, and the figures that it stores."""
    began = time.process_time()
    for _ in range(REPLAYS):
        replayed = replay(history, LAST_DAY)
        figures_of(replayed, replayed.payout_account())
    return (time.process_time() - began) / REPLAYS


def measure(_rig):
    indexation = IndexationSet("index", START, Decimal("0.05"))
    for name, frequency in (("monthly", 12), ("quarterly", 4), ("yearly", 1)):
        histories = paid_in_full(frequency), paid_in_full(frequency, indexation)
        rounds = [[cpu_seconds(history) for history in histories] for _ in range(ROUNDS)]
        plain, indexed = map(min, zip(*rounds, strict=True))
        yield (
            f"{name}: {1000 * plain:.2f} ms unchanged and {1000 * indexed:.2f} ms indexed; "
            f"{verdict(indexed / plain, at_most=3)}"
        )


if __name__ == "__main__":
    print(*measure(None), sep="\n")
