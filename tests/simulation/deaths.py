"""Who has died, by the auditor's own record, and that nothing later is listed for them."""

from policies.lifecycle.statuses import UNPAID
from policies.models import InboxEvent, StoredPayout
from pricing.products.catalogue import product_named
from tests.simulation.cashbook import payee_of


def check_the_dead(tally):
    deaths = dict(_deaths(tally))
    for payout in StoredPayout.objects.filter(status__in=UNPAID).select_related("payee"):
        death = deaths.get((payout.contract, payee_of(payout)))
        if death and (payout.date > death["effective_date"] or payout.cause == death["id"]):
            who, day = payee_of(payout), death["effective_date"]
            yield f"{payout.id} of {payout.date} is listed for {who}, who died on {day}"


def _deaths(tally):
    """By contract and person. The earliest comes last, so that it is the one that counts."""
    issues = {e["contract"]: e for e in tally.events.values() if e["type"] == "issue"}
    applied = InboxEvent.objects.filter(type__in=("death", "claim"), status="applied")
    for id_ in applied.order_by("-effective_date").values_list("id", flat=True):
        event = tally.events[id_]
        issue = issues[event["contract"]]
        claimed = product_named(issue["product"]).claims.get(event.get("cover"))
        if not claimed or claimed.to_beneficiaries:
            yield (event["contract"], issue["insured"]["reference"]), event
        if claimed and claimed.on_spouses_death:
            yield (event["contract"], issue["spouse"]["reference"]), event
