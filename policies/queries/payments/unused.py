"""What it would take to make money that buys no cover buy some."""

from collections.abc import Collection

from policies.lifecycle.replay import replay
from policies.lifecycle.to_pay import ToReinstate, to_reinstate_as_paid
from policies.queries.state.histories import load_histories
from pricing.common.clock import today


def to_reinstate_each(numbers: Collection[str]) -> dict[str, ToReinstate | None]:
    """Replay the contracts of one page, since the cost grows each day and so is not stored."""
    histories = load_histories(numbers)
    return {
        number: to_reinstate_as_paid(replay(each, today())) for number, each in histories.items()
    }
