"""The details that events give of people, which stay on a record only while their event counts."""

from datetime import date
from typing import Any

from django.db import models

from policies.models.fields import ID_LENGTH
from policies.models.people import Person


class GivenDetails(models.Model):
    """What an event said of a person besides their name. Erasure deletes it."""

    class Way(models.TextChoices):
        #: The event came after the issue, and made the person's record.
        MADE = "made"
        #: It named a party of the contract again, with no reference.
        BY_NAME = "by_name"
        #: It gave the reference of a record that an event made. It fills that record only while
        #: the event that made it does not count.
        BY_REFERENCE = "by_reference"

    contract = models.CharField(max_length=ID_LENGTH, db_index=True)
    event = models.CharField(max_length=ID_LENGTH)
    person = models.ForeignKey(Person, models.PROTECT, "given_details")
    way = models.CharField(max_length=16)
    details = models.JSONField()
    #: The fields that the record has from this event, and that nobody has edited since. It is
    #: None while the record has not taken the event in.
    added = models.JSONField(null=True)

    class Meta:
        default_permissions = ()

    @property
    def values(self) -> dict[str, Any]:
        """Return the details as a person's record holds them."""
        if born := self.details.get("birth_date"):
            return {**self.details, "birth_date": date.fromisoformat(born)}
        return dict(self.details)


class RecordCheck(models.Model):
    """A person whose record must follow what was decided. A worker deletes it once it looks."""

    person = models.ForeignKey(Person, models.PROTECT, "+", db_index=False)
    #: Where a contract was corrected: the event, and the birth date and sex in its terms now.
    event = models.CharField(max_length=ID_LENGTH, db_default="")
    birth_date = models.DateField(null=True)
    sex = models.CharField(max_length=6, db_default="")

    class Meta:
        default_permissions = ()
