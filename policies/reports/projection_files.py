"""A projection's file, on one basis or more."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import IO

from policies.reports.projections import FLOW_COLUMNS, VALUE_COLUMNS, flows, present_values
from pricing.common.files.writing import OutputSheet, write_report, write_workbook
from pricing.wording import Message, fraction, say
from reserves.actuarial.flows import Scenario
from reserves.actuarial.projection import By, Projection


def basis_in_words(scenario: Scenario) -> Message:
    interest = scenario.interest
    return say(
        "Lapses a year: {lapse}. Mortality: {mortality} of the tables. Discount rate: {interest}.",
        lapse=fraction(scenario.lapse),
        mortality=fraction(scenario.mortality),
        interest=say("each contract's own") if interest is None else fraction(interest),
    )


def write_projection(
    out: IO[bytes], suffix: str, projections: Sequence[Projection], by: By, known_at: datetime
) -> None:
    """Write the projections as a workbook or as CSV.

    CSV holds one table, so with several bases a last column says which a row belongs to.
    """
    if suffix.lower() == ".xlsx":
        write_workbook(out, _sheets(projections, by, known_at), known_at)
    elif len(projections) == 1:
        write_report(out, suffix, FLOW_COLUMNS, flows(projections[0], by))
    else:
        rows = ((*row, n) for n, each in enumerate(projections, 1) for row in flows(each, by))
        write_report(out, suffix, (*FLOW_COLUMNS, "basis"), rows)


def _sheets(projections: Sequence[Projection], by: By, known_at: datetime) -> Iterator[OutputSheet]:
    for number, projection in enumerate(projections, 1):
        which = f", basis {number}" if len(projections) > 1 else ""
        notes = (
            ("date", projection.day.isoformat()),
            ("known_at", known_at.astimezone(UTC).isoformat()),
            ("basis", f"Assumed method. {basis_in_words(projection.scenario)}"),
        )
        yield OutputSheet(f"flows{which}", FLOW_COLUMNS, flows(projection, by), notes)
        yield OutputSheet(
            f"present values{which}", VALUE_COLUMNS, present_values(projection), notes
        )
