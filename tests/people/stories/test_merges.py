"""Two records of one person."""

import pytest
from django.utils import timezone

from policies.models import Contract as StoredContract
from policies.models import Person
from policies.queries.people.duplicates import likely_duplicates
from policies.queries.search import people_matching
from policies.services.staff import orders
from policies.services.staff.merges import merge, undo_merge
from policies.services.staff.people import edit_person
from pricing.common.names import same_name
from pricing.refusals import Forbidden, Refusal
from tests.book import ACCOUNT, Contract, S, differences, terms_of

OTHER_ACCOUNT = {"iban": "DE89370400440532013000"}


def issue(api, number, name, **details):
    insured = S["insured"] | {"name": name, "reference": f"CRM-{number}"} | details
    return Contract.issue(api, number=number, insured=insured)


def record(number):
    return Person.objects.get(reference=f"CRM-{number}")


def everyone():
    return list(Person.objects.order_by("pk").values(*Person.DETAILS, "reference"))


@pytest.fixture
def twice(api, set_today):
    """One man with two contracts, and a record for each."""
    set_today("2018-02-12")
    first = issue(api, "A", "Ёлкин Борис Петрович", account=ACCOUNT)
    second = issue(api, "B", "Елкин Б.П.", phone="+7 900 555-01-99", account=OTHER_ACCOUNT)
    second.pay(37)
    return first, second


def merge_b_into_a(by):
    merge(record("B").pk, record("A").pk, by)


def test_the_kept_record_gains_the_contracts_and_what_it_lacked(twice, clerk):
    merge_b_into_a(clerk)

    kept = record("A")
    assert set(StoredContract.objects.values_list("insured", "holder")) == {(kept.pk, kept.pk)}
    assert (kept.phone, kept.account) == ("+7 900 555-01-99", ACCOUNT)
    assert list(people_matching("CRM-B")) == [kept]
    assert differences() == []


def test_a_payout_approved_to_the_duplicate_needs_approval_again(twice, clerk, supervisor):
    _, second = twice
    second.report("surrender", "2018-02-10")
    second.approve(supervisor)
    before = timezone.now().isoformat()
    then = second.read(known_at=before)

    merge_b_into_a(clerk)

    assert (second.listed("approved"), [*second.listed("owed")]) == ({}, ["Ёлкин Борис Петрович"])
    assert second.read(known_at=before) == then


def test_whoever_merged_cannot_approve_the_payout_that_it_readdressed(twice, supervisor):
    _, second = twice
    second.report("surrender", "2018-02-10")
    merge_b_into_a(supervisor)

    with pytest.raises(Refusal, match="account"):
        second.approve(supervisor)


def test_cash_paid_to_the_duplicate_is_set_off_and_not_paid_again(twice, clerk, supervisor):
    _, second = twice
    surrender = second.report("surrender", "2018-02-10")
    second.settle(second.approve(supervisor), "2018-02-11")
    merge_b_into_a(clerk)

    second.void(surrender, supervisor)
    assert [*second.debts()] == ["Ёлкин Борис Петрович"]
    second.report("surrender", "2018-02-11")

    assert (second.listed(), second.debts(), differences()) == ({}, {}, [])


def test_undoing_it_gives_each_their_own_again_with_what_came_meanwhile(api, twice, clerk):
    before = everyone()
    merge_b_into_a(clerk)
    Contract.issue(api, number="C", insured=S["insured"] | {"reference": "CRM-B"})
    assert StoredContract.objects.get(pk="C").holder == record("A")

    undo_merge(record("B").pk, clerk)

    assert everyone() == before
    assert {c.number for c in record("B").holds.all()} == {"B", "C"}
    assert differences() == []


def test_a_merge_is_undone_only_once_the_cash_paid_under_it_is_back(twice, clerk, supervisor):
    _, second = twice
    merge_b_into_a(clerk)
    second.report("surrender", "2018-02-10")
    settlement = second.settle(second.approve(supervisor), "2018-02-11")
    with pytest.raises(Refusal, match="contract B"):
        undo_merge(record("B").pk, clerk)

    second.report("settlement_reversed", "2018-02-12", reverses=settlement.id, reason="Came back")
    undo_merge(record("B").pk, clerk)

    assert ([*second.listed("owed")], differences()) == (["Елкин Б.П."], [])


def test_a_later_holder_stays_the_holder_through_a_merge_of_the_insured(twice, clerk):
    _, second = twice
    second.report("holder_changed", "2018-01-10", holder={"name": "Vera"})

    merge_b_into_a(clerk)

    assert StoredContract.objects.get(pk="B").holder.name == "Vera"


def test_what_cannot_be_one_person_is_refused(api, twice, clerk, staff):
    issue(api, "C", "Ёлкин Борис Петрович", birth_date="1955-01-01")
    same = S["insured"] | {"reference": "CRM-D"}
    couple = terms_of("joint_whole_life", covers={"main": 1000, "spouse": 1000}, insured=same)
    Contract.issue(api, couple | {"spouse": same | {"reference": "CRM-E"}}, number="D")
    merge_b_into_a(clerk)

    for duplicate, kept, why in (
        ("C", "A", "birth dates"),
        ("A", "A", "another record"),
        ("A", "D", "Keep it instead"),
        ("B", "D", "merged into another"),
        ("E", "D", "two people"),
    ):
        with pytest.raises(Refusal, match=why):
            merge(record(duplicate).pk, record(kept).pk, clerk)
    with pytest.raises(Refusal, match="merged"):
        edit_person(record("B").pk, {"phone": "1"}, clerk)
    with pytest.raises(Forbidden):
        merge(record("D").pk, record("A").pk, staff("auditor"))


def test_likely_duplicates_leave_out_a_namesake_born_on_another_day(api, twice):
    issue(api, "C", "Ёлкин Борис Петрович", birth_date="1955-01-01")
    issue(api, "D", "Соснов Борис Петрович", phone="8 (900) 5550199")

    assert likely_duplicates(record("A")) == [record("B")]
    assert set(likely_duplicates(record("B"))) == {record("A"), record("D")}


@pytest.mark.parametrize(
    ("other", "same"),
    [
        ("ЕЛКИНА МАРИЯ СЕРГЕЕВНА", True),
        ("Мария Ёлкина", True),
        ("М. С. Ёлкина", True),
        ("Ёлкина Марина Сергеевна", False),
        ("Ёлкина М.А.", False),
        ("Ёлкина", False),
        ("Е. М. С.", False),
    ],
)
def test_a_name_is_the_same_in_any_order_and_with_initials(other, same):
    assert same_name("Ёлкина Мария Сергеевна", other) is same


@pytest.mark.parametrize(
    ("typed", "found"),
    [
        ("Ёлкина М.С.", "ABC"),
        ("м. с. елкина", "ABC"),
        ("Ёлкина Мария Сергеевна", "AC"),
        ("Ёлкина А.", "D"),
        ("Мария", "ABE"),
        ("А.", "D"),
        (".", ""),
    ],
)
def test_initials_find_their_person(api, typed, found):
    names = "Ёлкина Мария Сергеевна", "Елкина Мария", "Ёлкина М.С.", "Ёлкина Анна Сергеевна"
    for number, name in zip("ABCDE", (*names, "Соснова Мария Сергеевна"), strict=True):
        issue(api, number, name)

    assert set(people_matching(typed)) == set(map(record, found))


def test_a_merge_is_not_undone_while_an_order_is_at_the_bank(twice, clerk, supervisor):
    _, second = twice
    merge_b_into_a(clerk)
    edit_person(record("A").pk, {"account": ACCOUNT}, clerk)
    second.report("surrender", "2018-02-10")
    second.approve(supervisor)
    assert orders.send(None)

    with pytest.raises(Refusal, match="contract B is at the bank"):
        undo_merge(record("B").pk, clerk)
