"""Which of a file's series make up the table that was asked for."""

import re
from collections import Counter
from collections.abc import Sequence

from pricing.labels import label_of
from pricing.life_tables.series import Series
from pricing.life_tables.vocabulary import ColumnRole, normalised, sex_in_heading, without_sex
from pricing.refusals import refusal
from pricing.wording import say

_JOINT = " / "
_MOST_LISTED, _LONGEST_NAME = 40, 90


def choose(found: Sequence[Series], select: str | None, sex: str | None) -> list[Series]:
    """Return the series that were asked for, at most one for each sex."""
    offered = _ultimate(found)
    chosen = _selected(offered, select) if select else offered
    if not chosen:
        message = say(
            "Nothing in the file is named “{name}”. It holds: {tables}.",
            name=select or "",
            tables=_listed(_preferring_q(offered)),
        )
        raise refusal("--select", message)
    chosen = _preferring_q(_of_sex(chosen, sex) if sex else chosen)
    if not _are_one_table(chosen):
        message = say(
            "The file holds several tables. Select one: {tables}.", tables=_listed(chosen)
        )
        raise refusal("--select", message, "several")
    return chosen


def _ultimate(found: Sequence[Series]) -> list[Series]:
    rest = [series for series in found if series.role is not ColumnRole.SELECT]
    if not rest:
        message = say(
            "The table from row {row} has select rates only, and no ultimate ones.",
            row=found[0].first_row,
        )
        raise refusal("", message)
    with_select = {series.sheet for series in found if series.role is ColumnRole.SELECT}
    for series in rest:
        if series.sheet in with_select:
            series.titles += ("ultimate",)
            series.remarks.append(
                say("The table is select and ultimate. The ultimate rates are taken.")
            )
    return rest


def _selected(offered: list[Series], select: str) -> list[Series]:
    if whole := _named(offered, select):
        return whole
    for part in select.split(_JOINT):
        offered = _named(offered, part)
    return offered


def _named(offered: list[Series], name: str) -> list[Series]:
    """Return the series of that name.

    A whole name counts before a word in one: "Urban" is not also "Non-urban".
    """
    wanted = _words(name)
    names = [{_words(n) for own in s.names for n in (own, without_sex(own))} for s in offered]
    for matches in (
        lambda own: own in (wanted, f"table {wanted}"),
        lambda own: f" {wanted} " in f" {own} " and not re.fullmatch(r"(row|column) \d+", own),
    ):
        if named := [s for s, own in zip(offered, names, strict=True) if any(map(matches, own))]:
            return named
    sex = sex_in_heading(name) if not without_sex(name) else None
    return [series for series in offered if sex and series.sex == sex]


def _words(name: str) -> str:
    return " ".join(re.findall(r"\w+", normalised(name)))


def _of_sex(chosen: list[Series], sex: str) -> list[Series]:
    if own := [s for s in chosen if s.sex == sex] or [s for s in chosen if s.sex is None]:
        return own
    message = say(
        "The table has no rates for “{sex}”. Those from row {row} are for “{other}”.",
        sex=label_of(sex),
        row=chosen[0].first_row,
        other=label_of(str(chosen[0].sex)),
    )
    raise refusal("--sex", message)


def _preferring_q(chosen: list[Series]) -> list[Series]:
    """Drop a table's l where it has q, since l is usually worked out from q and rounded."""

    def table(series: Series) -> tuple[object, ...]:
        return (series.sheet, series.titles, series.keys, series.sex)

    with_q = {table(series) for series in chosen if series.role is ColumnRole.Q}
    return [s for s in chosen if s.role is ColumnRole.Q or table(s) not in with_q]


def _are_one_table(chosen: list[Series]) -> bool:
    sexes = {series.sex for series in chosen}
    places = {(s.keys, _words(without_sex(s.sheet))) for s in chosen}
    return len(chosen) == 1 or (
        len(sexes) == len(chosen) and None not in sexes and len(places) == 1
    )


def _listed(offered: list[Series]) -> str:
    """List the tables by the fewest names that tell them apart."""
    labels = _labels(offered, [series.sex for series in offered])
    if not any(labels) and any(series.sex is None for series in offered):
        labels = _labels(offered, [None] * len(offered))
    shown = [
        _JOINT.join(filter(None, label)) or series.sheet or series.heading
        for label, series in zip(labels, offered, strict=True)
    ]
    quoted = [f"“{name}”" for name in dict.fromkeys(shown)]
    if len(quoted) > _MOST_LISTED:
        quoted[_MOST_LISTED - 5 : -5] = ["…"]
    return ", ".join(quoted)


def _labels(offered: list[Series], sexes: list[str | None]) -> list[tuple[str, ...]]:
    labels: list[tuple[str, ...]] = [() for _ in offered]
    for names in _ways_to_tell(offered):
        longer = [(*label, name) for label, name in zip(labels, names, strict=True)]
        if len(set(zip(longer, sexes, strict=True))) > len(set(zip(labels, sexes, strict=True))):
            labels = longer
    return labels


def _ways_to_tell(offered: list[Series]) -> list[list[str]]:
    uses = Counter(title for series in offered for title in set(series.titles))

    def own_title(series: Series) -> str:
        own = (without_sex(title) for title in series.titles if uses[title] < len(offered))
        sentences = (title.partition(". ")[0] for title in own)
        return next((title for title in sentences if 0 < len(title) <= _LONGEST_NAME), "")

    return [
        [without_sex(series.sheet) for series in offered],
        [_JOINT.join(series.keys) for series in offered],
        [without_sex(series.heading) for series in offered],
        [own_title(series) for series in offered],
        [series.number for series in offered],
        [f"row {series.first_row}" for series in offered],
        [f"column {series.column}" for series in offered],
    ]
