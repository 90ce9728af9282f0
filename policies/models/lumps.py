"""Which payments are in which batch, and which lump has brought their money."""

from django.db import models

from policies.models.fields import ID_LENGTH

_NAME_LENGTH = 200


class BatchPayment(models.Model):
    """A report of a payment that came with a batch. One that came with none has no row."""

    batch = models.CharField(max_length=_NAME_LENGTH)
    payment = models.CharField(max_length=ID_LENGTH)

    class Meta:
        default_permissions = ()
        constraints = (
            models.UniqueConstraint(fields=("batch", "payment"), name="in_a_batch_once"),
        )
        indexes = (models.Index(fields=("payment",), name="batch_of_a_payment"),)


class OpenBatch(models.Model):
    """What no lump has cleared of a batch in one currency, as a worker last added it up."""

    name = models.CharField(max_length=_NAME_LENGTH)
    currency = models.CharField(max_length=3)
    #: Of its transfers, each counted once. The total is before any reversal.
    count = models.PositiveIntegerField()
    total = models.BigIntegerField()
    last_day = models.DateField()
    has_reversals = models.BooleanField()
    #: None of the batch is cleared, and all of it is in this currency.
    is_whole = models.BooleanField()

    class Meta:
        default_permissions = ()
        constraints = (models.UniqueConstraint(fields=("name", "currency"), name="open_once"),)
        indexes = (models.Index(fields=("last_day",), name="open_batch_last_day"),)


class ClearedPayment(models.Model):
    """A payment whose money came in a lump, or a reversal that was taken off that lump."""

    event = models.CharField(primary_key=True, max_length=ID_LENGTH)
    #: The ids of the credit, and of the event that cleared it.
    lump = models.CharField(max_length=ID_LENGTH)
    clearing = models.CharField(max_length=ID_LENGTH)

    class Meta:
        default_permissions = ()
        indexes = (models.Index(fields=("clearing",), name="cleared_by"),)


class MoneyCheck(models.Model):
    """A change that may bear on money under other numbers. A worker deletes it once it looks."""

    class Kind(models.TextChoices):
        BATCH = "batch"
        CLEARING = "clearing"
        #: A number that has no contract, under which a credit may wait.
        NUMBER = "number"
        #: An event that may bear on money under a related number.
        EVENT = "event"

    kind = models.CharField(max_length=8)
    subject = models.CharField(max_length=_NAME_LENGTH)

    class Meta:
        default_permissions = ()
