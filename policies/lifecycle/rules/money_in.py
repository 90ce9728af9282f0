"""Payments, reversals, and the instalments that credit pays."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal

from pydantic import AfterValidator, StringConstraints

from policies.lifecycle import event_fields
from policies.lifecycle.accounts import Movement
from policies.lifecycle.events import Authority, Step, event
from policies.lifecycle.obligations import Debtor, Payee
from policies.lifecycle.people import PayerIn
from policies.lifecycle.sources import Reported
from policies.lifecycle.state import State, UnusedPayment
from policies.lifecycle.statuses import COLLECTING, PAYING, STOPPED, Status
from pricing.actuarial.rounding import round_exact
from pricing.common.inputs import Exact, Invalid, ShortText, Text
from pricing.money import CENTS_LIMIT, CURRENCIES
from pricing.refusals import refusal
from pricing.wording import Value, money, say, say_with_code

#: Reading an enum's member costs a call, and a replay reads these for every instalment.
_PAYMENT, _INSTALMENT = Movement.PAYMENT, Movement.INSTALMENT
_PENDING, _IN_FORCE = Status.PENDING, Status.IN_FORCE
BUYS_NO_COVER = say_with_code(
    "This money buys no cover: on its day the contract's status was “{status}”. It stays as "
    "credit until the contract is reinstated, or the money is refunded.",
    code="unused",
)
TOO_MUCH_AT_THIS_RATE = say("At this rate the payment comes to 10^12 or more.")


def _positive(rate: Decimal) -> Decimal:
    if rate <= 0:
        raise Invalid(say("Must be above 0."), "out_of_range")
    return rate


Currency = Annotated[str, StringConstraints(strict=True, pattern="^[A-Z]{3}$")]
Rate = Annotated[Exact, AfterValidator(_positive)]
_CURRENCY = event_fields.choice(
    Currency,
    say("Currency"),
    choices={name: name for name in CURRENCIES},
    initial=lambda state: state.schedule.terms.currency,
)
_FX_RATE = event_fields.number(
    Rate,
    say("Exchange rate"),
    hint=say("Only for a payment in another currency."),
    about="Units of the payment's currency for one of the contract's.",
)


Towards = Literal["loan", "debt"]
_TOWARDS_LABELS = {"loan": say("the loan"), "debt": say("a debt")}
_TOWARDS = event_fields.choice(
    Towards,
    say("Towards"),
    choices=_TOWARDS_LABELS,
    hint=say("Leave empty for instalments."),
    about="It repays that as far as it goes, and the rest is credit.",
)
_BATCH = event_fields.unshown(
    ShortText, say("Batch"), about="Names the payments whose money reaches the bank as one lump."
)


@dataclass(frozen=True, slots=True)
class Fixed:
    """What a worker finds about a payment when it first decides it. It is never found again."""

    #: For a payment in another currency that came with no rate.
    official_rate: Decimal | None = None
    #: The rate that it came with may be a slip, so it waits for a clerk.
    rate_in_doubt: bool = False
    #: There was no official rate to compare its own with.
    rate_unchecked: bool = False
    #: Whose debt it repaid, and how much. The money stays theirs if the debt is undone.
    debtor: Debtor | None = None
    repaid: int = 0


NOTHING_FIXED = Fixed()


@event
class PremiumPaid(Reported):
    type, label, rank, title = "premium_paid", say("Payment"), 10, say("Enter a payment")
    entered_by = Authority.BILLING
    apart = (
        event_fields.unshown(PayerIn, say("Payer"), name="payer"),
        event_fields.unshown(Text, say("Sent for"), name="purpose"),
    )

    amount: Annotated[int, event_fields.money(say("Amount"))]
    currency: Annotated[str, _CURRENCY]
    fx_rate: Annotated[Decimal | None, _FX_RATE] = None
    #: The payment that this is a part of, where a clerk moved it here.
    moved_from: str | None = None
    #: It is one of several such parts.
    of_a_split: bool = field(default=False, compare=False)
    towards: Annotated[Towards | None, _TOWARDS] = None
    batch: Annotated[str | None, _BATCH] = None
    #: The `account_mark` of the payer's account.
    account: str = field(default="", compare=False)
    #: A clerk who moved it here has confirmed its rate, or has said whose debt it repays.
    rate_confirmed: bool = field(default=False, compare=False)
    debtor: Payee | None = None
    cash: Fixed | None = field(default=None, compare=False)

    @property
    def rate(self) -> Decimal | None:
        """The rate at which it is exchanged. None while it has none that can be relied on."""
        fixed = self.cash or NOTHING_FIXED
        return None if fixed.rate_in_doubt else self.fx_rate or fixed.official_rate

    @property
    def is_ordinary(self) -> bool:
        """Whether its id, day, amount and currency say all, as they do of most payments."""
        return not (self.fx_rate or self.moved_from or self.towards or self.batch or self.account)

    def check(self) -> None:
        if self.fx_rate and self.amount / self.fx_rate >= CENTS_LIMIT:
            raise refusal("fx_rate", TOO_MUCH_AT_THIS_RATE, "out_of_range")

    def apply(self, state: State) -> None:
        receive(state, self, self.id, sign=1)
        if state.status not in COLLECTING:
            if state.status not in STOPPED:
                state.undo_set_off(self.id)
            note_if_unused(state, self.id)

    def particulars(self) -> Iterator[Value]:
        paid, rate = money(self.amount, self.currency), self.fx_rate or self.rate
        yield say("{amount} at a rate of {rate}", amount=paid, rate=float(rate)) if rate else paid
        if self.towards:
            yield say("towards {what}", what=_TOWARDS_LABELS[self.towards])


@event
class PaymentReversed(Reported):
    type, label, rank = "payment_reversed", say("Payment reversed"), 20
    title, entered_by = say("Reverse a payment"), Authority.BILLING

    reverses: Annotated[str, event_fields.earlier_event(say("Payment"), types=[PremiumPaid.type])]
    #: A register's refund says how much went back, and reverses no payment of another amount.
    refunded: int | None = None
    refunded_in: str = ""

    def fits(self, payment: PremiumPaid) -> bool:
        paid = (payment.amount, payment.currency)
        return self.refunded is None or (self.refunded, self.refunded_in) == paid

    @classmethod
    def is_offered(cls, state: State) -> bool:
        return state.paid > 0 or state.credit > 0


class ProjectionStart(Step):
    """The step after which every instalment is taken to be paid on time."""

    rank = 1000

    def apply(self, state: State) -> None:
        state.paying_on_time = True


def receive(state: State, payment: PremiumPaid, cause: str, sign: int) -> int:
    """Add a payment to credit, and return its cents in the contract's currency.

    A sign of -1 takes it back.
    """
    cents = sign * payment.amount
    if payment.currency == state.schedule.terms.currency:
        state.postings.append((state.day, _PAYMENT, cause, payment.currency, cents))
    else:
        assert payment.rate
        state.postings.append((state.day, Movement.FOREIGN_PAYMENT, cause, payment.currency, cents))
        cents = sign * round_exact(payment.amount / Fraction(payment.rate))
        state.post(Movement.EXCHANGED, cause, cents)
    state.credit += cents
    return cents


def note_if_unused(state: State, payment_id: str) -> None:
    """Remember a payment that left credit on a contract which takes no more instalments."""
    covers_a_loan = (
        state.loan and state.is_live and state.owed_on_loan > state.values().surrender_value
    )
    if (
        state.status not in COLLECTING
        and state.credit > 0
        and not (covers_a_loan or state.call_ends)
    ):
        state.unused += (UnusedPayment(payment_id, state.status),)


def take_instalment(state: State, cents: int) -> None:
    state.credit -= cents
    state.paid += 1
    state.post(_INSTALMENT, str(state.paid), cents)


def collect(state: State) -> None:
    """Pay due instalments from credit, oldest first and each whole, and update the status."""
    if state.status not in COLLECTING:
        return
    while state.paid < state.due:
        if state.paid < state.taken_over:
            state.paid += 1
        elif state.credit >= (cents := state.schedule.instalment(state.paid)):
            take_instalment(state, cents)
        elif state.paying_on_time and state.status in PAYING:
            state.credit = cents
        elif state.credit > 0 and (
            cents - state.credit <= state.tolerance(state.schedule.due_date(state.paid))
        ):
            take_instalment(state, cents)
        else:
            break
    if state.status not in PAYING:
        return
    if state.status is _PENDING:
        state.steady_since = state.day
    if not state.paid:
        state.status = _PENDING
    elif state.paid < state.due and state.schedule.due_date(state.paid) < state.day:
        state.status = Status.IN_GRACE
    else:
        state.status = _IN_FORCE


def make_good_shortfall(state: State) -> None:
    """Cover negative credit by marking the latest instalments unpaid again.

    The grace of each restarts today, but only the first time that this happens to it.
    """
    floor = -state.tolerance(state.day)
    if state.credit >= floor or not state.paid or state.status not in PAYING:
        return
    give_back_taken_over(state)
    unpaid_any = state.credit < floor and state.paid > state.locked
    while state.credit < floor and state.paid > state.locked:
        cents = state.schedule.instalment(state.paid - 1)
        state.post(Movement.INSTALMENT, str(state.paid), -cents)
        state.credit += cents
        state.paid -= 1
        _give_back_late_interest(state)
    if unpaid_any:
        for instalment in range(state.paid, state.due):
            state.grace_from.setdefault(instalment, state.day)


def _give_back_late_interest(state: State) -> None:
    """Undo what a reinstatement charged on the instalment that is unpaid again."""
    if cents := state.late_interest.get(state.paid, 0):
        state.late_interest = {**state.late_interest, state.paid: 0}
        state.credit += cents
        state.post(Movement.INTEREST, str(state.paid + 1), -cents)


def give_back_taken_over(state: State) -> None:
    """Turn into credit what the old system collected for instalments that are not yet due."""
    cents = state.schedule.billed(state.paid, state.taken_over)
    state.taken_over = 0
    state.credit += cents
    state.post(Movement.REPRICED, "opening", cents)
