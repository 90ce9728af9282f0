"""The checks. Each finding is a pair of the check's name and what it saw."""

from collections import Counter, defaultdict
from datetime import timedelta
from math import ceil

from django.db.models import Sum

from policies.lifecycle.statuses import UNPAID
from policies.models import InboxEvent, LedgerEntry, Notice, StoredPayout, StoredState
from policies.models.db import sql
from policies.queries.contracts.details import contract_state
from pricing.common.clock import today
from pricing.refusals import NotFound
from tests.book import differences
from tests.simulation import orderly
from tests.simulation.balances import check_balances
from tests.simulation.cashbook import cents
from tests.simulation.deaths import check_the_dead
from tests.simulation.holders import check_holders
from tests.simulation.loans import check_loans
from tests.simulation.pasts import check_pasts
from tests.simulation.revivals import Revivals
from tests.simulation.set_offs import check_set_offs

_MOST_QUESTIONS_A_DAY, _CONTRACTS_TO_A_QUESTION = 6, 20


class Auditor:
    def __init__(self, rng, tally, consents):
        self.rng, self.tally, self.consents, self.findings = rng, tally, consents, []
        self.answers, self.revivals = [], Revivals()
        self.last_notice, self._told_status, self._told_payouts = 0, {}, {}

    def watch(self):
        """At any moment: follow the feed, note some answers, and ask an old question again."""
        self._report("notices", self._follow_notices())
        self._report("revivals", self.revivals.check())
        self.check_consents()
        numbers = [*self.tally.issued()]
        questions = min(_MOST_QUESTIONS_A_DAY, ceil(len(numbers) / _CONTRACTS_TO_A_QUESTION))
        for number in self.rng.sample(numbers, questions):
            day = today() - timedelta(self.rng.choice((0, self.rng.randint(0, 400))))
            self.answers.append((number, day, sql.stamp(), _answer(number, day)))
        self._report("known_at", self._ask_again(self.rng.sample(self.answers, bool(self.answers))))

    def check_consents(self):
        for check, finding in self.consents.findings():
            self._report(check, [finding])

    def audit_payees(self):
        """Once the workers have nothing left to do."""
        self.check_consents()
        self._report("balances", check_balances(self.tally))
        self._report("set-offs", check_set_offs(self.tally))
        self._report("deaths", check_the_dead(self.tally))
        self._report("holders", check_holders(self.tally))
        self._report("loans", check_loans(self.tally))

    def audit(self):
        """Once the workers have nothing left to do."""
        ledger = _ledger()
        self._report("notices", self._follow_notices())
        self._report("notices", self._compare_with_notices())
        self._report("inbox", self._check_inbox())
        self._report("revivals", self.revivals.check())
        self._report("money", self._check_money(ledger))
        self._report("ledger", _check_ledger(ledger))
        self._report("verify", differences())
        moments = [(day, moment) for _, day, moment, _ in self.answers]
        self._report("pasts", check_pasts(self.rng, [*self.tally.issued()], moments))
        self.audit_payees()

    def conclude(self, work):
        self._report("known_at", self._ask_again(self.answers))
        with orderly.same_set_offs():
            orderly.deliver_to_twins(self.tally, work)
            self._report("order", orderly.differences_from_twins(self.tally))

    def _report(self, check, findings):
        self.findings += [(check, f"{today()}: {finding}") for finding in findings]

    def _ask_again(self, answers):
        for number, day, moment, answer in answers:
            if _answer(number, day, moment) != answer:
                yield f"{number} on {day} is no longer what it was known to be"

    def _follow_notices(self):
        for notice in Notice.objects.filter(id__gt=self.last_notice).order_by("id"):
            if notice.id != self.last_notice + 1:
                yield f"notice {notice.id} follows {self.last_notice}"
            self.last_notice, details = notice.id, notice.details
            if notice.kind == "status_changed":
                self._told_status[notice.contract] = details["status"] or ""
            elif notice.kind == "payout":
                self._told_payouts[details["payout"]] = details["status"], cents(details["amount"])

    def _compare_with_notices(self):
        for number, status in StoredState.objects.values_list("number", "status"):
            if self._told_status.get(number, "") != status:
                yield f"nobody was told that {number} is {status}"
        for id_, *payout in StoredPayout.objects.values_list("id", "status", "cash"):
            if self._told_payouts.get(id_) != tuple(payout):
                yield f"nobody was told that {id_} is {payout}"

    def _check_inbox(self):
        statuses = dict(InboxEvent.objects.values_list("id", "status"))
        voided = self.tally.voided()
        for id_, times in self.tally.created.items():
            status = statuses.get(id_, "lost")
            if times > 1 or status in ("lost", "received", "failed"):
                yield f"{id_} was new {times} times, and is {status}"
            if id_ in voided and status != "voided":
                yield f"{id_} was voided, and is {status}"
        for number, fault in StoredState.objects.exclude(fault="").values_list("number", "fault"):
            yield f"{number} is parked by {fault}"

    def _check_money(self, ledger):
        """Not a kopeck more or less than the tally."""
        expected = self.tally.money()
        for key in sorted(expected.keys() | ledger.keys()):
            booked = ledger[key]
            taken = -booked["premiums"] - booked["interest"] - booked["taken over"]
            taken -= booked["forgiven"] + booked["lent"]
            found = {
                "tax": -booked["tax_payable"],
                "cash": booked["cash"],
                "unmatched": -booked["unmatched"],
                "received": taken - booked["holder_credit"] + booked["paid back"],
            }
            for name, amount in found.items():
                if amount != expected[key][name]:
                    yield f"{key}: {name} is {amount} in the ledger, not {expected[key][name]}"


def _answer(number, day, known_at=None):
    """As the API gives it, without the names that only pages show."""
    try:
        return contract_state(number, day, known_at).model_dump()
    except NotFound:
        return None


def _ledger():
    """By contract and currency: each account's debits less its credits, and a few movements."""
    ledger = defaultdict(Counter)
    columns = ("contract", "currency", "movement", "debit", "credit")
    totals = LedgerEntry.objects.values_list(*columns).annotate(Sum("amount"))
    for number, currency, movement, debit, credit, amount in totals:
        booked = ledger[number, currency]
        booked.update({debit: amount, credit: -amount})
        if movement in ("credit_paid", "debt_repaid", "credit_set_off"):
            booked["paid back"] += amount if debit == "holder_credit" else -amount
        elif movement in ("lent_to_credit", "loan_repaid"):
            booked["lent"] += amount if credit == "holder_credit" else -amount
        elif movement == "credit_written_off":
            booked["forgiven"] += amount if debit == "written_off" else -amount
        elif movement == "opening":
            booked["taken over"] += amount if debit == "taken_over" else -amount
    return ledger


def _check_ledger(ledger):
    """The accounts that the insurer owes on agree with the states and the payouts."""
    unsettled = Counter()
    payouts = StoredPayout.objects.filter(status__in=UNPAID)
    for number, currency, cash, tax in payouts.values_list("contract", "currency", "cash", "tax"):
        unsettled[number, currency] += cash + tax
    states = StoredState.objects.exclude(status="")
    columns = ("number", "contract__currency", "credit", "bonus", "debt")
    for number, currency, credit, bonus, debt in states.values_list(*columns):
        owed = {
            "holder_credit": credit,
            "bonus_payable": bonus,
            "payouts_payable": unsettled[number, currency] - debt,
        }
        for account, amount in owed.items():
            if (booked := -ledger[number, currency][account]) != amount:
                yield f"{number}: {account} holds {booked}, and {amount} is owed"
    days = list(LedgerEntry.objects.order_by("pk").values_list("booking_date", flat=True))
    if days != sorted(days):
        yield "a booking date goes backwards"
