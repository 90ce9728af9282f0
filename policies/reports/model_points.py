"""The model points of the book in force: what a projection needs to know of each contract."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from operator import itemgetter

from policies.queries.finance.projections import in_force
from policies.reports import columns, parameters
from policies.reports.catalogue import Bars, Report, register
from policies.reports.columns import Column
from pricing.actuarial.arrays import Curve
from pricing.common.files.writing import Row
from pricing.labels import SEX_LABELS, TARIFFS, label_of
from pricing.money import to_cents, to_decimal, to_text
from pricing.products.catalogue import product_named
from pricing.products.terms import WAIVER
from pricing.queries import published_basis
from pricing.wording import Amount, Message, Value, listed, say
from reserves.actuarial.model_points import Key, ModelPoints


def _set_in_words(cell: str) -> Value:
    name, _, version = cell.rpartition(" v")
    return published_basis(name, int(version)).title


def _factors_in_words(cell: str) -> Message:
    pairs = (pair.split("=") for pair in cell.split())
    lines = (listed([label_of(cover), float(value)], by=": ") for cover, value in pairs)
    return listed(lines, by="; ")


def _sums_in_words(cell: str) -> Message:
    """Return the words for a cell such as `survival=100.00 death=50.00`."""
    pairs = (pair.split("=") for pair in cell.split())
    lines = (listed([label_of(c), Amount(to_cents(Decimal(value)))], by=": ") for c, value in pairs)
    return listed(lines, by="; ")


_COLUMNS = [
    columns.NUMBER,
    columns.PRODUCT,
    columns.CURRENCY,
    columns.STATUS,
    Column("product_version", say("Product's version")),
    Column("assumption_set", say("Assumption set"), _set_in_words),
    Column("sex", say("Sex"), SEX_LABELS),
    Column("age", say("Age")),
    Column("start_date", say("Start date")),
    Column("term_months", say("Term, months")),
    Column("premium_years", say("Years of premiums")),
    Column("frequency", say("Instalments a year")),
    Column("paying", say("Pays premiums")),
    Column("instalment", say("Instalment")),
    Column("sums", say("Sums insured"), _sums_in_words),
    Column("sums_paid_for", say("Sums paid for"), _sums_in_words),
    Column("risk_factors", say("Risk factors"), _factors_in_words),
    Column("bonus", say("Bonus")),
    Column("refundable", say("Premiums to refund")),
    Column("claimed", say("Covers claimed"), label_of),
    Column("waiver_years", say("Years of the waiver")),
    Column("tariff", say("Tariff"), TARIFFS),
    Column("renewable", say("Renewable")),
    Column("spread_months", say("Months to spread the premium over")),
    Column("spouse_sex", say("Spouse's sex"), SEX_LABELS),
    Column("spouse_age", say("Spouse's age")),
    Column("years_to_pension", say("Years to the pension")),
    Column("pension_years", say("Years of pension")),
    Column("pension_frequency", say("Pension payments a year")),
    Column("guaranteed_years", say("Guaranteed years")),
    Column("pension_payment", say("Pension payment")),
    Column("pensioner_alive", say("The pensioner is alive")),
]


def model_points(day: date, known_at: datetime | None = None) -> Iterator[Row]:
    """Yield a row for each contract in force, in order of number."""
    for chunk in in_force(day, known_at):
        by_key = defaultdict(list)
        for number, _, _, status, bonus, point, _ in chunk:
            key, _, line = point.partition("|")
            by_key[key].append((number, status, line, bonus))
        rows: list[Row] = []
        for key, contracts in by_key.items():
            numbers, statuses, lines, bonuses = zip(*contracts, strict=True)
            points = ModelPoints.from_text(Key.from_text(key), lines, bonuses)
            for place, (number, status) in enumerate(zip(numbers, statuses, strict=True)):
                cells = _cells(points, place) | {"number": number, "status": status}
                rows.append([cells.get(column.name) for column in _COLUMNS])
        yield from sorted(rows, key=itemgetter(0))


def _cells(points: ModelPoints, place: int) -> dict[str, object]:
    """Return one model point's values, by the name of their column."""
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
    if plan.spouse:
        cells["spouse_sex"], cells["spouse_age"] = plan.spouse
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


register(
    Report(
        name="model-points",
        title=say("Model points of the book in force"),
        parameters=[parameters.DAY],
        columns=_COLUMNS,
        rows=model_points,
        chart=Bars(by="product", of="instalment"),
        rank=90,
    )
)
