"""What customers, the acquirer and other businesses really pay, before anyone reports it."""

from collections import Counter, defaultdict
from math import ceil

from tests.simulation.world.bank import Kind, Party, Share, new_account
from tests.simulation.world.days import (
    DAY,
    FIRST_DAY,
    LAST_PAYMENT,
    days_from,
    is_working,
    working_days_on,
)
from tests.simulation.world.people import Habit
from tests.simulation.world.purposes import Purposes


class Customers:
    def __init__(self, rng, bank, people):
        self.rng, self.bank, self.people = rng, bank, people
        self.purposes = Purposes(rng, [policy for each in people for policy in each.policies])
        self.did = Counter()
        self._acquirer = Party("ООО «Эквайер»", new_account(rng, "40702"))

    def live(self):
        for person in self.people:
            for month in range(4):
                self._pay_for_a_month(person, month)
            if person.policies[0].loan:
                self._repay(person.policies[0])
        self._send_lumps()
        for _ in range(len(self.people) // 2):
            self._do_other_business()

    def _pay_for_a_month(self, person, month):
        """Nobody pays early, so no credit stands between a bounce and the loan."""
        rng, first = self.rng, person.policies[0]
        day = working_days_on(first.due_dates[month], rng.randint(3, 6))
        is_silent = first.habit is Habit.LEAVES or (first.habit is Habit.LAPSES and month < 2)
        if is_silent or day > LAST_PAYMENT:
            return
        if len(person.policies) == 2 and rng.random() < 0.4:
            self._pay_for_both(person, day)
            return
        for policy in person.policies:
            if policy.habit is Habit.PAYS:
                self._pay_somehow(policy, day)
            elif policy.habit is Habit.PAYS_IN_ROUBLES:
                self._pay(policy, day, ceil(policy.instalment * self.bank.rate_on(day)))
            else:
                self._pay(policy, day, by_card=rng.random() < 0.5)

    def _pay_somehow(self, policy, day):
        luck, relative = self.rng.random(), policy.holder.relative
        if luck < 0.1:
            self._pay_twins(policy, day)
        elif luck < 0.18:
            if self._pay(policy, day):
                self._pay(policy, day, payer=relative, again=True)
                self.did["equal premiums from two accounts"] += 1
        elif luck < 0.26:
            self._pay_twice_alike(policy, day)
        elif luck < 0.46:
            if paid := self._pay(policy, day):
                self._take_back(paid)
                self._pay(policy, working_days_on(day, 10))
        elif luck < 0.56:
            self._pay(policy, day, policy.instalment + self.rng.randint(1, 99_999), payer=relative)
        else:
            self._pay(policy, day, by_card=luck < 0.85)

    def _pay(self, policy, day, amount=None, *, payer=None, by_card=False, again=False):
        """Only with `again` may it be so like another premium that the rule could join them."""
        share = Share(policy.number, amount or policy.instalment)
        payer = payer or policy.holder.party
        if day > LAST_PAYMENT or (self.bank.has_one_like(share, day) and not again):
            return None
        care, purpose = self.purposes.of_a_premium(policy, payer, share.amount)
        self.did["by card" if by_card else f"purpose: {care}"] += 1
        batch = _batch_of(day) if by_card else None
        return self.bank.transfer(
            Kind.PREMIUM, day, share.amount, payer, purpose, shares=(share,), batch=batch
        )

    def _pay_for_both(self, person, day):
        shares = tuple(Share(policy.number, policy.instalment) for policy in person.policies)
        if not any(self.bank.has_one_like(share, day) for share in shares):
            total, purpose = sum(s.amount for s in shares), self.purposes.for_both(*person.policies)
            self.bank.transfer(Kind.PREMIUM, day, total, person.party, purpose, shares=shares)
            self.did["one transfer for two contracts"] += 1

    def _pay_twins(self, policy, day):
        """Two card payments, each known to one source. Only a supervisor can tell them apart."""
        if first := self._pay(policy, day, by_card=True):
            second = self._pay(policy, day, by_card=True, again=True)
            first.twin, second.twin = second, first
            self.did["twins"] += 1

    def _pay_twice_alike(self, policy, day):
        """Two lines of a statement that differ only in the bank's own numbers."""
        if first := self._pay(policy, day):
            second = self._pay(policy, day, again=True)
            second.purpose = first.purpose
            first.is_unannounced = second.is_unannounced = True
            self.did["identical lines"] += 1

    def _take_back(self, paid):
        day = working_days_on(paid.day, self.rng.randint(1, 5))
        number = paid.shares[0].contract
        self.bank.undo(paid, Kind.TAKEN_BACK, day, f"Возврат платежа по договору {number}")
        self.did["loans' bounces" if paid.repays_a_loan else "bounces and refunds"] += 1

    def _repay(self, policy):
        for month in (0, 2):
            day = working_days_on(policy.due_dates[month], self.rng.randint(8, 10))
            paid = self._pay(policy, day, policy.loan // 2 - month)
            if paid is None:
                return
            paid.repays_a_loan = True
            if self.rng.random() < 0.5:
                paid.purpose = f"Погашение займа по договору {policy.number}"
            if self.rng.random() < 0.5:
                self._take_back(paid)

    def _send_lumps(self):
        batches = defaultdict(list)
        for premium in self.bank.of_kind(Kind.PREMIUM):
            if premium.batch:
                batches[premium.batch].append(premium)
        for name, premiums in sorted(batches.items()):
            total = sum(premium.amount for premium in premiums)
            fee = self.rng.choice((0, total * 15 // 1000))
            day = working_days_on(max(p.day for p in premiums), self.rng.randint(1, 3))
            purpose = "Возмещение по операциям эквайринга. Без НДС"
            self.bank.transfer(
                Kind.LUMP, day, total - fee, self._acquirer, purpose, batch=name, fee=fee
            )
            self.did["lumps less a fee" if fee else "whole lumps"] += 1

    def _do_other_business(self):
        rng = self.rng
        firm = Party(f"ООО «Фирма-{rng.randint(1, 99)}»", new_account(rng, "40702"))
        day = rng.choice([*filter(is_working, days_from(FIRST_DAY + DAY, LAST_PAYMENT))])
        amount = rng.choice((1, 1, -1)) * rng.randint(100_000, 9_000_000)
        purpose = self.purposes.of_other_business(firm, amount)
        self.bank.transfer(Kind.OTHER_BUSINESS, day, amount, firm, purpose)
        self.did["other business"] += 1


def _batch_of(day):
    """The acquirer settles every two weeks."""
    return f"cards-{day.isocalendar().week // 2}"
