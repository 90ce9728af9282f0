"""Valuations and the month's reports."""

import csv
from collections import Counter
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pytest

from policies.jobs.valuations import start_valuation, value_a_chunk
from policies.models import StoredState
from policies.queries.state import book_values
from policies.samples.demo import load_demo
from policies.services.worker.loop import work
from reserves import queries
from reserves.models import Valuation
from tests.book import MILLION, Contract, S, terms_of
from tests.commands import run

DAYS = ["2026-06-15", "2026-05-31", "2024-02-29", "2026-06-20", "2028-01-01"]


@pytest.fixture(autouse=True)
def _small_chunks(monkeypatch):
    monkeypatch.setattr(book_values, "CHUNK", 7)


@pytest.fixture
def valued(tmp_path):
    def on(day):
        assert not run("valuation", day, "--out", tmp_path / "out.csv").failed
        return {
            row["number"]: row
            for row in csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
        }

    return on


def last_run():
    return Valuation.objects.latest("pk").pk


def test_the_reserve_runs_from_just_after_one_instalment_to_just_before_the_next(api, valued):
    terms = terms_of("endowment", term_years=10)
    Contract.issue(api, terms).pay(10)
    quote = api.quote(terms)
    opening = float(quote["schedule"][3]["reserve"])
    closing = float(quote["schedule"][4]["reserve"]) - float(quote["covers"]["main"]["net_annual"])

    reserve = float(valued("2018-04-14")["S"]["valuation_reserve"])

    assert reserve == pytest.approx(0.8 * opening + 0.2 * closing, abs=0.02)


def test_a_waived_contract_reserves_all_its_benefits_and_a_closed_one_nothing(api, valued):
    waived = Contract.issue(api, covers={"survival": MILLION, "death": MILLION}, frequency=1)
    waived.pay(2)
    waived.report("disability_waiver", "2016-06-01", group=1)
    i = api.quote(S)["interest_rate"]
    asked = {"table": "savings_mortality", "sex": "male", "interest": i, "age": 40, "term": 5}
    value = api.post("rates/", asked | {"function": "endowment", "paid": "at_death"}).json()[
        "value"
    ]

    assert valued("2020-01-31")["S"]["valuation_reserve"] == f"{10**6 * value:.2f}"
    matured = valued("2025-01-31")["S"]
    assert (matured["valuation_reserve"], matured["unsettled_payouts"]) == ("0.00", "1000000.00")


def test_stored_states_replays_and_the_single_route_all_agree(api, valued):
    load_demo()
    from_stored = [valued(day) for day in DAYS]
    for day in DAYS:
        streamed = b"".join(api.get("surrender-values/", date=day).streaming_content).decode()
        for row in csv.DictReader(streamed.splitlines()):
            single = api.read(f"contracts/{row['number']}/surrender-value/", date=day)
            assert {
                name: single[name] for name in row.keys() & single.keys()
            }.items() <= row.items()
    StoredState.objects.update(unchanged_since=None)

    assert [valued(day) for day in DAYS] == from_stored


def test_a_run_ignores_what_is_decided_after_its_start_and_never_changes(contract, valued):
    contract.pay(40)
    before = valued("2018-05-01")
    started = start_valuation(date(2018, 5, 1))
    contract.report("death", "2018-01-01", cause="illness")
    while value_a_chunk():
        pass

    assert run("export", "valuation", started.pk).rows[1] == list(before["S"].values())
    assert valued("2018-05-01")["S"]["status"] == "died"


def test_a_contract_that_cannot_be_valued_holds_up_no_other(api, contract, monkeypatch, tmp_path):
    Contract.issue(api, number="T")
    StoredState.objects.update(outdated=True)
    replay = book_values.replay
    monkeypatch.setattr(
        book_values, "replay", lambda h, *a, **k: 1 / 0 if h.number == "S" else replay(h, *a, **k)
    )

    assert run("valuation", "2015-02-01", "--out", tmp_path / "out.csv").failed
    assert [row[3] for row in queries.rows(queries.finished(last_run()))] == ["failed", "pending"]


def test_the_movement_adds_up_exactly_to_both_runs_totals(db, valued):
    load_demo()
    runs = [(valued(day), last_run()) for day in ("2025-06-30", "2026-06-15")]

    lines = run("export", "movement", runs[0][1], runs[1][1]).rows[1:]

    by_line, left = Counter(), Counter()
    for product, currency, line, count, amount in lines:
        by_line[line] += Decimal(amount)
        sign = -1 if line == "closing" else 1
        left.update(
            {(product, currency): sign * Decimal(amount), (product, currency, 1): sign * int(count)}
        )
    assert set(left.values()) == {0}
    assert {"new_business", "exit_died", "exit_matured", "exit_surrendered"} <= by_line.keys()
    for line, (rows, _) in zip(("opening", "closing"), runs, strict=True):
        assert by_line[line] == sum(Decimal(row["valuation_reserve"]) for row in rows.values())


def test_a_closed_months_journal_stays_as_it_was_and_its_trial_balance_balances(api, set_today):
    set_today("2015-02-10")
    contract = Contract.issue(api)
    contract.pay()
    set_today("2015-03-01")
    february = run("export", "journal", "2015-02").rows
    contract.report("payment_reversed", "2015-02-05", reverses=contract.payments[0])

    assert (len(february), run("export", "journal", "02.2015").rows) == (3, february)
    balance = {row[1]: row[2:] for row in run("export", "trial-balance", "2015-03").rows[1:]}
    assert balance["cash"] == ["8166.32", "0.00", "8166.32", "0.00"]
    assert balance["total"] == ["0.00", "16332.64", "16332.64", "0.00"]


@pytest.mark.parametrize("name", ["=1+1", "{=1+1}", "@SUM(1)", "+7", "-1"])
def test_a_name_never_becomes_a_formula_and_a_workbook_has_real_values(
    api, set_today, tmp_path, name
):
    set_today("2015-02-10")
    Contract.issue(api, insured=S["insured"] | {"name": name})
    work()

    run("export", "dues", "--out", tmp_path / "dues.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "dues.xlsx").active[2]

    assert (cells[2].value, cells[4].value) == (datetime.fromisoformat("2015-01-31"), 8166.32)
    assert (cells[6].value, cells[6].data_type) == (name, "s")
    assert run("export", "dues").rows[1][6][0] not in "=+-@"


def test_a_file_that_cannot_be_written_stores_no_run(contract, tmp_path):
    for out in (tmp_path / "out.pdf", tmp_path / "none" / "out.csv"):
        assert run("valuation", "2020-01-01", "--out", out).failed
    assert not Valuation.objects.exists()
