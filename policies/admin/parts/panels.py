"""The parts of a contract that its page, its previews and its documents share."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction
from itertools import accumulate, compress

from django.utils.html import format_html
from django.utils.safestring import SafeString

from policies.admin.links import died_badge, person_link, status_badge
from policies.lifecycle.accounts import Account, Movement
from policies.lifecycle.people import share_as_text
from policies.lifecycle.rules.pensions import next_pension, payments_owed
from policies.lifecycle.schedule import Schedule
from policies.lifecycle.state import Annuity, State
from policies.lifecycle.statuses import MAY_PAY, Status
from policies.models import Contract, LedgerEntry, Party, Person
from policies.queries.contracts.explanations import Figure, assumed_about
from policies.queries.contracts.plain_words import name_of_cover, paid_up_label
from policies.queries.contracts.quotes import assumed_in
from policies.queries.contracts.rehearsal import pension_of
from policies.queries.contracts.schedules import ContractRow, ScheduleRow
from policies.queries.state.states import ContractState, amounts_by_payee
from pricing.common.admin.charts import ChartLine, chart
from pricing.common.admin.html import badge, facts, html, joined, paragraph, quiet, table
from pricing.common.clock import today
from pricing.labels import FREQUENCIES, label_of
from pricing.products.catalogue import product_named
from pricing.products.product import Product
from pricing.products.terms import PensionTerms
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
#: How many of a pension's payments a page lists on either side of its day.
_PENSIONS_SHOWN = 5
LIVING_BENEFITS_GO_TO = say("Claims, maturity and pensions go to")
LIVING_PAYEES = {"insured": say("The insured"), "holder": say("The holder")}


def assumed_badge_note(note: object) -> SafeString:
    """Return a note with the badge "assumed"."""
    return paragraph(joined(badge(say("assumed"), "assumed"), quiet(note)))


def sums(product: Product, cents: Mapping[str, int]) -> SafeString:
    """Return a line for each cover that has a sum."""
    lines = (
        Message("{a}: {b}", {"a": name_of_cover(product, cover), "b": Amount(cents[cover])})
        for cover in product.covers
        if cents.get(cover)
    )
    return joined(*lines, by="<br>")


def sums_insured(state: State) -> list[tuple[Message, Message]]:
    """Return the name and the sum of each cover that has one."""
    product, currency = state.schedule.product, state.schedule.terms.currency
    return [
        (name_of_cover(product, cover), money(state.sums[cover], currency))
        for cover in product.covers
        if state.sums.get(cover)
    ]


def without_empty_columns(
    headings: Sequence[object],
    rows: Sequence[Sequence[object]],
    kept: Collection[object] = (),
    marked: Iterable[int] = (),
) -> SafeString:
    """Return a table without the columns that hold only zeros and blanks, but for those `kept`."""
    shown = [
        heading in kept or any(row[place] not in (None, "", Amount(0)) for row in rows)
        for place, heading in enumerate(headings)
    ]
    cells = [list(compress(row, shown)) for row in rows]
    return table(list(compress(headings, shown)), cells, marked)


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
        _term(schedule),
        (say("Entry age"), terms.age),
        (say("Sex"), label_of(terms.insured.sex)),
        (say("Instalments"), _how_it_is_paid(schedule, period)),
        (say("Years of waiver"), terms.waiver_years or None),
        (say("Interest rate"), in_percent(schedule.interest) if schedule.interest else None),
    ]
    if terms.pension:
        pairs.append((say("Pension begins"), schedule.maturity))
        pairs.append((say("Pension paid"), _how_long(terms.pension)))
    for cover, factor in terms.risk_factors.items():
        pairs.append((say("Risk factor: {cover}", cover=label_of(cover)), factor))
    return pairs


def _term(schedule: Schedule) -> tuple[Message, object]:
    start = schedule.terms.start_date
    if schedule.product.ends_in_a_pension:
        return say("Start date"), start
    if schedule.plan.lifelong:
        lasts = say("From {start}, for life; counted to {end}", start=start, end=schedule.maturity)
        return say("Term"), lasts
    return say("Term"), say("{start} to {end}", start=start, end=schedule.maturity)


def _how_it_is_paid(schedule: Schedule, period: int) -> object:
    if schedule.instalment_count == 1:
        return say("one payment")
    in_all = say("{count} in all", count=schedule.instalment_count)
    return joined(FREQUENCIES[schedule.frequency(period)], in_all, by=", ")


def _how_long(pension: PensionTerms) -> SafeString:
    years = say("years: {count}", count=pension.years) if pension.years else say("for life")
    return joined(FREQUENCIES[pension.frequency], years, by=", ")


def assumptions_note(schedule: Schedule, figures: Iterable[str] = ()) -> SafeString:
    """Return a note that names the assumption set, and the figures that no filing gives."""
    names = joined(*map(label_of, figures or assumed_in(schedule)), by="; ")
    basis = schedule.basis.title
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
        *_cover(state),
        (say("Converts on"), state.converts_on if state.is_live else None),
        (say("Pensions paid by the old system to"), opening and opening.pensions_paid_to),
        (
            say("Next pension"),
            next_pension(state.annuity) if in_payment and state.annuity else None,
        ),
        *_waiting_changes(state),
    )
    return joined(listed, assumptions_note(state.schedule, assumed_about(state)))


def _cover(state: State) -> Iterator[tuple[Message, object]]:
    """Yield the sums that hold, or will once it is paid for, and each payment of a pension."""
    if state.is_live or state.status is Status.PENDING:
        yield from sums_insured(state)
    elif not state.annuity:
        product, agreed = state.schedule.product, state.schedule.terms
        for cover, cents in agreed.covers.items():
            name = say("{cover}, at issue", cover=name_of_cover(product, cover))
            yield name, money(cents, agreed.currency)
    if plan := state.annuity.plan if state.annuity else pension_of(state):
        if not state.schedule.terms.pension:
            pension_terms, _ = plan.terms
            yield say("Pension begins"), plan.dates[0]
            yield say("Pension paid"), _how_long(pension_terms)
        yield say("Each payment"), money(plan.payment, state.schedule.terms.currency)


def _waiting_changes(state: State) -> Iterator[tuple[Message, Message]]:
    if state.status not in MAY_PAY:
        return
    for change in state.waiting:
        yield say("From {day}", day=change.day), change.describe()


def _as_fractional_year(day: date) -> float:
    return day.year + (day.timetuple().tm_yday - 1) / 366


def values_chart(
    schedule: Schedule, rows: Sequence[ScheduleRow], state: State | None = None
) -> SafeString | None:
    """Return the chart of premiums and values, or None if there are no periods to draw.

    Each value holds for its whole period, so the lines are steps.
    """
    if not rows or schedule.maturity == schedule.terms.start_date:
        return None
    days = [row.date for row in rows] + [schedule.end_of(rows[-1].period)]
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
        lines.append(steps(paid_up_label(schedule.product), [row.paid_up_sum for row in rows]))
    lines = [line for line in lines if any(value for _, value in line.points)]
    marks = []
    if state:
        label = say("today") if state.day == today() else Message("{day}", {"day": state.day})
        marks.append((_as_fractional_year(state.day), label))
    return chart(say("Values"), lines, marks=marks)


def value_headings(product: Product) -> tuple[Message, ...]:
    figures = say("Instalment"), say("Reserve"), say("Surrender value"), paid_up_label(product)
    return say("Date"), *figures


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
    headings = ("№", *value_headings(state.schedule.product), say("Status"))
    marked = [place for place, row in enumerate(rows) if row.period == state.period]
    return without_empty_columns(headings, cells, marked=marked)


def pension_payments(annuity: Annuity) -> SafeString:
    """Return the latest payments and the coming ones. The next is marked."""
    plan, first = annuity.plan, max(0, annuity.made - _PENSIONS_SHOWN)
    end = min(payments_owed(annuity), annuity.made + _PENSIONS_SHOWN)
    due, future = badge(say("fell due"), "paid"), badge(_ROW_STATES["future"], "future")
    rows = [
        (number + 1, day, Amount(plan.payment), due if number < annuity.made else future)
        for number, day in enumerate(plan.dates[first:end], first)
    ]
    headings = ("№", say("Date"), say("Pension"), say("Status"))
    return table(headings, rows, marked=[annuity.made - first])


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
    product = product_named(state.product)
    rows: list[tuple[Message, object]] = [
        (say("Status"), status_badge(state.status)),
        *((name_of_cover(product, cover), Amount(cents)) for cover, cents in state.sums.items()),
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
