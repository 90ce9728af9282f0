"""The chart of accounts, and the movements between them."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from policies.lifecycle.statuses import Labelled
from pricing.common.wording import say


class Account(Labelled):
    CASH = "cash", say("Cash")
    EXCHANGE = "exchange", say("Currency exchange")
    UNMATCHED = "unmatched", say("Unmatched money")
    CREDIT = "holder_credit", say("Holders' credit")
    PAYABLE = "payouts_payable", say("Payouts payable")
    BONUS = "bonus_payable", say("Bonus payable")
    PREMIUMS = "premiums", say("Premiums")
    ARREARS = "arrears_recovered", say("Arrears recovered")
    INTEREST = "interest", say("Interest on reinstatement")
    BENEFITS = "benefits", say("Benefits")
    BONUS_COST = "bonus_cost", say("Cost of bonus")
    TAKEN_OVER = "taken_over", say("Balances taken over")


class Movement(Labelled):
    PAYMENT = "payment", say("Payment received")
    FOREIGN_PAYMENT = "foreign_payment", say("Payment received in another currency")
    EXCHANGED = "exchanged", say("Payment exchanged")
    UNMATCHED = "unmatched", say("Unmatched payment")
    RETURNED = "returned", say("Payment to be returned")
    INSTALMENT = "instalment", say("Instalment")
    REPRICED = "repriced", say("Instalments repriced or given back")
    INTEREST = "interest", say("Interest on late instalments")
    BENEFIT = "benefit", say("Benefit")
    ARREARS = "arrears", say("Arrears deducted")
    CREDIT_PAID = "credit_paid", say("Credit paid back")
    BONUS = "bonus", say("Bonus credited")
    BONUS_PAID = "bonus_paid", say("Bonus paid")
    BONUS_TO_PENSION = "bonus_to_pension", say("Bonus turned into a pension")
    OPENING = "opening", say("Instalments taken over")
    OPENING_BONUS = "opening_bonus", say("Bonus taken over")
    SETTLEMENT = "settlement", say("Payout settled")


class Sides(NamedTuple):
    debit: Account
    credit: Account


#: Of a positive amount. A negative amount swaps them.
SIDES = {
    Movement.PAYMENT: Sides(Account.CASH, Account.CREDIT),
    Movement.FOREIGN_PAYMENT: Sides(Account.CASH, Account.EXCHANGE),
    Movement.EXCHANGED: Sides(Account.EXCHANGE, Account.CREDIT),
    Movement.UNMATCHED: Sides(Account.CASH, Account.UNMATCHED),
    Movement.RETURNED: Sides(Account.UNMATCHED, Account.PAYABLE),
    Movement.INSTALMENT: Sides(Account.CREDIT, Account.PREMIUMS),
    Movement.REPRICED: Sides(Account.PREMIUMS, Account.CREDIT),
    Movement.INTEREST: Sides(Account.CREDIT, Account.INTEREST),
    Movement.BENEFIT: Sides(Account.BENEFITS, Account.PAYABLE),
    Movement.ARREARS: Sides(Account.PAYABLE, Account.ARREARS),
    Movement.CREDIT_PAID: Sides(Account.CREDIT, Account.PAYABLE),
    Movement.BONUS: Sides(Account.BONUS_COST, Account.BONUS),
    Movement.BONUS_PAID: Sides(Account.BONUS, Account.PAYABLE),
    Movement.BONUS_TO_PENSION: Sides(Account.BONUS, Account.BENEFITS),
    Movement.OPENING: Sides(Account.TAKEN_OVER, Account.PREMIUMS),
    Movement.OPENING_BONUS: Sides(Account.TAKEN_OVER, Account.BONUS),
    Movement.SETTLEMENT: Sides(Account.PAYABLE, Account.CASH),
}

#: Effective date, movement, cause, currency and signed cents. A replay makes two for each
#: payment, so it is a plain tuple. An instalment's cause is its number, counted from 1.
Posting = tuple[date, Movement, str, str, int]


def corrections(
    booked: Iterable[Posting], wanted: Iterable[Posting]
) -> tuple[list[Posting], list[Posting]]:
    """The reversals and the new postings that turn what is booked into what is wanted."""
    have, want = _net(booked), _net(wanted)
    reversals = [(*key, -cents) for key, cents in have.items() if cents and cents != want[key]]
    additions = [(*key, cents) for key, cents in want.items() if cents and cents != have[key]]
    return reversals, additions


def _net(postings: Iterable[Posting]) -> Counter[tuple[date, Movement, str, str]]:
    net: Counter[tuple[date, Movement, str, str]] = Counter()
    for day, movement, cause, currency, cents in postings:
        net[day, movement, cause, currency] += cents
    return net
