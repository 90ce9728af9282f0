"""Charts of one currency's money, which is given in cents."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from math import ceil, floor
from typing import NamedTuple

from django.template.loader import render_to_string
from django.utils.safestring import SafeString
from django.utils.text import Truncator, capfirst

from pricing.common.admin.charts import Axis, round_step
from pricing.common.admin.html import plain
from pricing.common.language import grouped_text, money_text
from pricing.wording import Message, say

_ROW, _LONGEST_LABEL = 22, 42
#: A sum that is not zero always shows.
_THINNEST = 1.5
_GREY, _BLUE, _ORANGE = 1, 2, 3


class _Scale(NamedTuple):
    axis: Axis
    ticks: list[tuple[str, str]]
    unit: Message


def _scale(lowest: float, highest: float, currency: str, start: int, end: int) -> _Scale:
    step = round_step(highest - lowest, 5)
    lowest = floor(lowest / step) * step
    axis = Axis(lowest, max(ceil(highest / step) * step, lowest + step), start, end)
    units = (
        (10**11, say("{currency}, billions", currency=currency)),
        (10**8, say("{currency}, millions", currency=currency)),
        (10**5, say("{currency}, thousands", currency=currency)),
    )
    cents, unit = next(
        (each for each in units if 10 * step >= each[0]),
        (100, Message("{currency}", {"currency": currency})),
    )
    return _Scale(
        axis, axis.ticks(step, lambda level: grouped_text(Decimal(round(level)) / cents)), unit
    )


class _Bar(NamedTuple):
    label: object
    start: float
    end: float
    colour: int
    figure: str


def _spans(title: Message, currency: str, spans: Sequence[_Bar], **more: object) -> SafeString:
    ends = [end for span in spans for end in (span.start, span.end)]
    across, ticks, unit = _scale(min(ends), max(ends), currency, 300, 690)
    rows = []
    for place, span in enumerate(spans):
        start = max(across.lowest, 0) if span.colour == _GREY else span.start
        left, right = sorted(map(across.at, (start, span.end)))
        width = max(right - left, _THINNEST) if start != span.end else 0
        rows.append(
            {
                "y": str(_ROW * place),
                "label": plain(span.label),
                "short": Truncator(capfirst(plain(span.label))).chars(_LONGEST_LABEL),
                "x": f"{right - width if span.end < start else left:.1f}",
                "width": f"{width:.1f}",
                "colour": span.colour,
                "figure": span.figure,
                "end": across.place(span.end),
            }
        )
    context = {
        "title": title,
        "rows": rows,
        "ticks": ticks,
        "unit": unit,
        "zero": across.lowest <= 0 and across.place(0),
        "bottom": str(_ROW * len(rows)),
        "height": str(_ROW * len(rows) + 40),
    }
    return SafeString(render_to_string("office/spans.html", context | more))


def totals(title: Message, currency: str, sums: Sequence[tuple[object, int]]) -> SafeString:
    """A bar for each sum. One below zero goes to the left."""
    spans = [
        _Bar(label, 0, cents, _ORANGE if cents < 0 else _BLUE, money_text(cents))
        for label, cents in sums
    ]
    return _spans(title, currency, spans)


def waterfall(title: Message, currency: str, lines: Sequence[tuple[object, int]]) -> SafeString:
    """The first line and the last are balances, and those between lead from one to the other."""
    (first, opening), *changes, (last, closing) = lines
    steps, level = [], opening
    for label, cents in changes:
        figure = "+" * (cents > 0) + money_text(cents)
        steps.append(_Bar(label, level, level + cents, _ORANGE if cents < 0 else _BLUE, figure))
        level += cents
    levels = [opening, closing, *(step.end for step in steps)]
    # A month moves a large book by a hundredth, which would not show on an axis from zero.
    base = max(0, min(levels) - (max(levels) - min(levels)) / 2) if len(set(levels)) > 1 else 0
    spans = [
        _Bar(first, base, opening, _GREY, money_text(opening)),
        *steps,
        _Bar(last, base, closing, _GREY, money_text(closing)),
    ]
    legend = [say("Balance"), say("Increase"), say("Decrease")]
    return _spans(title, currency, spans, legend=legend)


#: By year, a sum for each series.
Yearly = Mapping[int, Sequence[int]]


def columns(
    title: Message, currency: str, series: Sequence[Message], charts: Sequence[Yearly]
) -> list[SafeString]:
    """Charts with the same axes, so that they can be compared by eye."""
    years = [year for yearly in charts for year in yearly]
    sums = [0, *(cents for yearly in charts for own in yearly.values() for cents in own)]
    across = Axis(min(years) - 0.5, max(years) + 0.5, 48, 545)
    up, levels, unit = _scale(min(sums), max(sums), currency, 250, 26)
    width = min(0.8 * (across.at(1) - across.at(0)) / len(series), 30)

    def column(year: int, place: int, cents: int) -> dict[str, object]:
        top, bottom = sorted((up.at(0), up.at(cents)))
        return {
            "x": f"{across.at(year) + width * (place - len(series) / 2):.2f}",
            "y": f"{top:.1f}",
            "height": f"{bottom - top:.1f}",
            "colour": _BLUE + place,
            "tip": f"{year}. {plain(series[place])}: {money_text(cents)} {currency}",
        }

    shared = {
        "title": title,
        "unit": unit,
        "levels": levels,
        "years": across.ticks(round_step(max(years) - min(years), 10), "{:.0f}".format),
        "width": f"{width:.2f}",
        "zero": up.place(0),
        "series": list(enumerate(series, _BLUE)),
    }
    drawn = (
        [column(year, *each) for year, own in yearly.items() for each in enumerate(own) if each[1]]
        for yearly in charts
    )
    return [
        SafeString(render_to_string("office/columns.html", shared | {"columns": each}))
        for each in drawn
    ]
