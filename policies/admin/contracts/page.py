"""The contract's page: how it stands on any day, and what can be done with it."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property

from django.contrib import messages
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils.safestring import SafeString

from policies.admin.contracts.buttons import grouped
from policies.admin.contracts.event_forms import offered_on
from policies.admin.documents import DOCUMENTS
from policies.admin.links import contract_url, enter_death_button, office, status_badge
from policies.admin.parts import panels
from policies.admin.parts.cards import cards_of
from policies.admin.parts.options import options_table
from policies.admin.parts.payouts import payouts_table
from policies.admin.parts.timeline import timeline
from policies.admin.parts.unused import ways_to_use
from policies.lifecycle.events import Event
from policies.lifecycle.obligations import INSURED, SPOUSE
from policies.lifecycle.replay import Replay
from policies.lifecycle.rules.loan_calls import loan_demand
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.money_out import HolderChanged
from policies.lifecycle.state import State
from policies.lifecycle.statuses import EventStatus, Status
from policies.lifecycle.to_pay import to_reinstate_as_paid
from policies.models import Contract, Hold, InboxEvent, Note, Party, StoredState
from policies.queries.contracts.endorsements import is_endorsed
from policies.queries.contracts.options import ways_to_stop
from policies.queries.contracts.plain_words import (
    NOTHING_IS_COLLECTED,
    loan_called,
    meaning_of_status,
)
from policies.queries.contracts.rehearsal import Rehearsal
from policies.queries.contracts.schedules import schedule_of
from policies.queries.payouts.payees import debts_of
from policies.queries.state.histories import history_of
from policies.queries.state.states import projected
from policies.queries.worklists import without_a_holder
from policies.services.access import Sender
from policies.services.staff.notes import write_note
from pricing.common.admin.forms import DayField, Form, text
from pricing.common.admin.html import Block, button, buttons, joined, link, warning
from pricing.common.admin.pages import Page
from pricing.common.clock import today
from pricing.common.inputs import FIRST_DAY, LAST_DAY
from pricing.money import to_text
from pricing.wording import Amount, Message, money, say


def _day_query(state: State) -> str:
    """Return the query string that keeps a link on the day being shown."""
    return "" if state.day == today() else f"?on={state.day}"


class ContractPage(Page):
    permission = "policies.view_contract"
    template = "office/contract.html"

    @cached_property
    def contract(self) -> Contract:
        return Contract.objects.select_related("state", "holder").get(pk=self.kwargs["key"])

    def heading(self) -> Message:
        return say("Contract {number}", number=self.contract.number)

    def get(self, request: HttpRequest) -> HttpResponseBase:
        number = self.contract.number
        picker, day = self._day_picker()
        replayed = projected(history_of(number), day)
        events = list(InboxEvent.objects.filter(contract=number).select_related("entered_by"))
        warnings = list(self._warnings(events, day))
        if (state := replayed.state) is None:
            warnings += warning(say("The issue of contract {number} was voided.", number=number))
            return self.show(
                warnings=warnings, blocks=[Block(say("Timeline"), timeline(events, None))]
            )
        warnings += self._deaths(state)
        warnings += self._called_loan(state)
        now = Rehearsal(replayed)
        warnings += self._unused_money(now)
        if state.is_live and state.converted and state.converted.asked_on == today():
            undo = say(
                "It was converted today. To undo that, a supervisor voids the conversion. "
                "It can be reinstated from tomorrow."
            )
            warnings += warning(undo)
        return self.show(
            form=picker,
            contract=self.contract,
            status=status_badge(state.status),
            product=state.schedule.product.title,
            warnings=warnings,
            figures=cards_of(now),
            standing=None
            if state.is_live or state.status is Status.ANNUITY
            else meaning_of_status(state),
            actions=self._actions(now),
            documents=self._documents(state, events),
            blocks=list(self._blocks(replayed, state, events)),
            notes=Note.objects.filter(contract=number).select_related("author").order_by("-pk"),
        )

    def post(self, request: HttpRequest) -> HttpResponseBase:
        """Add a note to the contract."""
        form = Form(request.POST)
        form.section(None, {"text": text(say("Note"), 2000)})
        if form.is_valid():
            write_note(
                self.contract.number,
                form.cleaned_data["text"],
                self.user,
                form.cleaned_data["token"],
            )
        else:
            self.tell(say("A note has 1 to 2,000 characters."), messages.ERROR)
        return redirect(f"{contract_url(self.contract.number)}#notes")

    def _day_picker(self) -> tuple[Form, date]:
        """Return the form that picks a day, and the day to show."""
        blank = Form()
        asked = self.request.GET.get("on")
        picker = Form({"on": asked, "token": blank["token"].value()}) if asked else blank
        picker.section(None, {"on": DayField(say("On the day"), initial=today())})
        day = picker.cleaned_data["on"] if picker.is_valid() else today()
        return picker, min(max(day, FIRST_DAY), LAST_DAY)

    def _warnings(self, events: list[InboxEvent], day: date) -> Iterator[Block]:
        stored: StoredState = self.contract.state
        for hold in Hold.objects.filter(contract=stored.number, released_at=None):
            why = say("On hold: a late event overturned an earlier one. No payout can be approved.")
            yield from warning(joined(why, link(office("hold", hold.pk), say("See both results"))))
        if stored.fault:
            yield from warning(say("The service failed on this contract. A supervisor can retry."))
        elif any(event.status == EventStatus.RECEIVED for event in events):
            yield from warning(say("Some events are not decided yet. Reload in a moment."))
        for debt in debts_of(stored):
            owed = money(debt.cents, debt.currency)
            yield from warning(say("{who} owes the insurer {amount}.", who=debt.name, amount=owed))
        if stored.notified_on:
            yield from warning(
                say(
                    "A claim was notified on {day}, and is not decided yet.", day=stored.notified_on
                )
            )
        if day > today():
            yield from warning(say("A future day: every instalment is taken to be paid on time."))
        elif day < today():
            now = link(contract_url(stored.number), say("Back to today"))
            yield from warning(
                joined(say("This is the contract as it stood on {day}.", day=day), now)
            )

    def _deaths(self, state: State) -> Iterator[Block]:
        """Yield what follows from a death that is reported, or recorded elsewhere."""
        may_enter = state.day == today() and self.user.has_perm("policies.add_inboxevent")
        if any(notice.event in state.paused_by for notice in state.open_cases):
            yield from warning(NOTHING_IS_COLLECTED)
        lives = {notice.death_of for notice in state.open_cases if not notice.is_vague}
        for person in (state.people[life] for life in (INSURED, SPOUSE) if life in lives):
            waits = say("The death of {name} is not entered yet.", name=person.name)
            yield from warning(joined(waits, may_enter and enter_death_button(person.id)))
        if state.day == today() and without_a_holder().filter(number=state.number).exists():
            change = button(office("action", state.number, HolderChanged.type), HolderChanged.title)
            died = say("The holder has died, and the contract goes on. It needs a new holder.")
            yield from warning(joined(died, may_enter and change))

    def _called_loan(self, state: State) -> list[Block]:
        if (demand := loan_demand(state)) is None:
            return []
        may_enter = state.day == today() and self.user.has_perm("policies.add_inboxevent")
        form = office("action", state.number, PremiumPaid.type)
        pay = button(f"{form}?amount={to_text(demand.cents)}", PremiumPaid.title)
        return warning(joined(loan_called(state, demand), may_enter and pay))

    def _unused_money(self, now: Rehearsal) -> list[Block]:
        state = now.state
        if not (state.unused and state.credit > 0 and state.day == today()):
            return []
        currency, cost = state.schedule.terms.currency, to_reinstate_as_paid(now.replayed)
        said = say("{amount} of credit buys no cover.", amount=money(state.credit, currency))
        if cost is None:
            advice = say("It cannot be reinstated.")
        elif cost.missing:
            advice = say(
                "A reinstatement costs {cost} today, so {missing} is still missing.",
                cost=Amount(cost.cost),
                missing=Amount(cost.missing),
            )
        elif cost.paid_on:
            advice = say("It is enough for a reinstatement dated {day}.", day=cost.paid_on)
        else:
            advice = say("It is enough for a reinstatement, at {cost}.", cost=Amount(cost.cost))
        ways = ways_to_use(state.number, state.credit, cost, self.user)
        return warning(joined(said, advice, ways))

    def _actions(self, now: Rehearsal) -> list[tuple[Message, SafeString]]:
        """Return the buttons of the events that this user may enter, in their groups."""
        state = now.state
        authorities = Sender.of_user(self.user).authorities if state.day <= today() else ()

        def offer(kind: type[Event]) -> SafeString:
            return button(office("action", state.number, kind.type) + _day_query(state), kind.title)

        offered = offered_on(now, authorities)
        return [(title, joined(*map(offer, kinds))) for title, kinds in grouped(offered)]

    def _documents(self, state: State, events: list[InboxEvent]) -> SafeString:
        offered = {name: page for name, page in DOCUMENTS.items() if page.applies(state)}
        links = (
            link(office(n, state.number) + _day_query(state), page.title)
            for n, page in offered.items()
        )
        endorsements = (
            link(
                office("endorsement", e.pk),
                say("Endorsement: {what}, {day}", what=e.event.label, day=e.effective_date),
            )
            for e in sorted(events, key=lambda e: (e.effective_date, e.pk))
            if e.status == EventStatus.APPLIED and is_endorsed(e.event)
        )
        return joined(*links, *endorsements, by=" · ")

    def _blocks(self, replayed: Replay, state: State, events: list[InboxEvent]) -> Iterator[Block]:
        has_periods = state.schedule.maturity > state.schedule.terms.start_date
        rows = [row for row in schedule_of(state) if has_periods and row.state != "ended"]
        parties = list(Party.objects.filter(contract=state.number).select_related("person"))
        values = panels.values_chart(state.schedule, rows, state)
        if state.annuity:
            payments = panels.pension_payments(state.annuity)
            yield Block(say("Pension"), payments, half=True, anchor="pension")
        elif values:
            yield Block(say("Values"), values, half=True)
        beside = bool(state.annuity or values)
        yield Block(say("Timeline"), timeline(events, state), half=beside, anchor="timeline")
        if state.is_live:
            more = button(office("options", state.number), say("See the ways to go on"))
            ways = joined(options_table(ways_to_stop(Rehearsal(replayed)), state), buttons(more))
            yield Block(say("What if I stop?"), ways, anchor="options")
        yield Block(say("Terms"), panels.terms(self.contract, state, parties), half=True)
        payouts = payouts_table(state.number, self.user)
        yield Block(say("Payouts"), payouts, half=True, anchor="payouts")
        if rows:
            yield Block(say("Schedule"), panels.schedule(rows, state), anchor="schedule")
        yield Block(say("Ledger"), panels.ledger(state.number), anchor="ledger")
