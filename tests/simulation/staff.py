"""What clerks and supervisors do about bonuses, holds, mistaken events and misplaced money."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from functools import partial

from policies.models import BonusDeclaration, Hold, InboxEvent
from policies.services.inbox.reallocations import move_id
from policies.services.inbox.registration import Payer
from policies.services.staff import holds, payments, voids
from policies.services.staff.bonuses import declare_bonus
from pricing.common.clock import today
from pricing.money import CURRENCIES
from tests.simulation.cast import some_account


class Staff:
    def __init__(self, rng, hands, tally):
        self.rng, self.tally, self._try = rng, tally, hands.attempt
        self.clerk, self.supervisor = hands.clerk, hands.supervisors[0]
        self._seen, self._fresh_returns = 0, []

    def act(self):
        events = list(self.tally.events.values())
        news, self._seen = events[self._seen :], len(events)
        self._declare_bonuses()
        self._correct_a_bonus()
        self._review_holds()
        self._move_money(news)
        self._void_returns()
        for event in news:
            if self.rng.random() < (0.01 if event["type"] in ("premium_paid", "issue") else 0.05):
                self._void(event["id"])
            elif self.rng.random() < 0.002:
                self._void(self.rng.choice(events)["id"])

    def _declare_bonuses(self):
        rng, year = self.rng, today().year - 1
        declared = BonusDeclaration.objects.filter(year=year).values_list("currency", flat=True)
        for currency in sorted({*CURRENCIES} - {*declared}):
            if rng.random() < 0.3:
                first = date(year + 1, 1, 1)
                day = first + timedelta(rng.randint(0, (today() - first).days))
                given = {"year": year, "currency": currency, "rate": self._rate(), "date": day}
                self._try("bonuses", declare_bonus, given, None)

    def _correct_a_bonus(self):
        declared = list(BonusDeclaration.objects.order_by("pk").values("year", "currency"))
        if declared and self.rng.random() < 0.08:
            given = self.rng.choice(declared) | {"rate": self._rate()}
            self._try("bonus corrections", partial(declare_bonus, correct=True), given, None)

    def _rate(self):
        return Decimal(self.rng.randint(0, 1200)).scaleb(-4)

    def _review_holds(self):
        for hold in Hold.objects.filter(released_at=None).order_by("contract", "pk"):
            luck = self.rng.random()
            causes = [id_ for id_ in hold.causes if id_ in self.tally.events]
            if luck < 0.4:
                self._try("confirmations", holds.confirm, hold.pk, self.supervisor)
            elif luck < 0.6 and causes:
                self._void(self.rng.choice(causes))

    def _void(self, event_id, name="voids"):
        if self._try(name, voids.void, event_id, "A mistake", self.supervisor):
            self.tally.void(event_id, today())

    def _move_money(self, news):
        rng, issued = self.rng, self.tally.issued()
        fresh = {event["id"] for event in news}
        for piece, returned in self.tally.held():
            loose = piece.worth(issued.get(piece.contract)) is None
            chance = 0.1 if loose else 0.01 if piece.id in fresh or piece.id != piece.payment else 0
            if not issued or returned or rng.random() >= chance:
                continue
            if rng.random() < 0.6:
                self._move(piece, issued)
            else:
                self._return(piece)

    def _return(self, piece):
        payer = self.rng.choice((None, Payer("Typed by a clerk", some_account(self.rng))))
        if self._try("returns", payments.return_payment, piece.id, self.clerk, payer):
            stored = InboxEvent.objects.filter(type="payment_returned", details__payment=piece.id)
            self.tally.returns |= dict.fromkeys(sorted(e.id for e in stored), piece.id)
            self._fresh_returns.append(stored.latest("position").id)

    def _void_returns(self):
        """Some before they are approved, and some when the money is already on its way."""
        fresh, self._fresh_returns = self._fresh_returns, []
        for return_id in fresh:
            luck = self.rng.random()
            if luck < 0.12:
                self._void(return_id, "voids of returns")
            elif luck < 0.8:
                self._fresh_returns.append(return_id)

    def _move(self, piece, issued):
        rng, meant = self.rng, piece.contract.removesuffix("-misprint")
        first = rng.choice((piece.amount, rng.randint(1, piece.amount)))
        numbers = (meant if meant in issued else rng.choice([*issued]), rng.choice([*issued]))
        shares = [
            payments.Share(number, amount, Decimal(rng.randint(5_000, 999_999)).scaleb(-4))
            for number, amount in zip(numbers, (first, piece.amount - first), strict=True)
            if amount
        ]
        if self._try("moves", payments.move_payment, piece.id, shares, self.clerk):
            ids = [part.id for part in InboxEvent.objects.get(id=move_id(piece.id)).event.parts]
            parts = [
                replace(
                    piece,
                    id=id_,
                    contract=share.contract,
                    amount=share.amount,
                    fx_rate=str(share.fx_rate),
                    rate_confirmed=True,
                )
                for id_, share in zip(ids, shares, strict=True)
            ]
            self.tally.moved(piece, parts)
