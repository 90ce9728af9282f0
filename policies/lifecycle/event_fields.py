"""What an event asks for. The API's input and the back office's form both follow from it."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from enum import Enum, auto
from functools import partial
from typing import Annotated, Any

from pydantic import Field

from policies.lifecycle.people import Beneficiaries, NamedPersonIn, shares_of
from policies.lifecycle.state import State
from pricing.common.inputs import AS_NUMBER, Count, Day, Flag, Id, Money, ShortText, up_to
from pricing.wording import Message, Value, say

Choices = Mapping[Any, Value]
MOST_INTEREST, MOST_INDEXATION = "0.5", "0.3"
LoanRate = Annotated[Decimal, up_to(MOST_INTEREST), AS_NUMBER]
IndexationRate = Annotated[Decimal, up_to(MOST_INDEXATION), AS_NUMBER]


class Kind(Enum):
    """The sort of value that a field holds, which decides its form widget and how it is shown."""

    MONEY, NUMBER, WHOLE, DAY, TEXT, CHOICE = auto(), auto(), auto(), auto(), auto(), auto()
    EARLIER_EVENT, PAYOUT, PEOPLE, DEBTOR, SEQUENCE = auto(), auto(), auto(), auto(), auto()
    PERCENT, FLAG, PERSON, DEAD_PERSON, UNSHOWN = auto(), auto(), auto(), auto(), auto()


@dataclass(frozen=True, eq=False)
class EventField:
    """One input of an event: its type in the API, and its label and choices on a form."""

    kind: Kind
    #: The type that the API checks it against.
    accepts: Any
    label: Message
    _: KW_ONLY
    #: `hint` is shown beside the form's box, and `about` in the API's schema.
    hint: Message | None = None
    about: str | None = None
    #: Each of these two is a value, or a function of the contract's state.
    initial: Callable[[State], object] | int | None = None
    choices: Callable[[State], Choices] | Choices | None = None
    #: The API may leave it out, but a form makes the clerk choose, and opens with no choice.
    must_be_chosen: bool = False
    #: The upper limit of a percentage, as a fraction.
    most: str = "1"
    #: The types of earlier event that it may name.
    types: Collection[str] = ()
    #: Where the event keeps something other than the input: the input's name, and what is kept.
    name: str = ""
    kept: Callable[[Any], object] | None = None


money = partial(EventField, Kind.MONEY, Money)
number = partial(EventField, Kind.NUMBER)
#: A fraction in the API, and a percentage on a page.
percent = partial(EventField, Kind.PERCENT, about="A fraction: 0.07 for 7%.")
flag = partial(EventField, Kind.FLAG, Flag)
#: A field that the API takes and no form shows.
unshown = partial(EventField, Kind.UNSHOWN)
person = partial(EventField, Kind.PERSON, NamedPersonIn)
whole = partial(EventField, Kind.WHOLE, Count)
day = partial(EventField, Kind.DAY, Day)
text = partial(EventField, Kind.TEXT, ShortText)
choice = partial(EventField, Kind.CHOICE)
earlier_event = partial(EventField, Kind.EARLIER_EVENT, Id)
payout = partial(EventField, Kind.PAYOUT, Id)
#: It comes in as a person's reference or a payment's id, and the inbox finds who that is.
debtor = EventField(
    Kind.DEBTOR,
    ShortText,
    say("Debtor"),
    about="As in the state's `debts`. It may be left out where there is only one.",
)
#: It comes in as a person's reference, and the inbox finds who that is.
dead_person = EventField(
    Kind.DEAD_PERSON,
    ShortText,
    say("In place of"),
    about="The reference of someone who has died. The payees take what is still owed to them.",
)
SEQUENCE = EventField(
    Kind.SEQUENCE,
    Annotated[int, Field(strict=True, ge=0, lt=2**31)],
    say("Sequence"),
    about="Of two such events on one day, the one with the higher sequence wins.",
)
#: A list of people. The event keeps only their shares; their details go to the table of people.
people = partial(
    EventField, Kind.PEOPLE, Annotated[Beneficiaries, Field(min_length=1)], kept=shares_of
)
