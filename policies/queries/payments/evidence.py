"""Money goes to a contract by its purpose only on two pieces of evidence.

The first is the contract's number, and no other's. The second is the payer or the amount.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from policies.inputs.contract_numbers import keys_of, number_key
from policies.inputs.objections import (
    date_of_contract,
    is_in_parts,
    is_ordinary,
    may_be_other_business,
)
from policies.inputs.purposes import Number, Purpose, keys_within
from policies.lifecycle.replay import replay
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.to_pay import expected_payment, next_to_pay
from policies.models import Contract, StoredState
from policies.queries.payments import payers
from policies.queries.payments.payers import Identity
from policies.queries.search import numbers_by_key
from policies.queries.state.histories import load_histories
from pricing.money import to_decimal

#: A larger round sum is a multiple of a round instalment by chance.
_MOST_INSTALMENTS = 25
#: A contract that is dated longer than this before the start is another one.
_SIGNED_AHEAD = timedelta(days=183)
#: A name with more contracts than this is an agent's, or that of many namesakes.
_MOST_OF_ONE_PAYER = 20


class Credit(NamedTuple):
    payment: PremiumPaid
    purpose: Purpose
    payer: Identity


class Naming(NamedTuple):
    """What a purpose says of the contract."""

    #: Every contract of the book that it may mean.
    numbers: set[str]
    #: It names this one, and no other.
    only: str = ""
    #: The one number that it gives, where no contract has it yet.
    awaited: str = ""


def namings(credits: Sequence[Credit]) -> list[Naming]:
    """Return the first piece of evidence for each credit."""
    numbers = {n for credit in credits for reading in credit.purpose.readings for n in reading}
    within = {number: keys_within(number.written) for number in numbers}
    by_key = numbers_by_key({key for n in numbers for key in (*n.keys, *within[n])})
    whole = {n: next(filter(None, map(by_key.get, n.keys)), set[str]()) for n in numbers}
    in_part = {n: {c for key in within[n] for c in by_key.get(key, ())} for n in numbers}
    return [_naming(credit, whole, in_part) for credit in credits]


def _naming(
    credit: Credit, whole: Mapping[Number, set[str]], in_part: Mapping[Number, set[str]]
) -> Naming:
    """Combine the readings of the line breaks. One that finds no contract is a misreading."""
    amount = to_decimal(credit.payment.amount)
    own_amount = keys_of(f"{amount:.2f}", str(int(amount)))
    named, mentioned, lacking = set[str](), set[str](), dict[str, str]()
    clear = not credit.purpose.doubtful
    for reading in credit.purpose.readings:
        found = {contract for n in reading if n.may_name for contract in whole[n]}
        unknown = {n.keys[0]: n.written for n in reading if n.stated and not whole[n]}
        if found and unknown.keys() - own_amount:
            clear = False
        named, lacking = named | found, lacking | unknown
        mentioned.update(*(whole[n] or in_part[n] for n in reading if whole[n] or not n.stated))
    if clear and len(mentioned) == 1 and named:
        return Naming(named, only=min(named))
    if clear and len(lacking) == 1 and not mentioned:
        return Naming(named, awaited=min(lacking.values()))
    return Naming(mentioned)


def begins_with_number(text: str, key: str) -> bool:
    """Tell whether a kept purpose begins with this number, as it does if a column gave that."""
    return f"{number_key(text)}-".startswith(f"{key}-")


def borne_out(named: Sequence[tuple[Credit, str]]) -> list[bool]:
    """Tell for each credit whether its payer or its amount bears out the contract that it names.

    Either will do. But if the amount fits another contract of the payer's, the number may be a
    slip, and both must. A debtor's money may be for the debt, so its amount must. Both must
    too where the words may be of other business.
    """
    numbers = {number for _, number in named}
    parties, bills, debtors = payers.parties_to(numbers), _Bills(numbers), defaultdict(list)
    for debt in payers.debts(numbers):
        debtors[debt.contract].append(debt.debtor)
    is_party = [any(map(credit.payer.is_same, parties[number])) for credit, number in named]
    unsure = [
        (credit, number)
        for (credit, number), party in zip(named, is_party, strict=True)
        if not (party and bills.fits_today(credit.payment, number))
    ]
    known, namesakes = _KnownPayers(unsure), _namesakes(named, parties)
    bills.add(known.contracts)
    with_loans = StoredState.objects.filter(number__among=numbers, loan__gt=0)
    borrowed = set(with_loans.values_list("number", flat=True))

    def is_borne_out(credit: Credit, number: str, party: bool) -> bool:
        payment, text = credit.payment, credit.purpose.text
        dated = date_of_contract(text) or date.max
        if (credit.payer.account, number) in namesakes:
            return False
        if is_in_parts(text, payment.amount) or dated < bills.starts[number] - _SIGNED_AHEAD:
            return False
        # Any other word may say that a part of an unusual amount is for something else.
        if not (is_ordinary(text, credit.payer.name) or bills.is_just_due(payment, number)):
            return False
        if party and bills.fits_today(payment, number):
            return True
        by_payer = party or known.has_paid_only_for_this_holder(credit, number)
        may_be_a_slip = any(bills.fits(payment, n) for n in known.of(credit.payer) - {number})
        is_debtor = any(map(credit.payer.is_same, debtors[number]))
        is_another_loan = credit.purpose.names_a_loan and number not in borrowed
        if (
            may_be_a_slip
            or is_debtor
            or is_another_loan
            or may_be_other_business(text, credit.payer.name)
        ):
            return by_payer and bills.fits(payment, number)
        return by_payer or bills.fits(payment, number)

    return [is_borne_out(*each, party) for each, party in zip(named, is_party, strict=True)]


def _namesakes(
    named: Sequence[tuple[Credit, str]], parties: Mapping[str, set[Identity]]
) -> set[tuple[str, str]]:
    """Find the payers who have a party's name, but the account of someone on another contract.

    Return each as that account and the contract that was named.
    """
    doubted = set()
    for credit, number in named:
        accounts = {party.account for party in parties[number] if credit.payer.is_same(party)}
        if credit.payer.account and any(accounts) and credit.payer.account not in accounts:
            doubted.add((credit.payer.account, number))
    owned = payers.contracts_with_party({Identity(account=account) for account, _ in doubted})
    return {(account, number) for account, number in doubted if owned[Identity(account=account)]}


class _KnownPayers:
    """The contracts with which the payers of some credits have had to do."""

    def __init__(self, named: Iterable[tuple[Credit, str]]) -> None:
        named = [(c, number) for c, number in named if c.payer.own_name or c.payer.account]
        everyone = {credit.payer for credit, _ in named}
        self._earlier = payers.payers_of({number for _, number in named})
        aliases = {alias for each in named for alias in self._as_earlier(*each)}
        self._party_to = payers.contracts_with_party(everyone)
        self._paid = payers.contracts_paid_by(everyone | aliases)
        few = (each for each in self._paid.values() if len(each) <= _MOST_OF_ONE_PAYER)
        holders = Contract.objects.filter(number__among=set[str]().union(*few))
        self._holders = dict(holders.values_list("number", "holder__name_key"))
        self.contracts = set[str]().union(*map(self.of, everyone))

    def _as_earlier(self, credit: Credit, number: str) -> list[Identity]:
        """Return how the payer was written on the contract's payments of earlier days."""
        earlier = self._earlier[number].items()
        return [p for p, day in earlier if day < credit.payment.day and credit.payer.is_same(p)]

    def _are_one_holders(self, numbers: set[str]) -> bool:
        few = len(numbers) <= _MOST_OF_ONE_PAYER
        return few and len({self._holders.get(number) for number in numbers}) == 1

    def has_paid_only_for_this_holder(self, credit: Credit, number: str) -> bool:
        if not (aliases := self._as_earlier(credit, number)):
            return False
        paid = [self._paid[payer] for payer in (credit.payer, *aliases)]
        return all(len(each) <= _MOST_OF_ONE_PAYER for each in paid) and self._are_one_holders(
            {number}.union(*paid)
        )

    def of(self, payer: Identity) -> set[str]:
        """Return the payer's own contracts. An agent has none."""
        own, paid = self._party_to.get(payer, set()), self._paid.get(payer, set())
        own = own if len(own) <= _MOST_OF_ONE_PAYER else set()
        return own | paid if self._are_one_holders(paid) else own


class _Bill(NamedTuple):
    instalment: int = 0
    due: int = 0

    def is_paid_by(self, cents: int) -> bool:
        count, rest = divmod(cents, self.instalment) if self.instalment else (0, cents)
        return cents == self.due or (not rest and count <= _MOST_INSTALMENTS)


class _Bills:
    """What contracts ask for. The stored figures usually answer, and else a replay of the day."""

    def __init__(self, numbers: Collection[str]) -> None:
        self._today: dict[str, tuple[str, _Bill]] = {}
        self._on_the_day: dict[tuple[str, date], _Bill] = {}
        self.starts: dict[str, date] = {}
        self.add(numbers)

    def add(self, numbers: Collection[str]) -> None:
        rows = Contract.objects.filter(number__among=numbers).values_list(
            "number",
            "currency",
            "start_date",
            "state__instalment",
            "state__arrears",
            "state__credit",
        )
        for number, currency, start, instalment, arrears, credit in rows:
            self.starts[number] = start
            self._today[number] = currency, _Bill(instalment, (arrears or instalment) - credit)

    def fits_today(self, payment: PremiumPaid, number: str) -> bool:
        currency, bill = self._today[number]
        return currency == payment.currency and bill.is_paid_by(payment.amount)

    def fits(self, payment: PremiumPaid, number: str) -> bool:
        return any(bill.is_paid_by(payment.amount) for bill in self._bills(payment, number))

    def is_just_due(self, payment: PremiumPaid, number: str) -> bool:
        """Tell whether the amount is one instalment, or what is due."""
        bills = self._bills(payment, number)
        return any(payment.amount in (bill.instalment, bill.due) for bill in bills)

    def _bills(self, payment: PremiumPaid, number: str) -> Iterator[_Bill]:
        """Yield today's bill and then that of the payment's day, unless the currencies differ."""
        currency, bill = self._today[number]
        if currency == payment.currency:
            yield bill
            if (key := (number, payment.day)) not in self._on_the_day:
                self._on_the_day[key] = _bill_on(*key)
            yield self._on_the_day[key]


def _bill_on(number: str, day: date) -> _Bill:
    replayed = replay(load_histories([number])[number], day)
    if replayed.state is None:
        return _Bill()
    period = next_to_pay(replayed.state)
    return _Bill(period.instalment if period else 0, expected_payment(replayed))
