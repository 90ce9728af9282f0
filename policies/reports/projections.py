"""A projection's cash flows and present values, as rows."""

from collections.abc import Iterator

from pricing.actuarial.rounding import round_totals
from pricing.common.files.writing import Row
from pricing.money import to_decimal
from reserves.actuarial.flows import COLUMNS, CONTRACTS, PREMIUMS
from reserves.actuarial.projection import By, Projection

FLOW_COLUMNS = ("product", "currency", "period", *COLUMNS)
VALUE_COLUMNS = ("product", "currency", *COLUMNS)


def flows(projection: Projection, by: By) -> Iterator[Row]:
    for group, period, contracts, cents in projection.periods(by):
        yield *group, period, round(abs(contracts), 4), *map(to_decimal, cents)


def present_values(projection: Projection) -> Iterator[Row]:
    for group, values in sorted(projection.present_values.items()):
        cents = round_totals(values[PREMIUMS:])
        yield *group, int(values[CONTRACTS]), *map(to_decimal, cents)
