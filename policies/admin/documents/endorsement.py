"""The endorsement that a change prints."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property

from django.http import Http404
from django.utils.safestring import SafeString

from policies.admin.documents import Document
from policies.admin.documents.instalments import guaranteed_values, instalments
from policies.admin.parts import panels
from policies.admin.parts.timeline import particulars
from policies.lifecycle.calendar import DAY
from policies.lifecycle.events import Event
from policies.lifecycle.replay import History
from policies.lifecycle.rules.money_out import BeneficiariesChanged
from policies.lifecycle.state import State
from policies.lifecycle.statuses import PAYING, EventStatus
from policies.models import InboxEvent, Person
from policies.queries.contracts.endorsements import (
    altered_on,
    is_endorsed,
    is_overtaken,
    terms_from,
    without_and_with,
)
from policies.queries.contracts.plain_words import name_of_cover
from policies.queries.contracts.rehearsal import paid_on_time, pension_of
from policies.queries.contracts.schedules import schedule_of
from pricing.common.admin.html import Block, joined, paragraph
from pricing.labels import FREQUENCIES
from pricing.wording import Amount, Message, say

_EACH_PENSION = say("Each pension payment, if every instalment is paid and no loan is repaid")


def _beneficiaries(state: State) -> object:
    people = Person.objects.in_bulk([state.people[place].id for place in state.beneficiaries])
    named = (
        joined(people[state.people[place].id], panels.share_in_words(share), by=", ")
        for place, share in state.beneficiaries.items()
    )
    return joined(*named, by="<br>") or say("None named")


def _stages(before: State, after: State, day: date) -> Iterator[Block]:
    """Yield the old and new terms from the day, and again where a waiting request alters them.

    The instalment stands beside the sums that it buys.
    """
    later = altered_on(after, day)
    yield Block(
        say("From {day}", day=day), _old_and_new(before, after, day, with_instalment=not later)
    )
    if later:
        yield Block(
            say("From {day}", day=later), _old_and_new(before, after, later, with_instalment=True)
        )


def _old_and_new(before: State, after: State, day: date, *, with_instalment: bool) -> SafeString:
    """Return a table of the terms that hold from the day, before a change and after it."""
    has_instalments = with_instalment and any(
        terms_from(state, day).instalment for state in (before, after)
    )
    pensions = [plan and plan.payment for plan in map(pension_of, (before, after))]

    def column(state: State) -> list[tuple[Message, object]]:
        terms = terms_from(state, day)
        rows: list[tuple[Message, object]] = [
            (name_of_cover(state.schedule.product, cover), Amount(cents))
            for cover, cents in terms.sums.items()
        ]
        if has_instalments:
            rows.append((say("Instalment"), Amount(terms.instalment)))
            rows.append((say("Instalments"), terms.frequency and FREQUENCIES[terms.frequency]))
        if before.loan or after.loan:
            rows.append((say("Loan"), Amount(terms.loan)))
        if pensions[0] != pensions[1]:
            pension = pension_of(state)
            rows.append((_EACH_PENSION, Amount(pension.payment) if pension else None))
        rows.append((say("Holder"), state.people[state.holder].name))
        if before.beneficiaries != after.beneficiaries:
            rows.append((say("Beneficiaries"), _beneficiaries(state)))
        return rows

    return panels.side_by_side((say("Before"), say("After")), column(before), column(after))


def new_terms(history: History, event: Event, *, voided: bool = False) -> Iterator[Block]:
    """Yield the old and new terms for the preview of an event or its void, if it changes any."""
    if is_endorsed(event):
        without, with_it = without_and_with(history, event)
        day = event.endorsed_from(without) or event.day
        before, after = (with_it, without) if voided else (without, with_it)
        yield from _stages(before, after, day)


class Endorsement(Document):
    title, signed_by_both = say("Endorsement"), True

    @cached_property
    def stored(self) -> InboxEvent:
        return InboxEvent.objects.get(pk=self.kwargs["key"], status=EventStatus.APPLIED)

    @property
    def number(self) -> str:
        return self.stored.contract

    @cached_property
    def states(self) -> tuple[State, State]:
        """Return the contract without this event and with it.

        Events entered later are left out, so that the endorsement reprints unchanged.
        """
        stored = self.stored
        if not is_endorsed(stored.event):
            raise Http404
        later = InboxEvent.objects.filter(contract=stored.contract, pk__gt=stored.pk)
        return without_and_with(self.history, stored.event, set(later.values_list("id", flat=True)))

    @cached_property
    def state(self) -> State:
        _, after = self.states
        return after

    def blocks(self) -> Iterator[Block]:
        event = self.stored.event
        before, state = self.states
        day = event.endorsed_from(before) or event.day
        what = joined(event.label, particulars(event), by=": ")
        when = say("Agreed on {agreed}. It holds from {day}.", agreed=event.day, day=day)
        yield Block(None, joined(paragraph(what), paragraph(when)))
        if is_overtaken(self.history, state, day):
            overtaken = say(
                "A later event has changed these terms, so they do not hold as printed."
            )
            yield Block(None, paragraph(overtaken))
        first_stage, *later_stages = _stages(before, state, day)
        yield first_stage._replace(title=say("Terms"))
        yield from later_stages
        if isinstance(event, BeneficiariesChanged):
            return
        if state.converts_on:
            state = paid_on_time(state, state.converts_on)
        schedule = state.outlook()
        first = schedule.period_on(day)
        if state.status in PAYING and not schedule.has_values:
            yield instalments(schedule, schedule.due_by(day - DAY))
        yield guaranteed_values(schedule, schedule_of(state)[first:], loan=bool(state.loan))
