"""A contract's history in plain words, the latest first."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from policies.admin.links import event_badge, event_url
from policies.lifecycle.accounts import Movement
from policies.lifecycle.events import Event
from policies.lifecycle.state import State
from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent
from policies.services.access import PASSED_ON, RATE_IMPORTED, WAITED
from pricing.common.admin.html import html, joined, link
from pricing.wording import Amount, Message, money, say

#: A longer run of ordinary payments is folded into one line.
_MOST_PAYMENTS_UNFOLDED = 3
#: By a channel's first word. The rest is the name of its key or file.
_CHANNELS = {
    "key": say("API key {name}"),
    "register": say("register {name}"),
    "statement": say("bank statement {name}"),
    "camt": say("bank statement {name}"),
    "book": say("imported book {name}"),
    "demo": say("sample data"),
    "generated": say("sample data"),
    WAITED: say("waited for the contract to be issued"),
    RATE_IMPORTED: say("waited for the official rate"),
    PASSED_ON: say("followed a moved payment"),
}


def particulars(event: Event) -> SafeString | None:
    return joined(*event.particulars(), by=", ") or None


def sender(stored: InboxEvent) -> object:
    """Return who or what sent the event: a member of staff, an API key or a file."""
    kind, _, name = stored.channel.partition(" ")
    channel = _CHANNELS.get(stored.channel) or _CHANNELS.get(kind)
    return stored.entered_by or (channel.with_values(name=name) if channel else stored.channel)


def _event_line(stored: InboxEvent) -> SafeString:
    event, status = stored.event, EventStatus(stored.status)
    what = joined(link(event_url(stored), event.label), particulars(event), by=": ")
    flagged = status is not EventStatus.APPLIED and event_badge(stored)
    small = joined(stored.why, sender(stored), stored.received_at, by=" · ")
    return format_html("{}<small>{}</small>", joined(what, flagged), small)


def _folded_payments(payments: Sequence[InboxEvent]) -> SafeString:
    total = money(sum(payment.amount or 0 for payment in payments), payments[0].currency)
    summary = say(
        "{total} paid since {day} (payments: {count})",
        day=payments[-1].effective_date,
        count=len(payments),
        total=total,
    )
    each = (joined(link(event_url(p), p.effective_date), Amount(p.amount or 0)) for p in payments)
    return format_html(
        "<details><summary>{}</summary>{}</details>", html(summary), joined(*each, by="<br>")
    )


def _lines(
    entries: Sequence[tuple[date, InboxEvent | Message]],
) -> Iterator[tuple[date, object]]:
    """Yield each day and its line, folding a long run of ordinary payments into one."""

    def is_ordinary(entry: tuple[date, InboxEvent | Message]) -> bool:
        _, what = entry
        return isinstance(what, InboxEvent) and what.details is None and what.status == "applied"

    for ordinary, grouped in groupby(entries, is_ordinary):
        run = list(grouped)
        if ordinary and len(run) > _MOST_PAYMENTS_UNFOLDED:
            yield (
                run[0][0],
                _folded_payments([what for _, what in run if isinstance(what, InboxEvent)]),
            )
        else:
            yield from (
                (day, _event_line(what) if isinstance(what, InboxEvent) else what)
                for day, what in run
            )


def _bonuses(state: State) -> Iterator[tuple[date, Message]]:
    for day, movement, cause, currency, cents in state.postings:
        amount = money(cents, currency)
        if movement is Movement.BONUS:
            year = cause.removeprefix("bonus ")
            yield day, say("Bonus for {year} credited: {amount}.", year=year, amount=amount)
        elif movement is Movement.OPENING_BONUS:
            yield day, say("Bonus taken over: {amount}.", amount=amount)


def timeline(stored: Sequence[InboxEvent], state: State | None) -> SafeString:
    """Return a contract's events, changes of status and bonuses as a list, the latest first.

    The issue counts as the earliest whenever it was entered, as it does in a replay.
    """
    ranked = sorted(stored, key=lambda row: row.event.place[1:])
    entries: list[tuple[date, InboxEvent | Message]] = [(e.effective_date, e) for e in ranked]
    if state:
        start = state.schedule.terms.start_date
        entries = [
            (
                min(day, start) if isinstance(what, InboxEvent) and what.type == "issue" else day,
                what,
            )
            for day, what in entries
        ]
        entries += [
            (day, say("The status became “{status}”.", status=status.label))
            for day, status in state.milestones
        ]
        entries += _bonuses(state)
    entries.sort(key=lambda entry: entry[0])
    items = ((html(day), html(what)) for day, what in _lines(entries[::-1]))
    lines = format_html_join("", "<li><time>{}</time><div>{}</div></li>", items)
    return format_html('<ol class="timeline">{}</ol>', lines)
