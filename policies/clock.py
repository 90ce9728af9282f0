"""The business date."""

from datetime import date, datetime

from django.conf import settings
from django.utils import timezone


def day_of(moment: datetime) -> date:
    return moment.astimezone(timezone.get_default_timezone()).date()


def today() -> date:
    moved: date | None = settings.LIFEBOOK_TODAY
    return moved or datetime.now(timezone.get_default_timezone()).date()
