"""What a migrated database needs besides its tables."""

from django.utils import timezone

from pricing.common.guards import freeze
from pricing.data.filed import SOURCES, filed_bases, filed_table
from pricing.models import AssumptionSet, LifeTable


def prepare_database(using: str) -> None:
    freeze(LifeTable, using)
    fixed = [f.column for f in AssumptionSet._meta.concrete_fields if f.name != "sold_until"]
    freeze(
        AssumptionSet, using, columns=[*filter(None, fixed)], when="OLD.published_at IS NOT NULL"
    )
    LifeTable.objects.using(using).bulk_create(
        [LifeTable.of(filed_table(name), str(source)) for name, source in SOURCES.items()],
        ignore_conflicts=True,
    )
    AssumptionSet.objects.using(using).bulk_create(
        [
            AssumptionSet(
                name=basis.name,
                version=basis.version,
                filing=basis.filing,
                values=basis.values,
                tables={slot: table.name for slot, table in basis.tables.items()},
                assumed=sorted(basis.assumed),
                published_at=timezone.now(),
            )
            for basis in filed_bases().values()
        ],
        ignore_conflicts=True,
    )
