"""What a report can be asked for. The command's arguments and the page's form follow from it."""

import re
from collections.abc import Callable, Mapping
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from policies.clock import today
from policies.lifecycle.statuses import PayoutStatus
from policies.models.db import sql
from pricing.actuarial.dates import add_months
from pricing.common.commands import read_day, read_moment
from pricing.common.inputs import Invalid
from pricing.refusals import refusal, require_one_of
from pricing.wording import Message, Value, listed, say
from reserves import queries as valuations
from reserves.models import Valuation


class ReportPeriod(NamedTuple):
    """What a report covers."""

    words: Value
    #: For the names of its file and its sheet.
    code: str


class Parameter(NamedTuple):
    name: str
    label: Message
    help: str
    read: Callable[[str], object]
    period: Callable[[Any], ReportPeriod]
    #: As it would be typed. Without one it must be given.
    default: Callable[[], date | str] | None = None
    choices: Callable[[], Mapping[Any, Message]] | None = None
    #: The choice that a form opens with.
    first_choice: int = 0
    #: Of a rate, which a page takes in percent: the largest fraction.
    most: float = 0

    def value_of(self, text: object) -> object:
        try:
            return self.read(str(text or (self.default and self.default())))
        except Invalid as invalid:
            raise refusal(self.name, invalid.message, invalid.code) from None


def _month(text: object) -> date:
    found = re.fullmatch(r"(19\d\d|2[012]\d\d)-(\d\d)|(\d\d?)[./](19\d\d|2[012]\d\d)", str(text))
    if not found or not 1 <= int(found[2] or found[3]) <= 12:
        raise Invalid(say("Must be a month, such as 2024-01."))
    return date(int(found[1] or found[4]), int(found[2] or found[3]), 1)


def _year(text: str) -> date:
    """The last month that counts."""
    try:
        return _month(f"{text}-12" if text.isdecimal() else text)
    except Invalid:
        raise Invalid(say("Must be a year, such as 2024, or its last month to count.")) from None


def last_day_of(month: date) -> date:
    return add_months(month, 1) - timedelta(days=1)


def require_past(known_at: datetime) -> None:
    if known_at > sql.present_moment():
        raise refusal("known_at", say("This moment is in the future."), "out_of_range")


def read_known_at(text: object) -> datetime | None:
    if not text:
        return None
    try:
        known_at = read_moment(text)
    except Invalid as invalid:
        raise refusal("known_at", invalid.message, invalid.code) from None
    require_past(known_at)
    return known_at


def _status(text: str) -> str:
    require_one_of("status", text, list(PayoutStatus))
    return text


def _run(text: str) -> Valuation:
    if not re.fullmatch("[0-9]{1,18}", text):
        raise Invalid(say("Must be a whole number."))
    return valuations.finished(int(text))


def _runs() -> dict[int, Message]:
    return {
        run.pk: Message("{run}: {day}", {"run": str(run), "day": run.date})
        for run in valuations.finished_runs()[:200]
    }


def _on(day: date) -> ReportPeriod:
    return ReportPeriod(day, day.isoformat())


def _during(month: date) -> ReportPeriod:
    return ReportPeriod(
        say("{start} to {end}", start=month, end=last_day_of(month)), f"{month:%Y-%m}"
    )


def _year_until(month: date) -> ReportPeriod:
    words = say("{start} to {end}", start=month.replace(month=1), end=last_day_of(month))
    return ReportPeriod(words, str(month.year) if month.month == 12 else f"{month:%Y-%m}")


def _today_with(status: str) -> ReportPeriod:
    return ReportPeriod(listed([PayoutStatus(status).label, today()]), f"{status}-{today()}")


def _of_run(run: Valuation) -> ReportPeriod:
    return ReportPeriod(
        say("Valuation {run} on {day}", run=str(run), day=run.date), run.date.isoformat()
    )


KNOWN_AT_HELP = "Counts only what was known by then, such as 2024-02-03T12:00:00Z. By default, now."
DAY = Parameter("date", say("Date"), "By default, today.", read_day, _on, today)
MONTH = Parameter(
    "month",
    say("Month"),
    "Such as 2024-01. By default, this month.",
    _month,
    _during,
    lambda: f"{today():%m.%Y}",
)
YEAR = Parameter(
    "year",
    say("Year"),
    "Such as 2024, or 2024-05 for the year to the end of May. By default, this year.",
    _year,
    _year_until,
    lambda: str(today().year),
)
STATUS = Parameter(
    "status",
    say("Status"),
    "By default, approved.",
    _status,
    _today_with,
    lambda: "approved",
    lambda: {status.value: status.label for status in PayoutStatus},
)
RUN = Parameter("run", say("Valuation"), "A valuation's number.", _run, _of_run, choices=_runs)
EARLIER_RUN = Parameter(
    "earlier_run",
    say("From the valuation"),
    "The number of the valuation to start from.",
    _run,
    _of_run,
    choices=_runs,
    first_choice=1,
)
