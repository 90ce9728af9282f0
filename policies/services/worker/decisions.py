"""Working out claimed contracts, and writing the difference, in the caller's transaction."""

from collections.abc import Sequence
from datetime import date

from policies.models.db import sql
from policies.services.clock_settings import record_the_clock
from policies.services.worker import (
    alerts,
    approvals,
    change_notices,
    deaths,
    holds,
    insured_corrections,
    ledger,
    outcomes,
    payouts,
    records,
    states,
    value_history,
)
from policies.services.worker.batch import Batch, PreviousState
from policies.services.worker.money_in import (
    lumps,
    moved_payments,
    payments,
    second_contracts,
    waiting_money,
)
from policies.services.worker.routes import work_out


def decide(claimed: Sequence[PreviousState], day: date) -> None:
    """Bring the contracts up to that day, unless they are past it."""
    record_the_clock()
    batch = Batch(work_out(claimed, day), day, sql.stamp())
    outcomes.write_outcomes(batch)
    payouts.record_repayments(batch)
    payments.fix_debtors(batch)
    holds.place_and_release(batch)
    payouts.write_payouts(batch)
    ledger.book(batch)
    states.write_states(batch)
    value_history.write_pages(batch)
    change_notices.notify_of_changes(batch)
    deaths.record_deaths(batch)
    insured_corrections.follow_corrections(batch)
    records.note_given_details(batch)
    moved_payments.pass_on_reversals(batch)
    moved_payments.pass_on_sources(batch)
    moved_payments.release_reports(batch)
    waiting_money.pass_on_waiting_money(batch)
    lumps.note_changes(batch)
    second_contracts.note_events(batch)
    approvals.note_debts_and_returns(batch)
    alerts.alert_of_lost_instalments(batch)
    alerts.clear_mended_alerts(batch)
    batch.publish_notices()
    outcomes.count_and_log(batch)
