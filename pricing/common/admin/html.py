"""The pieces of a page. Everything that is not already HTML is escaped on its way in."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from html import escape
from typing import NamedTuple

from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString

from pricing.common.language import date_text, in_words
from pricing.wording import Amount, Message, say

_NUMERIC = (Amount, int, float)


def plain(value: object) -> str:
    """A value in the reader's language and formats."""
    if isinstance(value, datetime):
        local = timezone.localtime(value)
        return f"{date_text(local.date())} {local:%H:%M}"
    if isinstance(value, (Message, date, *_NUMERIC)):
        return in_words(value)
    return "—" if value is None else str(value)


def html(value: object) -> SafeString:
    return value if isinstance(value, SafeString) else SafeString(escape(plain(value)))


def joined(*values: object, by: str = " ") -> SafeString:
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
    """Without a total it shows only that work is going on."""
    if not total:
        return SafeString("<p><progress></progress></p>")
    return format_html('<p><progress value="{}" max="{}"></progress></p>', str(done), str(total))


def facts(*pairs: tuple[object, object]) -> SafeString:
    """Names and their values. An empty value is left out."""
    rows = (
        f"<dt>{html(name)}</dt><dd>{html(value)}</dd>"
        for name, value in pairs
        if value not in (None, "")
    )
    return SafeString(f'<dl class="facts">{"".join(rows)}</dl>')


def table(
    headings: Sequence[object], rows: Iterable[Sequence[object]], marked: Iterable[int] = ()
) -> SafeString:
    """Built without a template, which takes ten times as long over a monthly schedule."""
    rows, marked = list(rows), set(marked)
    if not rows:
        return paragraph(quiet(say("Nothing here.")))
    kinds = [_kind(column) for column in zip(*rows, strict=True)]

    def cells(tag: str, row: Sequence[object]) -> str:
        return "".join(f"<{tag}{k}>{html(v)}</{tag}>" for k, v in zip(kinds, row, strict=True))

    body = "".join(
        f"<tr{' class=marked' * (place in marked)}>{cells('td', row)}</tr>"
        for place, row in enumerate(rows)
    )
    head = f"<thead><tr>{cells('th', headings)}</tr></thead>"
    return SafeString(f'<div class="grid"><table>{head}<tbody>{body}</tbody></table></div>')


def _kind(column: Sequence[object]) -> str:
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
    return [Block(None, format_html('<p class="warning">{}</p>', html(m))) for m in messages]
