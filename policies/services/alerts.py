"""Taking an alert off its worklist when its cause is mended."""

from collections.abc import Collection, Sequence

from django.db.models import Q, TextField
from django.db.models.fields.json import KT
from django.db.models.functions import Cast
from django.utils import timezone

from policies.models import Alert, InboxEvent
from policies.queries.alerts import causes_of


def clear_mended(
    numbers: Collection[str], *, corrected: Sequence[str] = (), arrived: Collection[str] = ()
) -> None:
    """Clear the mended alerts of these contracts, in the caller's transaction.

    The contracts that are `corrected` have had an event that may mend another contract's alert. An
    alert that came with an event which has just `arrived`, and proves groundless, is deleted.
    """
    if not numbers:
        return
    unseen = Alert.objects.filter(cleared_at=None)
    alerts = set(unseen.filter(contract__among=numbers))
    if corrected:
        twin = Cast(KT("message__values__other"), TextField())
        alerts.update(unseen.alias(twin=twin).filter(_reaching_into(corrected)))
    causes = [each for each in causes_of(alerts, corrected) if each.is_mended()]
    if not causes:
        return
    # Staff lock a person before a contract, and a worker the other way round. Neither waits here.
    mended = unseen.filter(pk__among=[each.alert.pk for each in causes])
    locked = set(mended.select_for_update(skip_locked=True).values_list("pk", flat=True))
    groundless = {e.alert.pk for e in causes if e.alert.event in arrived and e.was_groundless()}
    Alert.objects.filter(pk__among=locked & groundless).delete()
    Alert.objects.filter(pk__among=locked).update(cleared_at=timezone.now())


def _reaching_into(numbers: Collection[str]) -> Q:
    """Match the alerts that have no contract, or name an event of one of these."""
    ids = set()
    for event_id, details in InboxEvent.objects.filter(contract__among=numbers).values_list(
        "id", "details"
    ):
        ids |= {event_id, (details or {}).get("moved_from", event_id)}
    return Q(contract="") | Q(event__among=ids) | Q(twin__among=ids)
