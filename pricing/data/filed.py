"""Version 1 of each assumption set, and the life tables that come with the filings.

A database copies these once. They never change here: a change is a new version in the database.
"""

import csv
from collections.abc import Mapping
from functools import cache
from importlib.resources import files

from pricing.actuarial.money import CURRENCIES
from pricing.actuarial.tables import UNISEX, Survivors, Table
from pricing.products.basis import Basis

SOURCES = {
    "savings_mortality": "Savings tariff filing: the mortality table, by sex.",
    "savings_disability": "Savings tariff filing: lives not yet disabled (groups I and II).",
    "russia_1987": "Smoothed table for the population of Russia in 1987: appendix 1 of the "
    "death cover filing of ООО «ЖАСО-ЛАЙФ», order 19-Од of 10 April 2015.",
    "method_1996": "The illustrative table of the method approved by Rosstrakhnadzor's order "
    "02-02/18 of 28 June 1996.",
}

#: The filings give amounts but no day counts. These follow common practice.
LIFECYCLE = {
    "grace_days_monthly": 30.0,
    "grace_days_other": 60.0,
    "cancellation_days": 30.0,
    "reinstatement_years": 2.0,
    "start_ahead_days": 90.0,
}


def _rows(name: str) -> list[dict[str, str]]:
    text = files(__package__).joinpath(f"{name}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


@cache
def filed_table(name: str) -> Table:
    """One of the shipped tables, by a name in `SOURCES`."""
    rows = _rows(f"{name}_lx")
    columns = {
        UNISEX if column == "lx" else column: Survivors([float(row[column]) for row in rows])
        for column in rows[0]
        if column != "age"
    }
    return Table(name, columns)


def _first_version(
    name: str,
    filing: str,
    *,
    filed: Mapping[str, float | str],
    assumed: Mapping[str, float | str],
) -> Basis:
    """A text value names the table in that slot."""
    given = {**filed, **assumed, **LIFECYCLE}
    values = {key: value for key, value in given.items() if not isinstance(value, str)}
    tables = {key: filed_table(value) for key, value in given.items() if isinstance(value, str)}
    return Basis(name, 1, filing, values, tables, frozenset({*assumed, *LIFECYCLE}))


def _savings() -> Basis:
    interest = {
        f"interest.{currency}.{row['term']}": float(row[currency])
        for currency in CURRENCIES
        for row in _rows("savings_guaranteed_rates")
    }
    fixed = {f"fixed_tariff.{r['term']}": float(r["tariff"]) for r in _rows("savings_fixed_tariff")}
    return _first_version(
        "savings",
        "savings",
        filed={
            "mortality": "savings_mortality",
            "disability": "savings_disability",
            "accident_chance": 0.0012,
            "traffic_chance": 0.0006,
            "payout_share": 0.95,
            "annuity_interest": 0.025,
            **interest,
            **fixed,
        },
        assumed={
            # The page that states the loading is lost. 0.12 fits the filing's 48 excess figures.
            "loading": 0.12,
            "risk_factor_min": 0.1,
            "risk_factor_max": 10.0,
            "fixed_tariff_below_net": 0.0,
        },
    )


@cache
def filed_bases() -> dict[str, Basis]:
    return {basis.name: basis for basis in (_savings(),)}
