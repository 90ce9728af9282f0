"""The chart of accounts, and the movements between them."""

from collections import Counter
from collections.abc import Iterable
from datetime import date

from policies.lifecycle.statuses import Labelled
from pricing.wording import Message, say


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
    TAX = "tax_payable", say("Tax payable")
    WRITE_OFFS = "written_off", say("Debts written off")
    LOANS = "loans", say("Loans")
    LOAN_INTEREST = "loan_interest", say("Interest on loans")
    BANK_FEES = "bank_fees", say("Bank fees")


_A = Account


# A kind of ledger entry, with the account that it debits and the one that it credits.
class Movement(Labelled):
    #: The sides of a positive amount. A negative amount swaps them.
    debit: Account
    credit: Account

    def __init__(self, _value: str, _label: Message | None = None, *sides: Account) -> None:
        self.debit, self.credit = sides

    PAYMENT = "payment", say("Payment received"), _A.CASH, _A.CREDIT
    FOREIGN_PAYMENT = (
        "foreign_payment",
        say("Payment received in another currency"),
        _A.CASH,
        _A.EXCHANGE,
    )
    EXCHANGED = "exchanged", say("Payment exchanged"), _A.EXCHANGE, _A.CREDIT
    UNMATCHED = "unmatched", say("Unmatched payment"), _A.CASH, _A.UNMATCHED
    RETURNED = "returned", say("Payment to be returned"), _A.UNMATCHED, _A.PAYABLE
    BANK_FEE = "bank_fee", say("Fee kept from a lump"), _A.BANK_FEES, _A.CASH
    INSTALMENT = "instalment", say("Instalment"), _A.CREDIT, _A.PREMIUMS
    REPRICED = "repriced", say("Instalments repriced or given back"), _A.PREMIUMS, _A.CREDIT
    INTEREST = "interest", say("Interest on late instalments"), _A.CREDIT, _A.INTEREST
    BENEFIT = "benefit", say("Benefit"), _A.BENEFITS, _A.PAYABLE
    ARREARS = "arrears", say("Arrears deducted"), _A.PAYABLE, _A.ARREARS
    CREDIT_PAID = "credit_paid", say("Credit paid back"), _A.CREDIT, _A.PAYABLE
    BONUS = "bonus", say("Bonus credited"), _A.BONUS_COST, _A.BONUS
    BONUS_PAID = "bonus_paid", say("Bonus paid"), _A.BONUS, _A.PAYABLE
    BONUS_TO_PENSION = "bonus_to_pension", say("Bonus turned into a pension"), _A.BONUS, _A.BENEFITS
    OPENING = "opening", say("Instalments taken over"), _A.TAKEN_OVER, _A.PREMIUMS
    OPENING_BONUS = "opening_bonus", say("Bonus taken over"), _A.TAKEN_OVER, _A.BONUS
    SETTLEMENT = "settlement", say("Payout settled"), _A.PAYABLE, _A.CASH
    FOREIGN_SETTLEMENT = "foreign_settlement", say("Paid in another currency"), _A.EXCHANGE, _A.CASH
    PAYOUT_EXCHANGED = "payout_exchanged", say("Payout exchanged"), _A.PAYABLE, _A.EXCHANGE
    LENT = "lent", say("Loan paid out"), _A.LOANS, _A.PAYABLE
    LENT_TO_CREDIT = "lent_to_credit", say("Loan put to credit"), _A.LOANS, _A.CREDIT
    OPENING_LOAN = "opening_loan", say("Loan taken over"), _A.LOANS, _A.TAKEN_OVER
    LOAN_INTEREST = "loan_interest", say("Interest on the loan"), _A.LOANS, _A.LOAN_INTEREST
    LOAN_REPAID = "loan_repaid", say("Loan repaid"), _A.CREDIT, _A.LOANS
    LOAN_DEDUCTED = "loan_deducted", say("Loan deducted"), _A.PAYABLE, _A.LOANS
    LOAN_FROM_PENSION = "loan_from_pension", say("Loan taken off a pension"), _A.BENEFITS, _A.LOANS
    LOAN_LOST = "loan_lost", say("Loan written off"), _A.WRITE_OFFS, _A.LOANS
    TAX = "tax", say("Tax withheld"), _A.PAYABLE, _A.TAX
    DEBT_REPAID = "debt_repaid", say("Debt repaid"), _A.CREDIT, _A.PAYABLE
    CREDIT_SET_OFF = "credit_set_off", say("Shortfall set off"), _A.PAYABLE, _A.CREDIT
    WRITTEN_OFF = "written_off", say("Debt written off"), _A.WRITE_OFFS, _A.PAYABLE
    CREDIT_WRITTEN_OFF = (
        "credit_written_off",
        say("Shortfall written off"),
        _A.WRITE_OFFS,
        _A.CREDIT,
    )


#: The movements that take a payout out of the payable account.
SETTLING = (Movement.SETTLEMENT, Movement.PAYOUT_EXCHANGED, Movement.TAX)

#: Effective date, movement, cause, currency and signed cents. A replay makes two for each
#: payment, so it is a plain tuple. An instalment's cause is its number, counted from 1.
Posting = tuple[date, Movement, str, str, int]


def corrections(
    booked: Iterable[Posting], wanted: Iterable[Posting]
) -> tuple[list[Posting], list[Posting]]:
    """Return the reversals and the new postings that turn what is booked into what is wanted."""
    have, want = _net(booked), _net(wanted)
    reversals = [(*key, -cents) for key, cents in have.items() if cents and cents != want[key]]
    additions = [(*key, cents) for key, cents in want.items() if cents and cents != have[key]]
    return reversals, additions


def _net(postings: Iterable[Posting]) -> Counter[tuple[date, Movement, str, str]]:
    net: Counter[tuple[date, Movement, str, str]] = Counter()
    for day, movement, cause, currency, cents in postings:
        net[day, movement, cause, currency] += cents
    return net
