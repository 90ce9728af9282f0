"""The register of claims."""

from collections.abc import Iterator
from datetime import date

from policies.queries.finance.claim_records import ClaimStatus, KindOfClaim
from policies.queries.finance.claims import RegisteredClaim, claims_of_period
from policies.reports import columns
from policies.reports.catalogue import Bars, Report, register
from policies.reports.columns import Column, words_of
from policies.reports.parameters import SINCE, UNTIL, require_period
from pricing.common.clock import today
from pricing.common.files.writing import Row
from pricing.labels import label_of
from pricing.money import to_decimal
from pricing.wording import Message, say


def _rows(since: date, until: date) -> Iterator[Row]:
    require_period(since, until)
    return map(_row, claims_of_period(since, until))


def _row(claim: RegisteredClaim) -> Row:
    record = claim.record
    return (
        claim.contract,
        claim.product,
        record.kind.value,
        record.occurred_on,
        record.notified_on,
        record.decided_on or "",
        record.status.value,
        to_decimal(record.claimed),
        to_decimal(record.paid),
        ((record.decided_on or today()) - record.notified_on).days,
        claim.currency,
        record.cover,
    )


def _remarks(*_: date) -> Iterator[Message]:
    yield say(
        "These claims happened in the period, or were open in it. Each is shown as it stands today."
    )


register(
    Report(
        name="claims",
        title=say("Register of claims"),
        parameters=[SINCE, UNTIL],
        columns=[
            columns.CONTRACT,
            columns.PRODUCT,
            Column("kind", say("Kind"), words_of(KindOfClaim)),
            Column("occurred", say("It happened on")),
            Column("notified", say("Notified on")),
            Column("decided", say("Decided on")),
            Column("status", say("Status"), words_of(ClaimStatus)),
            Column("claimed", say("Claimed")),
            Column("paid", say("Paid out")),
            Column("days_open", say("Days open")),
            columns.CURRENCY,
            Column("cover", say("Cover"), label_of),
        ],
        rows=_rows,
        remarks=_remarks,
        chart=Bars(by="kind", of="claimed"),
        rank=85,
    )
)
