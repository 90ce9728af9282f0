"""The buttons of a contract's page, in groups."""

from collections.abc import Iterator, Sequence
from inspect import getmodule

from policies.lifecycle.events import Event
from policies.lifecycle.rules import (
    claims,
    debts,
    endings,
    loans_and_withdrawals,
    money_in,
    notices,
    settlements,
)
from policies.lifecycle.rules.money_out import PayeesNamed, Refund
from policies.lifecycle.rules.stopping import Conversion, DisabilityWaiver, WaiverEnded
from pricing.wording import Message, say

_CHANGES = say("Changes")
#: Each group's title, and its events or whole modules of events. Any other event is a change.
_GROUPS: tuple[tuple[Message, tuple[object, ...]], ...] = (
    (say("Money"), (money_in, loans_and_withdrawals, debts, settlements, Refund)),
    (_CHANGES, ()),
    (say("Claims"), (claims, notices, DisabilityWaiver, WaiverEnded, PayeesNamed)),
    (say("Ending"), (endings, Conversion)),
)


def _group_of(kind: type[Event]) -> Message:
    for title, members in _GROUPS:
        if kind in members or getmodule(kind) in members:
            return title
    return _CHANGES


def grouped(kinds: Sequence[type[Event]]) -> Iterator[tuple[Message, list[type[Event]]]]:
    """Yield each group's title with those of the events that belong to it."""
    for title, _ in _GROUPS:
        if members := [kind for kind in kinds if _group_of(kind) is title]:
            yield title, members
