"""Storing the lines of statements. An import stores nothing on a view that another has outdated."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import NamedTuple

from django.utils import timezone

from policies.models import Alert, BankLine, LinesVersion, Remittance, StatementPeriod
from policies.models.db import sql
from policies.services.inbox.registration import Payer


class KeptLine(NamedTuple):
    """The columns of a `BankLine`."""

    id: str
    account: str
    day: date
    amount: int
    currency: str
    fate: str
    event: str = ""
    charge: int = 0
    reference: str = ""
    one_c_id: str | None = None
    camt_id: str | None = None
    party: str = ""
    words: str = ""
    order: str = ""
    entry: str = ""
    entry_amount: int | None = None
    page: str = ""

    @property
    def ids(self) -> list[str]:
        return [each for each in (self.one_c_id, self.camt_id) if each]


class LineRecord(NamedTuple):
    """A line as it is to be stored."""

    line: KeptLine
    #: The line as it is stored now, if it is.
    before: KeptLine | None = None
    #: The other side of a new line that has no event.
    them: Payer | None = None


class DaysCovered(NamedTuple):
    account: str
    first_day: date
    last_day: date


class Overtaken(Exception):
    """What a file was checked against has changed, so it must be checked again."""


def lines_version() -> int:
    return LinesVersion.objects.values_list("number", flat=True).first() or 0


def next_lines_version(seen: int) -> int:
    """Take the turn to change lines until the transaction ends, and return the new version."""
    sql.insert_missing(LinesVersion, ("id", "number"), [(1, 0)])
    if not LinesVersion.objects.filter(number=seen).update(number=seen + 1):
        raise Overtaken
    return seen + 1


def keep_lines(records: Sequence[LineRecord]) -> None:
    sql.insert_missing(BankLine, KeptLine._fields, [r.line for r in records if not r.before])
    sql.update(BankLine, KeptLine._fields, [r.line for r in records if r.before])
    Remittance.objects.bulk_create(
        [Remittance(payment=r.line.id, **r.them._asdict()) for r in records if r.them],
        ignore_conflicts=True,
    )
    explained = [r.before for r in records if r.before and r.line.event and not r.before.event]
    _forget_details(explained)


def drop_line(line: KeptLine) -> None:
    """Delete a lump whose parts take its place."""
    BankLine.objects.filter(id=line.id).delete()
    if not line.event:
        _forget_details([line])


def _forget_details(lines: Sequence[KeptLine]) -> None:
    """Remove the words and clear the alerts that these lines had for want of an event."""
    if lines:
        Remittance.objects.filter(payment__among=[line.id for line in lines]).delete()
        ids = [each for line in lines for each in line.ids]
        alerts = Alert.objects.filter(kind=Alert.Kind.PAYOUT, cleared_at=None, event__among=ids)
        alerts.update(cleared_at=timezone.now())


def keep_periods(periods: Collection[DaysCovered]) -> None:
    sql.insert_missing(StatementPeriod, DaysCovered._fields, list(periods))


def has_new_periods(periods: Collection[DaysCovered]) -> bool:
    return not all(StatementPeriod.objects.filter(**each._asdict()).exists() for each in periods)
