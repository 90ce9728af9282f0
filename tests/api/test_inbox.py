"""An acknowledged event is never lost, and never counts twice."""

import pytest
from django.db import IntegrityError, transaction

from policies.models import Contract as ContractRow
from policies.models import InboxEvent, LedgerEntry, Person
from policies.services.staff.people import edit_person
from policies.services.worker.loop import work
from pricing.models import AssumptionSet, LifeTable
from tests.book import Api, Contract, S, faults, payment


def test_a_contract_can_be_read_before_any_worker_has_seen_it(api):
    response = api.post("contracts/", S | {"number": "S", "start_date": "2026-06-15"})

    state = Contract(api, "S").now
    assert (response.status_code, response.json()["event"]["status"]) == (202, "received")
    assert (state.status, state.unprocessed_events) == ("pending", 1)


def test_the_same_contract_again_is_one_contract_however_it_is_spelt(api, contract, set_today):
    set_today("2026-07-01")
    covers = dict.fromkeys(reversed(S["covers"]), 1_000_000)

    again = api.post("contracts/", S | {"number": "S", "premium_years": 10, "covers": covers})

    assert (again.status_code, again.json()["event"]["status"]) == (200, "applied")
    assert (ContractRow.objects.count(), Person.objects.count()) == (1, 1)


@pytest.mark.parametrize("other", [{"frequency": 4}, {"insured": S["insured"] | {"name": "Other"}}])
def test_the_same_number_on_other_terms_is_a_conflict(api, contract, other):
    response = api.post("contracts/", S | {"number": "S"} | other)

    assert (response.status_code, faults(response)) == (409, [("number", "conflict")])


def test_a_repeat_is_still_a_repeat_after_a_clerk_has_edited_the_name(api, contract, clerk):
    edit_person(Person.objects.get().pk, {"name": "Renamed"}, clerk)

    assert api.post("contracts/", S | {"number": "S"}).status_code == 200


def test_an_idempotency_key_stands_in_for_a_number(api):
    first, again = (api.post("contracts/", S, **{"Idempotency-Key": "k"}) for _ in range(2))
    other = api.post("contracts/", S | {"frequency": 1}, **{"Idempotency-Key": "k"})

    assert [response.status_code for response in (first, again, other)] == [202, 200, 409]
    assert first.json()["number"] == again.json()["number"] == "LB-0000001"
    assert api.post("contracts/", S).json()["number"] == "LB-0000002"


def test_a_contract_may_start_up_to_90_days_ahead(api):
    assert api.post("contracts/", S | {"start_date": "2026-09-13"}).status_code == 202
    assert faults(api.post("contracts/", S | {"start_date": "2026-09-14"})) == [
        ("start_date", "out_of_range")
    ]


def test_a_reference_joins_one_persons_contracts(api):
    for number in ("A", "B"):
        Contract.issue(api, number=number, insured=S["insured"] | {"reference": "crm-7"})

    assert Person.objects.get().insured_by.count() == 2


def test_the_same_payment_twice_counts_once(api, contract):
    paid = payment(amount="8166.30")

    statuses = [api.post("events/", e).status_code for e in (paid, paid | {"amount": 8166.3})]
    work()

    assert statuses == [202, 200]
    assert contract.on("2015-01-31").credit == "8166.30"


def test_the_same_id_with_other_content_is_a_conflict(api, contract):
    paid = payment()
    api.deliver(paid)

    for other in ({"amount": "1"}, {"contract": "T"}, {"effective_date": "2015-02-01"}):
        assert api.post("events/", paid | other).status_code == 409


def test_a_bad_row_in_an_array_blocks_no_other(api, contract):
    good = payment()
    rows = [good, payment(amount="-1"), good, good | {"amount": "5"}, 7, {"type": []}]
    rows.append(Contract(api, "nobody").event("surrender", "2016-01-01"))

    results = api.post("events/", rows).json()["results"]

    assert [(r["status"], [e["code"] for e in r.get("errors", [])]) for r in results] == [
        ("received", []),
        ("invalid", ["out_of_range"]),
        ("received", []),
        ("invalid", ["conflict"]),
        ("invalid", ["invalid"]),
        ("invalid", ["invalid_choice"]),
        ("invalid", ["not_found"]),
    ]
    assert InboxEvent.objects.filter(type="premium_paid").count() == 1


def test_an_array_may_issue_a_contract_and_tell_its_life(api):
    new = Contract(api, "N")

    api.deliver(
        new.event("cancellation", "2015-02-02"), payment("N"), new.event("issue", "2015-01-31", **S)
    )

    assert new.payouts() == [("cancellation", "8166.32", "owed")]


def test_an_event_cannot_be_dated_tomorrow(api, contract):
    response = api.post("events/", payment(day="2026-06-16"))

    assert (response.status_code, faults(response)) == (400, [("effective_date", "in_the_future")])


def test_only_money_is_kept_for_an_unknown_contract(api):
    assert api.deliver(payment("nobody")).status == "unmatched"
    assert (
        api.post("events/", Contract(api, "nobody").event("surrender", "2016-01-01")).status_code
        == 404
    )
    assert api.get("contracts/nobody/").status_code == 404
    assert api.read("contracts/")["results"] == []


@pytest.mark.parametrize(
    ("role", "statuses"),
    [
        ("reporting", [403, 403, 403, 403]),
        ("billing", [202, 403, 403, 403]),
        ("operations", [202, 202, 202, 403]),
    ],
)
def test_a_role_may_post_only_its_own_events(contract, role, statuses):
    caller = Api(role)

    responses = [
        caller.post("events/", payment()),
        caller.post("events/", contract.event("surrender", "2016-01-01")),
        caller.post("contracts/", S),
        caller.post("events/", contract.event("void", "2016-01-01", voids="x", reason="y")),
    ]

    assert [response.status_code for response in responses] == statuses
    assert caller.post("quotes/", S).status_code == caller.get("contracts/S/").status_code == 200


@pytest.mark.parametrize(
    ("model", "change"),
    [
        (InboxEvent, {"amount": 1}),
        (LedgerEntry, {"amount": 1}),
        (ContractRow, {"currency": "USD"}),
        (AssumptionSet, {"values": {}}),
        (LifeTable, {"columns": {}}),
    ],
)
def test_the_database_itself_refuses_to_rewrite_history(contract, model, change):
    contract.pay()

    with pytest.raises(IntegrityError, match="frozen"), transaction.atomic():
        model.objects.update(**change)
    with pytest.raises(IntegrityError, match="frozen"), transaction.atomic():
        model.objects.all()._raw_delete("default")
