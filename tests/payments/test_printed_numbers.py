"""Payments over HTTP that name a contract as its policy prints it."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from policies.inputs.events import parse_event
from policies.models import Remittance
from policies.services.access import Sender
from policies.services.inbox.intake import store
from policies.services.inbox.registration import Entry
from policies.services.worker.loop import work
from tests.book import Contract, differences, faults, payment

PRINTED = "НСЖ 12/345"


@pytest.fixture
def printed(api):
    return Contract.issue(api, printed_number=PRINTED)


@pytest.mark.parametrize("written", [PRINTED, "№ нсж-12-345"])
def test_a_payment_and_its_reversal_find_the_contract_by_its_printed_number(api, printed, written):
    paid = api.deliver(sent := payment(written))
    assert (paid.contract, paid.status, printed.now.instalments_paid) == ("S", "applied", 1)
    assert api.post("events/", sent).status_code == 200
    assert faults(api.post("events/", sent | {"contract": "НСЖ 12/346"})) == [("id", "conflict")]

    assert Contract(api, written).reverse(paid.id, "2015-02-01").status == "applied"

    assert (printed.now.instalments_paid, differences()) == (0, [])


def test_a_printed_number_in_latin_matches_but_another_spelling_of_the_number_does_not(api):
    Contract.issue(api, printed_number="AB/12")

    assert [api.deliver(payment(text)).contract for text in ("ab-12", "s")] == ["S", "s"]


def test_a_number_that_two_contracts_print_stays_unmatched_with_its_words(api, printed):
    Contract.issue(api, number="T", printed_number=PRINTED)

    paid = api.deliver(sent := payment(PRINTED))

    assert (paid.status, Remittance.objects.get().text) == ("unmatched", PRINTED)
    assert api.post("events/", sent).status_code == 200
    assert Contract(api, PRINTED).reverse(paid.id, "2015-02-01").contract == paid.contract


def test_a_twin_issued_since_changes_neither_a_repeat_nor_a_reversal(api, printed):
    paid = api.deliver(sent := payment(PRINTED))
    Contract.issue(api, number="T", printed_number=PRINTED)

    assert api.post("events/", sent).status_code == 200
    reversal = Contract(api, PRINTED).reverse(paid.id, "2015-02-01")
    assert (reversal.contract, reversal.status) == ("S", "applied")


def test_a_payment_that_release_1_0_0_left_unmatched_is_still_a_repeat(api):
    contract, sent = Contract.issue(api, printed_number="AB-12"), payment("AB-12")
    store([Entry("AB-12", parse_event(sent).as_event())], Sender("key billing"))
    work()

    again = api.post("events/", sent)

    assert (again.status_code, again.json()["status"]) == (200, "unmatched")
    assert contract.now.instalments_paid == 0


def test_a_payment_waits_for_the_contract_that_will_print_its_number(api):
    assert api.deliver(sent := payment(PRINTED)).status == "unmatched"

    contract = Contract.issue(api, printed_number=PRINTED)
    work()

    assert api.post("events/", sent).status_code == 200
    assert (contract.now.instalments_paid, contract.now.credit) == (1, "0.00")


def test_a_contracts_own_number_wins_and_is_looked_up_once(api, contract):
    Contract.issue(api, number="T", printed_number="S")

    with CaptureQueriesContext(connection) as queries:
        api.post("events/", sent := payment("S"))

    asked = " ".join(query["sql"] for query in queries)
    assert (asked.count('FROM "policies_storedstate"'), "numberkey" in asked) == (1, False)
    assert api.event(sent["id"]).contract == "S"
