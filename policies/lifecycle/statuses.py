"""The words for where a contract, an event or a payout stands."""

from enum import StrEnum
from typing import Self

from pricing.wording import Message, say
from reserves.actuarial.statements import IN_FORCE


class Labelled(StrEnum):
    """A stored word, with the way to say it to people."""

    label: Message

    def __new__(cls, value: str, label: Message | None = None, *_: object) -> Self:
        member = str.__new__(cls, value)
        member._value_ = value
        member.label = label or say(value)
        return member


class Status(Labelled):
    """Spans store a status by its place here, so a new one goes last."""

    PENDING = "pending", say("awaiting the first payment")
    IN_FORCE = "in_force", say("in force")
    IN_GRACE = "in_grace", say("in grace")
    WAIVED = "waived", say("premiums waived")
    PAID_UP = "paid_up", say("paid-up")
    LAPSED = "lapsed", say("lapsed")
    NOT_TAKEN_UP = "not_taken_up", say("not taken up")
    ANNUITY = "annuity", say("paying a pension")
    CANCELLED = "cancelled", say("cancelled")
    SURRENDERED = "surrendered", say("surrendered")
    DIED = "died", say("ended by death")
    CLAIMED = "claimed", say("ended by a claim")
    MATURED = "matured", say("matured")
    EXPIRED = "expired", say("expired")


ANY_STATUS = frozenset(Status)
#: The holder still owes instalments as they fall due.
PAYING = frozenset({Status.PENDING, Status.IN_FORCE, Status.IN_GRACE})
#: Credit pays what is due.
COLLECTING = PAYING | {Status.WAIVED}
LIVE = frozenset({Status.IN_FORCE, Status.IN_GRACE, Status.WAIVED, Status.PAID_UP})
#: Time moves it from one period to the next.
RUNNING = COLLECTING | LIVE
#: It holds a reserve.
ON_THE_BOOKS = frozenset(map(Status, IN_FORCE))
FULLY_COVERED = frozenset({Status.IN_FORCE, Status.IN_GRACE})
STOPPED = frozenset({Status.PAID_UP, Status.LAPSED})
#: Paying, or able to pay again after a reinstatement. Changes of terms go on taking effect.
MAY_PAY = PAYING | STOPPED
CLOSED = ANY_STATUS - LIVE - PAYING - {Status.LAPSED, Status.NOT_TAKEN_UP, Status.ANNUITY}
NOT_CLOSED = ANY_STATUS - CLOSED


class EventStatus(Labelled):
    RECEIVED = "received", say("received")
    APPLIED = "applied", say("applied")
    REJECTED = "rejected", say("rejected")
    UNMATCHED = "unmatched", say("unmatched")
    VOIDED = "voided", say("voided")
    FAILED = "failed", say("failed")


class PayoutKind(Labelled):
    SURRENDER = "surrender", say("surrender value")
    DEATH = "death", say("death benefit")
    MATURITY = "maturity", say("maturity benefit")
    CANCELLATION = "cancellation", say("return on cancellation")
    CLAIM = "claim", say("claim")
    ANNUITY = "annuity", say("pension")
    REFUND = "refund", say("refund")
    PARTIAL_SURRENDER = "partial_surrender", say("partial surrender")
    LOAN = "loan", say("loan")
    TOP_UP = "top_up", say("top-up")


#: The benefits for being alive. An issue says whether the insured or the holder gets them.
LIVING = frozenset({PayoutKind.CLAIM, PayoutKind.MATURITY, PayoutKind.ANNUITY})


class PayoutStatus(Labelled):
    OWED = "owed", say("owed")
    APPROVED = "approved", say("approved")
    SENT = "sent", say("sent to the bank")
    SETTLED = "settled", say("settled")
    WITHDRAWN = "withdrawn", say("withdrawn")


UNPAID = frozenset({PayoutStatus.OWED, PayoutStatus.APPROVED, PayoutStatus.SENT})


class PayeeRole(Labelled):
    HOLDER = "holder", say("holder")
    INSURED = "insured", say("insured")
    BENEFICIARY = "beneficiary", say("beneficiary")
    HEIRS = "heirs", say("heirs, not yet named")
    PAYER = "payer", say("payer")
