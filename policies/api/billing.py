"""What billing reads: dues, notices and the ledger."""

import datetime as dt
from typing import Any

from pydantic import Field
from rest_framework.response import Response
from rest_framework.views import APIView

from policies.api.keys import sender_of
from policies.api.paging import (
    ByEffectiveDate,
    ById,
    ByPosition,
    CursorPage,
    Paged,
    Position,
    page,
    within,
)
from policies.lifecycle.accounts import Account, Movement
from policies.models import LedgerEntry, Notice, StoredState
from policies.queries.notices import NoticeLine, notice_json
from policies.queries.payments.dues import Due, contracts_due, dues_of
from policies.queries.state.histories import no_such_contract
from pricing.common.answers import Answer, MoneyOut
from pricing.common.api.routes import route
from pricing.common.clock import today
from pricing.common.inputs import Day
from pricing.common.privacy import PersonalDataAccess


class DueFilter(ById):
    until: Day | None = Field(None, description="By default, today.")


class Dues(APIView):
    @route("list_dues", {200: CursorPage[Due]}, query=DueFilter)
    def get(self, asked: DueFilter) -> Response:
        """What to collect by that day. A page may be short, so follow `next` until it is null."""
        until = asked.until or today()
        return page(self.request, contracts_due(until), asked, lambda rows: dues_of(rows, until))


class NoticeFilter(Paged):
    after: Position = Field(0, description="The id of the last notice that you have handled.")


class NoticeLinePage(CursorPage[Any]):
    results: list[NoticeLine]


class Notices(APIView):
    @route("list_notices", {200: NoticeLinePage}, query=NoticeFilter)
    def get(self, asked: NoticeFilter) -> Response:
        """The feed of notices. Ids have no gaps, and none appears before a smaller one."""
        personal_data = sender_of(self.request).data_access >= PersonalDataAccess.CONTACTS
        return page(
            self.request,
            Notice.objects.all(),
            ByPosition(cursor=asked.after, limit=asked.limit),
            lambda rows: [notice_json(row, personal_data=personal_data) for row in rows],
            cursor="after",
        )


class EntryFilter(ByEffectiveDate):
    booking_from: Day | None = Field(None, description="The first `booking_date` to give.")
    booking_to: Day | None = Field(None, description="The last `booking_date` to give.")


class EntryLine(Answer):
    id: int
    effective_date: dt.date
    booking_date: dt.date
    movement: Movement
    cause: str
    debit: Account
    credit: Account
    amount: MoneyOut
    currency: str
    reversal: bool


class Ledger(APIView):
    @route("list_ledger_entries", {200: CursorPage[EntryLine]}, query=EntryFilter, refusals=(404,))
    def get(self, asked: EntryFilter, number: str) -> Response:
        """The contract's entries, in the order of their booking."""
        if not StoredState.objects.filter(number=number).exists():
            raise no_such_contract(number)
        entries = LedgerEntry.objects.filter(
            within(asked, "effective", "effective_date"),
            within(asked, "booking", "booking_date"),
            contract=number,
        )
        return page(
            self.request, entries, asked, lambda rows: list(map(EntryLine.model_validate, rows))
        )
