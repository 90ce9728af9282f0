"""What each approver saw, and whether everything that may be paid is still just that."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

from policies.models import Remittance, StoredPayout
from pricing.common.clock import today


class Page(NamedTuple):
    """What a supervisor reads before approving."""

    #: Who is paid, under which name, and at which account.
    address: tuple
    #: Before tax.
    amount: int
    #: Of a pension, the regular payment.
    regular: int


class _Consent(NamedTuple):
    page: Page
    tax: int
    day: date


def is_of_a_series(payout):
    return payout.subject != payout.id


def pages_of(payouts):
    """Each payout with its page."""
    payouts = list(payouts)
    payers = Remittance.objects.filter(payment__among=[p.payment for p in payouts if p.payment])
    payers = {payer.payment: (payer.name, payer.account) for payer in payers}

    def address(payout):
        if person := payout.payee:
            return person.reference, person.name, person.account, person.bank_details
        return payout.payment, *payers.get(payout.payment, ())

    return [(p, Page(address(p), p.cash + p.tax, p.subject_amount)) for p in payouts]


class Consents:
    def __init__(self):
        self._own, self._of_series = {}, defaultdict(list)
        self._last_editors, self._ordered = {}, set()
        self._findings = []

    def edited(self, person_id, user):
        self._last_editors[person_id] = user

    def approved(self, payout, page, tax, user):
        self._own[payout.id] = _Consent(page, tax, today())
        if is_of_a_series(payout):
            self._of_series[payout.subject].append(self._own[payout.id])
        if self._last_editors.get(payout.payee_id) == user:
            self._findings.append(("approvals", f"{payout.id} is approved by its payee's editor"))

    def ordered(self, payouts):
        self._findings += self._unseen(payouts, "ordered")
        for payout in payouts:
            if payout.id in self._ordered:
                self._findings.append(("orders", f"{payout.id} is in two payment orders"))
            self._ordered.add(payout.id)

    def recalled(self, payout_id):
        self._ordered.discard(payout_id)

    def findings(self):
        """True at any moment, however far the workers lag."""
        noted, self._findings = self._findings, []
        yield from noted
        listed = StoredPayout.objects.filter(status__in=("owed", "approved"))
        yield from self._unseen(
            listed.filter(status="approved").select_related("payee"), "approved"
        )
        for id_ in sorted(self._ordered.intersection(listed.values_list("id", flat=True))):
            yield "orders", f"{id_} is at the bank, and is listed to be paid again"

    def _unseen(self, payouts, what):
        for payout, page in pages_of(payouts):
            own = self._own.get(payout.id)
            if not (own and _is_as_seen(own, payout, page)) and not any(
                _is_a_later_pension(consent, payout, page)
                for consent in self._of_series.get(payout.subject, ())
            ):
                yield "approvals", f"{payout.id} is {what} as {page}, and its approver saw {own}"


def _is_as_seen(consent, payout, page):
    seen = consent.page
    return (seen.address, seen.amount, consent.tax) == (page.address, page.amount, payout.tax)


def _is_a_later_pension(consent, payout, page):
    """A set-off may make one payment less than the regular one, but nothing makes it more."""
    seen = consent.page
    return (
        payout.date > consent.day
        and (seen.address, seen.regular, consent.tax) == (page.address, page.regular, payout.tax)
        and page.amount <= seen.regular
    )
