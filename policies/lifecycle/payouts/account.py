"""What the insurer owes each payee: the replayed payouts, set against the cash that has left."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import groupby

from policies.lifecycle.accounts import Movement, Posting
from policies.lifecycle.obligations import ContractParty, DebtClearance, Debtor, Payout
from policies.lifecycle.payouts.approvals import ApprovalRecord, version_of
from policies.lifecycle.payouts.cashbook import CashPaid, next_id
from policies.lifecycle.statuses import PayeeRole, PayoutKind, PayoutStatus
from pricing.actuarial.rounding import split

#: By the repayment that they would give back: its payouts, each with its share.
Refunds = Mapping[str, Mapping[Payout, Fraction]]
_AFTER_A_DEATH = (PayeeRole.BENEFICIARY, PayeeRole.HEIRS)


@dataclass(frozen=True, slots=True)
class Payable:
    payout: Payout
    status: PayoutStatus
    #: The cash to pay or, once settled, the cash that was paid.
    cash: int
    tax: int = 0
    #: The part met by cash that was paid on other payouts and turned out not to be owed.
    set_off: int = 0
    #: Empty once it is settled.
    version: str = ""

    @property
    def amount(self) -> int:
        return self.cash + self.tax + self.set_off


@dataclass(frozen=True, slots=True)
class PayoutAccount:
    payables: Sequence[Payable] = ()
    #: Cash paid beyond everything owed.
    debts: Mapping[Debtor, int] = field(default_factory=dict)
    #: By id: what was paid on payouts that the replay no longer makes.
    overturned: Mapping[str, CashPaid] = field(default_factory=dict)
    #: The write-offs, as far as there is still a debt for them to clear.
    postings: Sequence[Posting] = ()

    def debt_in(self, currency: str) -> int:
        return sum(cents for debtor, cents in self.debts.items() if debtor.currency == currency)


class _Chain:
    """A payout, and the ids under which it has been paid so far."""

    def __init__(self, payout: Payout, unclaimed: dict[str, CashPaid]) -> None:
        self.payout, self.owed, self.set_off = payout, payout.amount, 0
        self.settled: list[Payable] = []
        while (paid := unclaimed.pop(payout.id, None)) is not None:
            if paid.standing:
                # It keeps the payee who got it: release 1.0.0 paid the dead in their heirs' stead.
                cash = paid.standing[0].cash
                as_paid = replace(payout, payee=cash.payee, role=cash.role)
                self.settled.append(Payable(as_paid, PayoutStatus.SETTLED, paid.cash, paid.tax))
            kind = PayoutKind.TOP_UP if self.settled else payout.kind
            payout = replace(payout, id=next_id(payout.id), kind=kind, series=None)
        self.unsettled, self.paid = payout, sum(part.amount for part in self.settled)
        got_it = self.settled[-1].payout if self.settled else payout
        self.debtor, self.role = Debtor(got_it.payee, payout.currency), got_it.role

    @property
    def short(self) -> int:
        return max(0, self.owed - self.paid - self.set_off)

    @property
    def excess(self) -> int:
        return max(0, self.paid + self.set_off - self.owed)

    def payables(
        self, approvals: ApprovalRecord, people: Mapping[int, ContractParty]
    ) -> Iterator[Payable]:
        set_off = max(0, min(self.set_off, self.owed - self.paid))
        for part in self.settled:
            yield replace(part, set_off=set_off)
            set_off = 0
        payout = self.unsettled
        if cents := self.short:
            changed_at = people[payout.payee.person].changed_at if payout.payee.person else None
            status, tax = approvals.standing(payout, cents, changed_at)
            version = version_of(payout, cents, changed_at)
            yield Payable(payout, status, cents - tax, tax, set_off, version)
        elif set_off:
            yield Payable(payout, PayoutStatus.SETTLED, 0, set_off=set_off)


class _AccountBuilder:
    def __init__(
        self,
        payouts: Iterable[Payout],
        paid: Mapping[str, CashPaid],
        reliefs: Sequence[DebtClearance],
        refunds: Refunds,
    ) -> None:
        self._reliefs, unclaimed = reliefs, dict(paid)
        self.chains = [_Chain(payout, unclaimed) for payout in payouts]
        self.refunds = {
            event: {_Chain(payout, unclaimed): share for payout, share in shares.items()}
            for event, shares in refunds.items()
        }
        self.overturned = {id_: each for id_, each in unclaimed.items() if each.standing}
        self.excess, self.from_the_value = Counter[Debtor](), Counter[Debtor]()
        self.postings: list[Posting] = []
        for chain in self.chains:
            self._overpaid(chain.debtor, chain.role, chain.excess)
        for each in self.overturned.values():
            cash = each.standing[0].cash
            self._overpaid(Debtor(cash.payee, cash.currency), cash.role, each.cash + each.tax)

    def _overpaid(self, debtor: Debtor, role: PayeeRole, cents: int) -> None:
        self.excess[debtor] += cents
        if role is PayeeRole.HOLDER:
            self.from_the_value[debtor] += cents

    def settle_up(self) -> None:
        holders = list(+self.from_the_value)
        for holder in holders:
            self._set_off(holder)
            self._charge_to_the_death(holder, holders)
        for debtor in dict.fromkeys([*self.excess, *(relief.debtor for relief in self._reliefs)]):
            if debtor not in holders:
                self._set_off(debtor)

    def _set_off(self, debtor: Debtor) -> None:
        """Against what they have repaid or been forgiven, and then their own other payouts."""
        own = [relief for relief in self._reliefs if relief.debtor == debtor]
        for relief in sorted(own, key=lambda relief: not relief.repaid):
            cleared = min(relief.amount, self.excess[debtor])
            self.excess[debtor] -= cleared
            if relief.repaid:
                shares = self.refunds[relief.event]
                parts = split(relief.amount - cleared, list(shares.values()))
                for refund, cents in zip(shares, parts, strict=True):
                    refund.owed = cents
                    self.excess[refund.debtor] += refund.excess
            elif cleared:
                where = relief.day, Movement.WRITTEN_OFF, relief.event, debtor.currency
                self.postings.append((*where, cleared))
        # A payout that was settled net of a set-off keeps that set-off, ahead of any newer payout.
        for chain in sorted(self.chains, key=lambda chain: not chain.settled):
            if self.excess[debtor] and chain.debtor == debtor:
                cents = min(chain.short, self.excess[debtor])
                chain.set_off += cents
                self.excess[debtor] -= cents

    def _charge_to_the_death(self, holder: Debtor, holders: Sequence[Debtor]) -> None:
        """The holder's excess came out of the contract's value, so the death payouts share it."""
        left = min(self.excess[holder], self.from_the_value[holder])
        shared = [c for c in self.chains if c.role in _AFTER_A_DEATH and c.debtor not in holders]
        shared.sort(key=lambda chain: chain.payout.day)
        for _, same_day in groupby(shared, lambda chain: chain.payout.day):
            chains = list(same_day)
            while left and (chains := [chain for chain in chains if chain.owed > chain.set_off]):
                rooms = [chain.owed - chain.set_off for chain in chains]
                parts = split(left, [*map(Fraction, rooms)])
                for chain, cents in zip(chains, map(min, rooms, parts), strict=True):
                    self.excess[chain.debtor] -= chain.excess
                    chain.set_off += cents
                    self.excess[chain.debtor] += chain.excess
                    self.excess[holder] -= cents
                    left -= cents


def build_account(
    payouts: Iterable[Payout],
    paid: Mapping[str, CashPaid],
    reliefs: Sequence[DebtClearance],
    refunds: Refunds,
    approvals: ApprovalRecord,
    people: Iterable[ContractParty],
) -> PayoutAccount:
    reckoning = _AccountBuilder(payouts, paid, reliefs, refunds)
    by_id = {person.id: person for person in people}
    reckoning.settle_up()
    chains = (*reckoning.chains, *(c for shares in reckoning.refunds.values() for c in shares))
    payables = [payable for chain in chains for payable in chain.payables(approvals, by_id)]
    payables.sort(key=lambda payable: payable.payout.day)
    return PayoutAccount(payables, +reckoning.excess, reckoning.overturned, reckoning.postings)
