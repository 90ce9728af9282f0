"""Fold the numbers of the contracts that 1.0.0 stored."""

from django.db import migrations
from django.db.migrations.state import StateApps

from policies.inputs.contract_numbers import keys_of
from pricing.common.chunks import in_chunks


def fold_numbers(apps: StateApps, _: object) -> None:
    contracts, key = (apps.get_model("policies", name) for name in ("Contract", "NumberKey"))
    for chunk in in_chunks(contracts.objects.only("number", "printed_number"), 5000):
        key.objects.bulk_create(
            key(key=each, contract=contract)
            for contract in chunk
            for each in keys_of(contract.number, contract.printed_number)
        )


class Migration(migrations.Migration):
    dependencies = [("policies", "0004_permissions_granted_earlier")]
    operations = [migrations.RunPython(fold_numbers)]
