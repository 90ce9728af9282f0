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
#: The least width of a bar, so that any sum but zero shows.
_THINNEST = 1.5
_GREY, _BLUE, _ORANGE = 1, 2, 3


class _Scale(NamedTuple):
    axis: Axis
    ticks: list[tuple[str, str]]
    unit: Message


def _scale(lowest: float, highest: float, currency: str, start: int, end: int) -> _Scale:
    """Return an axis with round ends, and its ticks in a unit that keeps the numbers short."""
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


def _draw_bars(title: Message, currency: str, bars: Sequence[_Bar], **more: object) -> SafeString:
    ends = [end for bar in bars for end in (bar.start, bar.end)]
    x_axis, ticks, unit = _scale(min(ends), max(ends), currency, 300, 690)
    rows = []
    for place, bar in enumerate(bars):
        start = max(x_axis.lowest, 0) if bar.colour == _GREY else bar.start
        left, right = sorted(map(x_axis.at, (start, bar.end)))
        width = max(right - left, _THINNEST) if start != bar.end else 0
        rows.append(
            {
                "y": str(_ROW * place),
                "label": plain(bar.label),
                "short": Truncator(capfirst(plain(bar.label))).chars(_LONGEST_LABEL),
                "x": f"{right - width if bar.end < start else left:.1f}",
                "width": f"{width:.1f}",
                "colour": bar.colour,
                "figure": bar.figure,
                "end": x_axis.place(bar.end),
            }
        )
    context = {
        "title": title,
        "rows": rows,
        "ticks": ticks,
        "unit": unit,
        "zero": x_axis.lowest <= 0 and x_axis.place(0),
        "bottom": str(_ROW * len(rows)),
        "height": str(_ROW * len(rows) + 40),
    }
    return SafeString(render_to_string("office/spans.html", context | more))


def totals(title: Message, currency: str, sums: Sequence[tuple[object, int]]) -> SafeString:
    """Draw a bar for each sum. One below zero goes to the left."""
    bars = [
        _Bar(label, 0, cents, _ORANGE if cents < 0 else _BLUE, money_text(cents))
        for label, cents in sums
    ]
    return _draw_bars(title, currency, bars)


def waterfall(title: Message, currency: str, lines: Sequence[tuple[object, int]]) -> SafeString:
    """Draw a waterfall: the first and last lines are balances, and the others are changes."""
    (first, opening), *changes, (last, closing) = lines
    steps, level = [], opening
    for label, cents in changes:
        figure = f"+{money_text(cents)}" if cents > 0 else money_text(cents)
        steps.append(_Bar(label, level, level + cents, _ORANGE if cents < 0 else _BLUE, figure))
        level += cents
    levels = [opening, closing, *(step.end for step in steps)]
    # A month moves a large book by a hundredth, which would not show on an axis from zero.
    base = max(0, min(levels) - (max(levels) - min(levels)) / 2) if len(set(levels)) > 1 else 0
    bars = [
        _Bar(first, base, opening, _GREY, money_text(opening)),
        *steps,
        _Bar(last, base, closing, _GREY, money_text(closing)),
    ]
    legend = [say("Balance"), say("Increase"), say("Decrease")]
    return _draw_bars(title, currency, bars, legend=legend)


#: By year, a sum for each series.
Yearly = Mapping[int, Sequence[int]]


def columns(
    title: Message, currency: str, series: Sequence[Message], charts: Sequence[Yearly]
) -> list[SafeString]:
    """Draw charts of columns by year, all on the same axes so that they can be compared."""
    years = [year for yearly in charts for year in yearly]
    sums = [0, *(cents for yearly in charts for own in yearly.values() for cents in own)]
    x_axis = Axis(min(years) - 0.5, max(years) + 0.5, 48, 545)
    y_axis, levels, unit = _scale(min(sums), max(sums), currency, 250, 26)
    width = min(0.8 * (x_axis.at(1) - x_axis.at(0)) / len(series), 30)

    def column(year: int, place: int, cents: int) -> dict[str, object]:
        top, bottom = sorted((y_axis.at(0), y_axis.at(cents)))
        return {
            "x": f"{x_axis.at(year) + width * (place - len(series) / 2):.2f}",
            "y": f"{top:.1f}",
            "height": f"{bottom - top:.1f}",
            "colour": _BLUE + place,
            "tip": f"{year}. {plain(series[place])}: {money_text(cents)} {currency}",
        }

    shared = {
        "title": title,
        "unit": unit,
        "levels": levels,
        "years": x_axis.ticks(round_step(max(years) - min(years), 10), "{:.0f}".format),
        "width": f"{width:.2f}",
        "zero": y_axis.place(0),
        "series": list(enumerate(series, _BLUE)),
    }
    rendered = []
    for yearly in charts:
        drawn = [
            column(year, place, cents)
            for year, amounts in yearly.items()
            for place, cents in enumerate(amounts)
            if cents
        ]
        context = shared | {"columns": drawn}
        rendered.append(SafeString(render_to_string("office/columns.html", context)))
    return rendered
