"""The endorsement that a change prints."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property

from django.http import Http404
from django.utils.safestring import SafeString

from policies.admin import panels
from policies.admin.documents import Document, guaranteed_values
from policies.admin.timeline import particulars
from policies.lifecycle.events import Event
from policies.lifecycle.state import State
from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent
from policies.queries.endorsements import just_before, terms_from, with_event
from policies.queries.schedules import schedule_of
from pricing.common.admin.html import Block, joined, paragraph
from pricing.common.wording import Amount, Message, say
from pricing.labels import FREQUENCIES, label_of


def is_endorsed(event: Event) -> bool:
    return type(event).endorsed_from is not Event.endorsed_from


def old_and_new(before: State, after: State, day: date) -> SafeString:
    def column(state: State) -> list[tuple[Message, object]]:
        terms = terms_from(state, day)
        return [
            *((label_of(cover), Amount(cents)) for cover, cents in terms.sums.items()),
            (say("Instalment"), Amount(terms.instalment)),
            (say("Instalments"), terms.frequency and FREQUENCIES[terms.frequency]),
            *[(say("Loan"), Amount(terms.loan))] * bool(before.loan or after.loan),
            (say("Holder"), state.people[state.holder].name),
        ]

    return panels.side_by_side((say("Before"), say("After")), column(before), column(after))


class Endorsement(Document):
    title = say("Endorsement")

    @cached_property
    def stored(self) -> InboxEvent:
        return InboxEvent.objects.get(pk=self.kwargs["key"], status=EventStatus.APPLIED)

    @property
    def number(self) -> str:
        return self.stored.contract

    @cached_property
    def before(self) -> State:
        if not is_endorsed(self.stored.event):
            raise Http404
        return just_before(self.history, self.stored.event)

    @cached_property
    def state(self) -> State:
        """No later event alters it, so it reprints as it was."""
        return with_event(self.before, self.stored.event)

    def blocks(self) -> Iterator[Block]:
        event, state = self.stored.event, self.state
        day = event.endorsed_from(self.before) or event.day
        what = joined(event.label, particulars(event), by=": ")
        when = say("Agreed on {agreed}. It holds from {day}.", agreed=event.day, day=day)
        yield Block(None, joined(paragraph(what), paragraph(when)))
        yield Block(say("Terms"), old_and_new(self.before, state, day))
        rows = schedule_of(state)[state.outlook().period_on(day) :]
        yield guaranteed_values(rows, self.contract.currency, loan=bool(state.loan))
