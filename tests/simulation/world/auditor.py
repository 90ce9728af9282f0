"""The checks. What is right comes from the bank, and from the record of what was sent.

From Lifebook it reads only what it judges: the ledger, the worklists and the reconciliation.
"""

from collections import Counter

from django.db.models import Sum

from policies.models import InboxEvent, LedgerEntry, StoredPayout
from pricing.common.clock import today
from tests.book import differences
from tests.simulation.cashbook import cents, rounded
from tests.simulation.world.bank import Kind
from tests.simulation.world.days import MONTHS
from tests.simulation.world.worklists import what_waits


class Auditor:
    def __init__(self, bank, office, policies, promised):
        self.bank, self.office, self.heard = bank, office, office.heard
        self.policies, self.promised, self.findings = policies, promised, []

    def audit(self):
        """At any time: what has been reported is on its own contract, or waits for a clerk."""
        waiting = what_waits(self.bank, self.heard)
        self._report("waiting", (f"the bank has no such line: {each}" for each in waiting.strays))
        premiums = [p for p in self.bank.of_kind(Kind.PREMIUM) if self._stands(p, waiting)]
        self._report("premiums", self._check_premiums(premiums))
        payouts = [p for p in self.bank.of_kind(Kind.PAYOUT) if self._stands(p, waiting)]
        self._report("payouts", self._check_payouts(payouts))
        self._report("lumps", self._check_lumps(premiums, waiting))
        self._report("reconciliation", self._check_reconciliation(_month_of(today())))

    def conclude(self):
        """Once all is reported and the staff have finished: exactly the bank's money."""
        premiums = [p for p in self.bank.of_kind(Kind.PREMIUM) if not p.undone_by]
        payouts = [p for p in self.bank.of_kind(Kind.PAYOUT) if not p.undone_by]
        self._report("premiums", self._check_premiums(premiums))
        self._report("loans", self._check_loans(premiums))
        self._report("payouts", self._check_payouts(payouts))
        self._report("payouts", self._check_each_was_paid_once(payouts))
        self._report("waiting", self._check_nothing_waits())
        for month in MONTHS:
            self._report("reconciliation", self._check_reconciliation(month))
        self._report("reconciliation", self._check_totals(premiums + payouts))
        self._report("verify", differences())

    def _report(self, check, findings):
        self.findings += [(check, f"{today()}: {finding}") for finding in findings]

    def _stands(self, transfer, waiting):
        """Whether the book must hold the transfer today."""
        if not self._counts(transfer, waiting) or self._lacks_its_rate(transfer):
            return False
        if transfer.undone_by and self._counts(transfer.undone_by, waiting):
            return False
        return not (self._passes_for_its_twin(transfer) or self._is_held_back(transfer, waiting))

    def _is_held_back(self, transfer, waiting):
        """Other reports wait once the bank has taken back a line that found no contract."""
        if transfer not in waiting.credits or not transfer.undone_by:
            return False
        line = waiting.credits[transfer]
        return InboxEvent.objects.filter(details__reverses=line.id).exists()

    def _counts(self, transfer, waiting):
        waits = transfer in waiting.credits or transfer in waiting.debits
        return self.heard.is_announced(transfer) or (self.heard.is_shown(transfer) and not waits)

    def _lacks_its_rate(self, transfer):
        is_foreign = self.policies[transfer.shares[0].contract].currency != "RUB"
        return is_foreign and self.bank.rate_day(transfer.day) not in self.heard.rate_days

    def _passes_for_its_twin(self, transfer):
        """By the rule, twins are one transfer until a supervisor says that they are two."""
        twin = transfer.twin
        is_second = twin and twin.id < transfer.id and self.heard.is_announced(twin)
        return is_second and transfer not in self.heard.separated

    def _check_premiums(self, premiums):
        meant = Counter()
        for premium in premiums:
            for number, amount in premium.shares:
                meant[number, "RUB"] += amount
                if self.policies[number].currency == "USD":
                    meant[number, "USD"] += rounded(amount / self.bank.rate_on(premium.day))
        got = _booked("cash", "payment", "foreign_payment")
        got.subtract(_booked("holder_credit", "exchanged"))
        for key in sorted(meant.keys() | got.keys()):
            if got[key] != meant[key]:
                yield f"{key} got {got[key]}, and not {meant[key]}, of {self._story(key[0])}"

    def _check_lumps(self, premiums, waiting):
        """A lump waits until all of its batch is in the book, and only a clerk books its fee."""
        fees = 0
        for lump in self.bank.of_kind(Kind.LUMP):
            if self._counts(lump, waiting):
                fees += lump.fee
                brought = sum(premium.amount for premium in premiums if premium.batch == lump.batch)
                if brought != lump.amount + lump.fee:
                    yield f"{lump} does not wait, though the book has {brought} of its batch"
        if (booked := _booked("bank_fees").total()) != fees:
            yield f"{booked} is booked as fees, and not {fees}"

    def _check_loans(self, premiums):
        booked = _booked("loans")
        for number, policy in self.policies.items():
            repaid = sum(p.amount for p in premiums if p.repays_a_loan and _is_for(p, number))
            if booked[number, "RUB"] != policy.loan - repaid:
                yield f"{number} owes {booked[number, 'RUB']}, and not {policy.loan - repaid}"

    def _check_payouts(self, payouts):
        booked = _booked("cash", "settlement")
        for number in sorted(self.promised.keys() | {number for number, _ in booked}):
            paid = sum(payout.amount for payout in payouts if _is_for(payout, number))
            if booked[number, "RUB"] != paid:
                yield f"{number} paid {booked[number, 'RUB']}, not {paid}: {self._story(number)}"

    def _check_each_was_paid_once(self, payouts):
        for number, promised in self.promised.items():
            debits = [-payout.amount for payout in payouts if _is_for(payout, number)]
            owed = StoredPayout.objects.filter(
                contract=number, status__in=("owed", "approved", "sent")
            )
            # A return that Lifebook heard of too late to pay again must be owed.
            if debits + [payout.cash for payout in owed] != [promised]:
                yield f"{number} was promised {promised}, got {debits}, and is owed {list(owed)}"

    def _check_nothing_waits(self):
        for (number, _), amount in _booked("unmatched").items():
            if amount:
                yield f"{-amount} is unmatched under {number}"
        for event in InboxEvent.objects.filter(status__in=("received", "failed", "rejected")):
            yield f"{event.id} is {event.status}: {event.reason}"
        for transfer in what_waits(self.bank, self.heard).debits:
            yield f"{transfer} is still to be checked"

    def _reconciliation(self, month):
        head, *rows = self.office.command("export", "bank-reconciliation", month).rows
        rows = [dict(zip(head, row, strict=True)) for row in rows]
        return Counter({r["line"]: cents(r["amount"]) for r in rows if r["currency"] == "RUB"})

    def _check_reconciliation(self, month):
        lines = self._reconciliation(month)
        shown = filter(self.heard.is_shown, self.bank.transfers)
        moved = sum(line.amount for line in shown if _month_of(line.day) == month)
        if lines["bank"] != moved:
            yield f"{month}: the bank moved {moved}, and not {lines['bank']}"
        if lines.total() - lines["book"] != lines["book"]:
            yield f"{month} does not close: {dict(lines)}"

    def _check_totals(self, transfers):
        """A report may date a transfer in the month before, so the months are taken together."""
        lines = Counter()
        for month in MONTHS:
            lines.update(self._reconciliation(month))
        fees = sum(lump.fee for lump in self.bank.of_kind(Kind.LUMP))
        if lines["book"] != sum(transfer.amount for transfer in transfers) - fees:
            yield f"the book's movement is wrong: {dict(lines)}"

    def _story(self, number):
        return [
            (transfer, sorted(self.heard.sources[transfer]))
            for transfer in self.bank.transfers
            if _is_for(transfer.undoes or transfer, number) and self.heard.sources[transfer]
        ]


def _is_for(transfer, number):
    return any(share.contract == number for share in transfer.shares)


def _month_of(day):
    return f"{day:%Y-%m}"


def _booked(account, *movements):
    """By contract and currency: the account's debits less its credits, in any such movement."""
    entries = (
        LedgerEntry.objects.filter(movement__in=movements) if movements else LedgerEntry.objects
    )
    totals = Counter()
    columns = ("contract", "currency", "debit", "credit")
    for *key, debit, credit, amount in entries.values_list(*columns).annotate(Sum("amount")):
        if account in (debit, credit):
            totals[*key] += amount if debit == account else -amount
    return totals
