"""The parts of a contract that its page, its previews and its documents share."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction
from itertools import accumulate

from django.utils.html import format_html
from django.utils.safestring import SafeString

from policies.admin.links import died_badge, person_link, status_badge
from policies.clock import today
from policies.lifecycle.accounts import Account, Movement
from policies.lifecycle.people import share_as_text
from policies.lifecycle.rules.pensions import next_pension
from policies.lifecycle.schedule import Schedule
from policies.lifecycle.state import State
from policies.lifecycle.statuses import MAY_PAY, Status
from policies.models import Contract, LedgerEntry, Party, Person
from policies.queries.contracts.explanations import Figure, assumed_about
from policies.queries.contracts.quotes import assumed_in
from policies.queries.contracts.schedules import ContractRow, ScheduleRow
from policies.queries.state.states import ContractState, amounts_by_payee
from pricing.common.admin.charts import ChartLine, chart
from pricing.common.admin.html import badge, facts, html, joined, paragraph, quiet, table
from pricing.labels import FREQUENCIES, label_of
from pricing.titles import version_title
from pricing.wording import Amount, Message, in_percent, money, say

_ROW_STATES = {
    "paid": say("paid"),
    "due": say("due"),
    "overdue": say("overdue"),
    "future": say("to come"),
    "waived": say("premiums waived"),
    "paid_up": say("paid-up"),
    "none_due": say("nothing due"),
    "ended": say("ended"),
}
LIVING_BENEFITS_GO_TO = say("Claims, maturity and pensions go to")
LIVING_PAYEES = {"insured": say("The insured"), "holder": say("The holder")}
VALUE_HEADINGS = (
    say("Date"),
    say("Instalment"),
    say("Reserve"),
    say("Surrender value"),
    say("Paid-up sum"),
)


def assumed_badge_note(note: object) -> SafeString:
    """Return a note with the badge "assumed"."""
    return paragraph(joined(badge(say("assumed"), "assumed"), quiet(note)))


def sums(cents: Mapping[str, int]) -> SafeString:
    """Return a line for each cover with its sum."""
    lines = (Message("{a}: {b}", {"a": label_of(c), "b": Amount(s)}) for c, s in cents.items())
    return joined(*lines, by="<br>")


def explanation(figure: Figure, others: Mapping[str, Figure]) -> SafeString:
    """Return a figure's explanation in words, its breakdown and its formula.

    What a surrender pays rests on the guaranteed value, so it shows that formula too.
    """
    shown = [figure, others["surrender_value"]] if figure.name == "surrender_amount" else [figure]
    formulas = (
        joined(
            paragraph(Message("{a}: {b}", {"a": each.label, "b": each.formula})),
            facts(*((given.name, given.value) for given in each.inputs)),
        )
        for each in shown
    )
    folded = format_html(
        '<details class="formula"><summary>{}</summary>{}</details>',
        html(say("The formula")),
        joined(*formulas),
    )
    return joined(paragraph(figure.words), figure.lines and _breakdown(figure), folded)


def _breakdown(figure: Figure) -> SafeString:
    rows = [(line.label, Amount(line.amount)) for line in figure.lines]
    total = figure.label, Amount(figure.value)
    note = say("The total is exact. Its split is worked out from the tariff.")
    is_split = any(line.name == "paid_in" for line in figure.lines)
    return joined(
        table(("", say("Amount")), [*rows, total], marked=[len(rows)]),
        is_split and assumed_badge_note(note),
    )


def agreed_terms(schedule: Schedule, period: int = 0) -> list[tuple[Message, object]]:
    """Return the agreed terms as labels and values."""
    terms = schedule.terms
    pairs: list[tuple[Message, object]] = [
        (say("Product"), schedule.product.title),
        (say("Term"), say("{start} to {end}", start=terms.start_date, end=schedule.maturity)),
        (say("Entry age"), terms.age),
        (say("Sex"), label_of(terms.insured.sex)),
        (
            say("Instalments"),
            joined(
                FREQUENCIES[schedule.frequency(period)],
                say("{count} in all", count=schedule.instalment_count),
                by=", ",
            ),
        ),
        (say("Years of waiver"), terms.waiver_years or None),
        (say("Interest rate"), in_percent(schedule.interest)),
    ]
    if pension := terms.pension:
        years = say("years: {count}", count=pension.years) if pension.years else say("for life")
        pairs.append((say("Pension"), joined(FREQUENCIES[pension.frequency], years, by=", ")))
    for cover, factor in terms.risk_factors.items():
        pairs.append((say("Risk factor: {cover}", cover=label_of(cover)), factor))
    return pairs


def assumptions_note(schedule: Schedule, figures: Iterable[str] = ()) -> SafeString:
    """Return a note that names the assumption set, and the figures that no filing gives."""
    names = joined(*map(label_of, figures or assumed_in(schedule)), by="; ")
    basis = version_title(schedule.basis.name, schedule.basis.version)
    return assumed_badge_note(joined(basis, names, by=". "))


def share_in_words(percent: Fraction) -> Message:
    """Return a share in percent or, where that would not be exact, as a fraction."""
    if "/" in (exact := share_as_text(percent)):
        return Message("{share}", {"share": exact})
    return Message("{share}%", {"share": float(percent)})


def beneficiaries(state: State, parties: Sequence[Party]) -> list[tuple[Party, Message]]:
    """Return the current beneficiaries, each with their share."""
    shares = state.beneficiaries
    return [
        (party, share_in_words(shares[key]))
        for party in parties
        if party.role == Party.Role.BENEFICIARY
        and (key := f"{party.event}#{party.place}") in shares
    ]


def living_payee(state: State) -> Message:
    """Return, as a role, who gets a claim, a maturity and a pension."""
    return LIVING_PAYEES["insured" if state.insured_is_paid else "holder"]


def terms(contract: Contract, state: State, parties: Sequence[Party]) -> SafeString:
    """Return the contract's people, terms and sums as they stand."""
    named = {party.role: party.person for party in parties}
    holder = Person.objects.get(pk=state.people[state.holder].id)
    opening, in_payment = state.schedule.opening, state.status is Status.ANNUITY
    dead = state.dead

    def who(person: Person | None) -> SafeString | None:
        return joined(person_link(person), person.pk in dead and died_badge()) if person else None

    shares = (joined(who(party.person), share) for party, share in beneficiaries(state, parties))
    listed = facts(
        (say("Printed number"), contract.printed_number),
        (say("Holder"), joined(who(holder), holder.phone, by=", ")),
        (say("Insured"), who(named["insured"]) if named["insured"] != holder else None),
        (say("Spouse"), who(named.get("spouse"))),
        (say("Beneficiaries"), joined(*shares, by="<br>")),
        (LIVING_BENEFITS_GO_TO, living_payee(state) if named["insured"] != holder else None),
        *agreed_terms(state.schedule, state.period),
        *(
            (label_of(cover), money(cents, contract.currency))
            for cover, cents in state.sums.items()
        ),
        (say("Converts on"), state.converts_on if state.is_live else None),
        (say("Pensions paid by the old system to"), opening and opening.pensions_paid_to),
        (
            say("Next pension"),
            next_pension(state.annuity) if in_payment and state.annuity else None,
        ),
        *_waiting_changes(state),
    )
    return joined(listed, assumptions_note(state.schedule, assumed_about(state)))


def _waiting_changes(state: State) -> Iterator[tuple[Message, Message]]:
    if state.status not in MAY_PAY:
        return
    for change in state.waiting:
        yield say("From {day}", day=change.day), change.describe()


def _as_fractional_year(day: date) -> float:
    return day.year + (day.timetuple().tm_yday - 1) / 366


def values_chart(
    schedule: Schedule, rows: Sequence[ScheduleRow], state: State | None = None
) -> SafeString:
    """Return the chart of premiums and values.

    Each value holds for its whole period, so the lines are steps.
    """
    days = [row.date for row in rows] + [schedule.maturity]
    edges = [_as_fractional_year(day) for day in days]

    def steps(label: Message, values: Sequence[int | None]) -> ChartLine:
        points = []
        for period, cents in enumerate(values):
            if cents is not None:
                points += [(edges[period], cents / 100), (edges[period + 1], cents / 100)]
        return ChartLine(label, points)

    unpaid = ("waived", "paid_up", "ended")
    by_holder = (
        0 if isinstance(r, ContractRow) and r.state in unpaid else r.instalment for r in rows
    )
    lines = [
        steps(say("Premiums paid"), list(accumulate(by_holder))),
        steps(say("Reserve"), [row.reserve for row in rows]),
    ]
    if schedule.has_values:
        lines.append(steps(say("Surrender value"), [row.surrender_value for row in rows]))
        lines.append(steps(say("Paid-up sum"), [row.paid_up_sum for row in rows]))
    marks = []
    if state:
        label = say("today") if state.day == today() else Message("{day}", {"day": state.day})
        marks.append((_as_fractional_year(state.day), label))
    return chart(say("Values"), lines, marks=marks)


def value_cells(row: ScheduleRow) -> tuple[object, ...]:
    paid_up = None if row.paid_up_sum is None else Amount(row.paid_up_sum)
    return (
        row.date,
        Amount(row.instalment),
        Amount(row.reserve),
        Amount(row.surrender_value),
        paid_up,
    )


def schedule(rows: Sequence[ContractRow], state: State) -> SafeString:
    badges = {name: badge(label, name) for name, label in _ROW_STATES.items()}
    cells = [(row.period + 1, *value_cells(row), badges[row.state]) for row in rows]
    return table(("№", *VALUE_HEADINGS, say("Status")), cells, marked=[state.period])


def ledger(number: str) -> SafeString:
    rows = [
        (
            entry.booking_date,
            entry.effective_date,
            joined(Movement(entry.movement).label, entry.reversal and quiet(say("(taken back)"))),
            Account(entry.debit).label,
            Account(entry.credit).label,
            Amount(entry.amount),
            entry.currency,
        )
        for entry in LedgerEntry.objects.filter(contract=number).order_by("-pk")
    ]
    dates = (say("Booking date"), say("Effective date"))
    sides = (say("Debit account"), say("Credit account"))
    return table((*dates, say("Movement"), *sides, say("Amount"), say("Currency")), rows)


Column = Sequence[tuple[Message, object]]


def side_by_side(headings: Sequence[Message], *given: Column) -> SafeString:
    """Return a table of these columns, and mark the rows in which they differ."""
    columns = list(map(_by_unique_name, given))
    names = {key: name for column in columns for key, (name, _) in column.items()}
    rows = [
        (name, *(column[key][1] if key in column else None for column in columns))
        for key, name in names.items()
    ]
    differing = [
        place
        for place, (_, first, *others) in enumerate(rows)
        if any(other != first for other in others)
    ]
    return table(("", *headings), rows, marked=differing)


def _by_unique_name(pairs: Column) -> dict[str, tuple[Message, object]]:
    """Key the rows by their labels. A repeated label gets a new key, and so keeps its own row."""
    rows: dict[str, tuple[Message, object]] = {}
    for name, value in pairs:
        key = str(name)
        while key in rows:
            key += "'"
        rows[key] = name, value
    return rows


def compared(headings: Sequence[Message], *states: ContractState | None) -> SafeString:
    """Return a table with a column for each state of a contract."""
    return side_by_side(headings, *(_state_column(state) if state else () for state in states))


def _state_column(state: ContractState) -> Column:
    rows: list[tuple[Message, object]] = [
        (say("Status"), status_badge(state.status)),
        *((label_of(cover), Amount(cents)) for cover, cents in state.sums.items()),
        (say("Instalment"), Amount(state.instalment)),
        (say("Instalments paid"), state.instalments_paid),
        (say("Next due date"), state.next_due_date),
        (say("Arrears"), Amount(state.arrears)),
        (say("Credit"), Amount(state.credit)),
        (say("Guaranteed surrender value"), Amount(state.surrender_value)),
    ]
    if state.loan:
        rows.append((say("Loan"), Amount(state.loan)))
    if state.converts_on:
        rows.append((say("Converts on"), state.converts_on))
    for to, cents in amounts_by_payee(state).items():
        label = say("Payout: {kind}, to {payee}", kind=to.kind.label, payee=to.name)
        rows.append((label, Amount(cents)))
    for to, cents in amounts_by_payee(state, settled=True).items():
        if cents:
            label = say(
                "Of that, paid or set off: {kind}, to {payee}", kind=to.kind.label, payee=to.name
            )
            rows.append((label, Amount(cents)))
    for debt in state.debts:
        rows.append((say("Debt: {debtor}", debtor=debt.name or debt.debtor), Amount(debt.amount)))
    return rows
