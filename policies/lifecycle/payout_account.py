"""What the insurer owes: the replayed payouts, set against the cash that has left."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from policies.lifecycle.payouts import Payout, derived_id
from policies.lifecycle.rules.money_out import PayoutSettled
from policies.lifecycle.statuses import PayoutKind, PayoutStatus


@dataclass(frozen=True, slots=True)
class Payable:
    payout: Payout
    status: PayoutStatus
    #: The cash to pay or, once settled, the cash that was paid.
    cash: int
    #: The part met by cash that was paid on other payouts and turned out not to be owed.
    set_off: int = 0

    @property
    def amount(self) -> int:
        return self.cash + self.set_off

    @property
    def approval(self) -> tuple[str, int]:
        """What a supervisor approves, and at what amount."""
        series = self.payout.series
        return (series.id, series.payment) if series else (self.payout.id, self.cash)


@dataclass(frozen=True, slots=True)
class PayoutAccount:
    payables: list[Payable]
    #: By currency: cash paid beyond everything owed.
    debts: Mapping[str, int]


def reckon(
    payouts: Iterable[Payout], settlements: Iterable[PayoutSettled], approvals: Mapping[str, int]
) -> PayoutAccount:
    """`approvals` holds the latest approved amount of each payout or series."""
    paid: Counter[str] = Counter()
    surplus: Counter[str] = Counter()
    for settlement in settlements:
        if settlement.cash:
            paid[settlement.payout] += settlement.cash.amount
            surplus[settlement.cash.currency] += settlement.cash.amount

    chains = [(payout, *_settled_so_far(payout, paid)) for payout in payouts]
    for payout, settled, _ in chains:
        surplus[payout.currency] -= min(payout.amount, sum(part.cash for part in settled))

    payables = []
    # A payout that was settled net of a set-off keeps that set-off, ahead of any newer payout.
    for payout, settled, unsettled in sorted(chains, key=lambda chain: not chain[1]):
        short = max(0, payout.amount - sum(part.cash for part in settled))
        set_off = 0 if payout.returned else min(short, surplus[payout.currency])
        surplus[payout.currency] -= set_off
        if settled:
            settled[0], short, set_off = replace(settled[0], set_off=set_off), short - set_off, 0
        payables += settled
        if short:
            payables.append(_unsettled(unsettled, short - set_off, set_off, approvals))
    payables.sort(key=lambda payable: payable.payout.day)
    return PayoutAccount(payables, +surplus)


def _settled_so_far(payout: Payout, paid: Mapping[str, int]) -> tuple[list[Payable], Payout]:
    """The payout and its top-ups that have been paid, and the next one of them."""
    settled = []
    while payout.id in paid:
        settled.append(Payable(payout, PayoutStatus.SETTLED, paid[payout.id]))
        top_up = derived_id(PayoutKind.TOP_UP, payout.id)
        payout = replace(payout, id=top_up, kind=PayoutKind.TOP_UP, series=None)
    return settled, payout


def _unsettled(payout: Payout, cash: int, set_off: int, approvals: Mapping[str, int]) -> Payable:
    payable = Payable(payout, PayoutStatus.OWED if cash else PayoutStatus.SETTLED, cash, set_off)
    subject, amount = payable.approval
    if cash and approvals.get(subject) == amount:
        return replace(payable, status=PayoutStatus.APPROVED)
    return payable
