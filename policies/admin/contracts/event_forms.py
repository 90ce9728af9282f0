"""Which events a contract's page offers, and each event's form, built from its declaration."""

from collections.abc import Collection, Mapping
from dataclasses import fields
from typing import Any

from django import forms

from policies.admin.parts.people_fields import Fields, people_fields, person_fields
from policies.lifecycle.event_fields import Choices, EventField, Kind
from policies.lifecycle.events import Authority, Event, in_order_of_a_day
from policies.lifecycle.obligations import INSURED
from policies.lifecycle.rules.claims import Claim, Death
from policies.lifecycle.rules.settlements import PayoutSettled
from policies.lifecycle.rules.stopping import DisabilityWaiver
from policies.lifecycle.state import State
from policies.lifecycle.statuses import EventStatus, PayeeRole, PayoutKind, PayoutStatus
from policies.models import InboxEvent, StoredPayout, StoredState
from policies.queries.contracts.endorsements import undoing_requests
from policies.queries.contracts.rehearsal import Rehearsal
from policies.queries.payouts.payees import debts_of
from pricing.common.admin.forms import (
    DayField,
    NumberField,
    PercentField,
    choice,
    flag,
    optional,
    text,
    whole,
)
from pricing.common.language import in_words
from pricing.wording import Amount, Value, listed, money, say

_ROWS_OF_PEOPLE = 6
_FIELD_CLASSES: dict[Kind, Any] = {
    Kind.MONEY: NumberField,
    Kind.NUMBER: NumberField,
    Kind.WHOLE: whole,
    Kind.DAY: DayField,
    Kind.TEXT: text,
}


def _debtor_choices(state: State) -> Choices:
    debts = debts_of(StoredState.objects.get(number=state.number))
    return {debt.key: debt.words for debt in debts}


def _payout_choices(state: State) -> Choices:
    """Return the payouts that may have been paid, with those that are approved now first."""
    ever_approved = StoredPayout.objects.filter(contract=state.number, approved_cash__gt=0)
    paid = InboxEvent.objects.filter(
        contract=state.number, type=PayoutSettled.type, cash__isnull=False
    )
    # One whose settlement was reversed is owed under a new id.
    settled_ids = {row.details["payout"] for row in paid if row.details}
    rows = [
        p for p in ever_approved.select_related("payee").order_by("date") if p.id not in settled_ids
    ]
    rows.sort(key=lambda p: p.status not in (PayoutStatus.APPROVED, PayoutStatus.SENT))
    return {
        p.id: listed(
            [
                p.date,
                PayoutKind(p.kind).label,
                str(p.payee) if p.payee else PayeeRole(p.payee_role).label,
                money(p.approved_cash or 0, p.currency),
                PayoutStatus(p.status).label,
            ]
        )
        for p in rows
    }


def _event_choices(asked: EventField, state: State) -> Choices:
    """Return the applied events that the field may name, the latest first, a transfer once."""
    applied = InboxEvent.objects.filter(contract=state.number, status=EventStatus.APPLIED)
    rows = list(applied.order_by("-effective_date", "-pk"))
    reversed_ids = {(row.details or {}).get("reverses") for row in rows}
    reversed_ids |= {row.joined_to for row in rows if row.id in reversed_ids}
    choices = {}
    for row in rows:
        if row.type in asked.types and not row.joined_to and row.id not in reversed_ids:
            event = row.event
            label = [event.label] if len(asked.types) > 1 else []
            choices[event.id] = listed([event.day, *label, *event.particulars()])
    return choices


def _choices(asked: EventField, state: State) -> Choices | None:
    """Return what the field offers to choose from, or None if its value is typed."""
    if asked.kind is Kind.EARLIER_EVENT:
        return _event_choices(asked, state)
    if asked.kind is Kind.PAYOUT:
        return _payout_choices(state)
    if asked.kind is Kind.DEBTOR:
        return _debtor_choices(state)
    return asked.choices(state) if callable(asked.choices) else asked.choices


def _initial_value(asked: EventField, state: State) -> Any:
    if asked.initial is None:
        return next(iter(_choices(asked, state) or ()), None)
    return asked.initial(state) if callable(asked.initial) else asked.initial


def _required_fields(kind: type[Event]) -> set[str]:
    """Return the names of the fields that the form requires.

    A field with a default is required too, so that the clerk sees the choice. Only one whose
    default is None may stay empty.
    """
    return {
        field.name
        for field in fields(kind)
        if (asked := kind.asks.get(field.name))
        and asked.kind not in (Kind.SEQUENCE, Kind.FLAG)
        and (field.default is not None or asked.initial is not None or asked.kind is Kind.DEBTOR)
    }


def _dead_person_field(asked: EventField, state: State, given: str | None) -> forms.Field:
    """Return the choice of whom the payees replace.

    The empty choice stands for those who take what the latest death on this contract pays.
    """
    choices: dict[str, Value] = {}
    if state.death_of(INSURED) or state.death_of(state.holder):
        latest = state.deaths[-1]
        named = listed(state.people[place].name for place in latest.payees)
        choices[""] = say(
            "Everyone who is paid for the death of {name}. Now that is: {payees}",
            name=state.people[latest.of].name,
            payees=named if latest.payees else PayeeRole.HEIRS.label,
        )
    dead = state.dead
    for person in state.people.values():
        if person.id in dead:
            choices[person.reference] = say(
                "{name}, who has died, for whatever is still owed to them", name=person.name
            )
    return forms.ChoiceField(
        label=in_words(asked.label),
        choices=[(key, in_words(words)) for key, words in choices.items()],
        widget=forms.RadioSelect,
        required="" not in choices,
        initial=given or next(iter(choices), None),
    )


def fields_of(kind: type[Event], state: State, given: Mapping[str, str]) -> Fields:
    """Return the form's fields for an event. Values `given` in the address fill them first."""
    form_fields: dict[str, forms.Field] = {}
    needed = _required_fields(kind)
    for name, asked in kind.asks.items():
        required = name in needed or asked.must_be_chosen
        first = _initial_value(asked, state) if name in needed else None
        if asked.kind is Kind.MONEY and first is not None:
            first = Amount(first)
        options: dict[str, Any] = optional(asked.hint) | {
            "required": required,
            "initial": given.get(name, first),
        }
        if asked.kind is Kind.PEOPLE:
            shares = state.beneficiaries if asked.name == "beneficiaries" else {}
            known = [(state.people[place].id, share) for place, share in shares.items()]
            form_fields |= people_fields(asked.name, _ROWS_OF_PEOPLE, known)
        elif asked.kind is Kind.DEAD_PERSON:
            # It says what the rest of the form means, so it comes first.
            form_fields = {name: _dead_person_field(asked, state, given.get(name)), **form_fields}
        elif asked.kind is Kind.PERCENT:
            form_fields[name] = PercentField(asked.label, asked.most, **options)
        elif asked.kind is Kind.FLAG:
            form_fields[name] = flag(
                asked.label, help_text=options["help_text"], initial=given.get(name) == "True"
            )
        elif (choices := _choices(asked, state)) is not None:
            shows_all = asked.must_be_chosen or isinstance(first, bool)
            widget = forms.RadioSelect if shows_all else forms.Select
            form_fields[name] = choice(asked.label, choices, widget=widget, **options)
        elif asked.kind in _FIELD_CLASSES:
            form_fields[name] = _FIELD_CLASSES[asked.kind](asked.label, **options)
    for asked in kind.apart:
        if asked.kind is Kind.PERSON:
            form_fields |= person_fields(asked.name)
    return form_fields


def examples_of(kind: type[Event], state: State) -> list[Event]:
    """Return events to rehearse: the type's own examples, or else the form's initial values."""
    if own := list(kind.examples(state)):
        return own
    first = {name: _initial_value(kind.asks[name], state) for name in _required_fields(kind)}
    amounts = [value for name, value in first.items() if kind.asks[name].kind is Kind.MONEY]
    is_complete = None not in first.values() and all(cents > 0 for cents in amounts)
    return [kind("", state.day, **first)] if is_complete else []


def _is_offered(kind: type[Event], now: Rehearsal) -> bool:
    """Return whether the contract's page shows this event's button.

    Where it can, it rehearses the event, so that no button is offered and then refused.
    """
    state = now.state
    if state.status not in kind.allowed or (kind.needs and not kind.needs.met_by(state.schedule)):
        return False
    if (offered := kind.is_offered(state)) is False:
        return False
    needed = [
        (kind.asks[name], _choices(kind.asks[name], state)) for name in _required_fields(kind)
    ]
    if any(choices == {} for _, choices in needed):
        return False
    is_typed = any(asked.initial is None and choices is None for asked, choices in needed)
    if offered or (not kind.examples(state) and (is_typed or kind.apart)):
        return True
    # A death or a disability is a fact, even where it overturns a request of the same day.
    is_a_fact = kind in (Death, Claim, DisabilityWaiver)
    return any(
        now.accepts(event)
        or undoing_requests(now, event)
        or (is_a_fact and event.is_accepted(state))
        for event in examples_of(kind, state)
    )


def events_with_forms() -> dict[str, type[Event]]:
    """Return the events that have a form, by their type."""
    return {kind.type: kind for kind in in_order_of_a_day() if kind.title}


def offered_on(now: Rehearsal, authorities: Collection[Authority]) -> list[type[Event]]:
    kinds = (kind for kind in events_with_forms().values() if kind.entered_by in authorities)
    return [kind for kind in kinds if _is_offered(kind, now)]
