"""A clerk and a supervisor who can ask the bank what each waiting line really was."""

from collections import Counter

from policies.models import InboxEvent
from policies.queries.payments.batches import Pick
from policies.services.access import Sender
from policies.services.inbox.intake import submit
from policies.services.inbox.repeats import Receipt
from policies.services.staff import lumps, notes, payments, voids
from policies.services.worker.loop import work
from pricing.refusals import Refusal
from tests.simulation.hands import member_of
from tests.simulation.world.bank import Kind
from tests.simulation.world.days import working_days_on
from tests.simulation.world.office import BILLING, REGISTER, STAFF
from tests.simulation.world.worklists import what_waits


class Staff:
    def __init__(self, rng, bank, heard, policies):
        self.rng, self.bank, self.heard, self.policies = rng, bank, heard, policies
        self.clerk = member_of("clerk", "clerk")
        self.supervisor = member_of("supervisor", "supervisor")
        self.did = Counter()

    def act(self, diligence):
        """See to that share of what waits."""
        waiting = what_waits(self.bank, self.heard)
        tasks = [(self._place, *item) for item in waiting.credits.items()]
        tasks += [(self._check_a_debit, *item) for item in waiting.debits.items()]
        tasks += [(self._separate, twin) for twin in self.bank.transfers if twin.twin]
        self.rng.shuffle(tasks)
        for task, *arguments in tasks:
            if self.rng.random() < diligence:
                task(*arguments)
                work()

    def _place(self, transfer, payment):
        payment.refresh_from_db()
        if payment.status != "unmatched":
            return
        if transfer.kind is Kind.PREMIUM:
            self._assign(transfer, payment)
        elif transfer.kind is Kind.LUMP:
            self._clear(transfer, payment)
        elif transfer.kind is Kind.CAME_BACK:
            self._record_a_return(transfer, payment)
        else:
            voids.void(payment.id, "It is other business", self.supervisor)
            self.did["other business struck out"] += 1

    def _assign(self, premium, payment):
        is_foreign = self.policies[premium.shares[0].contract].currency != "RUB"
        if is_foreign and self.bank.rate_day(premium.day) not in self.heard.rate_days:
            return
        if InboxEvent.objects.filter(details__reverses=payment.id).exists():
            return
        towards = "loan" if premium.repays_a_loan else None
        shares = [payments.Share(*share, towards=towards) for share in premium.shares]
        payments.move_payment(payment.id, shares, self.clerk, if_unmatched=True)
        self.did["splits" if len(shares) > 1 else "assignments"] += 1

    def _clear(self, lump, payment):
        """It waits until the batch's payments come to what the acquirer says that it took."""
        pick = Pick(batches=(lump.batch,))
        try:
            comparison = lumps.compare(payment, pick, as_fee=False)
        except Refusal:
            return
        if comparison.difference == lump.fee:
            lumps.clear_lump(payment.id, pick, self.clerk, as_fee=bool(lump.fee))
            self.did["lumps cleared"] += 1

    def _record_a_return(self, came_back, payment):
        """It waits until Lifebook has heard of the debit that it undoes."""
        paid = came_back.undoes
        settlements = InboxEvent.objects.filter(type="payout_settled", details__payout=paid.payout)
        if settlement := settlements.order_by("position").first():
            fields = {"reverses": settlement.id, "reason": "It came back"}
            self._enter("settlement_reversed", came_back, settlement.contract, fields)
            self.heard.sources[came_back].add(STAFF)
            voids.void(payment.id, "It is a payout that came back", self.supervisor)
            self.did["returns recorded"] += 1

    def _check_a_debit(self, debit, alert):
        """A bounce waits for its payment, unless it took back the only report of that."""
        has_other_reports = any((debit.undoes, s) in self.heard.ids for s in (BILLING, REGISTER))
        is_done = InboxEvent.objects.filter(id=alert.event).exists() and not has_other_reports
        if debit.kind is Kind.TAKEN_BACK and not is_done:
            if not (payment := self._payment_of(debit.undoes)):
                return
            self._enter("payment_reversed", debit, payment.contract, {"reverses": payment.id})
            self.heard.sources[debit].add(STAFF)
            self.did["reversals entered"] += 1
        notes.clear_alert(alert, self.clerk)

    def _payment_of(self, premium):
        """A report of it on its own contract. Nothing else there is so near in day and amount."""
        ((number, amount),) = premium.shares
        days = working_days_on(premium.day, -2), premium.day
        on_the_contract = InboxEvent.objects.filter(
            type="premium_paid", contract=number, amount=amount, effective_date__range=days
        )
        return on_the_contract.exclude(status="voided").order_by("position").first()

    def _separate(self, second):
        first, heard = second.twin, self.heard
        is_joined = heard.is_announced(first) and heard.is_announced(second)
        if first.id < second.id and is_joined and second not in heard.separated:
            pair = {"payment": heard.ids[first, BILLING], "other": heard.ids[second, REGISTER]}
            self._enter("payments_separated", second, second.shares[0].contract, pair)
            heard.separated.add(second)
            self.did["twins separated"] += 1

    def _enter(self, kind, transfer, number, fields):
        head = {"id": f"staff-{transfer.id}", "type": kind, "contract": number}
        event = head | {"effective_date": transfer.day} | fields
        (result,) = submit([event], Sender.of_user(self.supervisor))
        assert isinstance(result, Receipt), result
