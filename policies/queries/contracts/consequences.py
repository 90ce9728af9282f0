"""A preview's warnings about what an event will come to. Each figure is read off a rehearsal."""

from collections.abc import Iterator
from contextlib import suppress

from policies.lifecycle.calendar import DAY
from policies.lifecycle.events import Event
from policies.lifecycle.rules.claims import Claim, Death
from policies.lifecycle.rules.endings import Surrender, amount_of
from policies.lifecycle.rules.money_out import Refund
from policies.lifecycle.rules.new_terms import InstalmentReduced, SumIncreased
from policies.lifecycle.rules.stopping import Conversion, loan_shortfall
from policies.lifecycle.state import Rejected, State
from policies.queries.contracts.rehearsal import Rehearsal, paid_on_time, with_nothing_paid
from pricing.labels import label_of
from pricing.wording import Amount, Message, say


def consequences(event: Event, before: Rehearsal, after: Rehearsal) -> Iterator[Message]:
    """Yield the warnings, given the contract on the event's day without it and with it."""
    match event:
        case Conversion():
            yield from _of_a_conversion(before, after.state)
        case InstalmentReduced():
            yield from _of_the_loan(paid_on_time(after.state, event.first_day(before.state)))
        case SumIncreased():
            yield from _of_an_increase(before.state, after.state)
        case Refund() if not loan_shortfall(before.state):
            yield from _of_the_loan(after.state)
        case Surrender():
            yield from _of_a_surrender(before, after)
        case Death():
            yield from _of_a_death(event, before)


def _main_sum(state: State) -> int:
    return state.sums[state.schedule.product.covers[0]]


def _of_the_loan(state: State) -> Iterator[Message]:
    if short := loan_shortfall(state):
        yield say(
            "From {day} the loan would exceed the contract's value by {amount}, and be called.",
            day=state.day,
            amount=Amount(short),
        )


def _once_converted(state: State) -> State | None:
    """Return the contract on the day of the conversion that waits, unless it ends before."""
    if state.converts_on is None:
        return None
    later = paid_on_time(state, state.converts_on)
    return later if later.converted else None


def _of_a_conversion(before: Rehearsal, after: State) -> Iterator[Message]:
    if later := _once_converted(after):
        yield say(
            "On {day} it becomes paid-up, with a sum of {sum}.",
            day=later.day,
            sum=Amount(_main_sum(later)),
        )
        if after.arrears and after.grace_ends:
            unpaid = with_nothing_paid(after)
            yield say(
                "That needs {amount} to be paid by {day}. Otherwise the sum is {sum}.",
                amount=Amount(after.arrears - after.credit),
                day=after.grace_ends,
                sum=Amount(_main_sum(unpaid)),
            )
        yield from _of_the_loan(later)
    if not after.converted:
        return
    yield from _of_the_loan(after)
    with suppress(Rejected):
        deferred = before.with_event(Conversion("", after.day, deferred=True))
        later = _once_converted(deferred.state)
    if later:
        yield say(
            "Converting now loses this period's instalment of {instalment}. "
            "Converting on {day} gives a paid-up sum of {sum}.",
            instalment=Amount(before.state.instalment),
            day=later.day,
            sum=Amount(_main_sum(later)),
        )
        if loan_shortfall(after) and not loan_shortfall(later):
            yield say("Converting on {day} leaves the loan covered.", day=later.day)


def _on_its_last_day(state: State) -> State:
    """Return the contract on the eve of maturity, with every instalment paid and no loan."""
    repaid = state.snapshot()
    repaid.loan = None
    return paid_on_time(repaid, state.schedule.maturity - DAY)


def _of_an_increase(before: State, after: State) -> Iterator[Message]:
    without, with_it = _on_its_last_day(before), _on_its_last_day(after)
    cost = with_it.premiums_paid - without.premiums_paid
    added = _main_sum(with_it) - _main_sum(without)
    if cost > max(0, added):
        yield say(
            "It costs {cost} in instalments, and adds only {amount} to the survival sum.",
            cost=Amount(cost),
            amount=Amount(added),
        )


def _of_a_surrender(before: Rehearsal, after: Rehearsal) -> Iterator[Message]:
    cash = sum(payable.cash for payable in after.payables_since(before))
    if cash < before.state.premiums_paid:
        yield say(
            "The holder gets {amount}, after paying {paid} in premiums. The cover ends.",
            amount=Amount(cash),
            paid=Amount(before.state.premiums_paid),
        )


def _of_a_death(death: Death, before: Rehearsal) -> Iterator[Message]:
    """Name the claims that would pay the beneficiaries, where the death itself pays no benefit."""
    product = before.state.schedule.product
    if amount_of(product.death.get(death.cause), before.state):
        return
    for cover in (name for name, each in product.claims.items() if each.to_beneficiaries):
        try:
            claimed = before.with_event(Claim("", death.day, cover))
        except Rejected:
            continue
        yield say(
            "A claim on “{cover}” would pay {amount}. If it applies, enter it instead.",
            cover=product.title if cover == "main" else label_of(cover),
            amount=Amount(sum(payable.cash for payable in claimed.payables_since(before))),
        )
