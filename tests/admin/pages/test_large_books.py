"""Searches and counts stop early, and still find what a full reading would."""

import re
from datetime import date

import pytest
from django.db import connection

from policies.admin.contracts import lists
from policies.models import Alert, Contract, Person, StoredPayout
from policies.models.db.sql import on_postgres
from policies.queries import bounded_search, worklists
from policies.queries.operations import backlog
from policies.queries.search import ContractFinder, people_matching
from pricing.wording import say
from tests import book
from tests.book import S, payment

NAMES = "Ёлкина Мария", "O'Neil Back\\slash", "Li Na", "李 明华", "Smith & (Sons): 100%_!"


def issue(api, number, name, **changes):
    return book.Contract.issue(api, number=number, insured=S["insured"] | {"name": name}, **changes)


@pytest.mark.parametrize("name", NAMES)
def test_any_part_of_a_word_finds_its_person(db, name):
    people = {each: Person(reference=each, name=each).with_search_keys() for each in NAMES}
    Person.objects.bulk_create(people.values())

    for word in name.split():
        for part in {word[at:][:length] for at in range(len(word) - 1) for length in (2, 3, 4, 9)}:
            assert people[name] in people_matching(part), part
    assert list(people_matching(name)) == [people[name]]


@pytest.mark.parametrize("text", ["i", "LIFE-", "fe-20", "77", "ж", "СЖ 12/3", "45"])
def test_any_part_of_a_number_finds_its_contract(api, text):
    issue(api, "LIFE-2077", "Анна", printed_number="НСЖ 12/345")
    issue(api, "B", "Анна")

    assert [row["number"] for row in api.rows("contracts/", search=text)] == ["LIFE-2077"]


@pytest.mark.parametrize("text", ["елкина", "Ёлкина Мария С.", "S-77", "НСЖ 12", "123-45-67"])
def test_an_index_can_answer_each_kind_of_search(db, text):
    if not on_postgres():
        pytest.skip("SQLite scans")
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off")

    assert "contract_pieces" in ContractFinder(text).keys().explain()
    assert re.search("person_(pieces|phone_ending)", people_matching(text).explain())


@pytest.mark.parametrize("tried", [1, 2, 30])
def test_the_api_pages_through_every_bearer_of_a_common_name(api, monkeypatch, tried):
    monkeypatch.setattr(bounded_search, "_FEW", 2)
    monkeypatch.setattr(bounded_search, "_TRIED", tried)
    for number in "ABCDEFGHI":
        issue(api, number, f"Иванова {number}" if number in "ABCHI" else "Петрова")

    def every(path, field):
        found, asked = [], {"search": "иванова", "limit": 2}
        while True:
            page = api.read(path, **asked)
            found += [row[field] for row in page["results"]]
            if not page["next"]:
                return found
            asked["cursor"] = re.search(r"cursor=(\w+)", page["next"])[1]

    assert every("contracts/", "number") == [*"ABCHI"]
    assert every("people/", "name") == [f"Иванова {number}" for number in "ABCHI"]


def test_a_search_that_stops_says_so_and_a_filter_reaches_past_it(api, desk, monkeypatch):
    monkeypatch.setattr(lists, "MOST_SHOWN", 2)
    monkeypatch.setattr(lists.ContractsAdmin, "most_found", 2)
    for number in "ABCDEF":
        last = issue(api, number, "Иванова")
    last.pay(40)
    last.report("surrender", "2018-05-01")
    address = "/admin/policies/contract/?q=иванова"

    assert "Found: 2+" in desk.read(address)
    shown = desk.open(f"{address}&status=surrendered").context["cl"].result_list
    assert list(shown) == [Contract.objects.get(number="F")]


def test_a_count_stops_at_a_thousand_and_its_list_goes_on_to_the_end(desk):
    Alert.objects.bulk_create(
        Alert.about(Alert.Kind.PERSON, f"N-{n}", "", say("Next")) for n in range(1101)
    )

    assert "1000+ People to check" in desk.read("/admin/")
    assert "In all: 1000+" in desk.read("/admin/work/people/?page=x")
    assert "?page=23" in desk.open("/admin/work/people/?page=22").content.decode()
    for page in (23, 999_999_999):
        last = desk.read(f"/admin/work/people/?page={page}")
        assert ("N-1100" in last, "N-1099" in last) == (True, False)


def test_a_page_stops_counting_waiting_events_and_monitoring_does_not(api):
    for n in range(4):
        api.post("events/", payment("S", id=f"p{n}"))

    assert (backlog(2).waiting_events, backlog().waiting_events) == (3, 4)


@pytest.mark.parametrize("most", [0, 1000])
def test_only_the_first_owed_payout_of_a_pension_is_listed(db, monkeypatch, most):
    monkeypatch.setattr(worklists, "MOST_SHOWN", most)
    same = {"contract": "S", "kind": "annuity", "cash": 1, "set_off": 0, "subject_amount": 1}
    for subject, month, status, role in (
        ("a", 1, "settled", "holder"),
        ("a", 4, "owed", "holder"),
        ("a", 5, "owed", "heirs"),
        ("b", 2, "owed", "heirs"),
        ("b", 3, "owed", "heirs"),
        ("c", 3, "owed", "holder"),
        ("d", 1, "approved", "holder"),
    ):
        own = {"subject": subject, "status": status, "payee_role": role}
        StoredPayout.objects.create(
            id=f"{subject}{month}", date=date(2020, month, 1), **own, **same
        )

    assert [payout.id for payout in worklists.payouts_to_approve()] == ["c3", "a4"]
    assert [payout.id for payout in worklists.heirs_to_name()] == ["b2"]
