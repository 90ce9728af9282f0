"""The parameters of reports. The command's arguments and the page's form follow from them."""

import re
from collections.abc import Callable, Mapping
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from policies.lifecycle.statuses import PayoutStatus
from policies.models.db import sql
from pricing.actuarial.dates import add_months
from pricing.common.clock import today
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
    """Something that a report asks for, such as a date or a valuation."""

    name: str
    label: Message
    #: Shown by the command's `--help`.
    help: str
    #: Turns the typed text into a value, or raises `Invalid`.
    read: Callable[[str], object]
    #: Describes that value, for the report's title and its file's name.
    period: Callable[[Any], ReportPeriod]
    #: Returns the default, as it would be typed. Without one, the parameter is required.
    default: Callable[[], date | str] | None = None
    choices: Callable[[], Mapping[Any, Message]] | None = None
    #: The index of the choice that a form opens with.
    first_choice: int = 0
    #: For a rate, the largest allowed fraction. A page then asks for it in percent.
    most: float = 0

    def value_of(self, text: object) -> object:
        """Read what was typed, or the default if nothing was. Bad input is refused."""
        try:
            return self.read(str(text or (self.default and self.default())))
        except Invalid as invalid:
            raise refusal(self.name, invalid.message, invalid.code) from None


def _read_month(text: object) -> date:
    """Return the first day of a month typed as 2024-01, 01.2024 or 1/2024."""
    year = r"(?P<year>19\d\d|2[012]\d\d)"
    year_first = re.fullmatch(year + r"-(?P<month>\d\d)", str(text))
    found = year_first or re.fullmatch(r"(?P<month>\d\d?)[./]" + year, str(text))
    if not found or not 1 <= int(found["month"]) <= 12:
        raise Invalid(say("Must be a month, such as 2024-01."))
    return date(int(found["year"]), int(found["month"]), 1)


def _read_year(text: str) -> date:
    """Return the last month to count, from a year or from a month of that year."""
    try:
        return _read_month(f"{text}-12" if text.isdecimal() else text)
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


def _read_past_day(text: str) -> date:
    if (day := read_day(text)) > today():
        raise Invalid(say("Must be {day} or earlier.", day=today()), "out_of_range")
    return day


def require_period(since: date, until: date) -> None:
    if since > until:
        raise refusal(SINCE.name, say("The first day must not be after the last."), "out_of_range")


def _read_status(text: str) -> str:
    require_one_of("status", text, list(PayoutStatus))
    return text


def _read_run(text: str) -> Valuation:
    if not re.fullmatch("[0-9]{1,18}", text):
        raise Invalid(say("Must be a whole number."))
    return valuations.finished(int(text))


def _finished_runs() -> dict[int, Message]:
    return {
        run.pk: Message("{run}: {day}", {"run": str(run), "day": run.date})
        for run in valuations.finished_runs()[:200]
    }


def _period_of_day(day: date) -> ReportPeriod:
    return ReportPeriod(day, day.isoformat())


def _period_of_month(month: date) -> ReportPeriod:
    return ReportPeriod(
        say("{start} to {end}", start=month, end=last_day_of(month)), f"{month:%Y-%m}"
    )


def _period_of_year(month: date) -> ReportPeriod:
    words = say("{start} to {end}", start=month.replace(month=1), end=last_day_of(month))
    return ReportPeriod(words, str(month.year) if month.month == 12 else f"{month:%Y-%m}")


def _period_of_status(status: str) -> ReportPeriod:
    return ReportPeriod(listed([PayoutStatus(status).label, today()]), f"{status}-{today()}")


def _period_of_run(run: Valuation) -> ReportPeriod:
    return ReportPeriod(
        say("Valuation {run} on {day}", run=str(run), day=run.date), run.date.isoformat()
    )


KNOWN_AT_HELP = "Counts only what was known by then, such as 2024-02-03T12:00:00Z. By default, now."
DAY = Parameter("date", say("Date"), "By default, today.", read_day, _period_of_day, today)
PAST_DAY = DAY._replace(read=_read_past_day)
SINCE = PAST_DAY._replace(
    name="from",
    label=say("First day of the period"),
    help="The first day. By default, 1 January of this year.",
    default=lambda: today().replace(month=1, day=1),
)
UNTIL = PAST_DAY._replace(
    name="to", label=say("Last day of the period"), help="The last day. By default, today."
)
MONTH = Parameter(
    "month",
    say("Month"),
    "Such as 2024-01. By default, this month.",
    _read_month,
    _period_of_month,
    lambda: f"{today():%m.%Y}",
)
YEAR = Parameter(
    "year",
    say("Year"),
    "Such as 2024, or 2024-05 for the year to the end of May. By default, this year.",
    _read_year,
    _period_of_year,
    lambda: str(today().year),
)
STATUS = Parameter(
    "status",
    say("Status"),
    "By default, approved.",
    _read_status,
    _period_of_status,
    lambda: "approved",
    lambda: {status.value: status.label for status in PayoutStatus},
)
RUN = Parameter(
    "run",
    say("Valuation"),
    "A valuation's number.",
    _read_run,
    _period_of_run,
    choices=_finished_runs,
)
EARLIER_RUN = Parameter(
    "earlier_run",
    say("From the valuation"),
    "The number of the valuation to start from.",
    _read_run,
    _period_of_run,
    choices=_finished_runs,
    first_choice=1,
)
