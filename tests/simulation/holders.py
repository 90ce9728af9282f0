"""Who held each contract when, by the auditor's own record, and that their payouts are theirs."""

from policies.clock import today
from policies.models import Contract, StoredPayout
from tests.simulation.cashbook import payee_of


def check_holders(tally):
    issues, changes = tally.issues(), tally.applied("holder_changed")

    def holder_on(number, day):
        issue = issues[number]
        later = [change["holder"] for change in changes[number] if change["effective_date"] <= day]
        return [issue.get("holder", issue["insured"]), *later][-1]["reference"]

    for number, holder in Contract.objects.values_list("number", "holder__reference"):
        if number in issues and holder != (expected := holder_on(number, today())):
            yield f"{number} is held by {holder}, and not by {expected}"
    standing = StoredPayout.objects.filter(payee_role="holder", overturned=False)
    for payout in standing.exclude(status="withdrawn").select_related("payee"):
        # The refund of a repayment goes to whoever repaid.
        if tally.events.get(payout.cause, {}).get("type") == "debt_repaid":
            continue
        if payee_of(payout) != (expected := holder_on(payout.contract, payout.date)):
            yield f"{payout.id} of {payout.date} goes to {payee_of(payout)}, and not to {expected}"
