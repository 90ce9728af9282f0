"""How an event is declared. The declarations are in `rules/`. Money is in cents."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from datetime import date
from enum import Enum, auto
from typing import Annotated, ClassVar, NamedTuple, TypeVar, dataclass_transform

from policies.lifecycle.event_fields import SEQUENCE, EventField, Kind
from policies.lifecycle.schedule import Schedule
from policies.lifecycle.state import Rejected, State, not_while
from policies.lifecycle.statuses import ANY_STATUS, Status
from pricing.wording import Amount, Message, Value, in_percent, listed


class Authority(Enum):
    """The role that may enter an event. `services.access` gives roles to keys and staff."""

    BILLING, CLERK, ISSUER, UNDERWRITER, SUPERVISOR = auto(), auto(), auto(), auto(), auto()


class Needs(NamedTuple):
    """What a contract's terms must have for an event, on any day."""

    met_by: Callable[[Schedule], object]
    otherwise: Message


@dataclass(slots=True)
class Step:
    """Anything that a replay does on a date."""

    #: Its place within the day.
    rank: ClassVar[int]
    needs: ClassVar[Needs | None] = None
    allowed: ClassVar[frozenset[Status]] = ANY_STATUS

    id: str
    day: date

    @property
    def place(self) -> tuple[date, int, int, str]:
        """The key by which a replay sorts its steps."""
        return self.day, self.rank, 0, self.id

    def decide(self, state: State) -> None:
        """Apply the step if the terms and the status allow it, or raise `Rejected`."""
        if self.needs and not self.needs.met_by(state.schedule):
            raise Rejected(self.needs.otherwise)
        if state.status not in self.allowed:
            raise Rejected(not_while(state))
        self.apply(state)

    def apply(self, state: State) -> None:
        """Change the state by this step's own rule, or raise `Rejected`."""


@dataclass(slots=True)
class Event(Step):
    """A step that comes in from outside and is stored."""

    type: ClassVar[str]
    label: ClassVar[Message]
    #: The title of its button and its form on a contract's page. None gives it neither.
    title: ClassVar[Message | None] = None
    #: Who may enter it. None means that only the service itself stores it.
    entered_by: ClassVar[Authority | None] = Authority.CLERK
    #: It counts on every date, whatever its own. `matching` applies it, before the replay.
    timeless: ClassVar[bool] = False
    #: It takes out money or cover, so a late fact that makes it apply puts the contract on hold.
    takes_out: ClassVar[bool] = False
    #: Its input fields by name. `@event` collects them from the annotations.
    asks: ClassVar[dict[str, EventField]]
    #: Input that is personal data, and so is kept beside the event and not in it.
    apart: ClassVar[tuple[EventField, ...]] = ()

    #: A release before 1.2.0 stored it. A new rule that would move its settled money spares it.
    earlier_release: bool = field(default=False, kw_only=True, compare=False)

    def check(self) -> None:
        """Refuse input whose fields do not fit one another, before it is stored."""

    def is_accepted(self, state: State) -> bool:
        """Return whether the event would apply, by trying it on a copy of the state."""
        try:
            self.decide(state.snapshot())
        except Rejected:
            return False
        return True

    @classmethod
    def is_offered(cls, _: State, /) -> bool | None:
        """Return whether a contract's page shows the event's button.

        With None, the page rehearses its `examples`, or else the form's initial values.
        """
        return None

    @classmethod
    def examples(cls, _: State, /) -> "Iterable[Event]":
        """Return modest events of this type, of which one applies if any can."""
        return ()

    def follows(self, _: "Event", /) -> bool:
        """Tell whether it applies just after another event of its day, whatever their ranks."""
        return False

    def in_words(self) -> Message:
        return listed([self.label, self.day, *self.particulars()])

    def particulars(self) -> Iterable[Value]:
        """Yield the values that tell this event from others of its type."""
        for name, event_field in self.asks.items():
            if (value := getattr(self, name)) is None:
                continue
            if event_field.kind is Kind.MONEY:
                yield Amount(value)
            elif event_field.kind is Kind.PERCENT:
                yield in_percent(value)
            elif event_field.kind is Kind.FLAG:
                if value:
                    yield event_field.label
            elif event_field.kind in (Kind.WHOLE, Kind.NUMBER):
                shown = value if event_field.kind is Kind.WHOLE else float(value)
                yield listed([event_field.label, shown], by=": ")
            elif event_field.kind in (Kind.DAY, Kind.TEXT):
                yield value
            elif isinstance(event_field.choices, dict):
                yield event_field.choices[value]

    def endorsed_from(self, _: State, /) -> date | None:
        """Return the day from which the event changes the terms, or None if it does not.

        An event that changes the terms has a printed endorsement.
        """
        return None

    def warnings(self, _before: State, _after: State, /) -> Iterable[Message]:
        """Return the warnings for the event's preview.

        `_before` is the state on the event's day without it. `_after` is today's state with it.
        """
        return ()


@dataclass(slots=True)
class Superseding(Event):
    """An event of which the last one counts, so that the order of those on one day matters."""

    sequence: Annotated[int, SEQUENCE] = field(default=0, kw_only=True)

    @property
    def place(self) -> tuple[date, int, int, str]:
        return self.day, self.rank, self.sequence, self.id


E = TypeVar("E", bound=Event)
EVENT_TYPES: dict[str, type[Event]] = {}


@dataclass_transform()
def event(declared: type[E]) -> type[E]:
    """Make the class a dataclass, collect its input fields, and register it as an event type."""
    kind = dataclass(slots=True)(declared)
    kind.asks = {
        each.name: annotation
        for each in sorted(fields(kind), key=lambda each: each.name == "sequence")
        for annotation in getattr(each.type, "__metadata__", ())
        if isinstance(annotation, EventField)
    }
    if kind.type in EVENT_TYPES or kind.rank in {other.rank for other in EVENT_TYPES.values()}:
        raise TypeError(f"The type or the rank of {kind.__name__} is taken.")
    EVENT_TYPES[kind.type] = kind
    return kind


def in_order_of_a_day() -> list[type[Event]]:
    """Return the event types in the order in which they apply within one day."""
    return sorted(EVENT_TYPES.values(), key=lambda kind: kind.rank)
