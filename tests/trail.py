"""Reading the audit trail."""

from policies.models import AuditEntry
from pricing.wording import Message


def told(subject):
    def line(entry):
        changes = "; ".join(str(Message.from_json(change)) for change in entry.changes)
        return f"{entry.user}: {Message.from_json(entry.message)} {changes}".strip()

    return [line(entry) for entry in AuditEntry.objects.filter(subject=subject).order_by("pk")]
