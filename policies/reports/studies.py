"""Persistency and experience, as rows, and what they are asked for."""

from collections.abc import Iterator
from datetime import date

from policies.clock import today
from policies.inputs.scenarios import MOST_LAPSE, ScenarioIn
from policies.queries.finance.experience import experience
from policies.queries.finance.persistency import MONTHS, Persistency, persistency
from policies.reports.parameters import DAY, Parameter, ReportPeriod
from pricing.actuarial.arrays import Curve
from pricing.common.commands import read_day
from pricing.common.files.writing import Row
from pricing.common.inputs import Invalid, parse
from pricing.money import to_decimal
from pricing.refusals import refusal
from pricing.wording import Message, fraction, say
from reserves.actuarial.exposure import LAPSES, PAYING_EXPOSURE, central_rate, yearly_chance
from reserves.actuarial.poisson import poisson_interval

_AT_A_MONTH = ("contracts", "paying", "share", "premium", "premium_paying", "premium_share")
PERSISTENCY_COLUMNS = (
    *("product", "currency", "quarter"),
    *(f"{name}_{month}" for month in MONTHS for name in _AT_A_MONTH),
)
EXPERIENCE_COLUMNS = (
    *("product", "age_band", "exposure"),
    *("actual_deaths", "deaths_low", "deaths_high", "expected_deaths", "deaths_ratio"),
    "paying_exposure",
    *("actual_lapses", "lapses_low", "lapses_high", "expected_lapses", "lapses_ratio"),
    "lapse_rate",
)
_BAND, _DECIMALS = 5, 4


def _past_day(text: str) -> date:
    if (day := read_day(text)) > today():
        raise Invalid(say("Must be {day} or earlier.", day=today()), "out_of_range")
    return day


def _lapse_rate(text: str) -> float | None:
    return parse(ScenarioIn, {"lapse": text.replace(",", ".")}).lapse if text else None


def _on_the_rate(lapse: float | None) -> ReportPeriod:
    if lapse is None:
        return ReportPeriod(say("each product's own rate of lapses"), "own")
    return ReportPeriod(
        say("a yearly rate of lapses of {rate}", rate=fraction(lapse)), f"{lapse:.3g}"
    )


PAST_DAY = DAY._replace(read=_past_day)
SINCE = PAST_DAY._replace(
    name="from",
    label=say("First day of the period"),
    help="The first day. By default, 1 January of this year.",
    default=lambda: today().replace(month=1, day=1),
)
UNTIL = PAST_DAY._replace(
    name="to", label=say("Last day of the period"), help="The last day. By default, today."
)
LAPSE = Parameter(
    "lapse",
    say("Expected yearly rate of lapses"),
    "The expected yearly rate, such as 0.05. By default, each product's own in the period.",
    _lapse_rate,
    _on_the_rate,
    lambda: "",
    most=MOST_LAPSE,
)


def persistency_rows(day: date) -> Iterator[Row]:
    for vintage, by_month in sorted(persistency(day).items()):
        yield *vintage, *(cell for month in MONTHS for cell in _shares(by_month[month]))


def _shares(found: Persistency) -> Row:
    return (
        *(found.contracts, found.paying, _ratio(found.paying, found.contracts)),
        *map(to_decimal, (found.premium, found.premium_paying)),
        _ratio(found.premium_paying, found.premium),
    )


def experience_rows(since: date, until: date, lapse: float | None) -> Iterator[Row]:
    if since > until:
        raise refusal(SINCE.name, say("The first day must not be after the last."), "out_of_range")
    products = sorted(experience(since, until).items())
    return (row for product, by_age in products for row in _bands(product, by_age, lapse))


def _bands(product: str, by_age: Curve, lapse: float | None) -> Iterator[Row]:
    overall = by_age.sum(axis=1).tolist()
    own = overall[LAPSES] / (overall[PAYING_EXPOSURE] or 1)
    rate = own if lapse is None else central_rate(lapse)
    for band, figures in enumerate(by_age.reshape(len(by_age), -1, _BAND).sum(axis=2).T.tolist()):
        exposure, deaths, expected, paying, lapses = figures
        if any(figures):
            yield (
                *(product, f"{_BAND * band}–{_BAND * (band + 1) - 1}"),
                *_compared(exposure, round(deaths), expected),
                *_compared(paying, round(lapses), paying * rate),
                round(yearly_chance(rate), _DECIMALS),
            )


def _compared(exposure: float, actual: int, expected: float) -> Row:
    years, *counts = (round(n, _DECIMALS) for n in (exposure, *poisson_interval(actual), expected))
    return years, actual, *counts, _ratio(actual, expected)


def _ratio(part: float, whole: float) -> float | None:
    return round(part / whole, _DECIMALS) if whole else None


def of_persistency(_: date) -> Iterator[Message]:
    yield say(
        "The method is assumed. A contract counts once the grace of that month's instalment has "
        "run out. Single premiums, cancellations, deaths, claims and waivers are left out."
    )


def of_experience(_since: date, _until: date, lapse: float | None) -> Iterator[Message]:
    yield say(
        "The method is assumed. Where the expected number is outside the 95% interval, chance "
        "is unlikely to explain the difference."
    )
    if lapse is None:
        yield say(
            "The tariffs expect no lapses, so each age band is compared with its product's own "
            "rate in the period."
        )
