"""How each worklist is shown."""

from collections.abc import Callable, Mapping, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.utils.http import urlencode

from policies.admin.links import (
    contract_link,
    died_badge,
    enter_death_button,
    event_url,
    office,
    payout_link,
    person_link,
    status_badge,
)
from policies.admin.parts import unused
from policies.admin.parts.payouts import next_step_button, payee_of
from policies.admin.parts.timeline import particulars, sender
from policies.admin.payments.suggestions import with_suggestions
from policies.lifecycle.joining.matching import is_stand_in
from policies.lifecycle.rules.money_out import HolderChanged
from policies.lifecycle.statuses import Status
from policies.models import Alert, InboxEvent, Party, Person, StoredPayout, StoredState
from policies.queries import worklists
from policies.queries.alerts import Cause, Subject, causes_of
from policies.queries.counting import count_to
from policies.queries.payouts.owed import first_owed
from policies.queries.payouts.payees import debts_of
from policies.queries.people.deaths import died_on
from policies.services.worker.loop import why_parked
from pricing.common.admin.html import button, joined, link, quiet
from pricing.common.clock import today
from pricing.money import to_text
from pricing.wording import Amount, Message, money, say


class Worklist(NamedTuple):
    title: Message
    rows: Callable[[], QuerySet[Any]]
    headings: Sequence[object]
    cells: Callable[[Any, User], Sequence[object]]
    #: Adds to a page of rows what is best looked up for all of them at once.
    with_details: Callable[[list[Any], User], Sequence[Any]] = lambda rows, _: rows
    #: Counts up to a limit, for a list that has a quicker way than counting its rows.
    counter: Callable[[int], int] | None = None

    def count_to(self, most: int) -> int:
        return self.counter(most) if self.counter else count_to(most, self.rows())


def button_if_allowed(user: User, permission: str, url: str, label: Message) -> object:
    return button(url, label) if user.has_perm(permission) else ""


def _subject_link(subject: Subject) -> object:
    if isinstance(subject, Person):
        return person_link(subject)
    if isinstance(subject, StoredPayout):
        return joined(payout_link(subject), quiet(subject.date))
    return joined(link(event_url(subject), subject.event.label), quiet(subject.effective_date))


def _alert_cells(cause: Cause, user: User) -> tuple[object, ...]:
    alert = cause.alert
    return (
        contract_link(alert.contract),
        Message.from_json(alert.message),
        joined(*map(_subject_link, cause.subjects()), by="<br>"),
        alert.raised_at,
        button_if_allowed(user, "policies.change_alert", office("clear", alert.pk), say("Seen to")),
    )


def _list_of_alerts(title: Message, kind: Alert.Kind) -> Worklist:
    return Worklist(
        title,
        lambda: worklists.alerts(kind),
        (say("Contract"), say("What"), say("Concerns"), say("When"), ""),
        _alert_cells,
        lambda alerts, _: causes_of(alerts),
    )


class _ContractRow(NamedTuple):
    state: StoredState
    holder_died: bool
    #: The id of the insured or the spouse whose death may be waiting to be entered.
    death_of: int | None


def _with_deaths(states: list[StoredState], _: User) -> list[_ContractRow]:
    notified = [state.number for state in states if state.notified_on]
    parties = Party.objects.filter(contract__among=notified, role=Party.Role.SPOUSE)
    spouses = dict(parties.values_list("contract", "person"))
    dead = died_on({*spouses.values(), *(state.contract.holder_id for state in states)})
    dead_spouses = {number: person for number, person in spouses.items() if person in dead}
    return [
        _ContractRow(
            state,
            state.contract.holder_id in dead,
            state.contract.insured_id if state.paused else dead_spouses.get(state.number),
        )
        for state in states
    ]


def _list_of_contracts(
    title: Message,
    rows: Callable[[], QuerySet[Any]],
    *extra_columns: tuple[Message, Callable[[Any], object]],
    event_button: Callable[[_ContractRow], object] | None = None,
) -> Worklist:
    """Return a list of contracts. Those who may enter events see the button in its last column."""

    def cells(row: _ContractRow, user: User) -> list[object]:
        holder = row.state.contract.holder
        shown = [
            contract_link(row.state.number),
            joined(person_link(holder), row.holder_died and died_badge()),
            holder.phone,
            *(value(row.state) for _, value in extra_columns),
        ]
        if event_button:
            shown.append(event_button(row) if user.has_perm("policies.add_inboxevent") else "")
        return shown

    headings: list[object] = [say("Contract"), say("Holder"), say("Phone")]
    headings += [heading for heading, _ in extra_columns]
    if event_button:
        headings.append("")
    return Worklist(title, rows, headings, cells, _with_deaths)


def _list_of_payouts(title: Message, *, to_heirs: bool) -> Worklist:
    return Worklist(
        title,
        worklists.heirs_to_name if to_heirs else worklists.payouts_to_approve,
        (say("Contract"), say("Kind"), say("Date"), say("Payee"), say("Amount"), ""),
        lambda payout, user: (
            contract_link(payout.contract),
            payout_link(payout),
            payout.date,
            payee_of(payout),
            money(payout.cash, payout.currency),
            next_step_button(payout, user),
        ),
        counter=lambda most: len(first_owed(most, to_heirs=to_heirs)),
    )


def _debt_cells(state: StoredState, user: User) -> tuple[object, ...]:
    """Return a contract's debts, each with a button to write it off or to repay it from credit."""
    number, issued = state.number, bool(state.status)
    lines = []
    for debt in debts_of(state):

        def enter(kind: str, cents: int, debtor: str = debt.key) -> str:
            given = urlencode({"debtor": debtor, "amount": to_text(cents)})
            return f"{office('action', number, kind)}?{given}"

        repay = state.credit > 0 and button_if_allowed(
            user,
            "policies.add_inboxevent",
            enter("debt_repaid", min(debt.cents, state.credit)),
            say("Repay from credit"),
        )
        address = enter("debt_written_off", debt.cents) if issued else office("write_off", number)
        write_off = button_if_allowed(user, "policies.void_event", address, say("Write off"))
        lines.append(joined(debt.words, repay, write_off))
    credit = Amount(state.credit) if state.credit > 0 else None
    return contract_link(number), joined(*lines, by="<br>"), credit


def _unmatched_cells(row: tuple[InboxEvent, object], user: User) -> tuple[object, ...]:
    event, suggested = row
    what = joined(link(event_url(event), event.event.label), particulars(event.event), by=": ")
    typed = not is_stand_in(event.contract) and contract_link(event.contract)
    assign = button_if_allowed(
        user, "policies.move_payment", office("move", event.pk), say("Assign")
    )
    return (
        joined(what, quiet(joined(event.effective_date, sender(event), by=" · ")), by="<br>"),
        joined(typed, event.remittance, by="<br>"),  # type: ignore[attr-defined]
        event.why,
        suggested,
        assign if event.amount else "",
    )


WORKLISTS: Mapping[str, Worklist] = {
    "claims": _list_of_contracts(
        say("Claims notified"),
        worklists.open_claims,
        (say("Notified on"), lambda s: s.notified_on),
        (say("Status"), lambda s: status_badge(Status(s.status))),
        event_button=lambda row: enter_death_button(row.death_of) if row.death_of else "",
    ),
    "heirs": _list_of_payouts(say("Heirs to name"), to_heirs=True),
    "holders": _list_of_contracts(
        say("Holders who have died"),
        worklists.without_a_holder,
        (say("Status"), lambda s: status_badge(Status(s.status))),
        event_button=lambda row: button(
            office("action", row.state.number, HolderChanged.type), HolderChanged.title
        ),
    ),
    "payouts": _list_of_payouts(say("Payouts to approve"), to_heirs=False),
    "checks": _list_of_alerts(say("Payouts to check"), Alert.Kind.PAYOUT),
    "holds": Worklist(
        say("On hold"),
        worklists.holds,
        (say("Contract"), say("When"), ""),
        lambda hold, _: (
            contract_link(hold.contract),
            hold.placed_at,
            button(office("hold", hold.pk), say("See both results")),
        ),
    ),
    "unmatched": Worklist(
        say("Unmatched money"),
        worklists.unmatched,
        (say("Payment"), say("Sent for"), say("Reason"), say("Suggested"), ""),
        _unmatched_cells,
        with_suggestions,
    ),
    "unused": Worklist(
        say("Money that buys no cover"),
        worklists.unused_money,
        unused.HEADINGS,
        unused.cells,
        unused.with_costs,
    ),
    "grace": _list_of_contracts(
        say("In grace: to call"),
        worklists.in_grace,
        (say("To pay"), lambda s: money(s.arrears - s.credit, s.contract.currency)),
        (say("Last day"), lambda s: s.grace_ends),
    ),
    "loans": _list_of_contracts(
        say("Loans called"),
        worklists.called_loans,
        (say("To pay"), lambda s: money(s.call_to_pay, s.contract.currency)),
        (say("Last day"), lambda s: s.call_pay_by),
        (say("Loan"), lambda s: Amount(s.loan)),
        (say("Guaranteed surrender value"), lambda s: Amount(s.surrender_value)),
        (say("Letter"), lambda s: link(office("loan_call", s.number), say("Print"))),
    ),
    "failed": Worklist(
        say("Failed events"),
        worklists.parked,
        (say("Contract"), say("Reason"), ""),
        lambda state, user: (
            contract_link(state.number),
            why_parked(state.fault),
            button_if_allowed(
                user, "policies.retry_event", office("retry", state.number), say("Retry")
            ),
        ),
    ),
    "changed": _list_of_alerts(say("Changed outcomes"), Alert.Kind.CHANGED_OUTCOME),
    "doubles": _list_of_alerts(say("Likely doubles"), Alert.Kind.LIKELY_DOUBLE),
    "people": _list_of_alerts(say("People to check"), Alert.Kind.PERSON),
    "maturities": _list_of_contracts(
        say("Maturities in the next 60 days"),
        lambda: worklists.maturing_by(today() + timedelta(days=60)),
        (say("Maturity date"), lambda s: s.matures_on),
        (say("Status"), lambda s: status_badge(Status(s.status))),
    ),
    "debts": Worklist(
        say("Debts"), worklists.in_debt, (say("Contract"), say("Debt"), say("Credit")), _debt_cells
    ),
    "credit": _list_of_contracts(
        say("Credit to refund"),
        worklists.idle_credit,
        (say("Credit"), lambda s: money(s.credit, s.contract.currency)),
        (say("Status"), lambda s: status_badge(Status(s.status))),
    ),
}
