"""The truth: every transfer that was really made, and what it was meant for."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from itertools import count
from typing import NamedTuple

from pricing.common.bank_accounts import fits
from tests.simulation.world.days import DAY, FIRST_DAY, LAST_DAY, days_from, working_days_on

BIC = "049805746"
#: A report's date may be two working days early, so equal transfers this far apart are never one.
_CLEARLY_APART = 12 * DAY


class Party(NamedTuple):
    name: str
    account: str


INSURER = Party("АО «Пример»", "40701810900000000001")


def new_account(rng, kind="40817"):
    stem = f"{kind}810{rng.randrange(10**11):011}"
    return next(stem + digit for digit in "0123456789" if fits(BIC, stem + digit))


class Kind(StrEnum):
    PREMIUM = "premium"
    #: A premium that bounced or was refunded.
    TAKEN_BACK = "taken back"
    #: An acquirer's one credit for a batch of premiums.
    LUMP = "lump"
    PAYOUT = "payout"
    CAME_BACK = "came back"
    OTHER_BUSINESS = "other business"


class Share(NamedTuple):
    """The kopecks of a transfer that are meant for one contract."""

    contract: str
    amount: int


@dataclass(eq=False)
class Transfer:
    id: str
    kind: Kind
    day: date
    #: In kopecks. Money that leaves the insurer is below zero.
    amount: int
    party: Party
    purpose: str
    #: A lump and other business have none.
    shares: tuple[Share, ...] = ()
    repays_a_loan: bool = False
    #: A premium in a batch has no line of its own: its money comes in the batch's lump.
    batch: str | None = None
    fee: int = 0
    #: The payout's id, as its order gave it.
    payout: str | None = None
    undoes: "Transfer | None" = None
    undone_by: "Transfer | None" = None
    #: An equal premium of the same day, which no report tells from this one.
    twin: "Transfer | None" = None
    #: Only the statements show it.
    is_unannounced: bool = False

    @property
    def has_a_line(self):
        return not (self.kind is Kind.PREMIUM and self.batch)

    def __repr__(self):
        return f"<{self.id}: {self.kind} of {self.amount} on {self.day}, {self.purpose!r}>"


class Bank:
    def __init__(self, rng):
        self.transfers, self._serials = [], count(1)
        #: Roubles for a dollar, by the day on which the rate is dated.
        self.rates = {
            self.rate_day(day): Decimal(rng.randint(780_000, 820_000)).scaleb(-4)
            for day in days_from(FIRST_DAY, LAST_DAY)
        }

    def transfer(self, kind, day, amount, party, purpose, **details):
        assert FIRST_DAY <= day <= LAST_DAY
        made = Transfer(f"T{next(self._serials):05}", kind, day, amount, party, purpose, **details)
        self.transfers.append(made)
        return made

    def undo(self, transfer, kind, day, purpose):
        transfer.undone_by = self.transfer(
            kind, day, -transfer.amount, transfer.party, purpose, undoes=transfer
        )
        return transfer.undone_by

    def of_kind(self, kind):
        return [transfer for transfer in self.transfers if transfer.kind is kind]

    def lines(self, first_day, last_day):
        shown = (t for t in self.transfers if t.has_a_line and first_day <= t.day <= last_day)
        return sorted(shown, key=lambda transfer: transfer.day)

    def balance_before(self, day):
        return 10**12 + sum(line.amount for line in self.lines(FIRST_DAY, day - DAY))

    def has_one_like(self, share, day):
        """Whether Lifebook's rule could take such a premium for one that the bank already has."""
        return any(share in t.shares and abs(t.day - day) < _CLEARLY_APART for t in self.transfers)

    @staticmethod
    def rate_day(day):
        """A rate is set on each working day, and dated the day after."""
        return working_days_on(day, -1) + DAY

    def rate_on(self, day):
        return self.rates[self.rate_day(day)]
