"""Give the kept record the contracts that named its duplicate while the two were being merged."""

from django.db import migrations
from django.db.migrations.state import StateApps
from django.utils import timezone


def finish_merges(apps: StateApps, _: object) -> None:
    parties, merges, contracts, states, approvals, changes = (
        apps.get_model("policies", name).objects
        for name in ("Party", "Merge", "Contract", "StoredState", "Approval", "AccountChange")
    )
    missed = parties.filter(person__merge__isnull=False)
    for merge in list(merges.filter(duplicate__in=missed.values("person"))):
        duplicate, kept = merge.duplicate, merge.kept
        numbers = set(parties.filter(person=duplicate).values_list("contract", flat=True))
        parties.filter(person=duplicate).update(person=kept, merge=merge)
        contracts.filter(insured=duplicate).update(insured=kept)
        contracts.filter(holder=duplicate).update(holder=kept)
        if approvals.filter(contract__in=numbers).exists():
            # What was approved for the duplicate's account must not go to another unseen.
            kept.changed_at = timezone.now()
            kept.save(update_fields=["changed_at"])
            changes.create(person=kept, field="name", at=kept.changed_at)
        theirs = parties.filter(person=kept).values("contract")
        states.filter(number__in=theirs, as_of__isnull=False).update(outdated=True)


class Migration(migrations.Migration):
    dependencies = [("policies", "0015_given_details")]
    operations = [migrations.RunPython(finish_merges)]
