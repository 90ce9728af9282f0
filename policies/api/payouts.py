"""What to pay, and a supervisor's approval of it."""

import datetime as dt
from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import Field, RootModel
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from policies.api.keys import sender_of
from policies.api.paging import ById, CursorPage, page, within
from policies.lifecycle.statuses import PayeeRole, PayoutKind, PayoutStatus
from policies.models import StoredPayout
from policies.queries.payments.dues import Contact
from policies.queries.payouts.doubts import PAY_AGAIN, WITHOUT_ACCOUNT
from policies.queries.payouts.gate import gate, version_shown
from policies.queries.payouts.payees import Recipient, refunds_go_to
from policies.queries.payouts.sent_accounts import sent_to
from policies.queries.people.records import ACCOUNT
from policies.services.staff.approvals import ApprovalRequest, approve, approver
from policies.services.staff.refund_accounts import RefundAccountIn, set_refund_account
from pricing.common.answers import Answer, MoneyOut, Sentence
from pricing.common.api.json import TooLarge
from pricing.common.api.problems import FieldError, echoed_field, errors_of
from pricing.common.api.routes import route
from pricing.common.inputs import Day, Flag, Id, Input, MoneyOrZero, parse
from pricing.common.privacy import Personal
from pricing.refusals import Refusal

#: Each takes a transaction and two replays of its contract.
MOST_APPROVALS = 500


class PayoutFilter(ById):
    status: PayoutStatus | None = None
    contract: Id | None = None
    date_from: Day | None = Field(None, description="The first `date` to give: when it fell due.")
    date_to: Day | None = Field(None, description="The last `date` to give.")


class PayeeLine(Contact):
    account: Personal[dict[str, str] | None] = Field(description=ACCOUNT)


class PayerLine(Answer):
    id: str = Field(description="Of the payment that goes back.")
    name: Personal[str]
    account: Personal[dict[str, str] | str | None] = Field(
        description=f"Where the refund goes. {ACCOUNT} Text is unchecked."
    )


class ObstacleLine(Answer):
    code: str
    message: Sentence


class PayoutLine(Answer):
    id: str
    contract: str
    kind: PayoutKind
    date: dt.date
    status: PayoutStatus
    amount: MoneyOut = Field(validation_alias="cash", description="The cash to pay, or paid.")
    set_off: MoneyOut
    currency: str
    payee: PayeeLine | None = Field(description="Null for `heirs` and for a `payer`.")
    payee_role: PayeeRole
    payer: PayerLine | None
    tax: MoneyOut = Field(description="Withheld, on top of `amount`.")
    premiums_paid: MoneyOut
    version: str = Field(description="What an approval quotes. Empty once nothing is left to pay.")
    overturned: bool = Field(description="It was paid, and has since turned out not to be owed.")
    blocks: list[ObstacleLine] = Field(
        description="It cannot be approved or paid while it has any."
    )
    doubts: list[ObstacleLine] = Field(description="An approval must `accept` each of these codes.")
    sent_to: Personal[dict[str, str] | str | None] = Field(
        description="Once it is past `approved`: the account that it was ordered or approved to."
    )


def _lines(payouts: Sequence[StoredPayout]) -> list[PayoutLine]:
    sent_by = refunds_go_to(payout.payment for payout in payouts)
    lines, verdicts, sent = [], gate(payouts), sent_to(payouts)
    for payout in payouts:
        name, account, details = sent_by.get(payout.payment, ("", None, ""))
        payer = {"id": payout.payment, "name": name, "account": account or details or None}
        own = {
            "payee": payout.payee,
            "version": version_shown(payout, verdicts[payout.id]),
            "payer": payer if payout.payment else None,
            "sent_to": sent.get(payout.id, Recipient()).account_or_text or None,
        }
        lines.append(PayoutLine.model_validate(vars(payout) | own | verdicts[payout.id]._asdict()))
    return lines


def _lines_to_pay(payouts: Sequence[StoredPayout]) -> list[PayoutLine]:
    """Leave out an approved payout that the gate stops, since billing pays from this list."""
    return [line for line in _lines(payouts) if not (line.blocks or line.doubts)]


class Payouts(APIView):
    @route("list_payouts", {200: CursorPage[PayoutLine]}, query=PayoutFilter)
    def get(self, asked: PayoutFilter) -> Response:
        """The payouts. Pay those that are `approved`. One that is wholly set off is not listed."""
        payouts = StoredPayout.without_future_unpaid().filter(
            within(asked, "date", "date"),
            cash__gt=0,
            **asked.model_dump(include={"status", "contract"}, exclude_none=True),
        )
        lines = _lines_to_pay if asked.status == PayoutStatus.APPROVED else _lines
        return page(self.request, payouts.select_related("payee"), asked, lines)


class RefundCorrectionIn(RefundAccountIn):
    version: Id = Field(description="As the payout gave it.")


class RefundRedirected(Answer):
    payout: PayoutLine
    warnings: list[Sentence] = Field(description="What it does to refunds that are on their way.")


class PayoutPayer(APIView):
    @route(
        "set_refund_account", {200: RefundRedirected}, body=RefundCorrectionIn, refusals=(404, 409)
    )
    def patch(self, request: Request, payout_id: str) -> object:
        """Give an unpaid refund to a payer another account.

        It ends the refund's approval, and this key cannot give the next.
        """
        given = parse(RefundCorrectionIn, request.data)
        warnings = set_refund_account(payout_id, given, given.version, sender_of(request))
        (line,) = _lines([StoredPayout.objects.get(id=payout_id)])
        return RefundRedirected(payout=line, warnings=warnings)


class ApprovalIn(Input):
    payout: Id
    version: Id
    tax: MoneyOrZero | None = Field(
        None, description="What the insurer withholds. By default, that of its last approval."
    )
    without_account: Flag = Field(False, description="Approves it though the payee has none.")
    pay_again: Flag = Field(
        False, description="Approves it after a mistyped settlement, or to an account that failed."
    )
    accept: list[Id] = Field(
        default_factory=list, max_length=20, description="The codes of the doubts that it accepts."
    )

    def as_request(self) -> ApprovalRequest:
        ticked = [name for name in (WITHOUT_ACCOUNT, PAY_AGAIN) if getattr(self, name)]
        return ApprovalRequest(self.payout, self.version, self.tax, {*self.accept, *ticked})


class ApprovalsIn(
    RootModel[ApprovalIn | Annotated[list[ApprovalIn], Field(max_length=MOST_APPROVALS)]]
):
    pass


class ApprovalResult(Answer):
    payout: str | None
    status: Literal["approved", "invalid"]
    errors: list[FieldError] = Field(default_factory=list)


class ApprovalResults(Answer):
    results: list[ApprovalResult]


class Approved(RootModel[ApprovalResult | ApprovalResults]):
    pass


class Approvals(APIView):
    @route("approve_payouts", {200: Approved}, body=ApprovalsIn, refusals=(403, 404, 409))
    def post(self, request: Request) -> object:
        """Approve one payout, or an array that is answered row by row. A repeat changes nothing."""
        rows: Any = request.data
        approver(sender_of(request))
        if not isinstance(rows, list):
            return self._approve(rows)
        if len(rows) > MOST_APPROVALS:
            raise TooLarge(f"One request may hold at most {MOST_APPROVALS} approvals.")
        return ApprovalResults(results=list(map(self._try, rows)))

    def _approve(self, row: object) -> ApprovalResult:
        approval = parse(ApprovalIn, row).as_request()
        approve([approval], sender_of(self.request))
        return ApprovalResult(payout=approval.payout, status="approved")

    def _try(self, row: object) -> ApprovalResult:
        try:
            return self._approve(row)
        except Refusal as refused:
            return ApprovalResult(
                payout=echoed_field(row, "payout"), status="invalid", errors=errors_of(refused)[:3]
            )
