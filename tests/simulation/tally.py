"""The auditor's own record of what was acknowledged. It uses none of the lifecycle's code."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Decimal


def cents(amount):
    return int(Decimal(amount) * 100)


@dataclass
class Piece:
    """A payment, or a part of one, where it now lies."""

    id: str
    payment: str
    contract: str
    day: date
    amount: int
    currency: str
    fx_rate: str | None
    returned: bool = False

    def worth(self, currency):
        """What it adds to the credit of a contract in that currency; None if it cannot."""
        if currency == self.currency:
            return self.amount
        if currency and self.fx_rate:
            return int((self.amount / Decimal(self.fx_rate)).quantize(1, ROUND_HALF_UP))
        return None


class Tally:
    def __init__(self):
        self.events, self.pieces, self.voided = {}, {}, set()
        self.created = Counter()
        #: By payout: the amount last approved, and the currency.
        self.approved, self.currencies = {}, {}
        self.settled = Counter()

    def acknowledged(self, event):
        id_ = event["id"]
        self.events[id_] = event
        self.created[id_] += 1
        if event["type"] == "premium_paid":
            where = event["contract"], event["effective_date"]
            money = cents(event["amount"]), event["currency"], event.get("fx_rate")
            self.pieces[id_] = Piece(id_, id_, *where, *money)
        elif event["type"] == "payout_settled":
            payout = event["payout"]
            paid = cents(event["amount"]) if "amount" in event else self.approved[payout]
            self.settled[event["contract"], self.currencies[payout]] += paid

    def void(self, event_id):
        """A settlement cannot be voided, nor can a payment that has been moved."""
        kind = self.events[event_id]["type"]
        if kind != "payout_settled" and (kind != "premium_paid" or self.pieces.pop(event_id, None)):
            self.voided.add(event_id)

    def moved(self, piece, parts):
        del self.pieces[piece.id]
        self.pieces |= {part.id: part for part in parts}

    def standing(self):
        return [event for id_, event in self.events.items() if id_ not in self.voided]

    def issued(self):
        """Each contract's currency."""
        issues = (event for event in self.standing() if event["type"] == "issue")
        return {issue["contract"]: issue.get("currency", "RUB") for issue in issues}

    def reversed_on(self):
        days = {}
        for event in self.standing():
            if event["type"] == "payment_reversed" and event["reverses"] in self.events:
                payment, day = self.events[event["reverses"]], event["effective_date"]
                if day >= payment["effective_date"]:
                    days[payment["id"]] = min(day, days.get(payment["id"], day))
        return days

    def money(self):
        """By contract and currency: the `cash`, what is `unmatched`, and what was `received`."""
        totals = defaultdict(Counter)
        issued, reversed_ = self.issued(), self.reversed_on()
        for piece in self.pieces.values():
            if piece.payment in reversed_:
                continue
            totals[piece.contract, piece.currency]["cash"] += piece.amount
            if piece.returned:
                continue
            currency = issued.get(piece.contract)
            if (worth := piece.worth(currency)) is None:
                totals[piece.contract, piece.currency]["unmatched"] += piece.amount
            else:
                totals[piece.contract, currency]["received"] += worth
        for key, paid in self.settled.items():
            totals[key]["cash"] -= paid
        return totals
