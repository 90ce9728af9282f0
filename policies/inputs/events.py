"""Events as they come in. Each type's model follows from what its declaration asks."""

from collections.abc import Iterator
from dataclasses import MISSING, dataclass, fields
from functools import cache
from typing import Any, Literal

from pydantic import Field, create_model

from policies.inputs.terms import TermsIn
from policies.lifecycle.event_fields import Kind
from policies.lifecycle.events import EVENT_TYPES, Event, in_order_of_a_day
from policies.lifecycle.people import Named, named_beneficiaries
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.money_in import PaymentReversed, PremiumPaid
from pricing.common.inputs import Day, Id, Input, ShortText, parse
from pricing.refusals import missing_field, refusal, require_one_of
from pricing.wording import say


class EventIn(Input):
    id: Id
    type: str
    contract: Id
    effective_date: Day

    def as_event(self, **found: object) -> Event:
        """Return the checked event. `found` replaces input that names something in the database."""
        kind, given = EVENT_TYPES[self.type], vars(self) | found
        own: dict[str, Any] = {
            name: asked.kept(given[asked.name]) if asked.kept else given[name]
            for name, asked in kind.asks.items()
        }
        event = kind(self.id, self.effective_date, **own)
        event.check()
        return event

    def named(self) -> list[Named]:
        kind, given, named = EVENT_TYPES[self.type], vars(self), list[Named]()
        for asked in (*kind.asks.values(), *kind.apart):
            if asked.kind is Kind.PEOPLE:
                named += named_beneficiaries(given[asked.name])
            elif asked.kind is Kind.PERSON:
                named.append(Named(f"new_{asked.name}", 0, given[asked.name]))
        return named


class IssueIn(TermsIn, EventIn):
    type: Literal["issue"]


@cache
def input_of(name: str) -> type[EventIn]:
    kind = EVENT_TYPES[name]
    if kind is Issue:
        return IssueIn
    own: dict[str, Any] = {"type": Literal[kind.type]}
    if kind in (PremiumPaid, PaymentReversed):
        own["contract"] = ShortText, Field(description="Its number, or its `printed_number`.")
    for field in fields(kind):
        if asked := kind.asks.get(field.name):
            default: Any = ... if field.default is MISSING else field.default
            accepts = asked.accepts | None if default is None else asked.accepts
            own[asked.name or field.name] = accepts, Field(default, description=asked.about)
    for asked in kind.apart:
        own[asked.name] = (
            asked.accepts if asked.kind is Kind.PERSON else (asked.accepts | None, None)
        )
    return create_model(f"{kind.__name__}In", __base__=EventIn, **own)


def posted_types() -> list[str]:
    return [kind.type for kind in in_order_of_a_day() if kind.entered_by]


def type_of(data: object) -> type[Event]:
    if not isinstance(data, dict):
        raise refusal("", say("Must be an object."))
    if "type" not in data:
        raise missing_field("type")
    name = data["type"] if isinstance(data["type"], str) else ""
    if name not in EVENT_TYPES or not EVENT_TYPES[name].entered_by:
        require_one_of("type", name, posted_types())
    return EVENT_TYPES[name]


def parse_event(data: object) -> EventIn:
    return parse(input_of(type_of(data).type), data)


@dataclass(frozen=True, slots=True)
class NamedIn:
    """The people of a checked event, parsed again on each use to save a kilobyte a person."""

    data: object

    def __iter__(self) -> Iterator[Named]:
        return iter(parse_event(self.data).named())
