"""A notice as other systems get it, and the shape of each kind's details."""

import datetime as dt
from typing import Annotated, Any, Literal, Union

from pydantic import Field, RootModel, create_model
from pydantic_core import to_jsonable_python

from policies.lifecycle.rules.voids import voided
from policies.lifecycle.statuses import EventStatus, PayeeRole, PayoutKind, PayoutStatus, Status
from policies.models import Notice, NoticeKind
from policies.queries.stored_sentences import gives_reason_of_a_void
from pricing.common.answers import Answer, MoneyOut
from pricing.common.privacy import BLANK

_SINCE_1_0_0 = "Absent from a notice that release 1.0.0 wrote."


class NoDetails(Answer):
    pass


class StatusDetails(Answer):
    was: Status | None = Field(description="Null before the issue.")
    status: Status | None = Field(description="Null once the issue is voided.")


class CollectingDetails(Answer):
    next_due_date: dt.date
    instalment: MoneyOut


class OutcomeDetails(Answer):
    event: str
    was: EventStatus
    status: EventStatus
    reason: str | None


class PayoutDetails(Answer):
    payout: str
    kind: PayoutKind
    status: PayoutStatus
    amount: MoneyOut
    currency: str
    tax: MoneyOut | None = Field(None, description=_SINCE_1_0_0)
    payee_role: PayeeRole | None = Field(None, description=_SINCE_1_0_0)


class TermsDetails(Answer):
    event: str


class LoanCallDetails(Answer):
    loan: MoneyOut
    shortfall: MoneyOut
    call_ends: dt.date


class UnusedDetails(Answer):
    event: str
    amount: MoneyOut
    currency: str
    status: Status = Field(description="The contract's, on the payment's day.")


class HoldDetails(Answer):
    causes: list[str]
    overturned: list[str]


DETAILS: dict[NoticeKind, type[Answer]] = {
    NoticeKind.STATUS_CHANGED: StatusDetails,
    NoticeKind.START_COLLECTING: CollectingDetails,
    NoticeKind.STOP_COLLECTING: NoDetails,
    NoticeKind.INSTALMENT_CHANGED: CollectingDetails,
    NoticeKind.OUTCOME_CHANGED: OutcomeDetails,
    NoticeKind.PAYOUT: PayoutDetails,
    NoticeKind.TERMS_CHANGED: TermsDetails,
    NoticeKind.HOLDER_CHANGED: NoDetails,
    NoticeKind.LOAN_CALLED: LoanCallDetails,
    NoticeKind.HOLD_PLACED: HoldDetails,
    NoticeKind.HOLD_RELEASED: NoDetails,
    NoticeKind.PAYMENT_UNUSED: UnusedDetails,
}


def _line(kind: NoticeKind) -> type[Answer]:
    fields: dict[str, Any] = {
        "id": int,
        "contract": str,
        "kind": Literal[kind.value],
        "created_at": dt.datetime,
        "details": DETAILS[kind],
    }
    return create_model(f"{kind.title().replace('_', '')}Notice", __base__=Answer, **fields)


_AnyNotice: Any = Union[tuple(map(_line, NoticeKind))]  # noqa: UP007


class NoticeLine(RootModel[Annotated[_AnyNotice, Field(discriminator="kind")]]):
    pass


def notice_json(notice: Notice, *, personal_data: bool) -> dict[str, Any]:
    """Return a notice as other systems get it.

    The details go out as they were stored, so that no old notice can stop the feed.
    """
    details = {name: value for name, value in notice.details.items() if name != "reason_code"}
    if not personal_data and gives_reason_of_a_void(notice.details):
        details["reason"] = str(voided(BLANK))
    return {
        "id": notice.id,
        "contract": notice.contract,
        "kind": notice.kind,
        "created_at": to_jsonable_python(notice.created_at),
        "details": details,
    }
