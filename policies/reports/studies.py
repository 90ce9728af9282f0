"""The studies of persistency, and of actual against expected deaths and lapses."""

from collections.abc import Iterator
from datetime import date

from policies.inputs.scenarios import MOST_LAPSE, ScenarioIn
from policies.queries.finance.experience import experience
from policies.queries.finance.persistency import MONTHS, Persistency, persistency
from policies.reports import columns
from policies.reports.catalogue import Bars, Report, register
from policies.reports.columns import Column
from policies.reports.parameters import (
    PAST_DAY,
    SINCE,
    UNTIL,
    Parameter,
    ReportPeriod,
    require_period,
)
from pricing.actuarial.arrays import Curve
from pricing.common.files.writing import Row
from pricing.common.inputs import parse
from pricing.money import to_decimal
from pricing.wording import Message, fraction, say
from reserves.actuarial.exposure import LAPSES, PAYING_EXPOSURE, central_rate, yearly_chance
from reserves.actuarial.poisson import poisson_interval

_YEARS_IN_A_BAND = 5
_DECIMALS = 4


def _read_lapse_rate(text: str) -> float | None:
    return parse(ScenarioIn, {"lapse": text.replace(",", ".")}).lapse if text else None


def _describe_lapse_rate(lapse: float | None) -> ReportPeriod:
    if lapse is None:
        return ReportPeriod(say("each product's own rate of lapses"), "own")
    return ReportPeriod(
        say("a yearly rate of lapses of {rate}", rate=fraction(lapse)), f"{lapse:.3g}"
    )


LAPSE = Parameter(
    "lapse",
    say("Expected yearly rate of lapses"),
    "The expected yearly rate, such as 0.05. By default, each product's own in the period.",
    _read_lapse_rate,
    _describe_lapse_rate,
    lambda: "",
    most=MOST_LAPSE,
)


def _persistency_rows(day: date) -> Iterator[Row]:
    for (product, currency, quarter), by_month in sorted(persistency(day).items()):
        row: list[object] = [product, currency, quarter]
        for month in MONTHS:
            row += _cells_of_month(by_month[month])
        yield row


def _cells_of_month(found: Persistency) -> Row:
    return (
        found.contracts,
        found.paying,
        _ratio(found.paying, found.contracts),
        to_decimal(found.premium),
        to_decimal(found.premium_paying),
        _ratio(found.premium_paying, found.premium),
    )


def _experience_rows(since: date, until: date, lapse: float | None) -> Iterator[Row]:
    require_period(since, until)
    products = sorted(experience(since, until).items())
    return (
        row for product, by_age in products for row in _rows_by_age_band(product, by_age, lapse)
    )


def _rows_by_age_band(product: str, by_age: Curve, lapse: float | None) -> Iterator[Row]:
    """Yield a product's rows. `by_age` has a row for each figure and a column for each age."""
    overall = by_age.sum(axis=1).tolist()
    own_rate = overall[LAPSES] / (overall[PAYING_EXPOSURE] or 1)
    rate = own_rate if lapse is None else central_rate(lapse)
    by_band = by_age.reshape(len(by_age), -1, _YEARS_IN_A_BAND).sum(axis=2)
    for band, figures in enumerate(by_band.T.tolist()):
        exposure, deaths, expected_deaths, paying_exposure, lapses = figures
        youngest = band * _YEARS_IN_A_BAND
        if any(figures):
            yield (
                product,
                f"{youngest}–{youngest + _YEARS_IN_A_BAND - 1}",
                *_actual_and_expected(exposure, round(deaths), expected_deaths),
                *_actual_and_expected(paying_exposure, round(lapses), paying_exposure * rate),
                round(yearly_chance(rate), _DECIMALS),
            )


def _actual_and_expected(exposure: float, actual: int, expected: float) -> Row:
    low, high = poisson_interval(actual)
    return (
        round(exposure, _DECIMALS),
        actual,
        round(low, _DECIMALS),
        round(high, _DECIMALS),
        round(expected, _DECIMALS),
        _ratio(actual, expected),
    )


def _ratio(part: float, whole: float) -> float | None:
    return round(part / whole, _DECIMALS) if whole else None


def _persistency_remarks(_: date) -> Iterator[Message]:
    yield say(
        "The method is assumed. A contract counts once the grace of that month's instalment has "
        "run out. Single premiums, cancellations, deaths, claims and waivers are left out."
    )


def _experience_remarks(_since: date, _until: date, lapse: float | None) -> Iterator[Message]:
    yield say(
        "The method is assumed. Where the expected number is outside the 95% interval, chance "
        "is unlikely to explain the difference."
    )
    if lapse is None:
        yield say(
            "The tariffs expect no lapses, so each age band is compared with its product's own "
            "rate in the period."
        )


register(
    Report(
        name="persistency",
        title=say("Persistency in the 13th and the 25th month"),
        parameters=[PAST_DAY],
        columns=[
            columns.PRODUCT,
            columns.CURRENCY,
            Column("quarter", say("Quarter of issue")),
            Column("contracts_13", say("Month 13: contracts")),
            Column("paying_13", say("Month 13: still paying")),
            Column("share_13", say("Month 13: share by count")),
            Column("premium_13", say("Month 13: yearly premium")),
            Column("premium_paying_13", say("Month 13: premium still paid")),
            Column("premium_share_13", say("Month 13: share by premium")),
            Column("contracts_25", say("Month 25: contracts")),
            Column("paying_25", say("Month 25: still paying")),
            Column("share_25", say("Month 25: share by count")),
            Column("premium_25", say("Month 25: yearly premium")),
            Column("premium_paying_25", say("Month 25: premium still paid")),
            Column("premium_share_25", say("Month 25: share by premium")),
        ],
        rows=_persistency_rows,
        remarks=_persistency_remarks,
        chart=Bars(by="quarter", of="premium_paying_13", sort_by_number=True),
        rank=100,
    )
)


register(
    Report(
        name="experience",
        title=say("Actual and expected deaths and lapses"),
        parameters=[SINCE, UNTIL, LAPSE],
        columns=[
            columns.PRODUCT,
            Column("age_band", say("Age band")),
            Column("exposure", say("Years of exposure")),
            Column("actual_deaths", say("Deaths: actual")),
            Column("deaths_low", say("Deaths: 95% interval from")),
            Column("deaths_high", say("Deaths: 95% interval to")),
            Column("expected_deaths", say("Deaths: expected")),
            Column("deaths_ratio", say("Deaths: actual to expected")),
            Column("paying_exposure", say("Years of paying premiums")),
            Column("actual_lapses", say("Lapses: actual")),
            Column("lapses_low", say("Lapses: 95% interval from")),
            Column("lapses_high", say("Lapses: 95% interval to")),
            Column("expected_lapses", say("Lapses: expected")),
            Column("lapses_ratio", say("Lapses: actual to expected")),
            Column("lapse_rate", say("Expected yearly rate of lapses")),
        ],
        rows=_experience_rows,
        remarks=_experience_remarks,
        chart=Bars(by="age_band", of="exposure", sort_by_number=True),
        rank=110,
    )
)
