"""Where a replay stood after its last step, so that the next payment need not repeat it.

A checkpoint is only a shortcut. Any contract can do without, and `verify` replays from the issue.
"""

from dataclasses import fields
from datetime import date
from operator import attrgetter
from typing import NamedTuple

from policies.lifecycle.events import Event, Step
from policies.lifecycle.matching import Matched
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.state import State
from policies.lifecycle.statuses import COLLECTING, Status

#: Raise it when what is held, the ranks, or a rule that leads to them changes.
VERSION = "2"
#: The fields of a state that a checkpoint holds, besides the day and the status.
COUNTS = ("due", "paid", "taken_over", "credit", "bonus")
HELD = ("day", "unchanged_since", "status", *COUNTS)
#: Records of the past, which no later payment or day reads.
SPENT = ("postings", "milestones", "year_ends", "grace_from", "claimed_on")
#: Every other field must still be as it was issued.
_OTHERS = attrgetter(*(field.name for field in fields(State) if field.name not in HELD + SPENT))
_COUNTS = attrgetter(*COUNTS)


class Checkpoint(NamedTuple):
    #: The last step's place in the order of a replay.
    day: date
    rank: int
    id: str
    status: Status
    counts: tuple[int, ...]

    def leads_to(self, event: Event, currency: str) -> bool:
        """Whether a whole replay would come to this event next, and take it as plain credit."""
        return (
            type(event) is PremiumPaid
            and event.currency == currency
            and (event.day, event.rank, event.id) > (self.day, self.rank, self.id)
        )

    def restore(self, state: State) -> None:
        state.day, state.unchanged_since, state.status = self.day, self.day, self.status
        for name, count in zip(COUNTS, self.counts, strict=True):
            setattr(state, name, count)

    def as_text(self) -> str:
        return " ".join(
            map(str, (VERSION, self.day, self.rank, self.id, self.status, *self.counts))
        )

    @classmethod
    def from_text(cls, text: str) -> "Checkpoint | None":
        """None for no checkpoint, or one of another version."""
        if not text.startswith(f"{VERSION} "):
            return None
        _, day, rank, step, status, *counts = text.split(" ")
        return cls(date.fromisoformat(day), int(rank), step, Status(status), (*map(int, counts),))


def checkpoint_after(
    step: Step, state: State, issued: State, matched: Matched
) -> Checkpoint | None:
    """None where more has happened than a checkpoint holds, or a later payment could change."""
    if (
        state.status not in COLLECTING
        or matched.outcomes
        or matched.postings
        or _OTHERS(state) != _OTHERS(issued)
        or any(instalment >= state.paid for instalment in state.grace_from)
    ):
        return None
    # A bonus step's id has a space in it, and no payment has that rank to be compared with it.
    step_id = step.id if type(step) is PremiumPaid else ""
    return Checkpoint(step.day, step.rank, step_id, state.status, _COUNTS(state))
