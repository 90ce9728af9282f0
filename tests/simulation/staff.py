"""What clerks, supervisors and billing do with what they see."""

from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

from django.contrib.auth.models import Group, User

from policies.clock import today
from policies.models import BonusDeclaration, Hold, InboxEvent, StoredPayout
from policies.services.staff import approvals, holds, payments, voids
from policies.services.staff.bonuses import declare_bonus
from pricing.common.money import CURRENCIES, to_text
from pricing.common.refusals import Refusal
from tests.book import consent


def member_of(group):
    user = User.objects.create_user(f"simulated {group}")
    user.groups.add(Group.objects.get(name=group))
    return user


class Staff:
    def __init__(self, rng, outages, tally, post):
        self.rng, self.outages, self.tally, self.post = rng, outages, tally, post
        self.clerk, self.supervisor = member_of("clerk"), member_of("supervisor")
        self.done, self._paid, self._seen = Counter(), set(), 0

    def act(self):
        events = list(self.tally.events.values())
        news, self._seen = events[self._seen :], len(events)
        self._declare_bonuses()
        self._approve()
        self._settle()
        self._review_holds()
        self._move_money(news)
        for event in news:
            if self.rng.random() < (0.01 if event["type"] in ("premium_paid", "issue") else 0.05):
                self._void(event["id"])
            elif self.rng.random() < 0.002:
                self._void(self.rng.choice(events)["id"])

    def _try(self, name, service, *arguments):
        """A refusal, such as one for undecided events, must change nothing."""
        try:
            self.outages.survive(service, *arguments)
        except Refusal:
            self.done["refusals"] += 1
            return False
        self.done[name] += 1
        return True

    def _declare_bonuses(self):
        rng, year = self.rng, today().year - 1
        declared = BonusDeclaration.objects.filter(year=year).values_list("currency", flat=True)
        for currency in sorted({*CURRENCIES} - {*declared}):
            if rng.random() < 0.3:
                first = date(year + 1, 1, 1)
                day = first + timedelta(rng.randint(0, (today() - first).days))
                rate = Decimal(rng.randint(0, 1200)).scaleb(-4)
                given = {"year": year, "currency": currency, "rate": rate, "date": day}
                self._try("bonuses", declare_bonus, given, None)

    def _approve(self):
        owed = StoredPayout.objects.filter(status="owed").order_by("id")
        for payout in {payout.contract: payout for payout in owed}.values():
            if self.rng.random() < 0.4 and self._try(
                "approvals", approvals.approve, [consent(payout)], self.supervisor
            ):
                self.tally.approved[payout.id] = payout.cash

    def _settle(self):
        """The news of it goes by post, so a payout can be repriced while it is being paid."""
        rng = self.rng
        for payout in StoredPayout.objects.filter(status="approved").order_by("id"):
            if payout.id in self._paid or rng.random() < 0.3:
                continue
            self._paid.add(payout.id)
            self.tally.currencies[payout.id] = payout.currency
            event = {
                "id": f"paid-{payout.id}",
                "type": "payout_settled",
                "contract": payout.contract,
                "effective_date": today(),
                "payout": payout.id,
            }
            if payout.kind == "annuity" or rng.random() < 0.6:
                slip = rng.choice((0,) * 18 + (-100, 100))
                event["amount"] = to_text(max(1, payout.cash + slip))
            self.post.send(event)

    def _review_holds(self):
        for hold in Hold.objects.filter(released_at=None).order_by("contract", "pk"):
            luck = self.rng.random()
            causes = [id_ for id_ in hold.causes if id_ in self.tally.events]
            if luck < 0.4:
                self._try("confirmations", holds.confirm, hold.pk, self.supervisor)
            elif luck < 0.6 and causes:
                self._void(self.rng.choice(causes))

    def _void(self, event_id):
        if self._try("voids", voids.void, event_id, "A mistake", self.supervisor):
            self.tally.void(event_id)

    def _move_money(self, news):
        rng, issued = self.rng, self.tally.issued()
        fresh = {event["id"] for event in news}
        for piece in list(self.tally.pieces.values()):
            loose = piece.worth(issued.get(piece.contract)) is None
            chance = 0.1 if loose else 0.01 if piece.id in fresh or piece.id != piece.payment else 0
            if not issued or piece.returned or rng.random() >= chance:
                continue
            if rng.random() < 0.75:
                self._move(piece, issued)
            elif self._try("returns", payments.return_payment, piece.id, self.clerk):
                piece.returned = True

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
            ids = [
                part.id
                for part in InboxEvent.objects.get(id=payments.move_id(piece.id)).event.parts
            ]
            parts = [
                replace(piece, id=id_, contract=number, amount=amount, fx_rate=str(rate))
                for id_, (number, amount, rate) in zip(ids, shares, strict=True)
            ]
            self.tally.moved(piece, parts)
