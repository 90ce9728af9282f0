"""What a clerk reads out to the holder about each figure."""

from policies.lifecycle.loans import Loan
from policies.lifecycle.state import State, WaitingRequest
from policies.lifecycle.statuses import PAYING, Status
from pricing.labels import FREQUENCIES
from pricing.wording import Amount, Message, listed, say

_NO_VALUE = say(
    "This contract saves nothing up: its instalments pay for the cover, so it has no surrender "
    "value. Only credit is paid back."
)
NOTHING_IS_COLLECTED = say(
    "The insured's death is reported. Until that claim is decided, nothing is collected, no letter "
    "asks for money, and grace does not end."
)


def instalment(state: State) -> Message:
    amount = Amount(state.instalment)
    if state.status is Status.WAIVED:
        return say("The insurer pays the instalments of {amount} under the waiver.", amount=amount)
    if state.status not in PAYING or not state.has_instalments_left:
        return say("The instalment was {amount}. No more are collected.", amount=amount)
    return say(
        "The instalment is {amount}, paid {how_often}. It follows from the sums insured, the term "
        "and the tariff.",
        amount=amount,
        how_often=FREQUENCIES[state.schedule.frequency(state.period)],
    )


def arrears(state: State) -> Message:
    if not state.arrears:
        return say("No instalment is waiting to be paid.")
    return say(
        "Instalments of {amount} have fallen due and are not paid, the first on {day}.",
        amount=Amount(state.arrears),
        day=state.schedule.due_date(state.paid),
    )


def credit(state: State) -> Message:
    if state.credit < 0:
        return say("The money received is {amount} short.", amount=Amount(-state.credit))
    if not state.credit:
        return say("All the money received has been used.")
    return say(
        "{amount} has been received and not used. It pays instalments, or can be paid back.",
        amount=Amount(state.credit),
    )


def bonus(state: State) -> Message:
    if not state.schedule.product.earns_bonus:
        return say("This product earns no bonus.")
    if not state.bonus:
        return say(
            "The contract holds no bonus. One is added if the insurer declares a rate above "
            "the guaranteed one."
        )
    return say(
        "Bonuses have added {amount}, which is paid on top of the guaranteed sums.",
        amount=Amount(state.bonus),
    )


def loan(state: State, lent: Loan) -> Message:
    return say(
        "{amount} is owed on the loan, with interest at {rate}% a year. It comes off what the "
        "contract pays when it ends.",
        amount=Amount(state.owed_on_loan),
        rate=float(100 * lent.rate),
    )


def no_cover(state: State) -> Message:
    return say(
        "There is nothing to surrender: the status is “{status}”.", status=state.status.label
    )


def reserve(cents: int) -> Message:
    return say(
        "The insurer has set {amount} aside for what the contract will pay. It is not what a "
        "surrender pays.",
        amount=Amount(cents),
    )


def guaranteed(state: State, cents: int) -> Message:
    if not state.schedule.has_values:
        return _NO_VALUE
    return say(
        "The contract guarantees {amount} on surrender, before arrears, a loan, bonus and credit.",
        amount=Amount(cents),
    )


def surrender(state: State, cents: int) -> Message:
    words = _NO_VALUE
    if state.schedule.has_values:
        words = say(
            "A surrender pays {amount}. Part of each instalment pays for the cover and the "
            "insurer's work. The rest is saved and earns interest, and some of it is held back if "
            "the contract ends early.",
            amount=Amount(cents),
        )
    if not state.debt:
        return words
    owed = say("The holder's debt of {debt} comes off first.", debt=Amount(state.debt))
    return listed([words, owed], by=" ")


def paid_up_sum(state: State, cents: int) -> Message:
    if state.converted:
        return say(
            "Instalments have stopped, and the savings insure {amount}.", amount=Amount(cents)
        )
    return say("If instalments stop now, the savings insure {amount}.", amount=Amount(cents))


def would_undo(request: WaitingRequest) -> Message:
    return say(
        "A request that waits for {day} would undo this: {request}. Withdraw it first.",
        day=request.day,
        request=request.words,
    )
