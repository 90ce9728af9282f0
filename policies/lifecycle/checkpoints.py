"""Where a replay stood after its last step, so that the next payment need not repeat it.

A checkpoint is only a shortcut. Any contract can do without, and `verify` replays from the issue.
"""

from datetime import date
from typing import NamedTuple

from policies.lifecycle.events import Event, PremiumPaid, Step
from policies.lifecycle.matching import Matched
from policies.lifecycle.state import State
from policies.lifecycle.statuses import COLLECTING, Status


class Checkpoint(NamedTuple):
    #: The last step's place in the order of a replay.
    day: date
    rank: int
    id: str
    status: Status
    due: int
    paid: int
    taken_over: int
    credit: int
    bonus: int

    def leads_to(self, event: Event, currency: str) -> bool:
        """Whether a whole replay would come to this event next, and take it as plain credit."""
        return (
            type(event) is PremiumPaid
            and event.currency == currency
            and (event.day, event.rank, event.id) > self[:3]
        )

    def restore(self, state: State) -> None:
        state.day = state.unchanged_since = self.day
        state.status, state.due, state.paid, state.taken_over, state.credit, state.bonus = self[3:]

    def as_text(self) -> str:
        return " ".join(map(str, self))

    @classmethod
    def from_text(cls, text: str) -> "Checkpoint":
        day, rank, step, status, *counts = text.split(" ")
        return cls(date.fromisoformat(day), int(rank), step, Status(status), *map(int, counts))


def checkpoint_after(step: Step, state: State, matched: Matched) -> Checkpoint | None:
    """None where more has happened than a checkpoint holds, or a later payment could change."""
    if (
        state.status not in COLLECTING
        or matched.outcomes
        or matched.postings
        or matched.issue is None
        or state.figures.terms is not matched.issue.terms
        or state.payouts
        or state.converts_on
        or state.claimed
        or state.election
        or any(instalment >= state.paid for instalment in state.grace_from)
    ):
        return None
    # A bonus step's id has a space in it, and no payment has that rank to be compared with it.
    place = (step.day, step.rank, step.id if type(step) is PremiumPaid else "")
    counts = (state.due, state.paid, state.taken_over, state.credit, state.bonus)
    return Checkpoint(*place, state.status, *counts)
