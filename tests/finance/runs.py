"""Stored valuations, and the reports on them."""

import zlib
from datetime import date

from policies.jobs.valuations import start_valuation, value_a_chunk
from policies.reports.catalogue import REPORTS
from reserves.queries import rows


def valued(day):
    run = start_valuation(date.fromisoformat(str(day)))
    while value_a_chunk(run):
        pass
    return run


def valued_by_1_0_0(day, reserve):
    """A run of one endowment, S, in the form that the release stored."""
    run = start_valuation(date.fromisoformat(day))
    text = f"S,endowment,RUB,in_force,{reserve},0.00,0.00,0.00,0.00,0.00,0.00\r\n"
    totals = [["endowment", "RUB", 1, int(reserve.replace(".", "")), *[0] * 6]]
    run.chunks.update(rows=zlib.compress(text.encode()), totals=totals)
    return run


def report(name, *runs):
    return list(REPORTS[name].rows(*runs))


def reserve_on(day, number="S"):
    return next(float(row[4]) for row in rows(valued(day)) if row[0] == number)
