"""What selling on another version would change, found by rehearsing contracts on both."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from policies.queries.tariffs.specimens import Figure, Specimen, figures_of, specimens
from pricing.actuarial.dates import add_months
from pricing.actuarial.tables import SEXES
from pricing.common.clock import today
from pricing.labels import label_of
from pricing.models import AssumptionSet
from pricing.products.assumption_values import shown
from pricing.queries import PublishedSets, basis_of, published_basis, table_named
from pricing.queries.assumptions import products_of, sold_on
from pricing.wording import Message, Value, listed, say

#: A figure that moves by more than the first share looks like a slip, as a value by the second.
_USUAL_MOVE, _USUAL_CHANGE = 0.2, 0.5
_USUAL_POINTS = 3
#: A doubt names so many values.
_MOST_NAMED = 5
_TOO_FAR = {
    Figure.INSTALMENT: say("Some premiums move by {change}%."),
    Figure.TOTAL: say("Some contracts' instalments in all move by {change}%."),
    Figure.SURRENDER_VALUE: say("Some surrender values move by {change}%."),
    Figure.PENSION: say("Some pensions move by {change}%."),
}


class Change(NamedTuple):
    """A value, or the name of a table, in the two versions."""

    name: str
    old: float | str
    new: float | str

    @property
    def by(self) -> float:
        """How far a value moves. It is 0 for a table."""
        return 0.0 if isinstance(self.old, str) else abs(float(self.new) - self.old)

    def in_words(self) -> Message:
        values = listed([shown(self.name, self.old), shown(self.name, self.new)], by=" → ")
        return listed([label_of(self.name), values], by=": ")


class Move(NamedTuple):
    """A contract's figure on the two versions, in cents."""

    contract: Specimen
    figure: Figure
    old: int
    new: int
    #: As a share of the old figure or, if that is more, of what had been paid in.
    change: float


class Comparison(NamedTuple):
    #: The version that the other is compared with.
    against: Value
    changes: list[Change]
    #: The largest first.
    moves: list[Move]
    #: The contracts that could no longer be sold.
    lost: list[Specimen]
    #: The changes that move no figure of any contract that was tried.
    unseen: list[Change]

    def doubts(self) -> Iterator[Message]:
        if self.lost:
            yield say("Some contracts that can be sold today could no longer be sold.")
        largest = {move.figure: move.change for move in reversed(self.moves)}
        if abs(largest.get(Figure.INSTALMENT, 0)) > _USUAL_MOVE:
            largest.pop(Figure.TOTAL, None)
        for figure in (each for each in Figure if abs(largest.get(each, 0)) > _USUAL_MOVE):
            yield _TOO_FAR[figure].with_values(change=round(100 * largest[figure], 1))
        yield from self._doubts_about_values()
        for name, _, new in self.changes:
            if isinstance(new, str) and any(table_named(new).of(sex) is None for sex in SEXES):
                yield say("“{name}” has a table for one sex only.", name=label_of(name))

    def _doubts_about_values(self) -> Iterator[Message]:
        far = [c for c in self.changes if c.by and c.by > _USUAL_CHANGE * float(c.old)]
        if far:
            yield say("These move by more than half. {changes}.", changes=_some_of(far))
        rates = (change for change in self.changes if "interest" in change.name)
        if leaps := [rate for rate in rates if round(100 * rate.by, 6) > _USUAL_POINTS]:
            yield say(
                "Rates of interest that move by more than {points} points: {count}, as “{name}”.",
                points=_USUAL_POINTS,
                count=len(leaps),
                name=label_of(leaps[0].name),
            )
        if unseen := [change for change in self.unseen if change not in far]:
            yield say(
                "No contract that was tried shows these, so check them. {changes}.",
                changes=_some_of(unseen),
            )


def _some_of(changes: list[Change]) -> Message:
    named: list[Value] = [change.in_words() for change in changes[:_MOST_NAMED]]
    if more := len(changes[_MOST_NAMED:]):
        named.append(say("and {count} more", count=more))
    return listed(named, by="; ")


def compared(draft: AssumptionSet) -> Comparison:
    """Compare a draft with the version on sale on its first day, or with a variant's source."""
    sets = PublishedSets()
    replaced = sets.on_sale(draft.name, draft.first_day_on_sale)
    return compare(draft.copy_of or replaced or sets.current(draft.name), draft)


def compare(current: AssumptionSet, proposed: AssumptionSet) -> Comparison:
    was, now = published_basis(current.name, current.version), basis_of(proposed)
    before: dict[str, float | str] = {slot: table.name for slot, table in was.tables.items()}
    before |= was.values
    given = (proposed.values | proposed.tables).items()
    changes = [Change(name, before[name], value) for name, value in given if value != before[name]]
    moves, lost, seen = [], [], set[str]()
    tried = (each for product in products_of(proposed) for each in specimens(product))
    for contract in tried if changes else ():
        if (old := figures_of(contract, was)) is None:
            continue
        if (new := figures_of(contract, now)) is None:
            lost.append(contract)
            continue
        for figure in (each for each in old if each in new and old[each].cents != new[each].cents):
            (cents, rests_on, paid_in), other = old[figure], new[figure].cents
            change = (other - cents) / max(cents, paid_in, 1)
            moves.append(Move(contract, figure, cents, other, change))
            seen |= rests_on
    moves.sort(key=lambda move: -abs(move.change))
    unseen = [change for change in changes if change.name not in seen]
    return Comparison(was.title, changes, moves, lost, unseen)


def doubts_about_days(version: AssumptionSet) -> Iterator[Message]:
    """Yield what may be a slip in the days on which a draft is to be sold."""
    sets, first_day = PublishedSets(), version.first_day_on_sale
    chosen = sold_on(today(), [*sets.versions.get(version.name, ()), version])
    is_chosen = chosen is version
    if chosen and not is_chosen and first_day <= today() and not version.sold_until:
        yield say(
            "{name} began later, and stays on sale instead. To replace it, publish from {day}.",
            name=chosen.title,
            day=chosen.first_day_on_sale,
        )
    if first_day > add_months(today(), 12):
        yield say("It goes on sale only on {day}.", day=first_day)
    if first_day < today() < (version.sold_until or date.min) and not is_chosen:
        yield say("It is an old tariff, but its last day is {day}.", day=version.sold_until or "")
    for later in sets.versions.get(version.name, ()):
        if is_chosen and today() < later.first_day_on_sale <= (later.sold_until or date.max):
            yield say(
                "{name} replaces it on {day}, and has none of these changes.",
                name=later.title,
                day=later.first_day_on_sale,
            )
    if version.version > 1 and first_day < today() and is_chosen:
        yield say(
            "It is on sale from {day}, and still would be today. For an old tariff, give its last "
            "day on sale too.",
            day=first_day,
        )


def successor_of(ending: AssumptionSet) -> AssumptionSet | None:
    """Return the version that is on sale on the day after this one's last."""
    assert ending.sold_until
    others = (v for v in PublishedSets().versions[ending.name] if v.version != ending.version)
    return sold_on(ending.sold_until + timedelta(days=1), others)
