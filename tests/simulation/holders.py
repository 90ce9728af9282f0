"""Who held each contract when, by the auditor's own record, and that their payouts are theirs."""

from policies.models import Contract, StoredPayout
from pricing.common.clock import today
from tests.simulation.cashbook import payee_of

_LIVING_BENEFITS = ("claim", "maturity", "annuity")


class Holders:
    def __init__(self, tally):
        self.issues, self._changes = tally.issues(), tally.applied("holder_changed")

    def on(self, number, day):
        issue, changes = self.issues[number], self._changes[number]
        later = [change["holder"] for change in changes if change["effective_date"] <= day]
        return [issue.get("holder", issue["insured"]), *later][-1]["reference"]

    def today(self, number):
        return self.on(number, today())

    def payee_and_role(self, number, day, kind):
        """Return who gets a payout that follows no death."""
        issue, holder = self.issues[number], self.on(number, day)
        insured = issue["insured"]["reference"]
        is_the_insureds = kind in _LIVING_BENEFITS and issue.get("living_benefits_to") != "holder"
        return (insured, "insured") if is_the_insureds and insured != holder else (holder, "holder")


def check_holders(tally):
    holders = Holders(tally)
    for number, holder in Contract.objects.values_list("number", "holder__reference"):
        if number in holders.issues and holder != (expected := holders.today(number)):
            yield f"{number} is held by {holder}, and not by {expected}"
    standing = StoredPayout.objects.filter(payee_role__in=("holder", "insured"), overturned=False)
    payouts = list(standing.exclude(status="withdrawn").select_related("payee"))
    kinds = {(p.contract, p.cause, p.date): p.kind for p in payouts if p.kind != "top_up"}
    for payout in payouts:
        # The refund of a repayment goes to whoever repaid.
        if tally.events.get(payout.cause, {}).get("type") == "debt_repaid":
            continue
        kind = payout.kind
        if kind == "top_up":
            kind = kinds[payout.contract, payout.cause, payout.date]
        found = payee_of(payout), payout.payee_role
        if found != (expected := holders.payee_and_role(payout.contract, payout.date, kind)):
            yield f"{payout.id} of {payout.date} goes to {found}, and not to {expected}"
