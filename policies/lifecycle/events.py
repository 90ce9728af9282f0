"""How an event is declared. Each declaration stands in `rules/`. Money is in cents."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from datetime import date
from enum import Enum, auto
from typing import Annotated, ClassVar, NamedTuple, TypeVar, dataclass_transform

from policies.lifecycle.event_fields import SEQUENCE, EventField, Kind
from policies.lifecycle.schedule import Schedule
from policies.lifecycle.state import Rejected, State, not_while
from policies.lifecycle.statuses import ANY_STATUS, Status
from pricing.wording import Amount, Message, Value, in_percent


class Authority(Enum):
    """Whose event it is. `services.access` says which keys and which staff have each."""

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
        """In the order of a replay."""
        return self.day, self.rank, 0, self.id

    def decide(self, state: State) -> None:
        """Apply it, or raise `Rejected`."""
        if self.needs and not self.needs.met_by(state.schedule):
            raise Rejected(self.needs.otherwise)
        if state.status not in self.allowed:
            raise Rejected(not_while(state))
        self.apply(state)

    def apply(self, state: State) -> None:
        """Its rule."""


@dataclass(slots=True)
class Event(Step):
    type: ClassVar[str]
    label: ClassVar[Message]
    #: Of its button and its form on a contract's page. None gives it neither.
    title: ClassVar[Message | None] = None
    #: None where only the service itself stores it.
    entered_by: ClassVar[Authority | None] = Authority.CLERK
    #: Its fields that are annotated with what they ask.
    asks: ClassVar[dict[str, EventField]]
    #: Input that is personal data, and so is kept beside the event and not in it.
    apart: ClassVar[tuple[EventField, ...]] = ()

    def check(self) -> None:
        """Refuse input whose fields do not fit one another, before it is stored."""

    def is_accepted(self, state: State) -> bool:
        try:
            self.decide(state.snapshot())
        except Rejected:
            return False
        return True

    @classmethod
    def is_offered(cls, _: State, /) -> bool | None:
        """Whether its button shows. None leaves that to the rule, on the form's first values."""
        return None

    def particulars(self) -> Iterable[Value]:
        """What tells it from others of its type."""
        for name, asked in self.asks.items():
            if (value := getattr(self, name)) is None:
                continue
            if asked.kind is Kind.MONEY:
                yield Amount(value)
            elif asked.kind is Kind.PERCENT:
                yield in_percent(value)
            elif asked.kind is Kind.FLAG:
                yield from [asked.label] * value
            elif asked.kind in (Kind.DAY, Kind.TEXT):
                yield value
            elif isinstance(asked.choices, dict):
                yield asked.choices[value]

    def endorsed_from(self, _: State, /) -> date | None:
        """Where it changes the terms, and so prints an endorsement: the day that it holds from."""
        return None

    def warnings(self, _before: State, _after: State, /) -> Iterable[Message]:
        """For its preview: the state on its day without it, and the state today with it."""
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
    kind = dataclass(slots=True)(declared)
    kind.asks = {
        each.name: asked
        for each in sorted(fields(kind), key=lambda each: each.name == "sequence")
        for asked in getattr(each.type, "__metadata__", ())
        if isinstance(asked, EventField)
    }
    if kind.type in EVENT_TYPES or kind.rank in {other.rank for other in EVENT_TYPES.values()}:
        raise TypeError(f"The type or the rank of {kind.__name__} is taken.")
    EVENT_TYPES[kind.type] = kind
    return kind


def in_order_of_a_day() -> list[type[Event]]:
    return sorted(EVENT_TYPES.values(), key=lambda kind: kind.rank)
