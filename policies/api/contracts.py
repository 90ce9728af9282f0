"""Quoting, issuing and reading contracts."""

import datetime as dt
from typing import Annotated, Any

from django.http import StreamingHttpResponse
from drf_spectacular.utils import OpenApiParameter
from pydantic import Field, PlainValidator, WithJsonSchema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from policies.api.events import OneEvent
from policies.api.keys import sender_of
from policies.api.paging import ById, CursorPage, page
from policies.api.waiting import PREFER, Acknowledgement, acknowledgement, status_of
from policies.inputs.events import IssueIn, parse_event
from policies.inputs.terms import ContractIn, QuoteIn
from policies.lifecycle.sources import Source
from policies.lifecycle.statuses import Status
from policies.models import Contract
from policies.queries.contracts import explanations, options, previews, quotes, schedules
from policies.queries.contracts.details import WholeContract, contract_state
from policies.queries.moments import today_at
from policies.queries.people.named_dead import doubts_about_the_dead
from policies.queries.search import ContractFinder, with_status
from policies.queries.state import book_values, states
from policies.services.inbox.intake import Intake
from policies.services.inbox.issues import issue_contract
from pricing.common.answers import Answer, MoneyOut
from pricing.common.api.routes import CSV, csv_answer, route
from pricing.common.clock import today
from pricing.common.commands import read_moment
from pricing.common.files.writing import csv_lines
from pricing.common.inputs import Day, Input, Text, parse
from pricing.common.privacy import Personal, PersonalDataAccess
from pricing.refusals import refusal
from pricing.wording import say

IDEMPOTENCY_KEY = OpenApiParameter(
    "Idempotency-Key",
    str,
    "header",
    description="Without `number`, makes a repeat the same contract.",
)


class KnownAt(Input):
    known_at: (
        Annotated[
            dt.datetime,
            PlainValidator(read_moment),
            WithJsonSchema({"type": "string", "format": "date-time"}),
        ]
        | None
    ) = Field(None, description="Counts only what was known by then, and takes its day for today.")


class AsOf(KnownAt):
    as_of: Day | None = Field(None, description="By default, today.")


class OnDate(Input):
    date: Day | None = Field(None, description="By default, today.")


class OnDateAsKnown(OnDate, KnownAt):
    pass


class ContractFilter(ById):
    status: Status | None = None
    search: Text = Field(
        "", description="A number or a payment's id and, with personal data, a name or a phone."
    )


class Issued(Answer):
    number: str
    event: Acknowledgement


class ContractLine(Answer):
    number: str
    printed_number: str
    product: str
    currency: str
    start_date: dt.date
    insured: Personal[str]
    holder: Personal[str]
    status: Status
    as_of: dt.date | None = Field(description="When a worker last brought it up to date.")
    instalment: MoneyOut
    instalments_paid: int
    next_due_date: dt.date | None
    arrears: MoneyOut
    credit: MoneyOut
    reserve: MoneyOut
    surrender_value: MoneyOut


def _line(contract: Contract) -> ContractLine:
    values: dict[str, Any] = vars(contract.state) | vars(contract)
    values |= {"insured": contract.insured.name, "holder": contract.holder.name}
    return ContractLine.model_validate(values | {"status": contract.state.status or Status.PENDING})


class Quotes(APIView):
    @route("quote", {200: quotes.Quote}, body=QuoteIn)
    def post(self, request: Request) -> object:
        """The premiums and guaranteed values of these terms. Stores nothing."""
        given = parse(QuoteIn, request.data)
        quoted = quotes.quote(given)
        if sender_of(request).data_access >= PersonalDataAccess.RECORDS:
            quoted.warnings.extend(doubts_about_the_dead(given.named()))
        return quoted


class ContractList(APIView):
    @route("list_contracts", {200: CursorPage[ContractLine]}, query=ContractFilter)
    def get(self, asked: ContractFilter) -> Response:
        """Contracts by number, with their stored state."""
        contracts = Contract.objects.select_related("state", "insured", "holder")
        contracts = with_status(contracts, asked.status)
        if asked.search.strip():
            by_people = sender_of(self.request).data_access >= PersonalDataAccess.CONTACTS
            finder = ContractFinder(asked.search, by_people=by_people)
            contracts = finder.following(contracts, asked.cursor, asked.limit + 1)
        return page(self.request, contracts, asked, lambda rows: list(map(_line, rows)))

    @route(
        "issue_contract",
        {202: Issued, 200: Issued},
        body=ContractIn,
        headers=[PREFER, IDEMPOTENCY_KEY],
        refusals=(403, 409),
    )
    def post(self, request: Request) -> Response:
        """Issue a contract. The same number again gets 200, or 409 on other terms."""
        key = request.headers.get("Idempotency-Key", "")
        receipt = issue_contract(request.data, sender_of(request), key)
        issued = Issued(number=receipt.contract, event=acknowledgement(request, receipt))
        return Response(issued, status_of(receipt))


class ContractDetail(APIView):
    @route("get_contract", {200: WholeContract}, query=AsOf, refusals=(404,))
    def get(self, asked: AsOf, number: str) -> object:
        """A contract's state, terms and people at the end of a day.

        A future day assumes no more events.
        """
        return contract_state(number, asked.as_of, asked.known_at)


class SurrenderValueDetail(APIView):
    @route(
        "get_surrender_value", {200: states.SurrenderValue}, query=OnDateAsKnown, refusals=(404,)
    )
    def get(self, asked: OnDateAsKnown, number: str) -> object:
        """What a surrender on that day pays. A future day assumes that all is paid on time."""
        return states.surrender_value(number, asked.date, asked.known_at)


class SurrenderValueExport(APIView):
    @route("list_surrender_values", CSV, query=OnDateAsKnown)
    def get(self, asked: OnDateAsKnown) -> StreamingHttpResponse:
        """The whole book on one day, as streamed CSV."""
        day = asked.date or today_at(asked.known_at)
        rows = book_values.surrender_values(day, asked.known_at)
        return csv_answer(f"surrender-values-{day}", csv_lines(book_values.SURRENDER_COLUMNS, rows))


class ScheduleDetail(APIView):
    @route("get_schedule", {200: schedules.ContractSchedule}, query=Input, refusals=(404,))
    def get(self, _: Input, number: str) -> object:
        """The guaranteed values at each instalment date."""
        return schedules.contract_schedule(number)


class OptionsDetail(APIView):
    @route("get_options", {200: options.Options}, query=OnDate, refusals=(404,))
    def get(self, asked: OnDate, number: str) -> object:
        """The ways to stop, side by side."""
        return options.options(number, asked.date)


class Explain(APIView):
    @route("explain", {200: explanations.Explanation}, query=OnDate, refusals=(404,))
    def get(self, asked: OnDate, number: str) -> object:
        """Each figure of that day, with its formula and its inputs."""
        return explanations.explain(number, asked.date)


class PreviewEvent(APIView):
    @route("preview", {200: previews.Preview}, body=OneEvent, refusals=(404,))
    def post(self, request: Request, number: str) -> object:
        """What an event would do. `id`, `contract` and `effective_date` may be left out."""
        data: Any = request.data
        defaults = {"id": "preview", "contract": number, "effective_date": today()}
        given = parse_event(defaults | data if isinstance(data, dict) else data)
        if given.contract != number:
            raise refusal("contract", say("Must be the contract in the address."))
        if isinstance(given, IssueIn):
            raise refusal("type", say("The contract is already issued."))
        entry = Intake().entry(given)
        on_record = sender_of(request).data_access >= PersonalDataAccess.RECORDS
        return previews.preview(
            number, entry.event, list(entry.named), on_record=on_record, source=Source.BILLING
        )
