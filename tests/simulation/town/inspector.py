"""The checks. What is right comes from the town, and from what the book has been told."""

from pricing.common.clock import today
from tests.simulation.cashbook import cents
from tests.simulation.town.dues import dues_on

#: The book divides each payout into whole kopecks, and the town divides their total exactly.
_ODD_KOPECKS = 12


class Inspector:
    def __init__(self, desk, people, covers, strays):
        self.desk, self.people, self.findings = desk, people, []
        self._by_account = {person.account: person for person in people}
        self.covers = {cover.number: cover for cover in covers}
        self.strays = {stray.number: stray for stray in strays}

    def report(self, check, findings):
        self.findings += [(check, f"{today()}: {finding}") for finding in findings]

    def read_the_approved(self):
        """Billing may pay whatever is on this list."""
        dead = {person.reference for person in self.desk.dead}
        for payout in self.desk.api.rows("payouts/", status="approved"):
            about = f"{payout['id']} of {payout['contract']}"
            if payout["payee"] and payout["payee"]["reference"] in dead:
                self.report("dead", [f"{about} is approved for someone who has died"])
            stray = self.strays.get(payout["contract"])
            if stray and (stray.heir or stray.payer) in self.desk.dead:
                self.report("dead", [f"{about} is approved for a payer who has died"])
            if cover := self.covers.get(payout["contract"]):
                day = self._undecided_death(cover)
                if day and payout["date"] > str(day):
                    self.report("notified", [f"{about} fell due after a death of {day}"])

    def _undecided_death(self, cover):
        desk, life = self.desk, (cover, cover.insured)
        if life in desk.deaths:
            return None
        return desk.notices[life].day if life in desk.notices else desk.dead.get(cover.insured)

    def read_orders(self, orders):
        for order in orders:
            payee = self._by_account[order.account]
            if payee in self.desk.dead:
                self.report("dead", [f"{order} goes to {payee}, whose death is known"])
            if order.name != payee.name:
                self.report("sums", [f"{order} has the account of {payee.name}"])
            if stray := self.strays.get(order.contract):
                stray.ordered += order.amount
                if payee is not (stray.heir or stray.payer) or stray.ordered > stray.amount:
                    self.report("sums", [f"{order} is not the return of {stray}"])
            else:
                self.covers[order.contract].ordered[payee] += order.amount
        for order in orders:
            if cover := self.covers.get(order.contract):
                dues = dues_on(cover, self.desk.deaths_entered_on(cover), today())
                self.report("sums", _beyond_their_due(cover, self._by_account[order.account], dues))
                self.report("bounced", _beyond_its_money(cover, dues))

    def conclude(self):
        """Once all news has come, and staff have nothing left to do."""
        deaths = {person: person.died_on for person in self.people if person.died_on}
        for cover in self.covers.values():
            dues = dues_on(cover, deaths, today())
            self.report("dues", _short_of_their_due(cover, dues))
            self.report("dues", self._unaccounted_for(cover, dues))
        for stray in self.strays.values():
            if stray.ordered != stray.amount:
                self.report("dues", [f"{stray} has not gone back"])
        for record in self.desk.api.rows("people/"):
            day = next(p.died_on for p in self.people if p.reference == record["reference"])
            if record["died_on"] != (day and str(day)):
                self.report("dead", [f"{record} is of someone who died on {day}"])

    def _unaccounted_for(self, cover, dues):
        """What has left beyond the dues is a debt in the book, to the kopeck."""
        state = self.desk.api.read(f"contracts/{cover.number}/")
        overpaid = cover.ordered.total() - _net_total(cover, dues)
        if overpaid != (booked := cents(state["debt"]) - cents(state["credit"])):
            yield f"{overpaid} too much has left, and the book has {booked}: {cover}, {dues}"


def _net_total(cover, dues):
    return dues.total() - cover.bounced + cover.paid_again


def _overpaid_from_the_value(cover, dues):
    return sum(max(0, cover.ordered[p] - dues[p]) for p in {cover.holder, cover.insured})


def _beyond_their_due(cover, payee, dues):
    if cover.ordered[payee] > dues[payee] + cover.paid_again + _ODD_KOPECKS:
        yield f"{payee} is ordered more than {dues[payee]}: {cover}"


def _beyond_its_money(cover, dues):
    """An order may leave only once a bounce, and the holder's excess, are made good.

    What was paid on a false death is each payee's own debt, and lessens nobody else's due.
    """
    spent = sum(min(amount, dues[person]) for person, amount in cover.ordered.items())
    if not any(person.rumoured_on for person in cover.parties):
        spent += _overpaid_from_the_value(cover, dues)
    if spent > _net_total(cover, dues):
        yield f"{spent} has been ordered of {_net_total(cover, dues)}: {cover}"


def _short_of_their_due(cover, dues):
    """Only a bounce, and what the holder or the insured was overpaid, may come off the dues."""
    short = sum(max(0, due - cover.ordered[person]) for person, due in dues.items())
    if short > cover.bounced + _overpaid_from_the_value(cover, dues) + _ODD_KOPECKS:
        yield f"{short} of {dues} was never ordered: {cover}"
