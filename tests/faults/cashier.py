"""Money out: a second person approves each payout, and billing settles it, or so it thinks."""

import time
from collections import Counter, deque
from contextlib import suppress
from decimal import Decimal
from itertools import count, cycle
from queue import Empty

from tests.faults.clients import PAUSE
from tests.faults.traffic import TODAY, cents

PAID, CAME_BACK, MISTYPED = "paid", "came back", "mistyped"
_TAX_PERCENT = 13


def _amount(whole_cents):
    return str(Decimal(whole_cents).scaleb(-2))


class Cashier:
    """Each account in hand is a generator, which yields while it waits for the workers."""

    def __init__(self, billing, approvers_key):
        self._billing, self._to_pay = billing, billing.tally.to_pay
        self._approver = {"Authorization": f"Bearer {approvers_key}"}
        self._in_hand = deque()
        self._fates = cycle((PAID, CAME_BACK, PAID, MISTYPED, PAID, PAID, PAID))

    def work(self, session, random):
        with suppress(Empty):
            account = self._to_pay.get(block=not self._in_hand, timeout=PAUSE)
            self._in_hand.append(self._pay_out(session, random, account))
        if self._in_hand:
            try:
                next(self._in_hand[0])
            except StopIteration:
                self._in_hand.popleft()
                self._to_pay.task_done()
            else:
                self._in_hand.rotate(-1)
                time.sleep(PAUSE / 2)

    def _pay_out(self, session, random, account):
        serial, handled = count(1), set()

        def post(kind, **fields):
            id_ = f"{account.number}-cash-{next(serial)}"
            about = {"contract": account.number, "effective_date": TODAY.isoformat()}
            self._billing.deliver(session, {"id": id_, "type": kind, **about, **fields})
            return id_

        unpaid = Counter(kind for kind, _ in account.payouts)
        while kind := next(unpaid.elements(), None):
            percent = random.choice((0, _TAX_PERCENT))
            while not (approved := self._approve(session, account, kind, percent, handled)):
                yield
            payout, cash, tax = approved
            handled.add(payout)
            account.approvals += 1
            settlement = post("payout_settled", payout=payout, amount=_amount(cash))
            if (fate := next(self._fates)) != PAID:
                why = {"reason": fate, "mistyped": fate == MISTYPED}
                post("settlement_reversed", reverses=settlement, **why)
            if fate == MISTYPED:
                post("payout_settled", payout=payout, amount=_amount(cash))
            if fate != CAME_BACK:
                account.cents -= cash
                account.tax += tax
                account.settled[payout] = cash, tax
                unpaid[kind] -= 1

    def _approve(self, session, account, kind, percent, handled):
        """Gives a payout's id, cash and tax, or None while the workers have yet to catch up."""
        listing = self._billing.ask(session, "GET", f"payouts/?contract={account.number}")
        listing.raise_for_status()
        for row in listing.json()["results"]:
            if row["kind"] == kind and row["version"] and row["id"] not in handled:
                gross = cents(row["amount"]) + cents(row["tax"])
                tax = gross * percent // 100
                consent = {"payout": row["id"], "version": row["version"], "tax": _amount(tax)}
                consent["accept"] = [doubt["code"] for doubt in row["doubts"]]
                answer = self._billing.ask(
                    session, "POST", "approvals/", json=consent, headers=self._approver
                )
                if answer.status_code == 409:
                    return None
                answer.raise_for_status()
                return row["id"], gross - tax, tax
        return None
