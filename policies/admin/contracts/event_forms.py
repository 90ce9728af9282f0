"""An event's button and form, from what its declaration asks."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from django import forms

from policies.admin.parts.people_fields import Fields, people_fields, person_fields
from policies.lifecycle.event_fields import Choices, EventField, Kind
from policies.lifecycle.events import Event, in_order_of_a_day
from policies.lifecycle.rules.settlements import PayoutSettled
from policies.lifecycle.state import State
from policies.lifecycle.statuses import EventStatus, PayeeRole, PayoutKind, PayoutStatus
from policies.models import InboxEvent, StoredPayout, StoredState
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
from pricing.wording import Amount, listed, money

_ROWS_OF_PEOPLE = 6
_BOXES: dict[Kind, Any] = {
    Kind.MONEY: NumberField,
    Kind.NUMBER: NumberField,
    Kind.WHOLE: whole,
    Kind.DAY: DayField,
    Kind.TEXT: text,
}


def _debtors(state: State) -> Choices:
    debts = debts_of(StoredState.objects.get(number=state.number))
    return {debt.key: debt.words for debt in debts}


def _payouts(state: State) -> Choices:
    """Those that may have been paid, the ones that are approved now first."""
    once = StoredPayout.objects.filter(contract=state.number, approved_cash__gt=0)
    paid = InboxEvent.objects.filter(
        contract=state.number, type=PayoutSettled.type, cash__isnull=False
    )
    # One whose settlement was reversed is owed under a new id.
    spent = {row.details["payout"] for row in paid if row.details}
    rows = [p for p in once.select_related("payee").order_by("date") if p.id not in spent]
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


def _choices(asked: EventField, state: State) -> Choices | None:
    if asked.kind is Kind.EARLIER_EVENT:
        applied = InboxEvent.objects.filter(contract=state.number, status=EventStatus.APPLIED)
        events = [row.event for row in applied.order_by("-effective_date", "-pk")]
        gone = {getattr(event, "reverses", None) for event in events}
        named = len(asked.types) > 1
        return {
            e.id: listed([e.day, *([e.label] * named), *e.particulars()])
            for e in events
            if e.type in asked.types and e.id not in gone
        }
    if asked.kind in (Kind.PAYOUT, Kind.DEBTOR):
        return _payouts(state) if asked.kind is Kind.PAYOUT else _debtors(state)
    return asked.choices(state) if callable(asked.choices) else asked.choices


def _first_value(asked: EventField, state: State) -> Any:
    if asked.initial is None:
        return next(iter(_choices(asked, state) or ()), None)
    return asked.initial(state) if callable(asked.initial) else asked.initial


def _required(kind: type[Event]) -> set[str]:
    """A form leaves no choice to a default, unless that default is none at all."""
    return {
        field.name
        for field in fields(kind)
        if (asked := kind.asks.get(field.name))
        and asked.kind not in (Kind.SEQUENCE, Kind.FLAG)
        and (field.default is not None or asked.initial is not None or asked.kind is Kind.DEBTOR)
    }


def fields_of(kind: type[Event], state: State, given: Mapping[str, str]) -> Fields:
    """`given` is from the address, and comes before a field's own first value."""
    boxes: dict[str, forms.Field] = {}
    needed = _required(kind)
    for name, asked in kind.asks.items():
        required = name in needed
        first = _first_value(asked, state) if required else None
        if asked.kind is Kind.MONEY and first is not None:
            first = Amount(first)
        options: dict[str, Any] = optional(asked.hint) | {
            "required": required,
            "initial": given.get(name, first),
        }
        if asked.kind is Kind.PEOPLE:
            shares = state.beneficiaries if asked.name == "beneficiaries" else {}
            known = [(state.people[place].id, float(share)) for place, share in shares.items()]
            boxes |= people_fields(asked.name, _ROWS_OF_PEOPLE, known)
        elif asked.kind is Kind.PERCENT:
            boxes[name] = PercentField(asked.label, asked.most, **options)
        elif asked.kind is Kind.FLAG:
            boxes[name] = flag(
                asked.label, help_text=options["help_text"], initial=given.get(name) == "True"
            )
        elif (choices := _choices(asked, state)) is not None:
            widget = forms.RadioSelect if isinstance(first, bool) else forms.Select
            boxes[name] = choice(asked.label, choices, widget=widget, **options)
        elif asked.kind in _BOXES:
            boxes[name] = _BOXES[asked.kind](asked.label, **options)
    for asked in kind.apart:
        if asked.kind is Kind.PERSON:
            boxes |= person_fields(asked.name)
    return boxes


def _is_offered(kind: type[Event], state: State) -> bool:
    """The rule itself is asked where it can be, so that a button cannot disagree with it."""
    if state.status not in kind.allowed or (kind.needs and not kind.needs.met_by(state.schedule)):
        return False
    if (offered := kind.is_offered(state)) is not None:
        return offered
    first = {name: _first_value(kind.asks[name], state) for name in _required(kind)}
    if blank := [kind.asks[name] for name, value in first.items() if value is None]:
        return all(_choices(asked, state) is None for asked in blank)
    return kind("", state.day, **first).is_accepted(state)


def with_forms() -> dict[str, type[Event]]:
    return {kind.type: kind for kind in in_order_of_a_day() if kind.title}


def offered_on(state: State) -> list[type[Event]]:
    return [kind for kind in with_forms().values() if _is_offered(kind, state)]
