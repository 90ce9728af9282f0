"""A person's death, and where it is recorded."""

from collections.abc import Sequence

from django.utils.safestring import SafeString

from policies.admin.links import event_url
from policies.models import InboxEvent, RecordedDeath
from pricing.common.admin.html import joined, link
from pricing.wording import say


def where_recorded(records: Sequence[RecordedDeath]) -> SafeString:
    """Return a line for each record of a death, with a link to its event if it has one."""
    events = {row.id: row for row in InboxEvent.objects.filter(id__in=[r.event for r in records])}
    lines = []
    for record in records:
        where: object = say("the person's page")
        if record.contract:
            words = say("contract {number}", number=record.contract)
            where = link(event_url(events[record.event]), words)
        lines.append(joined(where, record.day, by=": "))
    return joined(*lines, by="<br>")
