"""Each figure of a day, in plain words, and with its formula and its inputs."""

import datetime as dt
from collections.abc import Iterable, Iterator

from pydantic import Field

from policies.lifecycle.accounts import Account, Movement
from policies.lifecycle.changes import Change
from policies.lifecycle.schedule import Schedule, Sums
from policies.lifecycle.state import State
from policies.lifecycle.statuses import Status
from policies.lifecycle.stored_figures import surrender_amount
from policies.queries.contracts import plain_words
from policies.queries.contracts.breakdown import BreakdownLine, surrender_lines
from policies.queries.contracts.quotes import assumed_in
from policies.queries.contracts.rehearsal import pension_of, with_nothing_paid
from policies.queries.state.histories import history_of
from policies.queries.state.states import issued, projected
from pricing.actuarial.arrays import Curve
from pricing.actuarial.rounding import round_cents
from pricing.common.answers import Answer, MoneyOut, Sentence
from pricing.common.clock import today
from pricing.common.privacy import Private
from pricing.wording import Amount, Message, Value, fraction, say


class FigureInput(Answer):
    name: Sentence
    value: Sentence


class FigureLine(Answer):
    name: str
    label: Sentence
    amount: MoneyOut = Field(description="Negative for what comes off.")


class Figure(Answer):
    name: str
    label: Sentence
    value: MoneyOut
    formula: Sentence
    inputs: list[FigureInput]
    words: Sentence = Field(description="What to tell the holder.")
    lines: list[FigureLine] = Field(
        description="For `surrender_amount`: parts that add up to it. Their split is assumed."
    )


class Explanation(Answer):
    date: dt.date
    status: Status
    period: int
    projected: bool
    assumption_set: str
    assumption_version: int
    assumptions: dict[str, float | str] = Field(description="The values and tables that were used.")
    assumed: list[str]
    figures: list[Figure]


def explain(number: str, day: dt.date | None = None) -> Explanation:
    return explanation_of(issued(projected(history_of(number), day or today())))


def explanation_of(state: State) -> Explanation:
    schedule = state.schedule
    return Explanation(
        date=state.day,
        status=state.status,
        period=state.period,
        projected=state.day > today(),
        assumption_set=schedule.basis.name,
        assumption_version=schedule.basis.version,
        assumptions=dict(schedule.cohort.rates.used),
        assumed=assumed_about(state),
        figures=[
            _instalment(state),
            *_balances(state),
            *_values(state),
            *_loan(state),
            *_pension(state),
        ],
    )


def assumed_about(state: State) -> list[str]:
    """Return the names of what the contract's figures rest on and no filing states."""
    changed = state.changes or state.waiting or (state.converted and state.converted.withdrawals)
    assumed = assumed_in(state.schedule)
    if changed:
        assumed.append("changes_of_terms")
    if state.loan:
        assumed.append("loans")
    return assumed


def _figure(
    name: str,
    label: Message,
    cents: int,
    words: Message,
    formula: Message,
    *inputs: tuple[Message, Value],
    lines: Iterable[BreakdownLine] = (),
) -> Figure:
    listed = [FigureInput(name=what, value=Message("{value}", {"value": v})) for what, v in inputs]
    parts = [FigureLine(name=line.name, label=line.label, amount=line.cents) for line in lines]
    return Figure(
        name=name,
        label=label,
        value=cents,
        formula=formula,
        inputs=listed,
        words=words,
        lines=parts,
    )


def _amount(value: Curve) -> Amount:
    return Amount(round_cents(value.sum()).item())


def _changes_made(state: State) -> Iterator[Change]:
    """Yield the changes that altered the schedule.

    The state also keeps those that did nothing, since a correction may make them count.
    """
    now = state.schedule
    schedule = Schedule(now.terms, now.basis, now.opening) if state.changes else now
    for change in state.changes:
        before, schedule = schedule, change.of(schedule)
        if schedule is not before:
            yield change


def _loan(state: State) -> list[Figure]:
    if not (loan := state.loan):
        return []
    formula = say("The balance after the last loan event · (1 + its rate)^(days since / 365)")
    balance = say("Balance on {day}", day=loan.day), Amount(loan.balance)
    rate = say("Interest rate"), fraction(float(loan.rate))
    return [
        _figure(
            "loan",
            say("Loan"),
            state.owed_on_loan,
            plain_words.loan(state, loan),
            formula,
            balance,
            rate,
        )
    ]


def _pension(state: State) -> list[Figure]:
    if (plan := pension_of(state)) is None:
        return []
    formula = say("The pension for a year, less any loan's share, divided by the payments a year.")
    if state.election:
        formula = say(
            "What the end of the term would pay, divided by the annuity factor and by the payments "
            "a year."
        )
    a_year = say("Pension payments a year"), plan.pension.life.steps_a_year
    words = plain_words.pension(state, plan)
    return [_figure("pension", say("Pension"), plan.payment, words, formula, a_year)]


def _instalment(state: State) -> Figure:
    schedule, terms = state.schedule, state.schedule.terms
    formula = say(
        "Each cover's yearly premium, times its risk factor and the instalment's share, rounded. "
        "The yearly premium is {formula}.",
        formula=schedule.product.formula,
    )
    changed = [(say("From {day}", day=c.day), c.describe()) for c in _changes_made(state)]
    if changed:
        formula = say("The instalment at issue, as the changes below have left it.")
    elif schedule.opening and schedule.payable() != Schedule(terms, schedule.basis).payable():
        formula = say("As agreed in the system that the contract was taken over from.")
    elif terms.tariff == "fixed":
        formula = say("The fixed tariff for the term, times the sum and the instalment's share.")
    return _figure(
        "instalment",
        say("Instalment"),
        state.instalment,
        plain_words.instalment(state),
        formula,
        (say("Entry age"), Private(terms.age)),
        (say("Term, years"), schedule.plan.n),
        (say("Years of premiums"), schedule.plan.k),
        (say("Interest rate"), fraction(schedule.interest)),
        (
            say("Instalment's share of a year's premium"),
            fraction(schedule.stretch(state.period).cohort.rates.tariff.instalments.share),
        ),
        *(
            (plain_words.name_of_cover(schedule.product, cover), Amount(cents))
            for cover, cents in terms.covers.items()
        ),
        *changed,
    )


def _balances(state: State) -> list[Figure]:
    booked: dict[str, int] = {}
    for _, movement, _, _, cents in state.postings:
        booked[movement] = booked.get(movement, 0) + cents

    def moves(account: Account) -> list[tuple[Message, Value]]:
        return [
            (movement.label, Amount(booked[movement] * (1 if account is movement.credit else -1)))
            for movement in Movement
            if account in (movement.debit, movement.credit) and booked.get(movement)
        ]

    return [
        _figure(
            "arrears",
            say("Arrears"),
            state.arrears,
            plain_words.arrears(state),
            say("The instalments that are due and unpaid, while instalments are collected."),
            (say("Instalments due"), state.due - state.paid + state.instalments_paid),
            (say("Instalments paid"), state.instalments_paid),
        ),
        _figure(
            "credit",
            say("Credit"),
            state.credit,
            plain_words.credit(state),
            say("Money received, less reversals and all that has been taken from it."),
            *moves(Account.CREDIT),
        ),
        _figure(
            "bonus",
            say("Bonus"),
            state.bonus,
            plain_words.bonus(state),
            say(
                "At each declared rate r: bonus · (1 + r) + max(0, r − i) · the reserve on "
                "31 December · the share of that year since the start."
            ),
            *moves(Account.BONUS),
        ),
    ]


def _values(state: State) -> list[Figure]:
    schedule = state.schedule
    reserve, guaranteed, _, _ = state.values()
    labels = {
        "reserve": say("Reserve"),
        "surrender_value": say("Guaranteed surrender value"),
        "surrender_amount": say("A surrender pays"),
    }
    if not state.is_live:
        why = say("Zero, since the contract gives no cover on this day.")
        if state.status is Status.ANNUITY:
            why = say(
                "Zero, since a pension has no guaranteed values. The valuation reserves for it."
            )
        return [
            _figure(name, label, 0, plain_words.no_cover(state), why)
            for name, label in labels.items()
        ]

    valued = schedule.valued(state.held, state.period)
    benefits, premiums = valued.reserve_parts()
    share = (say("Share paid out"), fraction(valued.payout_share))
    loadings = (say("Future loadings"), _amount(valued.future_loadings()))
    values = [
        _figure(
            "reserve",
            labels["reserve"],
            reserve,
            plain_words.reserve(reserve),
            say("Future benefits less future net premiums, just after this period's instalment."),
            (say("Period"), state.period),
            (say("Future benefits"), _amount(benefits)),
            (say("Future net premiums"), _amount(premiums)),
        ),
        _figure(
            "surrender_value",
            labels["surrender_value"],
            guaranteed,
            plain_words.guaranteed(state, guaranteed),
            say("For each layer, max(0, share · (reserve − future loadings))")
            if valued.layered
            else say("max(0, share · (reserve − future loadings))"),
            share,
            (labels["reserve"], Amount(reserve)),
            loadings,
        ),
        _figure(
            "surrender_amount",
            labels["surrender_amount"],
            surrender_amount(state, guaranteed),
            plain_words.surrender(state, surrender_amount(state, guaranteed)),
            say("max(0, max(0, guaranteed value − arrears − loan) + bonus + credit − debt)")
            if state.debt
            else say("max(0, max(0, guaranteed value − arrears − loan) + bonus + credit)"),
            (labels["surrender_value"], Amount(guaranteed)),
            (say("Arrears"), Amount(state.arrears)),
            *([(say("Loan"), Amount(state.owed_on_loan))] if state.loan else []),
            (say("Bonus"), Amount(state.bonus)),
            (say("Credit"), Amount(state.credit)),
            *([(say("Debt"), Amount(state.debt))] if state.debt else []),
            lines=surrender_lines(state),
        ),
    ]
    if schedule.has_values and (stopped := with_nothing_paid(state)).converted:
        values.append(_paid_up_sum(state, stopped.converted.period, stopped.sums))
    return values


def _paid_up_sum(state: State, period: int, sums: Sums) -> Figure:
    schedule, first = state.schedule, state.schedule.product.covers[0]
    return _figure(
        "paid_up_sum",
        plain_words.paid_up_label(schedule.product),
        sums[first],
        plain_words.paid_up_sum(state, sums[first]),
        say(
            "share · (the reserve before the period's instalment − future loadings), divided by "
            "the single premium for a sum of 1."
        ),
        (say("Period"), period),
        (say("Share paid out"), fraction(schedule.basis.values["payout_share"])),
    )
