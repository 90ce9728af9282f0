"""What a contract pays when it ends. Paying and quoting both read this."""

from typing import Generic, NamedTuple, TypeVar

from pricing.actuarial.arrays import Cents

#: One contract's cents, or those of many.
C = TypeVar("C", int, Cents)


def _floored(cents: C) -> C:
    """Return max(0, cents), in a form that is quick on a number and works on an array."""
    return cents * (cents > 0)


class Proceeds(NamedTuple, Generic[C]):
    """What a contract pays when it ends, in the parts that are booked.

    The total is max(0, max(0, benefit − arrears − loan) + bonus + credit).
    """

    benefit: C
    arrears: C
    loan: C
    bonus: C
    credit: C

    @property
    def total(self) -> C:
        return self.benefit - self.arrears - self.loan + self.bonus + self.credit


def proceeds(benefit: C, arrears: C, loan: C, bonus: C, credit: C) -> Proceeds[C]:
    """Work out what a contract pays when it ends.

    Arrears, a loan and negative credit are collected only as far as the contract pays.
    """
    after_arrears = _floored(benefit - arrears)
    net = _floored(after_arrears - loan)
    collected = _floored(net + bonus + credit) - net - bonus
    return Proceeds(benefit, benefit - after_arrears, after_arrears - net, bonus, collected)


def net_of(total: C, debt: C) -> C:
    """Return what is left to pay once the holder's debt is set off."""
    return _floored(total - debt)
