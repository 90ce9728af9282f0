"""What a clerk reads out to the holder about each figure."""

from policies.lifecycle.loans import Loan
from policies.lifecycle.rules.loan_calls import LoanDemand, demand_of_the_last_day, loan_demand
from policies.lifecycle.rules.pensions import next_pension, payments_owed
from policies.lifecycle.state import PensionPlan, State, WaitingRequest
from policies.lifecycle.statuses import CLOSED, PAYING, Status
from policies.queries.contracts.rehearsal import next_other_instalment
from pricing.labels import FREQUENCIES, label_of
from pricing.products.product import Pays, Product
from pricing.wording import Amount, Message, listed, money, say

NO_VALUE = say(
    "This contract saves nothing up: its instalments pay for the cover, so it has no surrender "
    "value. Only credit is paid back."
)
NOTHING_IS_COLLECTED = say(
    "The insured's death is reported. Until that claim is decided, nothing is collected, no letter "
    "asks for money, and grace does not end."
)
OWED_UNDER_A_WAIVER = say(
    "These instalments fell due before the waiver began, so it does not pay them. The cover goes "
    "on, and until they are paid they come off what the contract pays when it ends."
)


def name_of_cover(product: Product, cover: str) -> Message:
    yearly = cover == "main" and product.has_benefit(Pays.PENSION)
    return say("Pension for a year") if yearly else label_of(cover)


def paid_up_label(product: Product) -> Message:
    return say("Paid-up pension for a year") if product.ends_in_a_pension else say("Paid-up sum")


def meaning_of_status(state: State) -> Message | None:
    """Say what the contract's status means for the holder."""
    currency = state.schedule.terms.currency
    since = state.milestones[-1].day if state.milestones else state.day
    if demand := demand_of_the_last_day(state):
        return loan_called(state, demand)
    if state.status in CLOSED:
        return say("It ended on {day}, and gives no cover.", day=since)
    if demand := loan_demand(state):
        return loan_called(state, demand)
    match state.status:
        case Status.PENDING:
            return say("It gives no cover until the first instalment is paid.")
        case Status.NOT_TAKEN_UP:
            return say("The first instalment was not paid in time, so it gives no cover.")
        case Status.LAPSED:
            return say("Instalments stopped, and it has given no cover since {day}.", day=since)
        case Status.PAID_UP:
            return say("Since {day} no instalments are due, and the cover is reduced.", day=since)
        case Status.WAIVED:
            return say("Since {day} no instalments fall due, and the cover stays whole.", day=since)
        case Status.ANNUITY if state.annuity and state.annuity.made_in_life is not None:
            return say(
                "The insured has died. The next guaranteed payment of {amount} is due on {day}.",
                amount=money(state.annuity.plan.payment, currency),
                day=next_pension(state.annuity),
            )
        case Status.IN_GRACE if state.grace_ends:
            overdue = money(state.arrears - state.credit, currency)
            return say("{amount} must be paid by {day}.", amount=overdue, day=state.grace_ends)
        case Status.ANNUITY if state.annuity:
            return say(
                "The next payment of {amount} is due on {day}. No other benefit remains.",
                amount=money(state.annuity.plan.payment, currency),
                day=next_pension(state.annuity),
            )
    return None


def instalment(state: State) -> Message:
    amount, schedule = Amount(state.instalment), state.schedule
    if state.status is Status.WAIVED:
        return say("The insurer pays the instalments of {amount} under the waiver.", amount=amount)
    if state.status not in PAYING or not state.has_instalments_left:
        return say("The instalment was {amount}. No more are collected.", amount=amount)
    if schedule.instalment_count == 1:
        return say("One payment of {amount}, on {day}.", amount=amount, day=schedule.due_date(0))
    other = next_other_instalment(state)
    if other is None:
        words = [
            say(
                "The instalment is {amount}, paid {how_often}. It follows from the sums insured, "
                "the term and the tariff.",
                amount=amount,
                how_often=FREQUENCIES[schedule.frequency(state.period)],
            )
        ]
    else:
        words = [
            say("This period's instalment is {amount}.", amount=amount),
            *(first_instalment(schedule.covers_paid_at_once) if state.period == 0 else ()),
            say(
                "From {day} the instalment is {amount}, paid {how_often}.",
                day=other.starts,
                amount=Amount(other.instalment),
                how_often=FREQUENCIES[other.frequency],
            ),
        ]
    if state.converts_on:
        words.append(
            say("On {day} instalments stop, and the cover is reduced.", day=state.converts_on)
        )
    return listed(words, by=" ")


def first_instalment(paid_at_once: list[str]) -> list[Message]:
    return [
        say("The first instalment includes the whole price of “{cover}”.", cover=label_of(cover))
        for cover in paid_at_once
    ]


def pension(state: State, plan: PensionPlan) -> Message:
    words = [
        say(
            "The pension is {amount}, paid {how_often} from {day}.",
            amount=Amount(plan.payment),
            how_often=FREQUENCIES[plan.pension.life.steps_a_year],
            day=plan.dates[0],
        )
    ]
    annuity, (terms, _) = state.annuity, plan.terms
    if annuity and annuity.made_in_life is not None:
        last = plan.dates[payments_owed(annuity) - 1]
        words.append(
            say("The insured has died. The last guaranteed payment is on {day}.", day=last)
        )
    elif terms.years:
        words.append(say("Payments: {count}, while the insured lives.", count=len(plan.dates)))
    else:
        words.append(say("It is paid for the insured's life."))
    if not annuity and state.status in PAYING and state.has_instalments_left:
        words.append(say("This holds if every instalment is paid."))
    if not annuity and state.loan:
        words.append(say("It is net of the loan, and rises if that is repaid."))
    return listed(words, by=" ")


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


def loan_called(state: State, demand: LoanDemand) -> Message:
    asked = say(
        "The loan is called. A payment of {amount} by {day} covers it.",
        amount=money(demand.cents, state.schedule.terms.currency),
        day=demand.by,
    )
    includes = demand.instalments > 0 and say(
        "That includes the instalments due up to {day}.", day=demand.call_ends
    )
    return listed([w for w in (asked, includes, if_the_loan_is_not_covered(demand)) if w], by=" ")


def if_the_loan_is_not_covered(demand: LoanDemand) -> Message | None:
    if not demand.surrendered_if_unpaid:
        return None
    return say(
        "Otherwise the contract is surrendered on {day}, and the cover ends.", day=demand.call_ends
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
        return NO_VALUE
    return say(
        "The contract guarantees {amount} on surrender, before arrears, a loan, bonus and credit.",
        amount=Amount(cents),
    )


def surrender(state: State, cents: int) -> Message:
    words = NO_VALUE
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
    if state.schedule.product.ends_in_a_pension:
        return _paid_up_pension(state, cents)
    if state.converted:
        return say(
            "Instalments have stopped, and the savings insure {amount}.", amount=Amount(cents)
        )
    return say("If instalments stop now, the savings insure {amount}.", amount=Amount(cents))


def _paid_up_pension(state: State, cents: int) -> Message:
    amount = Amount(cents)
    if state.converted:
        return say("Instalments have stopped, and the pension is {amount} a year.", amount=amount)
    return say("If instalments stop now, the pension is {amount} a year.", amount=amount)


def would_undo(request: WaitingRequest) -> Message:
    return say(
        "A request that waits for {day} would undo this: {request}. Withdraw it first.",
        day=request.day,
        request=request.words,
    )
