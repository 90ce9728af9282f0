"""Settling, reversing and writing off, from pages that need no contract.

Money that goes back to its payer may lie under a number that was never issued.
"""

from collections.abc import Iterator
from typing import Any

from django import forms

from policies.admin.contracts.events import AboutAnEvent
from policies.admin.links import day_asked_for, office
from policies.admin.parts.outcomes import before_and_after, report_outcome
from policies.admin.parts.timeline import particulars
from policies.admin.payouts.page import AboutAPayout
from policies.inputs.events import parse_event
from policies.lifecycle.events import Event
from policies.lifecycle.replay import replay
from policies.lifecycle.rules.debts import DebtWrittenOff
from policies.lifecycle.rules.settlements import PayoutSettled, SettlementReversed
from policies.lifecycle.statuses import EventStatus
from policies.models import StoredState
from policies.queries.payouts.earlier_attempts import came_back
from policies.queries.payouts.payees import debts_of
from policies.queries.payouts.settlements import decide_settlement
from policies.queries.state.histories import load_histories
from policies.services.access import Sender
from policies.services.inbox.intake import Intake, submit_one
from pricing.common.admin.forms import DayField, Form, NumberField, choice, optional, text
from pricing.common.admin.html import Block, facts, joined
from pricing.common.admin.pages import Doubt, Steps
from pricing.common.clock import today
from pricing.common.language import in_words
from pricing.refusals import refusal
from pricing.wording import Amount, say


class _EntersAnEvent(Steps):
    permission = "policies.add_inboxevent"

    def known_fields(self) -> dict[str, Any]:
        """Return the event's fields that the page already knows, such as its type and contract."""
        raise NotImplementedError

    def _input(self, form: Form) -> dict[str, Any]:
        head = {"id": f"admin-{form.cleaned_data['token']}", "effective_date": today()}
        return head | self.known_fields() | form.values()

    def _event(self, form: Form) -> Event:
        return Intake().entry(parse_event(self._input(form))).event

    def preview(self, form: Form) -> Iterator[Block | Doubt]:
        event, number = self._event(form), self.known_fields()["contract"]
        yield Block(
            say("Event"), facts((event.day, joined(event.label, particulars(event), by=": ")))
        )
        history = load_histories([number])[number]
        if history.basis:
            yield from before_and_after(number, event)
        elif not isinstance(event, PayoutSettled):
            history.events.append(event)
            status, reason, _ = replay(history, today()).outcome(event.id)
            if reason and status is EventStatus.REJECTED:
                raise refusal("", reason)

    def perform(self, form: Form) -> str:
        report_outcome(self, submit_one(self._input(form), Sender.of_user(self.user)))
        return self.back()


class SettlePayout(AboutAPayout, _EntersAnEvent):
    title = say("Record a settlement")

    def known_fields(self) -> dict[str, Any]:
        return {
            "type": PayoutSettled.type,
            "contract": self.payout.contract,
            "payout": self.payout.id,
        }

    def build(self, form: Form) -> None:
        fields: dict[str, forms.Field] = {
            name: choice(asked.label, asked.choices, **optional(asked.hint))
            if isinstance(asked.choices, dict)
            else NumberField(asked.label, **optional(asked.hint))
            for name, asked in PayoutSettled.asks.items()
            if name not in self.known_fields()
        }
        day = day_asked_for(self.request)
        form.section(
            None, fields | {"effective_date": DayField(say("Effective date"), initial=day)}
        )

    def preview(self, form: Form) -> Iterator[Block | Doubt]:
        event, number = self._event(form), self.payout.contract
        assert isinstance(event, PayoutSettled)
        history = load_histories([number])[number]
        if all(stored.id != event.id for stored in history.events):
            if came_back(self.payout):
                yield Doubt(say("This payout came back, and is owed under a new id."))
            yield from map(Doubt, decide_settlement(event, self.payout, history))
        yield from super().preview(form)


class ReverseSettlement(AboutAnEvent, _EntersAnEvent):
    title = say("Reverse a settlement")

    def known_fields(self) -> dict[str, Any]:
        return {
            "type": SettlementReversed.type,
            "contract": self.stored.contract,
            "reverses": self.stored.id,
        }

    def build(self, form: Form) -> None:
        asked = SettlementReversed.asks["mistyped"]
        assert isinstance(asked.choices, dict)
        hint = in_words(say("A mistyped settlement is reversed from its own day."))
        form.section(
            None,
            {
                "mistyped": choice(asked.label, asked.choices, widget=forms.RadioSelect),
                "reason": text(say("Reason")),
                "effective_date": DayField(say("Effective date"), initial=today(), help_text=hint),
            },
        )

    def _input(self, form: Form) -> dict[str, Any]:
        own_day = {"effective_date": self.stored.effective_date}
        return super()._input(form) | (own_day if form.cleaned_data["mistyped"] else {})

    def perform(self, form: Form) -> str:
        back, settlement = super().perform(form), self.stored.event
        if form.cleaned_data["mistyped"] and isinstance(settlement, PayoutSettled):
            self.tell(say("Now enter the settlement as it should have been."))
            return f"{office('settle', settlement.payout)}?on={settlement.day}"
        return back


class WriteOffDebt(_EntersAnEvent):
    permission, title = "policies.void_event", say("Write off a debt")

    def back(self) -> str:
        return office("worklist", "debts")

    def known_fields(self) -> dict[str, Any]:
        return {"type": DebtWrittenOff.type, "contract": self.kwargs["number"]}

    def build(self, form: Form) -> None:
        debts = debts_of(StoredState.objects.get(number=self.kwargs["number"]))
        fields = {
            "debtor": choice(say("Debtor"), {debt.key: debt.words for debt in debts}),
            "amount": NumberField(say("Amount"), initial=Amount(debts[0].cents) if debts else None),
            "reason": text(say("Reason")),
        }
        form.section(None, fields)
