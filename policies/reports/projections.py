"""A projection and its model points, as rows."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from operator import itemgetter

from policies.queries.finance.projections import in_force
from pricing.actuarial.arrays import Curve
from pricing.actuarial.rounding import round_totals
from pricing.common.files.writing import Row
from pricing.money import to_decimal, to_text
from pricing.products.catalogue import product_named
from pricing.products.terms import WAIVER
from reserves.actuarial.flows import COLUMNS, CONTRACTS, PREMIUMS
from reserves.actuarial.model_points import Key, ModelPoints
from reserves.actuarial.projection import By, Projection

FLOW_COLUMNS = ("product", "currency", "period", *COLUMNS)
VALUE_COLUMNS = ("product", "currency", *COLUMNS)
MODEL_POINT_COLUMNS = (
    *("number", "product", "currency", "status", "product_version"),
    *("assumption_set", "sex", "age", "start_date", "term_months"),
    *("premium_years", "frequency", "paying", "instalment", "sums", "sums_paid_for"),
    *("risk_factors", "bonus", "refundable", "claimed", "waiver_years", "tariff", "renewable"),
    *("spread_months", "spouse_sex", "spouse_age", "years_to_pension", "pension_years"),
    *("pension_frequency", "guaranteed_years", "pension_payment", "pensioner_alive"),
)


def flows(projection: Projection, by: By) -> Iterator[Row]:
    for group, period, contracts, cents in projection.periods(by):
        yield *group, period, round(abs(contracts), 4), *map(to_decimal, cents)


def present_values(projection: Projection) -> Iterator[Row]:
    for group, values in sorted(projection.present_values.items()):
        cents = round_totals(values[PREMIUMS:])
        yield *group, int(values[CONTRACTS]), *map(to_decimal, cents)


def model_points(day: date, known_at: datetime | None = None) -> Iterator[Row]:
    for chunk in in_force(day, known_at):
        by_key = defaultdict(list)
        for number, _, _, status, bonus, point, _ in chunk:
            key, _, line = point.partition("|")
            by_key[key].append((number, status, line, bonus))
        rows: list[Row] = []
        for text, own in by_key.items():
            numbers, statuses, lines, bonuses = zip(*own, strict=True)
            points = ModelPoints.from_text(Key.from_text(text), lines, bonuses)
            for place, named in enumerate(zip(numbers, statuses, strict=True)):
                cells = _cells(points, place) | dict(zip(("number", "status"), named, strict=True))
                rows.append([cells.get(column) for column in MODEL_POINT_COLUMNS])
        yield from sorted(rows, key=itemgetter(0))


def _cells(points: ModelPoints, place: int) -> dict[str, object]:
    key, plan = points.key, points.key.plan
    covers = product_named(key.product, key.product_version).covers

    def money(cents: Curve) -> Decimal:
        return to_decimal(int(cents[place]))

    def by_cover(sums: Curve) -> str:
        pairs = zip(covers, sums[place].tolist(), strict=True)
        return " ".join(f"{cover}={to_text(int(cents))}" for cover, cents in pairs if cents)

    cells = {
        **key._asdict(),
        **plan._asdict(),
        **dict(zip(("spouse_sex", "spouse_age"), plan.spouse or (), strict=False)),
        "assumption_set": f"{key.assumption_set} v{key.assumption_version}",
        "age": int(points.ages[place]),
        "start_date": points.starts[place].item(),
        "term_months": key.pension.deferral if key.pension else plan.months,
        "premium_years": plan.k,
        "frequency": plan.m,
        "paying": int(key.paying),
        "renewable": int(plan.renewable),
        "instalment": money(points.instalments),
        "bonus": money(points.bonus),
        "refundable": money(points.refundable),
    }
    if pension := key.pension or plan.pension:
        cells |= {"pension_years": pension.years, "pension_frequency": pension.frequency}
    if key.pension:
        return cells | {
            "guaranteed_years": key.pension.guaranteed_years,
            "pension_payment": money(points.sums[:, 0]),
            "pensioner_alive": int(key.pension.alive),
        }
    factors = zip((*covers, WAIVER), points.risk_factors[place].tolist(), strict=True)
    return cells | {
        "sums": by_cover(points.sums),
        "sums_paid_for": by_cover(points.paid_for) if key.paying else None,
        "risk_factors": " ".join(f"{name}={factor}" for name, factor in factors if factor != 1),
    }
