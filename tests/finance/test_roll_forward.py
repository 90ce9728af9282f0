"""A story for each line of the roll-forward, with values from the textbook."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from policies.models import StoredState
from policies.queries.finance import roll_forward
from policies.queries.state import book_values
from reserves.queries import rows
from tests.book import MILLION, Contract, S, terms_of
from tests.commands import run
from tests.finance.plain import ENDOWMENT, SUM, WOMAN, endowment_on
from tests.finance.runs import report, reserve_on, valued, valued_by_1_0_0

FROM, ON, TO = "2018-06-30", "2018-09-10", "2019-06-30"


def lines_of(opening, closing, name="roll-forward"):
    """Those that are not empty. They are checked to add up."""
    found = {
        line: (count, amount)
        for _, _, line, count, amount in report(name, opening, closing)
        if count or amount
    }
    moved = [figures for line, figures in found.items() if line != "closing"]
    assert tuple(map(sum, zip((0, 0), *moved, strict=True))) == found.get("closing", (0, 0))
    return {line: (count, float(amount)) for line, (count, amount) in found.items()}


def line(count, amount):
    return count, pytest.approx(amount, abs=0.03)


@pytest.fixture
def endowment(api):
    contract = Contract.issue(api, ENDOWMENT)
    contract.pay(4)
    return contract


def test_a_contract_that_only_pays_is_all_expected_and_is_not_replayed(endowment, monkeypatch):
    opening = valued(FROM)
    endowment.pay()
    closing = valued(TO)
    monkeypatch.delattr(roll_forward, "trail_of")

    assert lines_of(opening, closing) == {
        "opening": line(1, endowment_on(FROM)),
        "expected": line(0, endowment_on(TO) - endowment_on(FROM)),
        "closing": line(1, endowment_on(TO)),
    }
    assert [row[2] for row in run("export", "roll-forward", opening.pk, closing.pk).rows[1:]] == [
        *("opening", "late_facts", "new_business", "taken_over", "expected", "changes"),
        *("waivers", "conversions", "reinstatements", "closing"),
    ]


@pytest.mark.parametrize(
    ("kind", "fields", "status"),
    [("death", {"cause": "illness"}, "died"), ("surrender", {}, "surrendered")],
)
def test_an_exit_takes_out_the_reserve_of_its_day(endowment, kind, fields, status):
    opening = valued(FROM)
    endowment.report(kind, ON, **fields)

    assert lines_of(opening, valued(TO)) == {
        "opening": line(1, endowment_on(FROM)),
        "expected": line(0, endowment_on(ON) - endowment_on(FROM)),
        f"exit_{status}": line(-1, -endowment_on(ON)),
    }


def test_a_maturity_takes_out_the_sum(endowment):
    endowment.pay(6)

    assert lines_of(valued(FROM), valued("2025-02-28"))["exit_matured"] == (-1, -SUM)


def test_a_death_before_the_opening_day_that_is_learnt_late_is_a_late_fact(endowment):
    opening = valued(FROM)
    endowment.report("death", "2018-06-01", cause="illness")

    assert lines_of(opening, valued(TO)) == {
        "opening": line(1, endowment_on(FROM)),
        "late_facts": line(-1, -endowment_on(FROM)),
    }


def test_a_voided_issue_is_a_late_fact(api, endowment, supervisor):
    opening = valued(FROM)
    (issue,) = (e for e in api.rows("events/", contract="S") if e["type"] == "issue")
    endowment.void(api.event(issue["id"]), supervisor)

    assert lines_of(opening, valued(TO))["late_facts"] == line(-1, -endowment_on(FROM))


def test_a_contract_that_began_and_ended_between_the_runs_is_counted_in_both(api):
    opening = valued("2014-12-31")
    contract = Contract.issue(api, ENDOWMENT)
    contract.pay()
    contract.report("death", "2015-03-01", cause="illness")
    Contract.issue(api, ENDOWMENT, "never-paid").report("cancellation", "2015-02-02")
    closing = valued("2015-03-31")

    assert lines_of(opening, closing) == {
        "new_business": line(1, endowment_on("2015-01-31")),
        "expected": line(0, endowment_on("2015-03-01") - endowment_on("2015-01-31")),
        "exit_died": line(-1, -endowment_on("2015-03-01")),
    }
    assert lines_of(opening, closing, "movement") == {"new_business": (1, 0), "exit_died": (-1, 0)}


def test_a_contract_is_taken_over_at_its_reserve_on_that_day(api, set_today):
    set_today(ON)
    opening = valued(FROM)
    Contract.issue(api, ENDOWMENT, opening={"paid_to": "2019-01-31"})

    assert lines_of(opening, valued(TO)) == {
        "taken_over": line(1, endowment_on(ON)),
        "expected": line(0, endowment_on(TO) - endowment_on(ON)),
        "closing": line(1, endowment_on(TO)),
    }


def test_a_corrected_birth_date_is_a_change(endowment):
    opening = valued(FROM)
    endowment.report("insured_corrected", ON, birth_date="1994-06-15")

    found = lines_of(opening, valued("2018-12-31"))
    assert found["changes"] == line(0, endowment_on(ON, age=20) - endowment_on(ON))


def test_a_conversion_leaves_the_value_of_the_paid_up_sum(endowment):
    opening = valued(FROM)
    endowment.report("conversion", ON)
    paid_up = {"premium": 0, "insured": float(endowment.on(ON).sums["main"])}

    found = lines_of(opening, valued(TO))
    assert found["conversions"] == line(0, endowment_on(ON, **paid_up) - endowment_on(ON))
    before = endowment_on(ON) - endowment_on(FROM)
    after = endowment_on(TO, **paid_up) - endowment_on(ON, **paid_up)
    assert found["expected"] == line(0, before + after)


def test_a_reinstatement_brings_back_the_whole_reserve(endowment):
    opening, day = valued("2019-05-01"), "2019-06-01"
    paid_up = endowment_on(day, premium=0, insured=float(endowment.on(day).sums["main"]))
    endowment.pay(dated=day, amount="100000")
    assert endowment.report("reinstatement", day).status == "applied"

    assert lines_of(opening, valued(TO))["reinstatements"] == line(0, endowment_on(day) - paid_up)


def test_a_lapse_and_its_reinstatement_are_both_counted(api):
    terms = terms_of("term", term_years=10)
    Contract.issue(api, terms, "twin", currency="RUB").pay(5)
    contract = Contract.issue(api, terms)
    contract.pay(4)
    contract.pay(dated="2019-06-01", amount="100000")
    contract.report("reinstatement", "2019-06-01")
    lapsed_on = date.fromisoformat(contract.on("2019-02-15").grace_ends) + timedelta(1)

    found = lines_of(valued(FROM), valued(TO))
    assert found["exit_lapsed"] == line(-1, -reserve_on(lapsed_on, "twin"))
    assert found["reinstatements"] == line(1, reserve_on("2019-06-01", "twin"))
    assert found["closing"][0] == 2


@pytest.mark.parametrize(
    ("terms", "kind", "fields", "holds_from", "name"),
    [
        (S, "disability_waiver", {"group": 1}, ON, "waivers"),
        (S, "partial_surrender", {"amount": "50000"}, ON, "changes"),
        (S, "sum_increased", {"amount": "500000"}, "2019-01-31", "changes"),
        (S, "indexation_set", {"rate": "0.1"}, "2019-01-31", "changes"),
        (
            terms_of(
                "joint_whole_life", covers=dict.fromkeys(("main", "spouse"), MILLION), spouse=WOMAN
            ),
            *("claim", {"cover": "spouse"}, ON, "changes"),
        ),
    ],
)
def test_a_change_is_worth_the_difference_from_an_untouched_twin(
    api, set_today, terms, kind, fields, holds_from, name
):
    set_today(ON)
    twin, contract = (Contract.issue(api, terms, n, frequency=1) for n in ("twin", "S"))
    twin.pay(4)
    contract.pay(4)
    opening = valued(FROM)
    assert contract.report(kind, ON, **fields).status == "applied"

    found = lines_of(opening, valued(TO))
    assert found.keys() == {"opening", "expected", name, "closing"}
    assert found[name] == line(0, reserve_on(holds_from) - reserve_on(holds_from, "twin"))


def test_a_maturity_that_buys_a_pension_stays_on_the_books(api):
    contract = Contract.issue(api, frequency=1)
    contract.pay(10)
    contract.report("annuity_election", "2024-01-01", years=10, frequency=1)

    found = lines_of(valued("2024-12-31"), valued("2025-01-31"))
    payment = float(contract.payouts("2025-01-31")[-1][1])
    assert found["closing"] == (1, pytest.approx(SUM - payment, abs=0.1))
    assert found.get("conversions", (0, 0)) == (0, pytest.approx(0, abs=0.1))
    assert not [name for name in found if name.startswith("exit")]


def test_a_contract_that_could_not_be_valued_has_a_line_of_its_own(endowment, monkeypatch):
    before = valued(FROM)
    with monkeypatch.context() as patch:
        patch.delattr(book_values, "replay")
        StoredState.objects.update(outdated=True)
        failed = valued(ON)

    assert lines_of(before, failed)["not_valued"] == line(-1, -endowment_on(FROM))
    assert lines_of(failed, valued("2018-12-31"))["not_valued"] == line(1, endowment_on(ON))


def test_what_an_upgrade_corrected_is_neither_expected_nor_a_late_fact(api):
    Contract.issue(api, ENDOWMENT, risk_factors={"main": 0.3}).pay()
    old = valued_by_1_0_0("2015-01-31", "76264.07")
    first, last = (endowment_on(day, premium=24083.39) for day in ("2015-01-31", "2015-12-31"))

    assert lines_of(old, valued("2015-12-31")) == {
        "opening": (1, 76264.07),
        "restated": line(0, first - 76264.07),
        "expected": line(0, last - first),
        "closing": line(1, last),
    }
    assert report("totals", old)[0][2:4] == (1, Decimal("76264.07"))


def test_runs_whose_chunks_have_other_bounds_are_paired_by_number(api, monkeypatch):
    def issue(*numbers):
        for number in numbers:
            Contract.issue(api, ENDOWMENT, number).pay(5)

    issue("a-2", "B1", "a1", "C")
    monkeypatch.setattr(book_values, "CHUNK", 3)
    opening = valued(FROM)
    issue("A", "b-0", "c")
    monkeypatch.setattr(book_values, "CHUNK", 2)
    closing = valued(TO)
    issue("B")

    found = lines_of(opening, closing)
    assert [found[name][0] for name in ("opening", "late_facts", "closing")] == [4, 3, 7]


def test_the_entry_books_closing_less_opening_on_the_side_that_fits(endowment):
    first, second = valued(FROM), valued(ON)
    endowment.report("surrender", "2018-10-01")
    reserve = [next(rows(each))[4] for each in (first, second)]

    (rise,), (fall,) = (
        report("reserve-entry", *p) for p in ((first, second), (second, valued(TO)))
    )
    grown = reserve[1] - reserve[0]
    assert rise[3:] == ("reserve_change", "valuation_reserve", grown, grown)
    assert fall[3:] == ("valuation_reserve", "reserve_change", reserve[1], -reserve[1])


@pytest.mark.parametrize("name", ["roll-forward", "reserve-entry", "movement"])
def test_runs_in_the_wrong_order_are_refused(endowment, name):
    early, late, again = valued(FROM), valued(TO), valued(TO)

    assert "later date" in run("export", name, late.pk, early.pk).said
    assert "must not know more" in run("export", name, again.pk, late.pk).said
    assert not run("export", name, late.pk, again.pk).failed


def test_a_contract_that_has_not_started_is_counted_apart(api, endowment):
    Contract.issue(api, ENDOWMENT, "later", start_date="2018-07-01").pay()

    totals = dict(zip(*run("export", "totals", valued(FROM).pk).rows, strict=True))
    assert (totals["contracts"], [*totals.items()][-2]) == ("1", ("not_started", "1"))
