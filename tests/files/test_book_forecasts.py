"""What a book will become is shown before it is stored."""

from decimal import Decimal

import pytest

from tests.book import Contract, S
from tests.commands import run, saved

HEADER = (
    "number,product,start,paid to,term,frequency,survival,covers.main,pension.frequency,"
    "pensions paid to,paid up from,loan,loan rate,name,birth date,sex\n"
)
ROWS = {
    "paying": "savings,2020-01-31,2026-06-30,10,12,1000000,,,,,,",
    "matured": "savings,2015-01-31,2025-01-31,10,12,1000000,,,,,,",
    "lapsed": "term,2020-01-31,2022-01-31,10,1,,1000000,,,,,",
    "behind": "savings,2020-01-31,2024-01-31,10,12,1000000,,,,,,",
    "paid-up": "savings,2020-01-31,2024-01-31,10,12,1000000,,,,2024-01-31,,",
    "pension": "annuity,2015-01-31,2015-02-01,,1,,120000,12,,,,",
    "owed": "annuity,2015-01-31,2016-01-31,,1,,120000,12,2026-04-01,,,",
    "lent": "savings,2020-01-31,2026-06-30,10,12,1000000,,,,,900000,0.1",
}
ALLOWED = ("--allow", "payouts", "lapses")


@pytest.fixture
def load(tmp_path, db):
    def load(rows, *options):
        text = "".join(f"{number},{row},Anna,1979-06-15,f\n" for number, row in rows.items())
        return run("import_contracts", saved(tmp_path, HEADER + text), *options, *ALLOWED)

    return load


def test_the_preview_shows_the_statuses_and_payouts_that_storing_brings(api, load):
    preview = load(ROWS, "--dry-run")
    assert not preview.failed, preview.said
    load(ROWS)

    assert preview.rows[0][5:9] == ["currency", "status", "payout_kind", "payout_amount"]
    shown = {row[0]: row[6:9] for row in preview.rows[1:]}
    assert shown == {
        "paying": ["in_force", "", ""],
        "matured": ["matured", "maturity", "1000000.00"],
        "lapsed": ["lapsed", "", ""],
        "behind": ["paid_up", "", ""],
        "paid-up": ["paid_up", "", ""],
        "pension": ["annuity", "", ""],
        "owed": ["annuity", "annuity", "20000.00"],
        "lent": ["in_force", "", ""],
    }
    for number, (status, _, amount) in shown.items():
        contract = Contract(api, number)
        assert contract.now.status == status
        assert sum(Decimal(owed) for _, owed, _ in contract.payouts()) == Decimal(amount or 0)
    assert "New contracts, in force: 2." in preview.said
    assert "New payouts, pension: 2, for 20,000.00\xa0RUB." in preview.said
    assert "New payouts, maturity benefit: 1, for 1,000,000.00\xa0RUB." in preview.said


def test_a_contract_that_comes_in_owing_stopped_or_over_lent_is_doubtful_once_allowed(load):
    doubts = [line for line in load(ROWS).said.splitlines() if " is doubtful: " in line]

    assert [line.split()[1] for line in doubts] == ["3", "4", "5", "8", "9"]
    assert doubts[0].endswith("It comes in with 1,000,000.00\xa0RUB to pay out: maturity benefit.")
    assert doubts[1].endswith("It is paid only to 2022-01-31, and comes in as lapsed.")
    assert "Its loan exceeds its value" in doubts[4]


def test_a_second_run_foresees_nothing_since_it_stores_nothing(load):
    load(ROWS)

    again = load(ROWS, "--dry-run")

    assert {tuple(row[6:9]) for row in again.rows[1:]} == {("", "", "")}
    assert "doubtful" not in again.said.lower()
    assert "New payouts" not in again.said


def test_a_foreseen_maturity_holds_the_bonus_that_was_declared(api, load):
    assert not run("declare_bonus", 2024, "RUB", "0.2", "--date", "2025-01-10").failed
    book = {"matured": "savings,2015-01-31,2025-01-01,10,12,1000000,,,,,,"}

    foreseen = load(book, "--dry-run").rows[1][8]
    load(book)

    assert Contract(api, "matured").payouts() == [("maturity", foreseen, "owed")]
    assert Decimal(foreseen) > 1_000_000


def test_a_book_cannot_be_paid_beyond_the_term_though_the_api_takes_it(api, load):
    late = load({"S": ROWS["matured"].replace("2025-01-31", "2025-02-01")})

    assert "Row 2: opening.paid_to: The term ends on 2025-01-31" in late.said
    assert Contract.issue(api, S, opening={"paid_to": "2035-01-31"}).now.status == "matured"


def test_a_contract_that_is_stored_as_paid_beyond_its_term_is_still_a_repeat(api, load):
    terms = S | {"covers": {"survival": "1000000"}, "waiver_years": 0}
    insured = {"name": "Anna", "birth_date": "1979-06-15", "sex": "female"}
    Contract.issue(api, terms, insured=insured, opening={"paid_to": "2035-01-31"})

    again = load({"S": ROWS["matured"].replace("2025", "2035")})

    assert "Already stored or repeated: 1." in again.said
