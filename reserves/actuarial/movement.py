"""How the valuation reserve moved, going by each contract's row in two valuations."""

from collections.abc import Iterable, Iterator

from reserves.actuarial.roll_forward import (
    CLOSING,
    EXIT,
    NEW_BUSINESS,
    OPENING,
    Group,
    Held,
    Line,
    Move,
    move,
    sum_moves,
)

_REINSTATED, _IN_FORCE = "reinstated", "change_in_force"
_ORDER = (OPENING, NEW_BUSINESS, _REINSTATED, EXIT, _IN_FORCE, CLOSING)


def moves_between(
    before: Held, after: Held, status: str, *, is_new: bool, came_and_went: bool
) -> Iterator[Move]:
    """Yield one contract's moves between two valuations.

    An exit takes out its opening reserve. `status` is the closing one.
    """
    yield Move(OPENING, *before)
    if before.contracts and after.contracts:
        yield move(_IN_FORCE, before, after)
    elif after.contracts:
        yield Move(NEW_BUSINESS if is_new else _REINSTATED, *after)
    elif before.contracts:
        yield move(EXIT + (status or "voided"), before, after)
    elif came_and_went:
        yield from (Move(NEW_BUSINESS, 1, 0), Move(EXIT + status, -1, 0))
    yield Move(CLOSING, *after)


def movement(moves: Iterable[tuple[Group, Move]]) -> Iterator[Line]:
    return sum_moves(moves, _ORDER, rare=(_REINSTATED, EXIT))
