"""Charts as SVG, so that a page needs no script to draw or to print one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil, floor, log10
from typing import NamedTuple

from django.template.loader import render_to_string
from django.utils.safestring import SafeString

from pricing.common.language import grouped_text, number_text
from pricing.wording import Message

_LEFT, _RIGHT, _TOP, _BOTTOM = 84, 740, 22, 270
_BAR, _LONGEST_BAR = 14, 340


class ChartLine(NamedTuple):
    label: Message
    points: Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Axis:
    """Maps values from `lowest` to `highest` onto pixels from `start` to `end`."""

    lowest: float
    highest: float
    start: int
    end: int

    def at(self, value: float) -> float:
        """Return a value's position in pixels."""
        share = (value - self.lowest) / ((self.highest - self.lowest) or 1)
        return self.start + share * (self.end - self.start)

    def place(self, value: float) -> str:
        """Return a value's position as the text of an SVG attribute."""
        return f"{self.at(value):.1f}"

    def ticks(self, step: float, label: Callable[[float], str]) -> list[tuple[str, str]]:
        """Return the position and the label of each multiple of `step`."""
        marks = range(ceil(self.lowest / step), floor(self.highest / step + 1e-9) + 1)
        return [(self.place(mark * step), label(mark * step)) for mark in marks]


def round_step(span: float, most: int) -> float:
    """Return a step that divides the span into at most `most` parts.

    It is 1, 2 or 5 times a power of ten, and never below 1.
    """
    power = 10 ** floor(log10(max(span / most, 1)))
    return float(next(n * power for n in (1, 2, 5, 10) if span / (n * power) <= most))


def chart(
    title: Message,
    lines: Sequence[ChartLine],
    *,
    marks: Sequence[tuple[float, Message]] = (),
    logarithmic: bool = False,
) -> SafeString:
    """Draw a line chart. The horizontal axis is in years, and `marks` are upright lines on it."""
    if logarithmic:
        lines = [
            ChartLine(label, [(x, log10(y)) for x, y in points if y > 0]) for label, points in lines
        ]
    all_points = [point for line in lines for point in line.points] or [(0, 0)]
    xs, ys = zip(*all_points, strict=True)
    x_axis = Axis(min(xs), max(xs), _LEFT, _RIGHT)
    if logarithmic:
        y_axis = Axis(floor(min(ys)), ceil(max(ys)), _BOTTOM, _TOP)
        levels = y_axis.ticks(1, lambda power: number_text(10**power))
    else:
        step = round_step(max(ys), 5)
        y_axis = Axis(0, ceil(max(ys) / step) * step, _BOTTOM, _TOP)
        levels = y_axis.ticks(step, lambda level: grouped_text(round(level)))
    context = {
        "title": title,
        "levels": levels,
        "years": x_axis.ticks(round_step(max(xs) - min(xs), 12), "{:.0f}".format),
        "marks": [(x_axis.place(x), label) for x, label in marks if min(xs) <= x <= max(xs)],
        "lines": [
            (label, " ".join(f"{x_axis.place(x)},{y_axis.place(y)}" for x, y in points))
            for label, points in lines
        ],
    }
    return SafeString(render_to_string("office/chart.html", context))


def bars(
    title: Message, series: Sequence[Message], rows: Sequence[tuple[Message, Sequence[float]]]
) -> SafeString:
    """Draw a group of bars for each row, with a bar for each series that is not zero."""
    x_axis = Axis(0, max(max(values) for _, values in rows), 0, _LONGEST_BAR)
    step = _BAR * len(series) + 6

    def drawn(values: Sequence[float]) -> list[tuple[int, int, str, str]]:
        shown = [(line, value) for line, value in enumerate(values, 1) if value]
        top = (step - _BAR * len(shown)) // 2
        return [
            (line, top + _BAR * place, x_axis.place(value), grouped_text(round(value)))
            for place, (line, value) in enumerate(shown)
        ]

    context = {
        "title": title,
        "series": series,
        "height": str(step * len(rows)),
        "rows": [(str(step * at), label, drawn(values)) for at, (label, values) in enumerate(rows)],
    }
    return SafeString(render_to_string("office/bars.html", context))
