"""Supervisors approving what they see, while payees are edited behind their backs."""

from policies.models import Person, StoredPayout
from policies.services.staff import approvals, people
from tests.book import consent
from tests.simulation.cast import some_account
from tests.simulation.consents import is_of_a_series, pages_of

_TAX_PERCENT = 13


class Approvers:
    def __init__(self, rng, hands, tally, consents):
        self.rng, self.hands, self.tally, self.consents = rng, hands, tally, consents
        self._open_pages, self._tax_of_series = [], {}

    def act(self):
        """A page that is left open is approved on a later day, whatever has changed since."""
        rng = self.rng
        waiting = StoredPayout.objects.filter(status__in=("owed", "approved"))
        waiting = list(waiting.select_related("payee").order_by("date", "id"))
        self._open_pages += pages_of(self._chosen_from(waiting))
        self._edit_payees(waiting, chance=0.08)
        pages, self._open_pages = self._open_pages, []
        for payout, page in pages:
            if rng.random() < 0.15:
                self._open_pages.append((payout, page))
            else:
                self._approve(payout, page)
        self._edit_payees([payout for payout, _ in pages], chance=0.08)

    def _chosen_from(self, waiting):
        """One of each pension. Now and then one that is approved already, or waits for heirs."""
        for payout in {payout.subject: payout for payout in waiting}.values():
            ready = payout.status == "owed" and payout.payee_role != "heirs"
            if self.rng.random() < (0.6 if ready else 0.05):
                yield payout

    def _approve(self, payout, page):
        supervisor, tax = self.rng.choice(self.hands.supervisors), self._tax_on(payout)
        name = "approvals with tax" if tax else "approvals"
        if self.hands.attempt(name, approvals.approve, [consent(payout, tax)], supervisor):
            self.consents.approved(payout, page, tax, supervisor)
            self.tally.cashbook.approved(payout.id, page.amount - tax, tax)

    def _tax_on(self, payout):
        """A pension's tax stays the same, so that the tally need not know which approval held."""
        tax = (self.rng.random() < 0.3) * (payout.cash + payout.tax) * _TAX_PERCENT // 100
        if is_of_a_series(payout):
            return self._tax_of_series.setdefault(payout.subject, tax)
        return tax

    def _edit_payees(self, payouts, chance):
        rng, hands = self.rng, self.hands
        for person_id in dict.fromkeys(payout.payee_id for payout in payouts if payout.payee_id):
            if rng.random() >= chance:
                continue
            serial = rng.randrange(10**9)
            field, value = rng.choice(
                (
                    ("account", some_account(rng)),
                    ("account", some_account(rng)),
                    ("name", f"Renamed {serial}"),
                    ("bank_details", f"Savings book {serial}"),
                )
            )
            editor = rng.choice((hands.clerk, hands.clerk, hands.supervisors[0]))
            is_new = getattr(Person.objects.get(pk=person_id), field) != value
            if is_new and hands.attempt(
                "edits", people.edit_person, person_id, {field: value}, editor
            ):
                self.consents.edited(person_id, editor)
