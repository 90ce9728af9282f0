"""Confirming a hold, which takes a supervisor."""

from django.contrib.auth.models import User

from policies.models import Hold
from policies.models.db import sql
from policies.services.access import record, require_permission
from policies.services.worker.batch import Batch
from policies.services.worker.holds import release
from policies.services.worker.loop import settled_contract
from pricing.common.clock import today
from pricing.wording import say


def confirm(hold_id: int, user: User) -> None:
    """Accept the late event, and what it overturned."""
    require_permission(user, "policies.confirm_hold")
    holds = Hold.objects.filter(pk=hold_id)
    with settled_contract(holds.get().contract):
        if hold := holds.filter(released_at=None).first():
            hold.confirmed_by, batch = user, Batch([], today(), sql.stamp())
            release(batch, hold)
            record(user, hold.contract, say("Confirmed a late event, and released the hold."))
            batch.publish_notices()
