"""The days whose payments a takeover's opening may already hold."""

from collections.abc import Collection
from datetime import date

from policies.lifecycle.calendar import DAY
from policies.lifecycle.rules.issue import Issue
from policies.models import InboxEvent


def days_counted_by_openings(numbers: Collection[str], since: date) -> dict[str, date]:
    """Return, for each contract taken over from `since`, the first day that is certainly new."""
    issues = InboxEvent.objects.filter(
        contract__among=numbers, type=Issue.type, effective_date__gte=since
    )
    return {
        stored.contract: min(issue.day + DAY, issue.opening.paid_to)
        for stored in issues
        if isinstance(issue := stored.event, Issue) and issue.opening
    }
