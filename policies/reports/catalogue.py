"""The reports, each as headings and rows. Commands and the admin write them to files."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from policies.models.db import sql
from policies.queries.payments.dues import contracts_due, dues_of
from policies.queries.state.book_values import SURRENDER_COLUMNS, surrender_values
from policies.reports import (
    cash,
    counts,
    journal,
    payouts,
    projections,
    reconciliation,
    reserve_change,
    studies,
    tax,
)
from policies.reports.parameters import (
    DAY,
    EARLIER_RUN,
    MONTH,
    RUN,
    STATUS,
    YEAR,
    Parameter,
    ReportPeriod,
    read_known_at,
)
from pricing.common.chunks import in_chunks
from pricing.common.files.writing import Row
from pricing.money import to_decimal
from pricing.refusals import refusal
from pricing.wording import Message, listed, say
from reserves import queries as valuations
from reserves.actuarial.statements import COLUMNS, TOTAL_COLUMNS
from reserves.models import Valuation


class Bars(NamedTuple):
    """A report's chart: a column's totals by another, for each currency."""

    by: str
    of: str


class Report(NamedTuple):
    title: Message
    parameters: Sequence[Parameter]
    headings: Sequence[str]
    #: Takes the parameters' values, in their order.
    rows: Callable[..., Iterable[Row]]
    #: Takes the same, and says how its count differs from that of a list.
    remarks: Callable[..., Iterable[Message]] = lambda *_: ()
    chart: Bars | None = None
    #: It reads the ledger as it stood at a moment, which follows the parameters' values.
    takes_known_at: bool = False

    def read(self, given: Mapping[str, object]) -> list[object]:
        values = [parameter.value_of(given.get(parameter.name)) for parameter in self.parameters]
        days = [run.date for run in values if isinstance(run, Valuation)]
        if days != sorted(days):
            raise refusal(
                "earlier_run", say("The first run must not be of a later date than the second.")
            )
        if self.takes_known_at:
            values.append(sql.final_moment(read_known_at(given.get("known_at"))))
        return values

    def period(self, values: Sequence[object]) -> ReportPeriod:
        periods = [each.period(value) for each, value in zip(self.parameters, values, strict=False)]
        return ReportPeriod(listed(p.words for p in periods), "-".join(p.code for p in periods))


def _totals(run: Valuation) -> Iterator[Row]:
    for product, currency, count, *cents, in_force, not_started in valuations.totals_with_counts(
        run
    ):
        yield product, currency, count, *map(to_decimal, cents), in_force, not_started


def _dues(until: date) -> Iterator[Row]:
    for contracts in in_chunks(contracts_due(until)):
        for due in dues_of(contracts, until):
            who = (due.holder.name, due.holder.phone, due.holder.bank_details)
            yield (
                due.contract,
                due.status,
                due.due_date,
                due.grace_ends,
                to_decimal(due.amount),
                due.currency,
                *who,
            )


REPORTS = {
    "surrender-values": Report(
        say("Surrender values of the whole book"),
        [DAY],
        SURRENDER_COLUMNS,
        surrender_values,
        counts.of_contracts,
        Bars("product", "amount"),
    ),
    "journal": Report(
        say("Journal of a month"),
        [MONTH],
        journal.JOURNAL_COLUMNS,
        journal.journal,
        chart=Bars("debit_account", "amount"),
    ),
    "trial-balance": Report(
        say("Trial balance of a month"),
        [MONTH],
        journal.BALANCE_COLUMNS,
        journal.trial_balance,
        chart=Bars("account", "closing"),
        takes_known_at=True,
    ),
    "cash": Report(
        say("Cash of a month"),
        [MONTH],
        cash.COLUMNS,
        cash.by_day,
        chart=Bars("booking_date", "net"),
        takes_known_at=True,
    ),
    "tax": Report(
        say("Tax withheld in a year"),
        [YEAR],
        tax.COLUMNS,
        tax.by_person,
        chart=Bars("payee", "tax_withheld"),
        takes_known_at=True,
    ),
    "reconciliation": Report(
        say("A valuation beside the ledger"),
        [RUN],
        reconciliation.COLUMNS,
        reconciliation.rows,
        chart=Bars("account", "ledger"),
    ),
    "dues": Report(
        say("Dues to collect"),
        [DAY],
        (
            "contract",
            "status",
            "due_date",
            "grace_ends",
            "amount",
            "currency",
            "holder",
            "phone",
            "bank_details",
        ),
        _dues,
        chart=Bars("status", "amount"),
    ),
    "payouts": Report(
        say("Payouts to pay"),
        [STATUS],
        payouts.COLUMNS,
        payouts.rows,
        counts.of_payouts,
        Bars("kind", "amount"),
    ),
    "model-points": Report(
        say("Model points of the book in force"),
        [DAY],
        projections.MODEL_POINT_COLUMNS,
        projections.model_points,
        chart=Bars("product", "instalment"),
    ),
    "persistency": Report(
        say("Persistency in the 13th and the 25th month"),
        [studies.PAST_DAY],
        studies.PERSISTENCY_COLUMNS,
        studies.persistency_rows,
        studies.of_persistency,
        chart=Bars("quarter", "premium_paying_13"),
    ),
    "experience": Report(
        say("Actual and expected deaths and lapses"),
        [studies.SINCE, studies.UNTIL, studies.LAPSE],
        studies.EXPERIENCE_COLUMNS,
        studies.experience_rows,
        studies.of_experience,
        chart=Bars("age_band", "exposure"),
    ),
    "valuation": Report(
        say("A valuation, contract by contract"),
        [RUN],
        COLUMNS,
        valuations.rows,
        counts.of_valuation,
        Bars("status", "valuation_reserve"),
    ),
    "totals": Report(
        say("A valuation's totals"),
        [RUN],
        TOTAL_COLUMNS,
        _totals,
        counts.of_totals,
        Bars("product", "valuation_reserve"),
    ),
    "movement": Report(
        say("Movement between two valuations"),
        [EARLIER_RUN, RUN],
        reserve_change.LINE_COLUMNS,
        reserve_change.movement,
        counts.of_movement,
        Bars("line", "valuation_reserve"),
    ),
    "roll-forward": Report(
        say("Roll-forward of the reserve"),
        [EARLIER_RUN, RUN],
        reserve_change.LINE_COLUMNS,
        reserve_change.roll_forward,
        counts.of_movement,
        chart=Bars("line", "valuation_reserve"),
    ),
    "reserve-entry": Report(
        say("The reserve's entries for the general ledger"),
        [EARLIER_RUN, RUN],
        reserve_change.ENTRY_COLUMNS,
        reserve_change.reserve_entry,
        counts.of_failures,
        chart=Bars("product", "reserve_change"),
    ),
}
