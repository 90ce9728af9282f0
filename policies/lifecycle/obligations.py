"""What a replay finds that the insurer owes, and to whom.

A replay knows people only by their places: `HOLDER`, `INSURED`, `SPOUSE`, or "event id#position".
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from fractions import Fraction
from hashlib import blake2b
from typing import NamedTuple

from policies.lifecycle.statuses import PayeeRole, PayoutKind

#: The place of the holder at issue.
HOLDER = ""
INSURED, SPOUSE = "insured", "spouse"
#: The ids of pensions' series begin with this.
SERIES = "series"
#: Places, and the proportions in which they are paid. None at all stands for the heirs.
Shares = Mapping[str, Fraction]


def derived_id(prefix: str, *sources: str) -> str:
    """Return an id that the same sources always give, so that a repeat is seen as one."""
    return f"{prefix}-{blake2b(chr(0).join(sources).encode(), digest_size=10).hexdigest()}"


def place_of(event_id: str, position: int) -> str:
    """Return the place of a person whom an event names."""
    return f"{event_id}#{position}"


class ContractParty(NamedTuple):
    """The person in a place."""

    id: int
    reference: str
    name: str
    #: When their name or account was last edited.
    changed_at: datetime | None = None
    account: Mapping[str, str] | None = None


class Entered(NamedTuple):
    """How an event came into the book."""

    #: Its place in the order of arrival.
    position: int
    #: A member of staff's id, or else the channel.
    by: int | str


class Payee(NamedTuple):
    """A person, or whoever sent a payment. Heirs who are not yet named are neither."""

    person: int | None = None
    payment: str = ""


class Obligation(NamedTuple):
    """An amount that has fallen due, before it is divided among its payees."""

    kind: PayoutKind
    day: date
    amount: int
    #: The event behind it; empty where time alone brought it about.
    cause: str
    #: The death whose successors are paid in the holder's stead, if any.
    death: str = ""
    #: For a pension: which payment it is, and the regular amount.
    payment: str = ""
    regular: int = 0


class PensionSeries(NamedTuple):
    """A pension's payments to one payee, which one approval covers."""

    id: str
    payment: int


@dataclass(frozen=True, slots=True)
class Payout:
    """One payee's part of an obligation."""

    id: str
    kind: PayoutKind
    day: date
    amount: int
    currency: str
    cause: str
    role: PayeeRole
    payee: Payee
    #: The event that named the payee.
    named_by: str = ""
    series: PensionSeries | None = None
    #: The people to whom it was owed before, and who have died.
    inherited_from: tuple[Payee, ...] = ()


class Debtor(NamedTuple):
    payee: Payee
    currency: str


class DebtClearance(NamedTuple):
    """A part of a debt that was repaid, or else written off."""

    event: str
    day: date
    debtor: Debtor
    amount: int
    repaid: bool
