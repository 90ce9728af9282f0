"""The feed that tells other systems what has changed."""

from enum import StrEnum

from django.db import models

from policies.models.fields import ID_LENGTH


class NoticeKind(StrEnum):
    STATUS_CHANGED = "status_changed"
    START_COLLECTING = "start_collecting"
    STOP_COLLECTING = "stop_collecting"
    INSTALMENT_CHANGED = "instalment_changed"
    OUTCOME_CHANGED = "outcome_changed"
    PAYOUT = "payout"
    TERMS_CHANGED = "terms_changed"
    HOLDER_CHANGED = "holder_changed"
    LOAN_CALLED = "loan_called"
    HOLD_PLACED = "hold_placed"
    HOLD_RELEASED = "hold_released"
    PAYMENT_UNUSED = "payment_unused"


class Notice(models.Model):
    #: From a counter row and not a sequence, so that notices commit in the order of their ids.
    id = models.BigIntegerField(primary_key=True)
    contract = models.CharField(max_length=ID_LENGTH)
    kind = models.CharField(max_length=24)
    details = models.JSONField()
    created_at = models.DateTimeField()
