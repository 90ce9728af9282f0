"""What clerks keep for themselves: notes, and the worklist's alerts."""

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from policies.models import Alert, Note
from policies.services.access import record, require_permission
from pricing.wording import Message, say


def write_note(number: str, text: str, user: User, token: str) -> None:
    require_permission(user, "policies.add_note")
    Note.objects.get_or_create(
        token=token, defaults={"contract": number, "text": text, "author": user}
    )


@transaction.atomic
def clear_alert(alert: Alert, user: User) -> None:
    require_permission(user, "policies.change_alert")
    if Alert.objects.filter(pk=alert.pk, cleared_at=None).update(cleared_at=timezone.now()):
        record(
            user, alert.contract, say("Saw to this: {what}", what=Message.from_json(alert.message))
        )
