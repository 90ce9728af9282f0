"""A valuation and a projection of the whole book, from the database to CSV, by the commands."""

import csv
import subprocess
import sys
from decimal import Decimal
from math import isclose

from benchmarks.rig import EVE, interleaved, scaling, timed, verdict

_SAME_ROWS = (
    "COPY (SELECT c.number, product, currency, status, period_starts, period_ends, opening_value, "
    "closing_value, surrender_value, bonus, credit, arrears, unsettled FROM policies_contract c "
    "JOIN policies_storedstate USING (number) ORDER BY number) TO STDOUT (FORMAT csv)"
)
_COPIED = {
    "policies_storedstate": ("number",),
    "policies_contract": ("number", "state_id"),
    "policies_inboxevent": ("id", "contract"),
    "policies_party": ("contract", "event"),
}
# On Linux a child's peak memory starts at its parent's, so a small process stands in between.
_MEASURER = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.check_call(sys.argv[1:], stdout=subprocess.DEVNULL)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def mixed_book(rig):
    return rig.book(rig.sized(100_000), "--months", 2)


def run_measured(book, *arguments):
    """The command's seconds, and its peak memory in MB."""
    command = [sys.executable, "-c", _MEASURER, *book.program, *map(str, arguments)]
    seconds, kilobytes = subprocess.check_output(command, env=book.env).split()
    return float(seconds), int(kilobytes) / 1024


def _multiply_by_ten(book):
    """Each contract nine times more under other numbers: all that a valuation reads of it."""
    for table, renamed in _COPIED.items():
        listed = book.query(
            (
                "SELECT column_name FROM information_schema.columns WHERE table_name = "
                "%s AND is_identity = 'NO'"
            ),
            table,
        )
        columns = [f'"{name}"' for (name,) in listed]
        values = [f"n || '-' || {c}" if c.strip('"') in renamed else c for c in columns]
        book.query(
            f"INSERT INTO {table} ({', '.join(columns)}) SELECT {', '.join(values)} "
            f"FROM generate_series(1, 9) AS n, {table} ORDER BY n"
        )
    book.query("VACUUM ANALYZE")


def _total(path, column, scale=1):
    with path.open() as file:
        return sum(Decimal(row[column]) * scale for row in csv.reader(file) if row[0] != "number")


def _contracts_in(path):
    """At the end of a projection's first month."""
    with path.open() as file:
        return sum(
            float(row["contracts"]) for row in csv.DictReader(file) if row["period"] == EVE[:7]
        )


def measure(rig):
    ours, theirs, peaks = rig.folder / "valuation.csv", rig.folder / "copy.csv", []

    projection_peaks, projected = [], {}

    def project(book):
        out = rig.folder / "projection.csv"
        seconds, peak = run_measured(book, "projection", EVE, "--by", "month", "--out", out)
        projection_peaks.append(peak)
        projected[book] = _contracts_in(out)
        return seconds

    def value(book, day=EVE):
        seconds, peak = run_measured(book, "valuation", day, "--out", ours)
        peaks.append(peak)
        return seconds

    with rig.copy_of(mixed_book(rig), EVE) as tenth, rig.copy_of(mixed_book(rig), EVE) as full:
        _multiply_by_ten(full)
        psql = [rig.postgres.programs / "psql", full.url, "-c", _SAME_ROWS, "-o", theirs]
        runs = {
            "tenth": lambda: value(tenth),
            "full": lambda: value(full),
            "copy": lambda: timed(subprocess.check_call, psql),
            "projection": lambda: project(full),
        }
        small, large, copy, projection = interleaved(runs).values()
        assert _total(ours, 5, scale=100) == _total(theirs, 8)
        yield (
            f"{rig.sized(10**6):,} contracts in {large:.1f} s, and COPY in {copy:.2f} s: "
            f"{verdict(large / copy, at_most=10)}"
        )
        yield scaling(large, small)
        project(tenth)
        assert isclose(projected[full], 10 * projected[tenth], rel_tol=1e-4)
        yield (
            f"their projection by month in {projection:.1f} s, beside the valuation: "
            f"{verdict(projection / large, at_most=2)}"
        )
        yield f"its peak memory {max(projection_peaks):.0f} MB (target under 1,000)"
        with full.running(workers=1, web=False), full.process("scheduler"):
            earlier = value(full, "2026-06-11")
        yield (
            f"on a day three days back, with one worker helping: {earlier:.1f} s, "
            f"{earlier / copy:.0f} times COPY"
        )
    yield f"the valuation's peak memory {max(peaks):.0f} MB (target under 1,000)"
