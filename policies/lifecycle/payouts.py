"""What a replay finds that the insurer owes."""

from dataclasses import dataclass
from datetime import date
from hashlib import blake2b

from policies.lifecycle.statuses import PayoutKind


def derived_id(prefix: str, *sources: str) -> str:
    """An id that the same sources always give, so that a repeat is seen as one."""
    return f"{prefix}-{blake2b(chr(0).join(sources).encode(), digest_size=10).hexdigest()}"


@dataclass(frozen=True, slots=True)
class Series:
    """A pension's payments to one payee, which one approval covers."""

    id: str
    payment: int


@dataclass(frozen=True, slots=True)
class Payout:
    id: str
    kind: PayoutKind
    day: date
    amount: int
    currency: str
    #: The event behind it; empty where time alone brought it about.
    cause: str
    #: A beneficiary, as "event id#position". Empty for the holder.
    payee: str = ""
    series: Series | None = None
    #: A stranger's money on its way back, which the holder's debts do not reduce.
    returned: bool = False
