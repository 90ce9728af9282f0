"""What the insurer owes each payee: the replayed payouts, set against the cash that has left."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from policies.lifecycle.accounts import Movement, Posting
from policies.lifecycle.obligations import ContractParty, DebtClearance, Debtor, Payout
from policies.lifecycle.payouts.approvals import (
    NO_FINDINGS,
    ApprovalRecord,
    PayoutFindings,
    version_of,
)
from policies.lifecycle.payouts.cashbook import CashPaid, next_id
from policies.lifecycle.statuses import PayeeRole, PayoutKind, PayoutStatus
from pricing.actuarial.rounding import split

#: For each repayment's event id, the payouts that would refund it, each with its share.
Refunds = Mapping[str, Mapping[Payout, Fraction]]
_AFTER_A_DEATH = (PayeeRole.BENEFICIARY, PayeeRole.HEIRS)
_FROM_THE_VALUE = (PayeeRole.INSURED, *_AFTER_A_DEATH)


@dataclass(frozen=True, slots=True)
class Payable:
    """A payout with its status, divided into cash, tax and set-off."""

    payout: Payout
    status: PayoutStatus
    #: The cash to pay or, once settled, the cash that was paid.
    cash: int
    tax: int = 0
    #: The part met by cash that was paid on other payouts and turned out not to be owed.
    set_off: int = 0
    #: What an approval must quote; see `version_of`. Empty once the payout is settled.
    version: str = ""
    findings: PayoutFindings = NO_FINDINGS

    @property
    def amount(self) -> int:
        return self.cash + self.tax + self.set_off


@dataclass(frozen=True, slots=True)
class PayoutAccount:
    """A contract's payouts, and the debts of those who were paid too much."""

    payables: Sequence[Payable] = ()
    #: Cash paid beyond everything owed.
    debts: Mapping[Debtor, int] = field(default_factory=dict)
    #: The cash paid on payouts that the replay no longer makes, by payout id.
    overturned: Mapping[str, CashPaid] = field(default_factory=dict)
    #: The write-offs, as far as there is still a debt for them to clear.
    postings: Sequence[Posting] = ()
    #: The ids of the payouts that refund repayments.
    refunds: Collection[str] = ()
    #: The debts as they would be with no set-off.
    overpaid: Mapping[Debtor, int] = field(default_factory=dict)

    #: While one payee of a death is unpaid: what the others have had, and could be made to owe.
    paid_to_other_heirs: int = 0

    def open_to_set_off(self, holder: Debtor) -> list[Payout]:
        """Return, at their unpaid amounts, the payouts that the holder's debt can come out of."""
        return [
            replace(payable.payout, amount=payable.cash + payable.tax)
            for payable in self.payables
            if payable.status is not PayoutStatus.SETTLED
            and (payable.payout.payee == holder.payee or payable.payout.role in _FROM_THE_VALUE)
            and (payable.payout.role is PayeeRole.HOLDER or payable.payout.id not in self.refunds)
        ]

    def debt_in(self, currency: str) -> int:
        return sum(cents for debtor, cents in self.debts.items() if debtor.currency == currency)


class OtherHolder(NamedTuple):
    """A holder who is not the insured, and gets none of the benefits."""

    debtor: Debtor
    #: What they have left on a contract that has ended.
    credit: int


class _PayoutChain:
    """A payout, and the ids under which it has been paid so far.

    Building a chain takes its payments out of `unassigned`.
    """

    def __init__(self, payout: Payout, unassigned: dict[str, CashPaid]) -> None:
        self.payout, self.owed, self.set_off = payout, payout.amount, 0
        self.settled: list[Payable] = []
        while (paid := unassigned.pop(payout.id, None)) is not None:
            if paid.standing:
                # It keeps the payee who got it: release 1.0.0 paid the dead in their heirs' stead.
                cash = paid.standing[0].cash
                as_paid = replace(payout, payee=cash.payee, role=cash.role)
                self.settled.append(Payable(as_paid, PayoutStatus.SETTLED, paid.cash, paid.tax))
            kind = PayoutKind.TOP_UP if self.settled else payout.kind
            payout = replace(payout, id=next_id(payout.id), kind=kind, series=None)
        self.unsettled, self.paid = payout, sum(part.amount for part in self.settled)
        last_paid = self.settled[-1].payout if self.settled else payout
        self.debtor, self.role = Debtor(last_paid.payee, payout.currency), last_paid.role

    @property
    def shortfall(self) -> int:
        """The cents still to pay."""
        return max(0, self.owed - self.paid - self.set_off)

    @property
    def excess(self) -> int:
        """The cents paid beyond what is owed."""
        return max(0, self.paid + self.set_off - self.owed)

    def payables(
        self,
        approvals: ApprovalRecord,
        people: Mapping[int, ContractParty],
        examine: Callable[[Payout], PayoutFindings],
    ) -> Iterator[Payable]:
        """Yield the settled parts of the payout, and then whatever is left of it."""
        set_off = max(0, min(self.set_off, self.owed - self.paid))
        for part in self.settled:
            yield replace(part, set_off=set_off)
            set_off = 0
        payout = self.unsettled
        if cents := self.shortfall:
            if payout.payee.person:
                changed_at = people[payout.payee.person].changed_at
            else:
                changed_at = approvals.payers_changed_at.get(payout.payee.payment)
            findings = examine(payout)
            status, tax = approvals.status_and_tax(payout, cents, changed_at, findings)
            version = version_of(payout, cents, changed_at)
            yield Payable(payout, status, cents - tax, tax, set_off, version, findings)
        elif set_off:
            yield Payable(payout, PayoutStatus.SETTLED, 0, set_off=set_off)


class _AccountBuilder:
    """Works out who was overpaid, and sets that against what they are still owed."""

    def __init__(
        self,
        payouts: Iterable[Payout],
        paid: Mapping[str, CashPaid],
        clearances: Sequence[DebtClearance],
        refunds: Refunds,
        charges: Iterable[tuple[Debtor, int]],
        other_holder: OtherHolder | None,
    ) -> None:
        self._other_holder = other_holder
        self._clearances, unassigned = clearances, dict(paid)
        self.chains = [_PayoutChain(payout, unassigned) for payout in payouts]
        self.refunds = {
            event: {_PayoutChain(payout, unassigned): share for payout, share in shares.items()}
            for event, shares in refunds.items()
        }
        self.overturned = {id_: each for id_, each in unassigned.items() if each.standing}
        self.excess, self.paid_from_value = Counter[Debtor](), Counter[Debtor]()
        self.overpaid = Counter[Debtor]()
        self.postings: list[Posting] = []
        for chain in self.chains:
            self._add_excess(chain.debtor, chain.role, chain.excess)
        for each in self.overturned.values():
            cash = each.standing[0].cash
            self._add_excess(Debtor(cash.payee, cash.currency), cash.role, each.cash + each.tax)
        for debtor, cents in charges:
            self._add_excess(debtor, PayeeRole.HOLDER, cents)

    def _add_excess(self, debtor: Debtor, role: PayeeRole, cents: int) -> None:
        self.excess[debtor] += cents
        if role in (PayeeRole.HOLDER, PayeeRole.INSURED):
            self.paid_from_value[debtor] += cents

    def settle_up(self) -> None:
        """Set off every overpayment, the holders' first. What stays in `excess` is debt."""
        holders = [holder for holder, cents in self.paid_from_value.items() if cents > 0]
        for holder in holders:
            self._set_off(holder)
        for holder in holders:
            self._charge_to_the_insured(holder)
            self._charge_to_death_payouts(holder, holders)
        for debtor in dict.fromkeys(
            [*self.excess, *(clearance.debtor for clearance in self._clearances)]
        ):
            if debtor not in holders:
                self._set_off(debtor)

    def _set_off(self, debtor: Debtor) -> None:
        """Reduce a debtor's excess by repayments, then write-offs, then their other payouts."""
        own = [clearance for clearance in self._clearances if clearance.debtor == debtor]
        for clearance in sorted(own, key=lambda clearance: not clearance.repaid):
            cleared = min(clearance.amount, self.excess[debtor])
            self.excess[debtor] -= cleared
            if clearance.repaid:
                shares = self.refunds[clearance.event]
                parts = split(clearance.amount - cleared, list(shares.values()))
                for refund, cents in zip(shares, parts, strict=True):
                    refund.owed = cents
                    self.excess[refund.debtor] += refund.excess
            elif cleared:
                self.postings.append(
                    (clearance.day, Movement.WRITTEN_OFF, clearance.event, debtor.currency, cleared)
                )
        # A payout that was settled net of a set-off keeps that set-off, ahead of any newer payout.
        self.overpaid[debtor] = self.excess[debtor]
        for chain in sorted(self.chains, key=lambda chain: not chain.settled):
            is_theirs = chain.debtor == debtor or debtor.payee in chain.payout.inherited_from
            if self.excess[debtor] and is_theirs and chain.debtor.currency == debtor.currency:
                if chain.shortfall and debtor.payee in chain.payout.inherited_from:
                    self._share_among_heirs(debtor, chain.payout)
                cents = min(chain.shortfall, self.excess[debtor])
                chain.set_off += cents
                self.excess[debtor] -= cents

    def _share_among_heirs(self, debtor: Debtor, inherited: Payout) -> None:
        """Set a dead debtor's excess off against all who inherit this payout, by their shares."""
        due = attrgetter("day", "cause", "kind", "inherited_from")
        heirs = [c for c in self.chains if c.owed and due(c.payout) == due(inherited)]
        parts = split(self.excess[debtor], [Fraction(chain.owed) for chain in heirs])
        for chain, part in zip(heirs, parts, strict=True):
            cents = min(chain.shortfall, part)
            chain.set_off += cents
            self.excess[debtor] -= cents

    def _to_pass_on(self, holder: Debtor) -> int:
        """Return the excess that others may bear. Another holder's own credit answers first."""
        other = self._other_holder
        credit = other.credit if other and other.debtor == holder else 0
        return max(0, min(self.excess[holder] - credit, self.paid_from_value[holder]))

    def _charge_to_the_insured(self, holder: Debtor) -> None:
        """Take the holder's excess off what the insured is still owed, the oldest first."""
        left = self._to_pass_on(holder)
        for chain in sorted(self.chains, key=lambda chain: not chain.settled) if left else ():
            if chain.role is PayeeRole.INSURED:
                cents = min(chain.shortfall, left)
                chain.set_off += cents
                self.excess[holder] -= cents
                left -= cents

    def _charge_to_death_payouts(self, holder: Debtor, holders: Sequence[Debtor]) -> None:
        """Take the holder's excess off the death payouts, since it came out of the same value.

        Nobody who has been paid is made to owe for another holder, who keeps that part as a debt.
        """
        left = self._to_pass_on(holder)
        is_another = self._other_holder is not None and self._other_holder.debtor == holder
        shared = [c for c in self.chains if c.role in _AFTER_A_DEATH and c.debtor not in holders]
        shared.sort(key=lambda chain: chain.payout.day)
        before = {chain: chain.set_off for chain in shared}
        for _, same_day in groupby(shared, lambda chain: chain.payout.day):
            chains = list(same_day)
            while left:
                chains = [chain for chain in chains if chain.owed > chain.set_off]
                if not chains:
                    break
                remaining = [chain.owed - chain.set_off for chain in chains]
                parts = split(left, [Fraction(cents) for cents in remaining])
                for chain, cents in zip(chains, map(min, remaining, parts), strict=True):
                    self.excess[chain.debtor] -= chain.excess
                    chain.set_off += cents
                    self.excess[chain.debtor] += chain.excess
                    self.excess[holder] -= cents
                    left -= cents
        for chain in shared if is_another else ():
            overpaid = min(chain.excess, chain.set_off - before[chain])
            chain.set_off -= overpaid
            self.excess[chain.debtor] -= overpaid
            self.excess[holder] += overpaid


def build_account(
    payouts: Iterable[Payout],
    paid: Mapping[str, CashPaid],
    clearances: Sequence[DebtClearance],
    refunds: Refunds,
    charges: Iterable[tuple[Debtor, int]],
    approvals: ApprovalRecord,
    people: Iterable[ContractParty],
    examine: Callable[[Payout], PayoutFindings],
    other_holder: OtherHolder | None,
) -> PayoutAccount:
    """Set the replayed payouts against the cash paid, the repayments and the write-offs."""
    builder = _AccountBuilder(payouts, paid, clearances, refunds, charges, other_holder)
    by_id = {person.id: person for person in people}
    builder.settle_up()
    chains = list(builder.chains)
    for shares in builder.refunds.values():
        chains.extend(shares)
    payables = [
        payable for chain in chains for payable in chain.payables(approvals, by_id, examine)
    ]
    payables.sort(key=lambda payable: payable.payout.day)
    debts = +builder.excess  # A Counter's unary plus keeps the positive amounts.
    of_refunds = {chain.unsettled.id for chain in chains[len(builder.chains) :]}
    heirs = [chain for chain in builder.chains if chain.role in _AFTER_A_DEATH]
    had = sum(max(0, min(chain.paid, chain.owed - chain.set_off)) for chain in heirs)
    return PayoutAccount(
        payables,
        debts,
        builder.overturned,
        builder.postings,
        of_refunds,
        overpaid=+builder.overpaid,
        paid_to_other_heirs=had if any(chain.shortfall for chain in heirs) else 0,
    )
