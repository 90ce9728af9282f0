"""A preview, and the figures in its warnings, each held against what then happens.

A warning's check starts from the contract without the event, and `enter` enters it.
"""

import re

from policies.lifecycle.statuses import PAYING
from pricing.products.catalogue import product_named
from tests.contracts.promises.holder import DAY, BrokenPromise, cents, day_of, expect

_AMOUNT, _DAY = r"(-?[\d,]+\.\d\d)", r"(\d{4}-\d\d-\d\d)"
CHECKS = {}


def _check_of(sentence):
    def register(check):
        CHECKS[re.escape(sentence).replace("AMOUNT", _AMOUNT).replace("DAY", _DAY)] = check
        return check

    return register


def check_preview(holder, event, met):
    """Preview the event, and then enter it."""
    response = holder.api.post(f"contracts/{holder.number}/preview/", event)
    assert response.status_code == 200, response.content
    shown = response.json()
    for warning in shown["warnings"]:
        if check := _check_warning(holder, warning, lambda: holder.api.deliver(event)):
            met["warnings"][check] += 1
    expect("the preview's outcome", shown["outcome"], holder.api.deliver(event).status)
    for figure, value in holder.read().items():
        expect(f"the preview's {figure}", shown["after"][figure], value)
    met["previews"][event["type"]] += 1


def _check_warning(holder, warning, enter):
    """Check the warning if it has an amount, and return the name of its check."""
    for pattern, check in CHECKS.items():
        if found := re.search(pattern, warning):
            values = (day_of(v) if re.match(_DAY, v) else cents(v) for v in found.groups())
            with holder.trying():
                check(holder, enter, *values)
            return check.__name__
    if re.search(_AMOUNT, warning):
        raise BrokenPromise(f"Nothing checks the figures of: {warning}")
    return None


def _main_sum(state):
    return cents(next(iter(state.sums.values())))


@_check_of("On DAY it becomes paid-up, with a sum of AMOUNT.")
def paid_up_later(holder, enter, day, paid_up_sum):
    enter()
    holder.pay_on_time(day)
    then, eve = holder.now, holder.on(str(day - DAY))
    happened = eve.status in PAYING, then.status, _main_sum(then)
    expect("the conversion", (True, "paid_up", paid_up_sum), happened)


@_check_of("instalment of AMOUNT. Converting on DAY gives a paid-up sum of AMOUNT.")
def better_deferred(holder, _, instalment, day, paid_up_sum):
    expect("the instalment", instalment, cents(holder.now.instalment))
    paid_up_later(holder, lambda: holder.do("conversion", deferred=True), day, paid_up_sum)


def uncovered(state):
    return cents(state.loan) - cents(state.surrender_value) - cents(state.credit)


@_check_of("From DAY the loan would exceed the contract's value by AMOUNT")
def loan_uncovered(holder, enter, day, short):
    enter()
    if str(day) != holder.now.as_of:
        holder.pay_on_time(day)
    expect("the loan's excess", short, uncovered(holder.now))


@_check_of("Converting on DAY leaves the loan covered.")
def loan_covered(holder, _, day):
    holder.do("conversion", deferred=True)
    holder.pay_on_time(day)
    expect("covered", ("paid_up", True), (holder.now.status, uncovered(holder.now) <= 0))


@_check_of("It costs AMOUNT in instalments, and adds only AMOUNT to the survival sum.")
def dear_increase(holder, enter, cost, added):
    def to_the_end():
        if loan := cents(holder.now.loan):
            holder.move_to(day_of(holder.now.as_of) + DAY)
            holder.send(loan * 2, towards="loan")
            holder.do("refund", amount=holder.now.credit)
        paid = holder.pay_on_time(day_of(holder.now.maturity_date) - DAY)
        return paid - cents(holder.now.credit), _main_sum(holder.now)

    with holder.trying():
        paid, insured = to_the_end()
    enter()
    more_paid, more_insured = to_the_end()
    expect("the increase", (cost, added), (more_paid - paid, more_insured - insured))


def _cash_of(holder, act):
    known = holder.stored_payouts()
    act()
    return sum(payout.cash for payout in holder.payouts_since(known))


@_check_of("The holder gets AMOUNT, after paying AMOUNT in premiums.")
def surrender_at_a_loss(holder, enter, gets, premiums):
    paid = sum(cents(row["instalment"]) for row in holder.schedule() if row["state"] == "paid")
    expect("the surrender", (gets, premiums), (_cash_of(holder, enter), paid))


@_check_of("The holder can still cancel, and would get AMOUNT back.")
def better_cancelled(holder, _, back):
    expect("the return", back, _cash_of(holder, lambda: holder.do("cancellation")))


@_check_of("would pay AMOUNT. If it applies, enter it instead.")
def better_claimed(holder, _, pays):
    claims = product_named(holder.now.product).claims
    (cover,) = (name for name, benefit in claims.items() if benefit.to_beneficiaries)
    expect("the claim", pays, _cash_of(holder, lambda: holder.do("claim", cover=cover)))


@_check_of("Another AMOUNT is needed to clear the arrears.")
def arrears_left(holder, enter, short):
    enter()
    holder.send(short)
    expect("arrears and credit", ("0.00", "0.00"), (holder.now.arrears, holder.now.credit))


@_check_of("will owe the insurer AMOUNT.")
def debt_left(holder, enter, owed):
    enter()
    now = holder.now
    expect("owed", True, owed in (-cents(now.credit), *(cents(d["amount"]) for d in now.debts)))


@_check_of("It leaves AMOUNT as credit, though the instalment is AMOUNT.")
def much_credit(holder, enter, credit, instalment):
    enter()
    expect("credit", (credit, instalment), (cents(holder.now.credit), cents(holder.now.instalment)))
