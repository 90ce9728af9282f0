"""The auditor's own record of what was acknowledged. It uses none of the lifecycle's code."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from policies.models import InboxEvent
from tests.simulation.cashbook import Cashbook, cents, rounded
from tests.simulation.rates import rate_that_counts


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
    #: A clerk gave the rate, so it is not checked.
    rate_confirmed: bool = False

    def worth(self, currency):
        """What it adds to the credit of a contract in that currency; None if it cannot."""
        if currency == self.currency:
            return self.amount
        if currency is None:
            return None
        if self.rate_confirmed:
            return rounded(self.amount / Decimal(self.fx_rate))
        rate = rate_that_counts(self.fx_rate, self.currency, currency)
        return rounded(self.amount / rate) if rate else None


class Tally:
    def __init__(self):
        self.events, self.pieces, self.cashbook = {}, {}, Cashbook()
        self.created = Counter()
        #: By the id of each return, the piece that it sends back.
        self.returns = {}
        #: By event, the days on which it was voided.
        self._voids = defaultdict(list)

    def acknowledged(self, event):
        id_ = event["id"]
        self.events[id_] = event
        self.created[id_] += 1
        if event["type"] == "premium_paid":
            where = event["contract"], event["effective_date"]
            money = cents(event["amount"]), event["currency"], event.get("fx_rate")
            self.pieces[id_] = Piece(id_, id_, *where, *money)
        elif event["type"] == "payout_settled":
            self.cashbook.settled(event)
        elif event["type"] == "settlement_reversed":
            self.cashbook.reversed(event)

    def void(self, event_id, day):
        """A settlement cannot be voided, nor can a payment that has been moved."""
        kind = self.events.get(event_id, {}).get("type")
        moved = kind == "premium_paid" and event_id not in self.pieces
        if kind != "payout_settled" and not moved and event_id not in self.voided():
            self._voids[event_id].append(day)

    def voided(self):
        """A void is undone by late news that the money had already gone back to its payer."""
        paid_back = defaultdict(list)
        for settlement in self.cashbook.settlements:
            if (cause := settlement.payout.cause) in self.returns:
                paid_back[cause].append(settlement)
                paid_back[self.returns[cause]].append(settlement)
        return {
            id_
            for id_, days in self._voids.items()
            for day in days
            if not any(self.cashbook.stands(each, self._voids, day) for each in paid_back[id_])
        }

    def moved(self, piece, parts):
        del self.pieces[piece.id]
        self.pieces |= {part.id: part for part in parts}

    def standing(self):
        voided = self.voided()
        return [event for id_, event in self.events.items() if id_ not in voided]

    def held(self):
        """The pieces that are not voided, each with whether it is to go back to its payer."""
        voided = self.voided()
        returned = {piece for id_, piece in self.returns.items() if id_ not in voided}
        return [(piece, id_ in returned) for id_, piece in self.pieces.items() if id_ not in voided]

    def owed_back(self):
        reversed_ = self.reversed_on()
        return [piece for piece, back in self.held() if back and piece.payment not in reversed_]

    def settlements(self):
        return self.cashbook.standing(self.voided())

    def issued(self):
        """Each contract's currency."""
        return {number: issue.get("currency", "RUB") for number, issue in self.issues().items()}

    def issues(self):
        return {event["contract"]: event for event in self.standing() if event["type"] == "issue"}

    def applied(self, *types):
        """By contract: in order of date, and within a day in the order of the types given.

        Whether each applied is read from the inbox.
        """
        stored = InboxEvent.objects.filter(type__in=types, status="applied")
        events = [self.events[id_] for id_ in stored.values_list("id", flat=True)]
        events.sort(key=lambda e: (e["effective_date"], types.index(e["type"]), e["id"]))
        by_contract = defaultdict(list)
        for event in events:
            by_contract[event["contract"]].append(event)
        return by_contract

    def reversed_on(self):
        days = {}
        for event in self.standing():
            if event["type"] == "payment_reversed" and event["reverses"] in self.events:
                payment, day = self.events[event["reverses"]], event["effective_date"]
                if day >= payment["effective_date"]:
                    days[payment["id"]] = min(day, days.get(payment["id"], day))
        return days

    def money(self):
        """By contract and currency: `cash`, `tax`, what is `unmatched`, and what was `received`."""
        totals = defaultdict(Counter)
        issued, reversed_ = self.issued(), self.reversed_on()
        for piece, returned in self.held():
            if piece.payment in reversed_:
                continue
            totals[piece.contract, piece.currency]["cash"] += piece.amount
            if returned:
                continue
            currency = issued.get(piece.contract)
            if (worth := piece.worth(currency)) is None:
                totals[piece.contract, piece.currency]["unmatched"] += piece.amount
            else:
                totals[piece.contract, currency]["received"] += worth
        for settlement in self.settlements():
            payout, (currency, debited) = settlement.payout, settlement.debited
            totals[payout.contract, currency]["cash"] -= debited
            totals[payout.contract, payout.currency]["tax"] += settlement.tax
        return totals
