"""How the valuation reserve moved between two valuations. In whole cents, so it adds up exactly."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator

from reserves.actuarial.statements import Statement

Group = tuple[str, str]
_ORDER = ("opening", "new_business", "reinstated", "exit", "change_in_force", "closing")


def _contracts(statements: Iterable[Statement]) -> Iterator[tuple[str, Group, str, int]]:
    groups: dict[Group, Group] = {}
    for statement in statements:
        reserves = statement.cents[:, 0].tolist()
        for number, product, currency, status, reserve in zip(
            *statement.labels, reserves, strict=True
        ):
            yield (
                number,
                groups.setdefault((product, currency), (product, currency)),
                status,
                reserve,
            )


def movement(
    opening: Iterable[Statement], closing: Iterable[Statement], on_the_books: Container[str]
) -> Iterator[tuple[str, str, str, int, int]]:
    """Product, currency, line, contracts and cents. An exit takes out its opening reserve."""
    lines: dict[Group, dict[str, list[int]]] = defaultdict(
        lambda: defaultdict(
            lambda: [0, 0], {name: [0, 0] for name in _ORDER if name not in ("exit", "reinstated")}
        )
    )

    def add(group: Group, line: str, count: int, cents: int) -> None:
        lines[group][line][0] += count
        lines[group][line][1] += cents

    held, lapsed = {}, set()
    for number, group, status, reserve in _contracts(opening):
        if status in on_the_books:
            held[number] = group, reserve
            add(group, "opening", 1, reserve)
        elif status != "pending":
            lapsed.add(number)
    for number, group, status, reserve in _contracts(closing):
        before = held.pop(number, None)
        if status not in on_the_books:
            if before:
                add(group, f"exit_{status}", -1, -before[1])
            continue
        add(group, "closing", 1, reserve)
        if before:
            add(group, "change_in_force", 0, reserve - before[1])
        else:
            add(group, "reinstated" if number in lapsed else "new_business", 1, reserve)
    for group, reserve in held.values():
        add(group, "exit_voided", -1, -reserve)
    for group in sorted(lines):
        for line in sorted(
            lines[group], key=lambda name: (_ORDER.index("exit" if "exit" in name else name), name)
        ):
            count, cents = lines[group][line]
            yield *group, line, count, cents
