"""Have the contracts that may bill less than the net premium valued again."""

from django.db import migrations
from django.db.migrations.state import StateApps
from django.db.models import Q

from pricing.common.chunks import in_chunks


def mark_as_outdated(apps: StateApps, _: object) -> None:
    events, states = (apps.get_model("policies", n).objects for n in ("InboxEvent", "StoredState"))
    paying = states.filter(status__in=("in_force", "in_grace"))
    billed_otherwise = Q(details__terms__tariff="fixed") | Q(details__opening__has_key="instalment")
    issues = events.filter(type="issue")
    paying.filter(number__in=issues.filter(billed_otherwise).values("contract")).update(
        outdated=True
    )
    for chunk in in_chunks(issues.filter(details__terms__has_key="risk_factors"), 500):
        discounted = [
            issue.contract
            for issue in chunk
            if min(issue.details["terms"]["risk_factors"].values(), default=1) < 1
        ]
        paying.filter(number__in=discounted).update(outdated=True)


class Migration(migrations.Migration):
    dependencies = [("policies", "0005_keys_of_earlier_numbers")]
    operations = [migrations.RunPython(mark_as_outdated)]
