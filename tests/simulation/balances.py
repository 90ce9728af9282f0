"""Each payee's balance, reckoned with none of the payout account's code.

What they are owed, less what they were paid, is what is listed for them, less their debt. The one
exception is an excess that came out of the contract's value, which the insured's unpaid benefits
and then the death payouts bear.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import NamedTuple

from policies.lifecycle.payouts.payees import payouts_of
from policies.lifecycle.replay import replay
from policies.lifecycle.statuses import UNPAID
from policies.models import Person, StoredPayout, StoredState
from policies.queries.state.histories import load_histories
from pricing.common.clock import today
from tests.simulation.cashbook import NOBODY_YET, payee_of
from tests.simulation.debts import reliefs
from tests.simulation.holders import Holders
from tests.simulation.set_offs import set_offs

_FROM_THE_VALUE = ("holder", "insured")


class Due(NamedTuple):
    """A payout in full, as if nothing had ever been paid."""

    payee: str
    role: str
    day: date
    amount: int


@dataclass
class _Balance:
    owed: int = 0
    #: Cash and tax, less reversals, and negative credit that was set off.
    paid: int = 0
    repaid: int = 0
    forgiven: int = 0
    listed: int = 0
    debt: int = 0
    #: As the holder or the insured.
    owed_from_value: int = 0
    paid_from_value: int = 0
    owed_as_insured: int = 0
    paid_as_insured: int = 0
    #: The part of their write-offs that found no debt to clear.
    unused: int = 0

    @property
    def excess(self):
        return self.paid - self.repaid - self.forgiven - self.owed

    @property
    def unpaid_as_insured(self):
        """What is left for the holder's excess, once their own has been set off."""
        left = self.owed_as_insured - self.paid_as_insured + self.repaid + self.forgiven
        return max(0, min(-self.excess, self.owed_as_insured, left))

    @property
    def borne(self):
        """How much worse off they are than their own payouts and cash explain."""
        return self.debt - self.listed - self.excess


def dues(numbers):
    """By contract: what the rules award, before any cash is set against it."""
    found = {}
    for number, history in load_histories(numbers).items():
        state = replay(history, today()).state
        names = {person.id: person.reference for person in history.people.values()}
        found[number] = [
            Due(names.get(p.payee.person, NOBODY_YET), p.role, p.day, p.amount)
            for p in (payouts_of(state) if state else ())
        ]
    return found


def check_balances(tally):
    awarded = dues(set(StoredPayout.objects.values_list("contract", flat=True)))
    holders = Holders(tally)
    for number, balances in sorted(_balances(tally, awarded).items()):
        if _is_passed_on_in_part(number, balances, holders):
            transfers = _faults_beside_another_holder(balances, holders.today(number))
        else:
            transfers = _transfer_faults(balances, awarded.get(number, ()))
        for fault in (*_own_faults(balances), *transfers):
            yield f"{number}: {fault}, in {dict(balances)}"


def _balances(tally, awarded):
    books = defaultdict(lambda: defaultdict(_Balance))
    for number, own in awarded.items():
        for due in own:
            books[number][due.payee].owed += due.amount
            books[number][due.payee].owed_from_value += due.amount * (due.role in _FROM_THE_VALUE)
            books[number][due.payee].owed_as_insured += due.amount * (due.role == "insured")
    for piece in tally.owed_back():
        books[piece.contract][piece.id].owed += piece.amount
    for settlement in tally.settlements():
        payout, paid = settlement.payout, settlement.cash + settlement.tax
        balance = books[payout.contract][payee_of(payout)]
        balance.paid += paid
        balance.paid_from_value += paid * _is_out_of_the_value(payout, tally)
        balance.paid_as_insured += paid * (payout.payee_role == "insured")
    holders = Holders(tally)
    for (number, day), amount in set_offs().items():
        balance = books[number][holders.on(number, day)]
        balance.paid += amount
        balance.paid_from_value += amount
    for relief in reliefs(tally):
        balance = books[relief.event["contract"]][relief.event["debtor"]]
        balance.repaid += relief.repaid - relief.restored
        balance.forgiven += relief.forgiven
        balance.unused += relief.unused
    for payout in StoredPayout.objects.filter(status__in=UNPAID).select_related("payee"):
        books[payout.contract][payee_of(payout)].listed += payout.cash + payout.tax
    names = dict(Person.objects.values_list("pk", "reference"))
    for number, debts in StoredState.objects.values_list("number", "debts"):
        for person, payment, _, amount in debts or ():
            # With neither, it is negative credit, which the `ledger` check covers.
            if person or payment:
                books[number][names.get(person, payment)].debt += amount
    return books


def _is_out_of_the_value(payout, tally):
    """The refund of a repayment is the debtor's own money, whatever role it is listed under."""
    cause = tally.events.get(payout.cause, {})
    return payout.payee_role in _FROM_THE_VALUE and cause.get("type") != "debt_repaid"


def _own_faults(balances):
    for payee, balance in balances.items():
        if balance.listed and balance.debt:
            yield f"the debt of {payee!r} is not set off against their own payouts"
        if balance.unused < 0 or balance.forgiven > max(0, balance.paid - balance.repaid):
            yield f"too much is written off for {payee!r}"
        if balance.unused and balance.debt and not balance.paid_from_value:
            yield f"too little is written off for {payee!r}"


def _is_passed_on_in_part(number, balances, holders):
    """Tell whether an overpaid holder who is not the insured has credit, or an heir has cash."""
    if (
        number not in holders.issues
        or holders.payee_and_role(number, today(), "claim")[1] == "holder"
    ):
        return False
    holder = holders.today(number)
    overpaid = {
        payee for payee, each in balances.items() if each.paid_from_value and each.excess > 0
    }
    heirs_have_cash = any(each.paid > each.paid_from_value for each in balances.values())
    has_credit = StoredState.objects.filter(number=number, credit__gt=0).exists()
    return holder in overpaid and (heirs_have_cash or has_credit)


def _faults_beside_another_holder(balances, holder):
    """What the holder is spared, others bear, and only out of what they have not been paid."""
    if sum(balance.borne for balance in balances.values()):
        yield "what is borne for others does not add up"
    alone = all(p == holder or not b.paid_from_value or b.excess <= 0 for p, b in balances.items())
    for payee, balance in balances.items():
        if alone and payee != holder and not 0 <= balance.borne <= max(0, -balance.excess):
            yield f"{payee!r} bears {balance.borne} for a holder who is someone else"


def _transfer_faults(balances, awarded):
    holders = {p: b for p, b in balances.items() if b.paid_from_value and b.excess > 0}
    bearers = [d for d in awarded if d.role in ("beneficiary", "heirs") and d.payee not in holders]
    bearers.sort(key=lambda due: due.day)
    rooms, expected = [due.amount for due in bearers], Counter()
    of_the_insured = +Counter({payee: each.unpaid_as_insured for payee, each in balances.items()})
    for payee, holder in holders.items():
        room = sum(rooms) + of_the_insured.total()
        # The two differ only for a holder who was also paid in another role.
        least = min(holder.excess, holder.paid_from_value - holder.owed_from_value, room)
        most = min(holder.excess, holder.paid_from_value, room)
        passed_on = max(0, least, min(-holder.borne, most))
        expected[payee] -= passed_on
        for insured, left in of_the_insured.items():
            taken = min(left, passed_on)
            expected[insured] += taken
            of_the_insured[insured] -= taken
            passed_on -= taken
        for place, part in enumerate(_shared(passed_on, bearers, rooms)):
            expected[bearers[place].payee] += part
            rooms[place] -= part
    for payee, balance in balances.items():
        if balance.borne != expected[payee]:
            yield f"{payee!r} bears {balance.borne} for others, and not {expected[payee]}"


def _shared(amount, bearers, rooms):
    """Oldest first, and within a day in proportion, with the odd cents on the first."""
    parts = []
    for _, same_day in groupby(zip(bearers, rooms, strict=True), lambda pair: pair[0].day):
        own = [room for _, room in same_day]
        taken = min(amount, sum(own))
        shares = [taken * room // (sum(own) or 1) for room in own]
        for place, room in enumerate(own):
            shares[place] += min(taken - sum(shares), room - shares[place])
        parts += shares
        amount -= taken
    return parts
