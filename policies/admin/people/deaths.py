"""Recording a person's death on their page, and entering it on all the contracts on their life."""

from collections.abc import Iterator
from functools import cached_property

from django import forms
from django.db import transaction
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect

from policies.admin.links import ENTER_DEATH, contract_link
from policies.admin.parts.outcomes import preview_blocks, report_outcome
from policies.admin.people.edits import AboutAPerson
from policies.inputs.events import parse_event
from policies.lifecycle.obligations import INSURED, derived_id
from policies.lifecycle.rules.claims import Claim, Death
from policies.lifecycle.statuses import UNPAID, PayoutStatus
from policies.models import InboxEvent, Person, StoredState
from policies.queries import worklists
from policies.queries.contracts.open_claims import DeathsToEnter, DeathToEnter, deaths_to_enter
from policies.queries.contracts.previews import preview
from policies.queries.people.deaths import died_on
from policies.services.access import Sender
from policies.services.inbox.intake import Intake, submit
from policies.services.staff.deaths import DIED_ON
from policies.services.staff.people import edit_person
from pricing.common.admin.forms import DayField, Form, choice, optional
from pricing.common.admin.html import Block, joined, paragraph, table
from pricing.common.admin.pages import Doubt, Steps, rehearsal
from pricing.labels import label_of
from pricing.products.product import CAUSES
from pricing.refusals import Refusal, refusal
from pricing.wording import Message, Value, money, say

#: The choices for a contract, beside the name of a cover to claim on. No cover has such a name.
_AS_A_DEATH, _NOT_NOW = "(death)", "(not now)"
_NO_OPEN_CLAIM = say("No claim for this person's death is open.")


def _standing(person: Person) -> dict[str, list[Message]]:
    """Return, for each of the person's contracts, those facts that a death can change."""
    states = StoredState.objects.filter(number__in=person.parties.values("contract"))
    facts: dict[str, list[Message]] = {}
    for state in states.exclude(status="").order_by("number"):
        facts[state.number] = [say("A claim is open.")] if state.notified_on else []
        if state.paused:
            facts[state.number].append(say("Nothing is collected."))
    for state in worklists.without_a_holder().filter(contract__holder=person):
        facts[state.number].append(say("It needs a new holder."))
    unpaid = person.payouts.filter(contract__among=facts, status__in={*UNPAID, PayoutStatus.SENT})
    totals: dict[tuple[str, str, str, bool], int] = {}
    for payout in unpaid.order_by("date", "id"):
        key = payout.contract, payout.currency, payout.status, payout.payee_died
        totals[key] = totals.get(key, 0) + payout.cash
    for (number, currency, status, payee_died), cents in totals.items():
        sentence = say("{amount} to this person: {status}.")
        if payee_died and status == PayoutStatus.OWED:
            sentence = say("{amount} waits until the heirs are named.")
        facts[number].append(
            sentence.with_values(amount=money(cents, currency), status=PayoutStatus(status).label)
        )
    return facts


class RecordDeath(AboutAPerson, Steps):
    permission, title = "policies.change_person", say("Record or correct the death")

    def build(self, form: Form) -> None:
        day = died_on([self.person.pk]).get(self.person.pk)
        options = optional(say("Clear it to take the death back.")) if day else {}
        form.section(None, {"died_on": DayField(DIED_ON, initial=day, **options)})

    def preview(self, form: Form) -> Iterator[Block]:
        person, day = self.person, form.cleaned_data["died_on"]
        was, before = died_on([person.pk]).get(person.pk), _standing(person)
        with rehearsal():
            edit_person(person.pk, {"died_on": day}, self.user)
            after = _standing(person)
        headings = (say("Before"), say("After"))
        yield Block(self.person_title, table(("", *headings), [(DIED_ON, was, day)]))
        rows = [
            (
                contract_link(number),
                joined(*before.get(number, ()), by="<br>") or None,
                joined(*facts, by="<br>") or None,
            )
            for number, facts in after.items()
        ]
        changed = [place for place, (_, old, new) in enumerate(rows) if old != new]
        yield Block(
            say("What follows on each contract"),
            table((say("Contract"), *headings), rows, marked=changed),
            anchor="follows",
        )

    def perform(self, form: Form) -> str:
        edit_person(self.person.pk, {"died_on": form.cleaned_data["died_on"]}, self.user)
        self.tell(say("Saved."))
        return self.back()


def _field_name(number: str) -> str:
    return f"enter.{number}"


def _event_id(token: str, number: str) -> str:
    return derived_id("admin", token, number)


def _what_to_enter(contract: DeathToEnter) -> forms.Field:
    """Return the choice of event. Where several would pay differently, the clerk must make it."""
    product = contract.state.schedule.product
    events: dict[str, Value] = {_AS_A_DEATH: Death.label} if contract.life == INSURED else {}
    for cover in contract.covers:
        name = product.title if cover == "main" else label_of(cover)
        events[cover] = say("A claim on “{cover}”", cover=name)
    return choice(
        Message("{a}: {b}", {"a": contract.state.number, "b": product.title}),
        events | {_NOT_NOW: say("Nothing for now")},
        widget=forms.RadioSelect,
        initial=next(iter(events)) if len(events) == 1 else None,
    )


class EnterDeath(AboutAPerson, Steps):
    permission, title = "policies.add_inboxevent", ENTER_DEATH

    @cached_property
    def waiting(self) -> DeathsToEnter | None:
        return deaths_to_enter(self.person)

    def post(self, request: HttpRequest) -> HttpResponseBase:
        """Handle the form, and send a second click on Confirm to where the first went.

        The first click closes the claims, and may still be waiting for a worker.
        """
        numbers = self.person.parties.values_list("contract", flat=True)
        ids = [_event_id(request.POST.get("token", ""), number) for number in numbers]
        if request.POST.get("step") == "confirm" and InboxEvent.objects.filter(id__among=ids):
            return redirect(self.back())
        return super().post(request)

    def build(self, form: Form) -> None:
        if not self.waiting:
            return
        day, contracts = self.waiting
        fields: dict[str, forms.Field] = {"effective_date": DayField(DIED_ON, initial=day)}
        if any(contract.life == INSURED for contract in contracts):
            fields["cause"] = choice(say("Cause"), {cause: label_of(cause) for cause in CAUSES})
        form.section(None, fields)
        form.section(
            say("What to enter on each contract"),
            {_field_name(each.state.number): _what_to_enter(each) for each in contracts},
        )

    def _events(self, form: Form) -> dict[str, dict[str, object]]:
        """Return each chosen contract's event, in the shape that the API takes."""
        if not self.waiting:
            raise refusal("", _NO_OPEN_CLAIM)
        entered, events = form.cleaned_data, dict[str, dict[str, object]]()
        for number in (contract.state.number for contract in self.waiting.contracts):
            chosen = entered[_field_name(number)]
            head = {
                "id": _event_id(entered["token"], number),
                "contract": number,
                "effective_date": entered["effective_date"],
            }
            if chosen == _AS_A_DEATH:
                events[number] = head | {"type": Death.type, "cause": entered["cause"]}
            elif chosen != _NOT_NOW:
                events[number] = head | {"type": Claim.type, "cover": chosen}
        if not events:
            raise refusal("", say("Choose what to enter on at least one contract."))
        return events

    def preview(self, form: Form) -> Iterator[Block | Doubt]:
        intake = Intake()
        for number, given in self._events(form).items():
            event = intake.entry(parse_event(given)).event
            tried = preview(number, event)
            yield from map(Doubt, tried.doubts)
            try:
                blocks = list(preview_blocks(tried))
            except Refusal as refused:
                raise refusal(_field_name(number), refused.problems[0].message) from None
            what = paragraph(joined(event.label, event.day, *event.particulars(), by=", "))
            yield Block(
                say("Contract {number}", number=number),
                joined(what, *(block.body for block in blocks)),
            )

    def perform(self, form: Form) -> str:
        receipts = []
        with transaction.atomic():
            for result in submit(self._events(form).values(), Sender.of_user(self.user)):
                if isinstance(result, Refusal):
                    raise result
                receipts.append(result)
        for receipt in receipts:
            report_outcome(self, receipt, naming_the_contract=True)
        return self.back()
