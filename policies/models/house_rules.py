"""The house rules. Each change stores them whole again, so that `known_at` finds the old."""

from django.db import models


class HouseRulesEdition(models.Model):
    #: A `lifecycle.house_rules.HouseRules`.
    rules = models.JSONField()
    known_at = models.DateTimeField()
