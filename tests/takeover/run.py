"""Generate a book on many tariffs, export it, take it over, and compare every figure."""

import json
import subprocess
import sys
from collections import Counter
from typing import NamedTuple

from tests.servers import ROOT, Lifebook

TODAY = "2026-12-31"
#: With the first versions, savings has four, the programmes two, and each has a variant.
TARIFFS = (
    "savings --set loading=0.2 --sold-from 2019-01-01 --sold-until 2020-12-31",
    "savings --set loading=0.15 payout_share=0.9 --sold-from 2021-01-01 --sold-until 2023-06-30",
    "savings --set loading=0.1 mortality=russia_1987 --sold-from 2025-01-01",
    "programmes-5 --set interest=0.06 --sold-from 2020-01-01 --sold-until 2022-12-31",
    "savings-bank --copy-of savings --set loading=0.25",
    "programmes-bank --copy-of programmes-5 --set loading=0.12 interest=0.04",
)


class Takeover(NamedTuple):
    #: The contracts that were taken over, by their set and version; those of them with a loan.
    tariffs: Counter
    loans: int
    #: The others, by what an opening cannot carry.
    left: Counter
    #: Each as the contract, the figure, the old value and the new.
    differences: list


def _with_the_tariffs(folder):
    folder.mkdir()
    site = Lifebook(folder, TODAY=TODAY)
    for tariff in TARIFFS:
        site.run("assumptions", "publish", *tariff.split(), "--yes")
    return site


def _inside(site, function, *files):
    """Call a function of `old_system` in that installation, and read the last of its files."""
    code = (
        "import sys, django; django.setup(); "
        f"from tests.takeover.old_system import {function}; {function}(*sys.argv[1:])"
    )
    env = site.env | {"DJANGO_SETTINGS_MODULE": "config.settings"}
    subprocess.run([sys.executable, "-c", code, *files], env=env, cwd=ROOT, check=True)
    return json.loads(files[-1].read_text())


def take_over(folder, contracts):
    old, new = (_with_the_tariffs(folder / name) for name in ("old", "new"))
    old.run("generate_book", contracts, "--changed", "0.3")
    left = _inside(old, "export", folder / "book.csv", folder / "left.json")
    # Some of the loans are called in the old book too.
    new.run("import_contracts", folder / "book.csv", "--allow", "lapses")
    was, now = (_inside(site, "write_figures", site.folder / "figures.json") for site in (old, new))
    moved = {number: figures for number, figures in was.items() if number not in left}
    differences = [
        (number, name, value, now.get(number, {}).get(name))
        for number, figures in moved.items()
        for name, value in figures.items()
        if now.get(number, {}).get(name) != value
    ]
    tariffs = Counter("{} v{}".format(*figures["tariff"]) for figures in moved.values())
    loans = sum(bool(figures["loan"]) for figures in moved.values())
    return Takeover(tariffs, loans, Counter(left.values()), differences)
