"""An event's button and form, from what its declaration asks."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import Any

from django import forms

from policies.lifecycle.asks import Asked, Choices, Kind
from policies.lifecycle.events import Event, in_order_of_a_day
from policies.lifecycle.state import State
from policies.lifecycle.statuses import EventStatus, PayoutKind, PayoutStatus
from policies.models import InboxEvent, StoredPayout
from pricing.common.admin.forms import DayField, NumberField, choice, optional, text, whole
from pricing.common.admin.html import plain
from pricing.common.wording import Amount, Message, money, say

Fields = Mapping[str, forms.Field]
_ROWS_OF_PEOPLE = 6
_BOXES: dict[Kind, Any] = {
    Kind.MONEY: NumberField,
    Kind.NUMBER: NumberField,
    Kind.WHOLE: whole,
    Kind.DAY: DayField,
    Kind.TEXT: text,
}


def people_fields(name: str, rows: int) -> Fields:
    boxes = {}
    for row in range(rows):
        boxes[f"{name}.{row}.name"] = text(say("Beneficiary {place}", place=row + 1), **optional())
        boxes[f"{name}.{row}.share"] = NumberField(say("Share, %"), **optional())
    return boxes


def _choices(asked: Asked, state: State) -> Choices | None:
    if asked.kind is Kind.EARLIER_EVENT:
        applied = InboxEvent.objects.filter(contract=state.number, status=EventStatus.APPLIED)
        events = (
            row.event for row in applied.filter(type__in=asked.types).order_by("-effective_date")
        )
        return {e.id: ", ".join(map(plain, (e.day, *e.particulars()))) for e in events}
    if asked.kind is Kind.PAYOUT:
        approved = StoredPayout.objects.filter(contract=state.number, approved_cash__gt=0)
        return {
            p.id: Message(
                "{day}: {kind}, {cash}",
                {
                    "day": p.date,
                    "kind": PayoutKind(p.kind).label,
                    "cash": money(p.cash, p.currency),
                },
            )
            for p in approved.exclude(status=PayoutStatus.SETTLED).order_by("date")
        }
    return asked.choices(state) if callable(asked.choices) else asked.choices


def _first_value(asked: Asked, state: State) -> Any:
    if asked.initial is None:
        return next(iter(_choices(asked, state) or ()), None)
    return asked.initial(state) if callable(asked.initial) else asked.initial


def _required(kind: type[Event]) -> set[str]:
    return {field.name for field in fields(kind) if field.default is MISSING}


def fields_of(kind: type[Event], state: State) -> Fields:
    boxes: dict[str, forms.Field] = {}
    for name, asked in kind.asks.items():
        first = _first_value(asked, state)
        options = optional(asked.hint) | {"required": name in _required(kind) or first is not None}
        if asked.kind is Kind.PEOPLE:
            boxes |= people_fields(asked.name, _ROWS_OF_PEOPLE)
        elif (choices := _choices(asked, state)) is not None:
            widget = forms.RadioSelect if isinstance(first, bool) else forms.Select
            boxes[name] = choice(asked.label, choices, initial=first, widget=widget, **options)
        else:
            initial = Amount(first) if asked.kind is Kind.MONEY and first is not None else first
            boxes[name] = _BOXES[asked.kind](asked.label, initial=initial, **options)
    return boxes


def _is_offered(kind: type[Event], state: State) -> bool:
    """The rule itself is asked where it can be, so that a button cannot disagree with it."""
    if state.status not in kind.allowed or (kind.needs and not kind.needs.met_by(state.schedule)):
        return False
    if (offered := kind.is_offered(state)) is not None:
        return offered
    first = {name: _first_value(asked, state) for name, asked in kind.asks.items()}
    if blank := [kind.asks[name] for name in _required(kind) & first.keys() if first[name] is None]:
        return all(_choices(asked, state) is None for asked in blank)
    return kind("", state.day, **first).is_accepted(state)


def with_forms() -> dict[str, type[Event]]:
    return {kind.type: kind for kind in in_order_of_a_day() if kind.title}


def offered_on(state: State) -> list[type[Event]]:
    return [kind for kind in with_forms().values() if _is_offered(kind, state)]
