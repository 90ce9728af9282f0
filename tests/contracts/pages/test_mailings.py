"""The letters of a whole worklist."""

import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from policies.admin.documents import mailing
from policies.services.worker.loop import work
from tests.book import Contract, payment

LETTERS = "/admin/work/grace/letters/"


@pytest.fixture
def fall_behind(api, set_today):
    set_today("2015-03-10")
    return lambda numbers: [Contract.issue(api, number=number).pay() for number in numbers]


def sheets(desk, address):
    return re.findall(r"<article>(.*?)</article>", desk.open(address).content.decode(), re.DOTALL)


def test_each_contract_in_grace_gets_the_letter_that_its_own_page_prints(api, desk, fall_behind):
    fall_behind("AB")
    Contract.issue(api, number="C").pay(2)

    own = [sheets(desk, f"/admin/contracts/{number}/arrears/")[0] for number in "AB"]

    assert LETTERS in desk.open("/admin/work/grace/").content.decode()
    assert sheets(desk, LETTERS) == own
    assert "The holder has no address: A , B" in desk.read(LETTERS)


def test_a_long_worklist_prints_in_parts(desk, fall_behind, monkeypatch):
    monkeypatch.setattr(mailing, "LETTERS_A_PAGE", 2)
    fall_behind("ABC")

    assert "Contracts 1 to 2 of 3. At most 2 letters print at a time. Next" in desk.read(LETTERS)
    assert [len(sheets(desk, f"{LETTERS}?page={page}")) for page in (1, 2, "x")] == [2, 1, 2]


def test_more_letters_take_no_more_queries(desk, fall_behind):
    counts = []
    for numbers in ("A", "BCDEF"):
        fall_behind(numbers)
        with CaptureQueriesContext(connection) as queries:
            desk.open(LETTERS)
        counts.append(len(queries))

    assert counts[1] <= counts[0]


def test_nobody_is_asked_for_a_payment_that_waits_to_be_decided(api, desk, fall_behind):
    fall_behind("AB")
    api.post("events/", [payment("A", "2015-03-10")])

    assert len(sheets(desk, LETTERS)) == 1
    assert "nothing is asked any more: A" in desk.read(LETTERS)
    work()
    assert "Left out" not in desk.read(LETTERS)


def test_called_loans_print_in_the_same_way(api, desk, set_today):
    set_today("2020-02-10")
    contract = Contract.issue(api)
    contract.pay(60)
    contract.report("conversion", "2020-01-31")
    most = int(0.79 * float(contract.now.surrender_value))
    contract.report("loan_taken", "2020-02-10", amount=str(most), rate="0.5")
    for row in contract.read("schedule/")["schedule"][61:]:
        set_today(row["date"])
        if contract.now.call_ends:
            break
    contract.pay(dated=row["date"], amount="0.01")

    (letter,) = sheets(desk, "/admin/work/loans/letters/")

    assert "Please pay at least" in letter
    assert [letter] == sheets(desk, "/admin/contracts/S/loan_call/")


def test_an_empty_worklist_prints_nothing_and_others_have_no_letters(desk):
    assert (sheets(desk, LETTERS), "Nothing here." in desk.read(LETTERS)) == ([], True)
    assert desk.client.get("/admin/work/debts/letters/").status_code == 404
