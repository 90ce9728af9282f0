"""A contract's history in plain words, the latest first."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from policies.admin.links import event_badge, event_url
from policies.admin.parts.panels import share_in_words
from policies.lifecycle.accounts import Movement
from policies.lifecycle.events import Event
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.money_in import BUYS_NO_COVER, PremiumPaid
from policies.lifecycle.rules.money_out import BeneficiariesChanged, HolderChanged, PayeesNamed
from policies.lifecycle.rules.notices import NEWS_OF_DEATHS, DeathLearnt, DeathSuspected
from policies.lifecycle.rules.reports import RateFound
from policies.lifecycle.rules.voids import Void
from policies.lifecycle.rules.withdrawals import RequestWithdrawn
from policies.lifecycle.sources import Source
from policies.lifecycle.state import State
from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent, Person
from policies.queries.payments.lumps import BY_ITSELF
from policies.queries.payments.transfers import JoinedReports, grouped_reports
from policies.queries.people.roles import people_named_by
from policies.services.access import COMPARED, DEATH_ELSEWHERE, PASSED_ON, RATE_IMPORTED, WAITED
from pricing.common.admin.html import badge, html, joined, link, quiet
from pricing.wording import Amount, Message, Value, has_code_of, listed, money, say

_Entry = tuple[date, JoinedReports | Message]
#: A longer run of ordinary payments is folded into one line.
_MOST_PAYMENTS_UNFOLDED = 3
_FILES = ("register", "statement", "camt", "book")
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
    COMPARED: say("compared with the holder's other contracts"),
    RATE_IMPORTED: say("waited for the official rate"),
    BY_ITSELF: say("compared with its batch"),
    PASSED_ON: say("followed a moved payment"),
    DEATH_ELSEWHERE: say("followed the record of the person's death"),
}
_DEATH_CORRECTED = say("The death was corrected, or taken back, where it was recorded.")


def particulars(event: Event) -> SafeString | None:
    """Return what tells the event from others. An event holds no names, so these are looked up."""
    values: list[object] = [*event.particulars()]
    if isinstance(event, DeathSuspected):
        values.append(Person.objects.get(pk=event.person))
    elif isinstance(event, DeathLearnt):
        learnt = say("learnt on {day}", day=event.learnt_on)
        values += [Person.objects.get(pk=event.person), learnt]
    elif isinstance(event, BeneficiariesChanged | PayeesNamed):
        # An event that is only previewed has no stored people.
        named = zip(people_named_by(event.id), event.shares, strict=False)
        values += (joined(person, share_in_words(share)) for person, share in named)
    elif isinstance(event, HolderChanged):
        values += people_named_by(event.id)
    elif isinstance(event, RequestWithdrawn):
        request = InboxEvent.objects.filter(id=event.withdraws).first()
        values.append(request.event.in_words() if request else event.withdraws)
    if isinstance(event, PayeesNamed) and event.of:
        values.append(say("in place of {name}", name=str(Person.objects.get(pk=event.of))))
    return joined(*values, by=", ") or None


def stored_particulars(stored: InboxEvent) -> object:
    """Return the particulars, in the reader's language even where Lifebook wrote the reason."""
    if stored.type == Void.type and stored.channel == DEATH_ELSEWHERE:
        return _DEATH_CORRECTED
    return particulars(stored.event)


def reason_in_words(stored: InboxEvent, reason: Message | None) -> Message | None:
    is_undone = stored.type in NEWS_OF_DEATHS and stored.status == EventStatus.VOIDED
    return _DEATH_CORRECTED if is_undone else reason


def channel_in_words(channel: str) -> Value:
    kind, _, name = channel.partition(" ")
    words = _CHANNELS.get(channel) or _CHANNELS.get(kind)
    return words.with_values(name=name) if words else channel


def sender(stored: InboxEvent) -> object:
    """Return the sender: a member of staff, an API key, or a file and its uploader."""
    kind, _, _ = stored.channel.partition(" ")
    way = channel_in_words(stored.channel)
    if stored.entered_by and kind in _FILES:
        return listed([str(stored.entered_by), way])
    return stored.entered_by or way


def senders(reports: JoinedReports) -> object:
    """Return who sent the event or, where several have reported its money, their sources."""
    if len(reports.sources) < 2:
        return sender(reports.rows[0])
    return say("sources: {sources}", sources=listed(source.label for source in reports.sources))


def report_in_words(stored: InboxEvent) -> Message:
    """Return what tells one report of a transfer from the others."""
    return listed([Source(stored.source).label, stored.effective_date, stored.id])


def _day_of(reports: JoinedReports) -> date:
    return min(row.effective_date for row in reports.rows)


def _event_line(reports: JoinedReports) -> SafeString:
    stored = reports.rows[0]
    event, status = stored.event, EventStatus(stored.status)
    what = joined(link(event_url(stored), event.label), stored_particulars(stored), by=": ")
    flagged = status is not EventStatus.APPLIED and event_badge(stored)
    if has_code_of(stored.why, BUYS_NO_COVER):
        flagged, why = badge(say("buys no cover"), "hold"), None
    else:
        why = reason_in_words(stored, stored.why)
    small = joined(why, senders(reports), stored.received_at, by=" · ")
    return format_html("{}<small>{}</small>", joined(what, flagged), small)


def _folded_payments(payments: Sequence[JoinedReports]) -> SafeString:
    cents = [payment.rows[0].amount or 0 for payment in payments]
    summary = say(
        "{total} paid since {day} (payments: {count})",
        day=_day_of(payments[-1]),
        count=len(payments),
        total=money(sum(cents), payments[0].rows[0].currency),
    )
    each = (
        joined(
            link(event_url(payment.rows[0]), _day_of(payment)),
            Amount(amount),
            len(payment.sources) > 1 and quiet(senders(payment)),
        )
        for payment, amount in zip(payments, cents, strict=True)
    )
    return format_html(
        "<details><summary>{}</summary>{}</details>", html(summary), joined(*each, by="<br>")
    )


def _currency_if_ordinary(entry: _Entry) -> str | None:
    """Return the currency of a payment of which its day and amount say enough."""
    _, what = entry
    if not isinstance(what, JoinedReports):
        return None
    stored = what.rows[0]
    is_ordinary = (
        stored.type == PremiumPaid.type
        and stored.status == EventStatus.APPLIED
        and not stored.reason
        and all((row.details or {}).keys() <= {"account", "batch"} for row in what.rows)
    )
    return stored.currency if is_ordinary else None


def _lines(entries: Sequence[_Entry]) -> Iterator[tuple[date, object]]:
    """Yield each day and its line, folding a long run of ordinary payments into one."""
    for currency, grouped in groupby(entries, _currency_if_ordinary):
        run = list(grouped)
        if currency and len(run) > _MOST_PAYMENTS_UNFOLDED:
            yield run[0][0], _folded_payments([w for _, w in run if isinstance(w, JoinedReports)])
        else:
            for day, what in run:
                yield day, _event_line(what) if isinstance(what, JoinedReports) else what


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

    The reports of one movement of money make one line. The issue counts as the earliest whenever
    it was entered, as it does in a replay.
    """
    shown = grouped_reports(row for row in stored if row.type != RateFound.type).values()
    entries: list[_Entry] = []
    for reports in sorted(shown, key=lambda each: each.rows[0].event.place[1:]):
        day = _day_of(reports)
        if state and reports.rows[0].type == Issue.type:
            day = min(day, state.schedule.terms.start_date)
        entries.append((day, reports))
    if state:
        entries += [
            (day, say("The status became “{status}”.", status=status.label))
            for day, status in state.milestones
        ]
        entries += _bonuses(state)
    entries.sort(key=lambda entry: entry[0])
    items = ((html(day), html(what)) for day, what in _lines(entries[::-1]))
    lines = format_html_join("", "<li><time>{}</time><div>{}</div></li>", items)
    return format_html('<ol class="timeline">{}</ol>', lines)
