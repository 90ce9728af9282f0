"""What is gathered from stored spans, beside a replay from the issue for that very day."""

from datetime import timedelta

from policies.lifecycle.replay import replay
from policies.lifecycle.rules.notified_benefits import notified_benefit
from policies.lifecycle.stored_figures import figures_of, surrender_amount, valuation_reserve_of
from policies.queries.state.book_values import book_values
from policies.queries.state.histories import load_histories
from policies.queries.state.states import surrender_value, surrender_value_of
from pricing.common.clock import today


def _replayed(history, day):
    replayed = replay(history, day)
    if (state := replayed.state) is None:
        return None, None
    own = figures_of(replayed, replayed.payout_account())
    amount = surrender_amount(state, own.surrender_value)
    figures = (valuation_reserve_of(state), own.surrender_value, own.bonus, own.credit, own.arrears)
    reported = max(0, notified_benefit(state) - valuation_reserve_of(state))
    row = (own.status, *figures, own.unsettled, amount, own.loan, reported)
    return row, surrender_value_of(state)


def check_pasts(rng, numbers, moments):
    """A recent day and an old one as they are known now, and a day as it was once known."""
    asked = [(today() - timedelta(rng.randint(0, most)), None) for most in (40, 400, 3000)]
    for day, known_at in (*asked, *rng.sample(moments, min(2, len(moments)))):
        found = book_values("", None, day, today(), known_at)
        rows = zip(found.numbers, found.statuses, found.cents.tolist(), strict=True)
        gathered = {number: (status, *cents) for number, status, cents in rows}
        for number, history in load_histories(numbers, known_at=known_at).items():
            row, value = _replayed(history, day)
            if gathered.get(number) != row:
                yield f"{number} on {day} is valued at {gathered.get(number)}, and not {row}"
            if value and not known_at and surrender_value(number, day) != value:
                yield f"{number} on {day} has another surrender value than its replay"
