"""Version 1 of each assumption set, and the life tables that come with the filings.

A database copies these once. They never change here: a change is a new version in the database.
"""

import csv
from collections.abc import Mapping
from functools import cache
from importlib.resources import files

from pricing.actuarial.tables import UNISEX, Survivors, Table
from pricing.money import CURRENCIES
from pricing.products.basis import Basis
from pricing.wording import say

SOURCES = {
    "savings_mortality": say("Savings tariff filing: the mortality table, by sex."),
    "savings_disability": say("Savings tariff filing: lives not yet disabled (groups I and II)."),
    "russia_1987": say(
        "Smoothed table for the population of Russia in 1987: appendix 1 of the death cover "
        "filing of ООО «ЖАСО-ЛАЙФ», order 19-Од of 10 April 2015."
    ),
    "method_1996": say(
        "The illustrative table of the method approved by Rosstrakhnadzor's order 02-02/18 of "
        "28 June 1996."
    ),
}

#: Assumed values that the sets of earlier releases lack.
ADDED_LATER = {"cancellation_instalments": 0.0}
#: The filings give amounts but no day counts. These follow common practice.
LIFECYCLE = {
    "grace_days_monthly": 30.0,
    "grace_days_other": 60.0,
    "cancellation_days": 30.0,
    "reinstatement_years": 2.0,
    "start_ahead_days": 90.0,
    **ADDED_LATER,
}


def _rows(name: str) -> list[dict[str, str]]:
    text = files(__package__).joinpath(f"{name}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


@cache
def filed_table(name: str) -> Table:
    """Return one of the shipped tables, by a name in `SOURCES`."""
    rows = _rows(f"{name}_lx")
    columns = {
        UNISEX if column == "lx" else column: Survivors([float(row[column]) for row in rows])
        for column in rows[0]
        if column != "age"
    }
    return Table(name, columns)


def _first_version(
    name: str, filing: str, *, filed: Mapping[str, float | str], assumed: Mapping[str, float | str]
) -> Basis:
    """Build version 1 of an assumption set. A text value names the table in that slot."""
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


def _programmes(percent: int) -> Basis:
    shares = {1: 1.0, 2: 0.51, 4: 0.256, 12: 0.086}
    spread = {3: 1.008, 6: 1.015, 9: 1.023, 12: 1.03}
    return _first_version(
        f"programmes-{percent}",
        "programmes",
        filed={
            "interest": percent / 100,
            "loading": 0.05,
            "critical_illness_loading": 0.3,
            "risk_factor_min": 0.3,
            "risk_factor_max": 4.0,
            "confidence": 0.84,
            "disability_chance": 0.0028,
            "disability_contracts": 7000.0,
            "work_accident_chance": 0.00037,
            "work_accident_contracts": 50000.0,
            "work_disability_chance": 0.00015,
            **{f"instalment_share.{m}": share for m, share in shares.items()},
            **{f"spread_factor.{months}": factor for months, factor in spread.items()},
        },
        assumed={
            # The filing's tables were not attached to it. These stand in.
            **dict.fromkeys(("mortality", "term_mortality", "disabled_mortality"), "russia_1987"),
            **dict.fromkeys(("critical_illness", "disability"), "savings_disability"),
            "payout_share": 0.95,
        },
    )


def _cancer() -> Basis:
    """Build the cancer set, with the chances that its filing prints."""
    incidence = {
        f"incidence.stage_{row['stage']}.{row['age_from']}": float(row["q"])
        for row in _rows("cancer_incidence")
    }
    method = {"loading": 0.95, "expected_contracts": 10000.0, "confidence": 0.95}
    factors = {"risk_factor_min": 0.1, "risk_factor_max": 10.0}
    return _first_version("cancer", "cancer", filed=method | factors | incidence, assumed={})


def _death_cover() -> Basis:
    return _first_version(
        "death_cover",
        "death_cover",
        filed={
            "mortality": "russia_1987",
            "interest": 0.05,
            "loading": 0.4,
            "risk_factor_min": 0.1,
            "risk_factor_max": 95.0,
        },
        assumed={"payout_share": 0.95},
    )


@cache
def filed_bases() -> dict[str, Basis]:
    bases = (_savings(), _programmes(5), _programmes(3), _cancer(), _death_cover())
    return {basis.name: basis for basis in bases}
