"""Cash that has left, and cash that has come back. `matching` books both, outside the replay."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated

from policies.lifecycle import event_fields
from policies.lifecycle.events import Authority, Step, event
from policies.lifecycle.obligations import Payee
from policies.lifecycle.rules.money_in import Currency, Rate
from policies.lifecycle.sources import Reported
from policies.lifecycle.state import State
from policies.lifecycle.statuses import PayeeRole
from pricing.common.inputs import Flag
from pricing.money import CENTS_LIMIT, CURRENCIES
from pricing.refusals import missing_field, refusal
from pricing.wording import Amount, Message, Value, money, say


@dataclass(frozen=True, slots=True)
class Cash:
    """What a settlement comes to, in the payout's currency, and who got it."""

    amount: int
    currency: str
    payee: Payee
    role: PayeeRole
    tax: int = 0
    #: What left the bank, where that was another currency.
    exchanged: int | None = None
    #: An earlier release found it in a statement, and stored no event for that line.
    in_a_statement: bool = False


_AMOUNT = event_fields.money(
    say("Amount"),
    hint=say("Only if it is not the amount approved."),
    about="In `currency`. By default, the amount last approved, net of tax.",
)
_CURRENCY = event_fields.choice(
    Currency,
    say("Currency"),
    choices={name: name for name in CURRENCIES},
    hint=say("Only if it was paid in another currency."),
    about="By default, the payout's.",
)
_FX_RATE = event_fields.number(
    Rate,
    say("Exchange rate"),
    hint=say("Only if it was paid in another currency."),
    about="Units of `currency` for one of the payout's.",
)


@event
class PayoutSettled(Reported):
    type, label, rank = "payout_settled", say("Payout settled"), 300
    title, entered_by = say("Record a settlement"), Authority.BILLING

    payout: Annotated[str, event_fields.payout(say("Payout"))]
    amount: Annotated[int | None, _AMOUNT] = None
    currency: Annotated[str | None, _CURRENCY] = None
    fx_rate: Annotated[Decimal | None, _FX_RATE] = None
    #: A worker decides it once. None if the payout was never approved.
    cash: Cash | None = None

    @classmethod
    def is_offered(cls, _: State) -> bool:
        """Offer it for any payout. It cannot be rehearsed, since a worker finds its cash."""
        return True

    @property
    def exchanged_in(self) -> str:
        """The currency of `cash.exchanged`. Where the event names none, an order was in roubles."""
        return self.currency or "RUB"

    def check(self) -> None:
        if self.fx_rate and not self.currency:
            raise missing_field("currency")
        if self.fx_rate and not 1 <= (self.amount or self.fx_rate) / self.fx_rate < CENTS_LIMIT:
            message = say("At this rate it comes to less than a cent, or to 10^12 or more.")
            raise refusal("fx_rate", message, "out_of_range")

    def particulars(self) -> Iterator[Value]:
        if self.cash:
            yield money(self.cash.amount, self.cash.currency)
        if self.cash and self.cash.exchanged:
            yield money(self.cash.exchanged, self.exchanged_in)
        if self.amount and not self.cash:
            yield money(self.amount, self.currency) if self.currency else Amount(self.amount)


_WAS_MISTYPED = say("The settlement was mistyped")
_MISTYPED = event_fields.choice(
    Flag,
    say("What happened"),
    choices={False: say("The money came back"), True: _WAS_MISTYPED},
    about="True if no money came back, and the settlement is to be entered again.",
)


@event
class SettlementReversed(Reported):
    type, label, rank = "settlement_reversed", say("Settlement reversed"), 310
    title, entered_by = say("Reverse a settlement"), Authority.BILLING

    reverses: Annotated[
        str, event_fields.earlier_event(say("Settlement"), types=[PayoutSettled.type])
    ]
    reason: Annotated[str, event_fields.text(say("Reason"))]
    mistyped: Annotated[bool, _MISTYPED] = False

    def particulars(self) -> list[Value]:
        return [_WAS_MISTYPED, self.reason] if self.mistyped else [self.reason]

    def warnings(self, _before: State, _after: State) -> Iterator[Message]:
        if self.mistyped:
            yield say("Then record the settlement again, on the page of the payout that was paid.")


class OwedAgain(Step):
    """The day on which a payout came back. As after any step, negative credit is then set off."""

    rank = SettlementReversed.rank
