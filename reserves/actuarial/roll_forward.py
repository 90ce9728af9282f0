"""The reserve from one valuation to another, by cause. In whole cents, so it adds up exactly."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

OPENING, CLOSING = "opening", "closing"
RESTATED, NOT_VALUED, LATE_FACTS = "restated", "not_valued", "late_facts"
NEW_BUSINESS, TAKEN_OVER, EXPECTED = "new_business", "taken_over", "expected"
CHANGES, WAIVERS, CONVERSIONS = "changes", "waivers", "conversions"
REINSTATEMENTS = "reinstatements"
#: It is followed by the status in which the contract left.
EXIT = "exit_"

_ORDER = (
    OPENING,
    LATE_FACTS,
    RESTATED,
    NOT_VALUED,
    NEW_BUSINESS,
    TAKEN_OVER,
    EXPECTED,
    CHANGES,
    WAIVERS,
    CONVERSIONS,
    REINSTATEMENTS,
    EXIT,
    CLOSING,
)
#: A product and a currency.
Group = tuple[str, str]
Line = tuple[str, str, str, int, int]


class Held(NamedTuple):
    """What one contract adds to the books."""

    contracts: int = 0
    cents: int = 0


class Move(NamedTuple):
    line: str
    contracts: int
    cents: int


def move(line: str, before: Held, after: Held) -> Move:
    return Move(line, after.contracts - before.contracts, after.cents - before.cents)


def sum_moves(
    moves: Iterable[tuple[Group, Move]], order: Sequence[str], rare: Sequence[str]
) -> Iterator[Line]:
    """Add up the moves, and yield product, currency, line, contracts and cents.

    A rare line shows only where it has a move.
    """
    usual = [line for line in order if line not in rare]
    groups: dict[Group, dict[str, list[int]]] = defaultdict(
        lambda: defaultdict(lambda: [0, 0], {line: [0, 0] for line in usual})
    )
    for group, (line, contracts, cents) in moves:
        if contracts or cents:
            total = groups[group][line]
            total[0] += contracts
            total[1] += cents

    def place(line: str) -> tuple[int, str]:
        return order.index(EXIT if line.startswith(EXIT) else line), line

    for group, lines in sorted(groups.items()):
        for line in sorted(lines, key=place):
            contracts, cents = lines[line]
            yield *group, line, contracts, cents


def roll_forward(moves: Iterable[tuple[Group, Move]]) -> Iterator[Line]:
    return sum_moves(moves, _ORDER, rare=(RESTATED, NOT_VALUED, EXIT))
