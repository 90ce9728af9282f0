"""Adding a life table."""

from django.contrib.auth.models import User
from django.db import transaction

from pricing.actuarial.tables import Table
from pricing.common.audit import FieldChange, announce
from pricing.common.inputs import Id, Input, Text, parse
from pricing.models import LifeTable
from pricing.refusals import Conflict, Problem
from pricing.wording import say


class _NewTable(Input):
    name: Id
    source: Text


@transaction.atomic
def add_table(table: Table, source: str, user: User | None = None) -> LifeTable:
    """Store a life table, which then never changes. Adding the same one again does nothing."""
    parse(_NewTable, {"name": table.name, "source": source})
    columns = LifeTable.of(table, source).columns
    stored, added = LifeTable.objects.get_or_create(
        name=table.name, defaults={"source": source, "columns": columns, "added_by": user}
    )
    if stored.columns != columns:
        message = say("A different table is already named {name}.", name=table.name)
        raise Conflict(Problem("name", "conflict", message))
    if added:
        what = say("Added the life table {name}.", name=table.name)
        announce(user, f"table {stored.pk}", what, [FieldChange(say("Source"), "", source)])
    return stored
