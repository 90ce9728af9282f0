"""An installation's book, as an old system's file and as figures to compare."""

import csv
import json
from datetime import date
from pathlib import Path

from policies.lifecycle.changes import Indexation
from policies.lifecycle.replay import replay
from policies.lifecycle.statuses import Status
from policies.lifecycle.stored_figures import surrender_amount
from policies.models import Contract, Person
from policies.queries.state.histories import load_histories
from pricing.common.chunks import batched
from pricing.common.clock import today
from pricing.money import to_text
from pricing.queries import PublishedSets

_GO_ON = {Status.IN_FORCE, Status.IN_GRACE, Status.PAID_UP, Status.ANNUITY}
_SEXES = {"male": "м", "female": "ж"}


def states():
    for numbers in batched(Contract.objects.order_by("pk").values_list("pk", flat=True), 500):
        for history in load_histories(numbers).values():
            yield replay(history, today()).state


def figures_of(state):
    """Today's figures, and the instalment and values of every period that is left, in cents."""
    schedule, values = state.outlook(), state.values()
    left = range(state.period, len(schedule)) if state.is_live else ()
    held = state.held
    return {
        "tariff": [schedule.basis.name, schedule.basis.version],
        "status": state.status,
        "sums": dict(state.sums),
        "paid": state.paid,
        "arrears": state.arrears,
        "credit": state.credit,
        "loan": state.owed_on_loan,
        "reserve": values.reserve,
        "valuation reserve": [round(values.opening), round(values.closing)],
        "surrender value": values.surrender_value,
        "surrender pays": surrender_amount(state, values.surrender_value),
        "pension": state.annuity and state.annuity.plan.payment,
        "instalments": [schedule[period].instalment for period in left],
        "later values": [schedule.values(held, period)[:2] for period in left[::6]],
    }


def why_left(state):
    """What an `opening` cannot carry of this contract, if anything."""
    if state.status not in _GO_ON:
        return "ended, lapsed or not in force yet"
    if state.schedule.is_changed or (state.converted and state.converted.withdrawals):
        return "its terms have changed"
    if any(not isinstance(change, Indexation) for change in state.waiting):
        return "a change waits"
    if state.annuity and state.annuity.before.loan:
        return "a loan has reduced its pension"
    return "it holds credit" if state.credit else None


def row_of(state, sets):
    schedule, terms = state.schedule, state.schedule.terms
    basis, loan = schedule.basis, state.loan
    paid_to = schedule.end_of(state.paid - 1)
    is_usual = sets.on_sale(basis.name, terms.start_date).version == basis.version
    row = {
        "Номер договора": state.number,
        "Продукт": terms.product,
        "Тарифный базис": basis.name,
        "Версия тарифа": None if is_usual else basis.version,
        "Валюта": terms.currency,
        "Дата начала": terms.start_date,
        "Периодичность": terms.frequency,
        "Срок": terms.term_years,
        "Срок уплаты": terms.premium_years,
        "Срок освобождения": terms.waiver_years or None,
        "Возобновляемый": "да" if terms.renewable else None,
        "Оплачен до": max(paid_to, terms.start_date + date.resolution),
        "Оплаченный полис с": state.converted and state.converted.day,
        "Рента выплачена до": state.annuity and today() + date.resolution,
        "Заём": loan and _amount(state.owed_on_loan),
        "Ставка по займу": loan and _number(loan.rate),
        "Индексация": _number(state.waiting[0].rate) if state.waiting else None,
        **{f"covers.{cover}": _amount(cents) for cover, cents in terms.covers.items()},
        **{f"risk_factors.{cover}": _number(by) for cover, by in terms.risk_factors.items()},
    }
    if state.status is Status.IN_FORCE:
        row["Резерв"], row["Выкупная сумма"] = map(_amount, _in_the_last_paid_period(state))
    for name, value in vars_of(terms.pension).items():
        row[f"pension.{name}"] = value
    for role in {"insured", "spouse"} & state.people.keys():
        person = Person.objects.get(pk=state.people[role].id)
        details = {"name": person.name, "birth_date": person.birth_date, "sex": _SEXES[person.sex]}
        row |= {f"{role}.{name}": value for name, value in details.items()}
    return {name: f"{v:%d.%m.%Y}" if isinstance(v, date) else v for name, v in row.items()}


def vars_of(pension):
    return {name: getattr(pension, name) for name in pension.__slots__} if pension else {}


def _in_the_last_paid_period(state):
    return state.schedule.values(state.held, state.paid - 1)[:2]


def _amount(cents):
    return to_text(cents).replace(".", ",")


def _number(value):
    return str(value).replace(".", ",")


def export(file, left_out):
    """Write the book as a Russian system would: Windows-1251, semicolons and decimal commas."""
    sets, rows, left = PublishedSets(), [], {}
    for state in states():
        if why := why_left(state):
            left[state.number] = why
        else:
            rows.append(row_of(state, sets))
    with Path(file).open("w", encoding="cp1251", newline="") as out:
        writer = csv.DictWriter(
            out, dict.fromkeys(key for row in rows for key in row), delimiter=";"
        )
        writer.writeheader()
        writer.writerows(rows)
    Path(left_out).write_text(json.dumps(left))


def write_figures(out):
    Path(out).write_text(json.dumps({state.number: figures_of(state) for state in states()}))
