"""Staff who name heirs, approve and write orders. They go by what the book shows them."""

from collections import defaultdict

from policies.models import Hold
from policies.services.staff import holds, notes, payments
from policies.services.staff.refund_accounts import RefundAccountIn, set_refund_account
from policies.services.worker.loop import work
from pricing.common.clock import today
from pricing.common.inputs import parse
from tests.book import Api
from tests.simulation.town.residents import as_payees, divide_among


def _codes(obstacles):
    return [obstacle["code"] for obstacle in obstacles]


class Cashiers:
    def __init__(self, rng, desk, people, covers, clerk, supervisor):
        self.rng, self.desk, self.clerk, self.supervisor = rng, desk, clerk, supervisor
        self.people = {person.reference: person for person in people}
        self.covers = {cover.number: cover for cover in covers}
        self._approver, self._strays = Api("supervisor"), {}

    def note_a_call(self, cover):
        text = f"Звонок: {cover.holder.name}, счёт {cover.holder.account}"
        notes.write_note(cover.number, text, self.clerk, token=cover.number)

    def send_back(self, stray, payment):
        self._strays[stray.number] = stray
        work()
        payments.return_payment(payment, self.clerk, None)

    def act(self, diligence):
        """See to the payouts of some contracts that are owed, or in doubt."""
        work()
        for hold in Hold.objects.filter(released_at=None).order_by("pk"):
            if self.rng.random() < diligence:
                holds.confirm(hold.pk, self.supervisor)
                self.desk.did["holds confirmed"] += 1
        owed = defaultdict(list)
        for payout in self.desk.api.rows("payouts/"):
            if payout["status"] == "owed" or (payout["status"] == "approved" and payout["doubts"]):
                owed[payout["contract"]].append(payout)
        for number, payouts in sorted(owed.items()):
            if self.rng.random() < diligence:
                payouts.sort(key=lambda payout: (payout["date"], payout["id"]))
                for payout in payouts:
                    self._approve(payout)
                self._name_heirs(self.covers.get(number), payouts)
        work()

    def _approve(self, payout):
        """Accept every doubt, but that a payer has died. Now and then try what is blocked."""
        blocks, doubts = _codes(payout["blocks"]), _codes(payout["doubts"])
        if payout["payer"] and "payee_like_deceased" in doubts:
            self._redirect(payout)
            return
        if blocks and self.rng.random() < 0.7:
            return
        consent = {"payout": payout["id"], "version": payout["version"], "accept": doubts}
        response = self._approver.post("approvals/", consent)
        assert response.status_code == (409 if blocks else 200), (payout, response.content)
        self.desk.did["doubts after an approval"] += payout["status"] == "approved"
        self.desk.did.update(f"blocked: {code}" for code in blocks)
        self.desk.did.update(f"accepted: {code}" for code in doubts if not blocks)

    def _redirect(self, payout):
        stray = self._strays[payout["contract"]]
        stray.heir = self.rng.choice([p for p in self._alive() if not p.died_on])
        account = parse(RefundAccountIn, stray.heir.as_payer())
        set_refund_account(payout["id"], account, payout["version"], self.clerk)
        self.desk.did["returns to a payer's heir"] += 1

    def _alive(self):
        """Return those whom a notary would name: they live, and nobody will say otherwise."""
        return [p for p in self.people.values() if p.is_alive_on(today()) and not p.rumoured_on]

    def _name_heirs(self, cover, payouts):
        for payout in payouts:
            blocks = _codes(payout["blocks"])
            if "heirs_not_named" in blocks and not cover.payees:
                cover.payees = self._name(cover)
            elif "payee_died" in blocks:
                deceased = self.people[payout["payee"]["reference"]]
                if deceased not in cover.heirs:
                    cover.heirs[deceased] = self._name(cover, of=deceased.reference)

    def _name(self, cover, **whose):
        heirs = divide_among(self.rng, self._alive())
        event = self.desk.send(
            cover.number, "payees_named", today(), payees=as_payees(heirs), **whose
        )
        assert self.desk.is_applied(event), self.desk.api.event(event)
        self.desk.did["heirs of a payee" if whose else "heirs of a death benefit"] += 1
        return heirs
