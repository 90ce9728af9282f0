"""What can happen to a contract. Money is in cents."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import ClassVar

from pricing.actuarial.tables import Sex
from pricing.common.wording import Message, say
from pricing.products.product import Cause
from pricing.products.terms import Frequency, Terms


@dataclass(slots=True)
class Step:
    """Anything that a replay does on a date."""

    #: Its place within the day.
    rank: ClassVar[int]

    id: str
    day: date


@dataclass(slots=True)
class Event(Step):
    type: ClassVar[str]
    label: ClassVar[Message]


@dataclass(frozen=True, slots=True)
class Opening:
    """Where a contract taken over from another system stood."""

    paid_to: date
    instalment: int | None = None
    bonus: int | None = None
    waived_from: date | None = None
    paid_up_from: date | None = None
    paid_up_sum: int | None = None


@dataclass(slots=True)
class Issue(Event):
    type, label, rank = "issue", say("Issue"), 0

    terms: Terms
    assumption_set: str
    assumption_version: int
    #: The beneficiaries' shares in percent. Their names are in the table of people.
    shares: tuple[Decimal, ...] = ()
    opening: Opening | None = None
    printed_number: str = ""


@dataclass(slots=True)
class PremiumPaid(Event):
    type, label, rank = "premium_paid", say("Payment"), 1

    amount: int
    currency: str
    fx_rate: Decimal | None = None
    #: The payment that this is a part of, where a clerk moved it here.
    moved_from: str | None = None


@dataclass(slots=True)
class PaymentReversed(Event):
    type, label, rank = "payment_reversed", say("Payment reversed"), 2

    reverses: str


@dataclass(slots=True)
class Reinstatement(Event):
    type, label, rank = "reinstatement", say("Reinstatement"), 3


@dataclass(slots=True)
class DisabilityWaiver(Event):
    type, label, rank = "disability_waiver", say("Disability waiver"), 4

    group: int


@dataclass(slots=True)
class AnnuityElection(Event):
    type, label, rank = "annuity_election", say("Annuity election"), 5

    years: int | None
    frequency: Frequency
    guaranteed_years: int


@dataclass(slots=True)
class BeneficiariesChanged(Event):
    type, label, rank = "beneficiaries_changed", say("Change of beneficiaries"), 6

    shares: tuple[Decimal, ...]


@dataclass(slots=True)
class InsuredCorrected(Event):
    type, label, rank = "insured_corrected", say("Birth date or sex corrected"), 7

    birth_date: date | None = None
    sex: Sex | None = None


@dataclass(slots=True)
class Claim(Event):
    type, label, rank = "claim", say("Claim"), 8

    cover: str


@dataclass(slots=True)
class Death(Event):
    type, label, rank = "death", say("Death"), 9

    cause: Cause


@dataclass(slots=True)
class Cancellation(Event):
    type, label, rank = "cancellation", say("Cancellation"), 10


@dataclass(slots=True)
class Conversion(Event):
    type, label, rank = "conversion", say("Conversion to paid-up"), 11

    deferred: bool = False


@dataclass(slots=True)
class Surrender(Event):
    type, label, rank = "surrender", say("Surrender"), 12


@dataclass(slots=True)
class Refund(Event):
    type, label, rank = "refund", say("Refund of credit"), 13

    amount: int


@dataclass(frozen=True, slots=True)
class Cash:
    amount: int
    currency: str


@dataclass(slots=True)
class PayoutSettled(Event):
    type, label, rank = "payout_settled", say("Payout settled"), 14

    payout: str
    amount: int | None = None
    #: What left the insurer. A worker decides it once; None if the payout was never approved.
    cash: Cash | None = None


@dataclass(slots=True)
class Void(Event):
    type, label, rank = "void", say("Event voided"), 15

    voids: str
    reason: str


@dataclass(frozen=True, slots=True)
class Part:
    """A piece of a moved payment, which is a payment of its own on that contract."""

    id: str
    contract: str


@dataclass(slots=True)
class PaymentMoved(Event):
    type, label, rank = "payment_moved", say("Payment moved"), 16

    payment: str
    parts: tuple[Part, ...]


@dataclass(slots=True)
class PaymentReturned(Event):
    type, label, rank = "payment_returned", say("Payment returned to the payer"), 17

    payment: str


EVENT_TYPES: dict[str, type[Event]] = {
    kind.type: kind
    for kind in (
        Issue,
        PremiumPaid,
        PaymentReversed,
        Reinstatement,
        DisabilityWaiver,
        AnnuityElection,
        BeneficiariesChanged,
        InsuredCorrected,
        Claim,
        Death,
        Cancellation,
        Conversion,
        Surrender,
        Refund,
        PayoutSettled,
        Void,
        PaymentMoved,
        PaymentReturned,
    )
}


@dataclass(frozen=True, slots=True)
class Declaration:
    """A bonus rate for a past year."""

    year: int
    currency: str
    rate: Decimal
    day: date
