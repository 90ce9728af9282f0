"""Entering an event: its form, the contract before and after, and the confirmation."""

from collections.abc import Iterator
from functools import cached_property

from django import forms
from django.db import transaction
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect

from policies.admin.contracts.event_forms import events_with_forms, examples_of, fields_of
from policies.admin.documents.endorsement import new_terms
from policies.admin.links import contract_url, day_asked_for
from policies.admin.parts.outcomes import preview_blocks, report_outcome
from policies.admin.parts.people_fields import PeopleOnForm, with_known_people
from policies.admin.parts.timeline import particulars
from policies.inputs.events import parse_event
from policies.lifecycle.calendar import DAY
from policies.lifecycle.event_fields import Kind
from policies.lifecycle.events import Event, Superseding
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.replay import History, replay
from policies.lifecycle.rules.loan_calls import loan_demand
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.withdrawals import RequestWithdrawn
from policies.lifecycle.state import State
from policies.lifecycle.to_pay import expected_payment
from policies.models import InboxEvent
from policies.queries.contracts.endorsements import can_be_undone, undoing_requests
from policies.queries.contracts.open_claims import days_reported, notices_answered_by
from policies.queries.contracts.previews import preview
from policies.queries.contracts.rehearsal import Rehearsal
from policies.queries.state.events import next_sequence
from policies.queries.state.histories import history_of
from policies.queries.state.states import issued
from policies.services.access import Sender
from policies.services.inbox.intake import Intake, submit_one
from policies.services.inbox.registration import Entry
from pricing.common.admin.forms import DayField, Form, flag
from pricing.common.admin.html import Block, facts, joined
from pricing.common.admin.pages import Doubt, Steps
from pricing.common.clock import today
from pricing.common.language import in_words
from pricing.wording import Amount, Message, say

_WITHDRAW = "withdraw."


class EnterEvent(Steps):
    permission = "policies.add_inboxevent"

    @cached_property
    def kind(self) -> type[Event]:
        kind = self.chosen(events_with_forms(), by="kind")
        Sender.of_user(self.user).require(kind)
        return kind

    def heading(self) -> Message:
        return Message(
            "{what}: {number}", {"what": self.kind.title or "", "number": self.kwargs["number"]}
        )

    def back(self) -> str:
        return contract_url(self.kwargs["number"])

    def post(self, request: HttpRequest) -> HttpResponseBase:
        """Handle the form, and send a second click on Confirm back to the contract.

        The first click may have changed the form's choices, so the second would be refused.
        """
        sent = InboxEvent.objects.filter(
            id=f"admin-{request.POST.get('token', '')}".replace("\0", "")
        )
        if (
            request.POST.get("step") == "confirm"
            and not self._form(request.POST).is_valid()
            and sent.exists()
        ):
            return redirect(self.back())
        return super().post(request)

    def build(self, form: Form) -> None:
        history, given = history_of(self.kwargs["number"]), self.request.GET.dict()
        state, day = issued(replay(history, today())), min(today(), day_asked_for(self.request))
        if "on" not in given and (days := days_reported(self.kind, state)):
            day, notices = min(days), notices_answered_by(self.kind, state)
            if notices and notices[0].cover:
                given.setdefault("cover", notices[0].cover)
        if day != state.day:
            state = issued(replay(history, day))
        if state.status not in self.kind.allowed:
            # A claim can still come before the death or the surrender of the same day.
            state = issued(replay(history, day - DAY))
        fields = fields_of(self.kind, state, given)
        if self.kind is PremiumPaid and "amount" not in given:
            demand = loan_demand(state)
            cents = demand.cents if demand else expected_payment(replay(history, state.day))
            fields["amount"].initial = Amount(cents) if cents else None
        when = {"effective_date": DayField(say("Effective date"), initial=day)}
        form.section(None, {**fields, **when})
        if can_be_undone(self.kind) and state.waiting_requests:
            form.section(say("Requests that wait"), self._withdrawal_fields(history, state))

    def _withdrawal_fields(self, history: History, state: State) -> dict[str, forms.Field]:
        """Return a box for each waiting request. One that would undo any such event is ticked."""
        now, fields = Rehearsal.of(history, state.day), dict[str, forms.Field]()
        undoing = [undoing_requests(now, event) for event in examples_of(self.kind, state)]
        for request in state.waiting_requests:
            undoes = bool(undoing) and all(request in each for each in undoing)
            hint = say("Unless it is withdrawn, it will undo this one on {day}.", day=request.day)
            fields[f"{_WITHDRAW}{request.event}"] = flag(
                say("Withdraw: {request}", request=request.words),
                initial=undoes,
                help_text=in_words(hint) if undoes else "",
            )
        return fields

    def _withdrawals(self, form: Form) -> list[dict[str, object]]:
        """Return the withdrawals that are ticked, in the shape that the API takes."""
        head = {"type": RequestWithdrawn.type, "contract": self.kwargs["number"]}
        return [
            head
            | {
                "id": derived_id("admin", form.cleaned_data["token"], name),
                "effective_date": form.cleaned_data["effective_date"],
                "withdraws": name.removeprefix(_WITHDRAW),
            }
            for name, ticked in form.cleaned_data.items()
            if name.startswith(_WITHDRAW) and ticked
        ]

    def _entry(self, form: Form) -> Entry:
        return Intake().entry(parse_event(self._event(form)))

    def preview(self, form: Form) -> Iterator[Block | Doubt]:
        entry = self._entry(form)
        withdrawals = [parse_event(each).as_event() for each in self._withdrawals(form)]
        tried = preview(entry.contract, entry.event, list(entry.named), beside=withdrawals)
        people = PeopleOnForm(list(entry.named), entry.contract)
        yield from map(Doubt, tried.doubts)
        yield from map(Doubt, people.doubts(entry.event.day))
        what = joined(entry.event.label, particulars(entry.event), by=": ")
        waiting = Rehearsal.of(history_of(entry.contract), entry.event.day) if withdrawals else None
        withdrawn = (
            (RequestWithdrawn.label, request.words)
            for request in (waiting.state.waiting_requests if waiting else ())
            if form.cleaned_data.get(f"{_WITHDRAW}{request.event}")
        )
        yield Block(say("Event"), facts((entry.event.day, what), *withdrawn))
        *warnings, comparison = preview_blocks(tried)
        yield from warnings
        yield from people.blocks()
        if not entry.named:
            history = history_of(entry.contract)
            history.events += withdrawals
            yield from new_terms(history, entry.event)
        yield comparison

    def perform(self, form: Form) -> str:
        entry = self._entry(form)
        people = PeopleOnForm(list(entry.named), entry.contract)
        with transaction.atomic():
            people.save(self.user)
            for withdrawal in self._withdrawals(form):
                submit_one(withdrawal, Sender.of_user(self.user))
            receipt = submit_one(self._event(form), Sender.of_user(self.user))
        report_outcome(self, receipt)
        return self.back()

    def _event(self, form: Form) -> dict[str, object]:
        """Return the event that was entered, in the shape that the API takes."""
        event_id = f"admin-{form.cleaned_data['token']}"
        head = {"id": event_id, "type": self.kwargs["kind"], "contract": self.kwargs["number"]}
        if issubclass(self.kind, Superseding):
            day = form.cleaned_data["effective_date"]
            head["sequence"] = next_sequence(event_id, self.kwargs["number"], day)
        people: dict[str, object] = {
            asked.name: {} for asked in self.kind.apart if asked.kind is Kind.PERSON
        }
        values = {name: value for name, value in form.values().items() if name != _WITHDRAW[:-1]}
        return head | people | with_known_people(values)
