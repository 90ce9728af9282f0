"""The business date."""

from datetime import date

from django.conf import settings
from django.utils import timezone


def today() -> date:
    moved: date | None = settings.LIFEBOOK_TODAY
    return moved or timezone.localdate(timezone=timezone.get_default_timezone())
