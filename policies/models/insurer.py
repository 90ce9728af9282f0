"""The insurer's own details. Each change stores them whole again, and the last row counts."""

from django.db import models


class InsurerEdition(models.Model):
    name = models.TextField()
    licence = models.TextField()
    address = models.TextField()
    #: A `BankAccount`.
    account = models.JSONField(null=True)
