"""What billing reads: dues, notices and the ledger."""

import pytest

from policies.services.worker.loop import work
from tests.book import Contract, payment


@pytest.fixture
def young(api, set_today):
    """S on 2015-04-10, with two instalments paid and the third overdue."""
    set_today("2015-04-10")
    contract = Contract.issue(api)
    contract.pay(2)
    return contract


def news(api):
    """A function that gives the notices since it was last called."""
    seen = len(api.rows("notices/"))

    def since():
        nonlocal seen
        rows = api.rows("notices/", after=seen)
        seen += len(rows)
        return {row["kind"]: row["details"] for row in rows}

    return since


def test_dues_are_the_unpaid_instalments_less_the_credit(api, young):
    api.deliver(payment(day="2015-04-01", amount="166.32"))

    (today,), (later,) = api.rows("dues/"), api.rows("dues/", until="2015-04-30")

    assert (today["amount"], today["due_date"]) == ("8000.00", "2015-03-31")
    assert (today["grace_ends"], today["holder"]["name"]) == ("2015-04-30", "Test Person")
    assert (later["amount"], len(later["instalments"])) == ("16166.32", 2)


def test_nothing_is_due_where_credit_covers_it(api, young):
    young.pay(2, dated="2015-04-10")

    assert api.rows("dues/", until="2015-05-30") == []


def test_nothing_is_due_on_a_lapsed_contract_even_before_the_scheduler_has_run(
    api, young, set_today
):
    set_today("2015-05-01")

    assert api.rows("dues/") == []


def test_nothing_is_due_from_a_deferred_conversion_on(api, set_today):
    set_today("2018-02-01")
    contract = Contract.issue(api, frequency=1)
    contract.pay(4)
    since = news(api)

    contract.report("conversion", "2018-02-01", deferred=True)

    assert (api.rows("dues/", until="2020-01-01"), since()) == ([], {"stop_collecting": {}})


def test_billing_is_told_to_stop_and_to_start_again(api, young, set_today):
    since = news(api)

    set_today("2015-05-01")
    work()
    assert since() == {
        "status_changed": {"was": "in_grace", "status": "lapsed"},
        "stop_collecting": {},
    }

    young.pay(dated="2015-04-29")
    assert since()["start_collecting"] == {"next_due_date": "2015-04-30", "instalment": "8166.32"}


def test_billing_is_told_of_a_new_instalment(api, young):
    since = news(api)

    young.report("insured_corrected", "2015-04-10", sex="female")

    assert since()["instalment_changed"]["instalment"] == young.now.instalment != "8166.32"


def test_billing_is_told_of_holds_changed_outcomes_and_payouts(api, surrendered, supervisor):
    since = news(api)

    death = surrendered.report("death", "2018-02-05", cause="illness")

    told = since()
    assert told["hold_placed"] == {"causes": [death.id], "overturned": [surrendered.surrender.id]}
    assert (told["outcome_changed"]["status"], "payout" in told) == ("rejected", True)
    surrendered.void(death, supervisor)
    assert "hold_released" in since()


def test_the_feed_is_numbered_without_gaps_and_pages_by_after(api, surrendered):
    ids, page = [], {"next": "notices/?limit=2"}

    while page["next"]:
        page = api.client.get("/api/v1/" + page["next"].split("/api/v1/")[-1]).json()
        ids += [row["id"] for row in page["results"]]

    assert ids == list(range(1, len(api.rows("notices/")) + 1))
    assert len(ids) > 2


def test_a_correction_adds_entries_in_the_open_month_and_keeps_their_dates(
    api, young, supervisor, set_today
):
    before = api.rows("contracts/S/ledger/")
    set_today("2015-07-03")

    young.void(api.event(young.payments[1]), supervisor)

    entries = api.rows("contracts/S/ledger/")
    assert entries[: len(before)] == before
    assert [
        (row["debit"], row["credit"], row["effective_date"], row["booking_date"], row["reversal"])
        for row in entries[len(before) :]
    ] == [
        ("holder_credit", "cash", "2015-02-28", "2015-07-03", True),
        ("premiums", "holder_credit", "2015-02-28", "2015-07-03", True),
    ]


def test_a_death_in_grace_books_each_part_of_its_payout(api, young):
    api.deliver(payment(day="2015-04-01", amount="100"))

    young.report("death", "2015-04-10", cause="illness")

    assert young.balances() == {
        "cash": "16432.64",
        "premiums": "-16332.64",
        "benefits": "1000000.00",
        "arrears_recovered": "-8166.32",
        "payouts_payable": "-991933.68",
    }
