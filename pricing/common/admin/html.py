"""The pieces of a page. Everything that is not already HTML is escaped on its way in."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from html import escape
from typing import NamedTuple

from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString

from pricing.common.language import date_text, in_words
from pricing.wording import Amount, Coded, Message, say

_NUMERIC = (Amount, int, float)


def plain(value: object) -> str:
    """Return a value as plain text in the reader's language and formats."""
    if isinstance(value, datetime):
        local = timezone.localtime(value)
        return f"{date_text(local.date())} {local:%H:%M}"
    if isinstance(value, (Message, Coded, date, *_NUMERIC)):
        return in_words(value)
    return "—" if value is None else str(value)


def html(value: object) -> SafeString:
    """Return a value as escaped HTML, unless it is HTML already."""
    return value if isinstance(value, SafeString) else SafeString(escape(plain(value)))


def joined(*values: object, by: str = " ") -> SafeString:
    """Join the values as HTML, and skip the empty ones. The separator is not escaped."""
    return SafeString(by.join(html(value) for value in values if value))


def link(url: str, text: object) -> SafeString:
    return format_html('<a href="{}">{}</a>', url, html(text))


def button(url: str, text: object) -> SafeString:
    return format_html('<a class="button" href="{}">{}</a>', url, html(text))


def buttons(*offered: object) -> SafeString:
    return format_html('<p class="buttons">{}</p>', joined(*offered))


def paragraph(text: object) -> SafeString:
    return format_html("<p>{}</p>", html(text))


def badge(text: object, kind: str) -> SafeString:
    return format_html('<span class="badge is-{}">{}</span>', kind, html(text))


def quiet(text: object) -> SafeString:
    return format_html('<span class="quiet">{}</span>', html(text))


def progress_bar(done: int, total: int | None) -> SafeString:
    """Return a progress bar. Without a total it shows only that work is going on."""
    if not total:
        return SafeString("<p><progress></progress></p>")
    return format_html('<p><progress value="{}" max="{}"></progress></p>', str(done), str(total))


def facts(*pairs: tuple[object, object]) -> SafeString:
    """Return a list of names and values, and skip the empty values."""
    rows = (
        f"<dt>{html(name)}</dt><dd>{html(value)}</dd>"
        for name, value in pairs
        if value not in (None, "")
    )
    return SafeString(f'<dl class="facts">{"".join(rows)}</dl>')


def table(
    headings: Sequence[object], rows: Iterable[Sequence[object]], marked: Iterable[int] = ()
) -> SafeString:
    """Return a table, with the rows at the `marked` indexes highlighted.

    It uses no template, which would take ten times as long over a monthly schedule.
    """
    rows, marked = list(rows), set(marked)
    if not rows:
        return paragraph(quiet(say("Nothing here.")))
    classes = [_class_attribute(column) for column in zip(*rows, strict=True)]

    def cells(tag: str, row: Sequence[object]) -> str:
        return "".join(f"<{tag}{k}>{html(v)}</{tag}>" for k, v in zip(classes, row, strict=True))

    body = "".join(
        f"<tr{' class=marked' if place in marked else ''}>{cells('td', row)}</tr>"
        for place, row in enumerate(rows)
    )
    head = f"<thead><tr>{cells('th', headings)}</tr></thead>"
    return SafeString(f'<div class="grid"><table>{head}<tbody>{body}</tbody></table></div>')


def _class_attribute(column: Sequence[object]) -> str:
    """Return the class that aligns a column of numbers or of dates."""
    given = [value for value in column if value not in (None, "")]
    if given and all(isinstance(value, _NUMERIC) for value in given):
        return ' class="number"'
    return ' class="day"' if given and all(isinstance(value, date) for value in given) else ""


class Block(NamedTuple):
    """A titled part of a page."""

    title: Message | None
    body: SafeString
    #: It shares its row with the next half block.
    half: bool = False
    anchor: str = ""


def warning(*messages: object) -> list[Block]:
    """Return a block of warning for each message."""
    return [Block(None, format_html('<p class="warning">{}</p>', html(m))) for m in messages]
