"""An existing book: each contract's terms, and where it stood in the old system."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta
from pathlib import Path

from django.utils import timezone

from policies.imports.book_columns import cell_readers, layout
from policies.imports.book_people import with_book_numbering, without_lone_details
from policies.imports.findings import Finding, GoodRow, LeftOut, bad_rows
from policies.imports.old_figures import OldFigures, differences_from, first_unpaid, objections_to
from policies.imports.statuses import left_out_of_the_book
from policies.inputs.terms import ContractIn
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.schedule import Schedule
from policies.models import Contract
from policies.services.inbox.intake import Intake
from pricing.actuarial.dates import add_months
from pricing.common.files.cells import text_in
from pricing.common.files.records import ReadOptions, Record, records_of
from pricing.common.files.sheets import Cell
from pricing.common.inputs import nested, parse
from pricing.money import to_decimal
from pricing.queries import published_basis
from pricing.refusals import Refusal, refusal
from pricing.wording import say

HEADINGS = ("number", "product", "start_date", "paid_to", "instalment", "currency")
#: Years of two digits up to this far ahead are in this century.
_AHEAD = timedelta(days=2 * 365)


def read_book(path: Path, options: ReadOptions) -> Iterator[Finding]:
    intake, zone = Intake(), timezone.get_default_timezone()
    with records_of(path, layout(), options, intake.today + _AHEAD, zone) as records:
        yield from records.encoding.remarks
        meanings = cell_readers(records)
        for record in records:
            if record.is_remark or record.is_total:
                yield LeftOut(record.row.number, say("it is not a contract"))
                continue
            try:
                yield from _contract(record, meanings, intake)
            except Refusal as refused:
                explained = records.encoding.explained(refused, record.cells)
                yield from bad_rows(record.row.number, explained)
        yield from records.remarks


def _contract(
    record: Record,
    meanings: dict[str, Callable[[Cell], object]],
    intake: Intake,
) -> list[Finding]:
    record.check_width()
    if why := left_out_of_the_book(record):
        return [LeftOut(record.row.number, why, (text_in(record.cells.get("number", "")),))]
    for field in record.table.layout.required:
        record.require(field, text_in)
    values = {field: record.read(field, meaning) for field, meaning in meanings.items()}
    values = without_lone_details(values)
    # In these columns an old system writes a zero for none.
    terms = nested(
        {
            f: v
            for f, v in values.items()
            if v or not f.startswith(("covers.", "opening.paid_up_sum"))
        }
    )
    opening = terms.pop("opening", {})
    if not values.get("opening.loan"):
        opening.pop("loan", None)
        if not values.get("opening.loan_rate"):
            opening.pop("loan_rate", None)
    # A row with no opening is a new sale.
    if any(opening.values()):
        terms["opening"] = opening
    terms["currency"] = record.currency() or "RUB"
    old = parse(OldFigures, terms.pop("old", {}))
    try:
        given = parse(ContractIn, terms)
    except Refusal as refused:
        raise with_book_numbering(refused, values) from None
    number = given.number or ""
    entry = intake.issue(given, derived_id("issue", number), number, intake.today)
    issue = entry.event
    assert isinstance(issue, Issue)
    basis = published_basis(issue.assumption_set, issue.assumption_version)
    schedule, paid_to = Schedule(issue.terms, basis, issue.opening), None
    if issue.opening:
        _require_paid_within_term(number, schedule, paid_to := issue.opening.paid_to)
    instalment = to_decimal(schedule.instalment(first_unpaid(schedule)))
    shown = (number, given.product, given.start_date, paid_to, instalment, given.currency)
    differences = list(differences_from(old, number, issue, schedule))
    objections = list(objections_to(differences, old, entry, intake.sets))
    return [GoodRow(record.row.number, entry, shown, objections=objections), *differences]


def _require_paid_within_term(number: str, schedule: Schedule, paid_to: date) -> None:
    """Refuse a new contract that is paid beyond the end of its term.

    The API reads such a day as paid in full. In a book it means a wrong year or a wrong term.
    """
    # A pension that starts at once has no term, but its premium still pays for a period.
    last = schedule.instalment_count - 1
    covered = add_months(schedule.due_date(last), 12 // schedule.frequency(last))
    end = max(schedule.maturity, covered)
    if paid_to > end and not Contract.objects.filter(number=number).exists():
        message = say("The term ends on {day}, so it cannot be paid beyond that.", day=end)
        raise refusal("opening.paid_to", message, "out_of_range")
