"""Events that give the reference of someone who is merged or erased, and what `verify` finds."""

from importlib import import_module

import pytest
from django.apps import apps

from policies.models import Contract as StoredContract
from policies.models import GivenDetails, Party, Person
from policies.services.staff.erasure import erase_person
from policies.services.staff.merges import merge, undo_merge
from policies.services.staff.people import decide_again
from policies.services.worker.parallel import replay_outdated
from pricing.refusals import Refusal
from tests.book import ACCOUNT, Api, Contract, S, differences, faults, heirs

IBAN = {"iban": "DE89370400440532013000"}


@pytest.fixture
def api(db):
    return Api("supervisor")


def issue(api, number, reference, **details):
    insured = S["insured"] | {"reference": reference, **details}
    return Contract.issue(api, number=number, insured=insured)


def pk(reference):
    return Person.objects.get(reference=reference).pk


def in_debt(api, supervisor):
    """K was paid a surrender that was then voided, and owes it back."""
    contract = issue(api, "S", "K")
    contract.pay(37)
    surrender = contract.report("surrender", "2018-02-10")
    contract.settle(contract.approve(supervisor), "2018-02-10")
    contract.void(surrender, supervisor)
    return contract


def test_a_duplicates_reference_names_the_debtor_on_the_kept_records_contract(
    api, clerk, supervisor, set_today
):
    set_today("2018-02-10")
    contract = in_debt(api, supervisor)
    issue(api, "T", "D")
    merge(pk("D"), pk("K"), clerk)

    ended = contract.report(
        "debt_written_off", "2018-02-10", amount="180688.26", debtor="D", reason="Gone"
    )

    assert (ended.status, contract.debts()) == ("applied", {})


def test_a_merge_that_is_undone_twice_is_refused_the_second_time(api, clerk):
    issue(api, "S", "K")
    issue(api, "T", "D")
    merge(pk("D"), pk("K"), clerk)
    undo_merge(pk("D"), clerk)

    with pytest.raises(Refusal, match="undone already"):
        undo_merge(pk("D"), clerk)


def test_an_erased_record_cannot_be_named_and_its_old_reference_makes_a_new_one(api, contract):
    issue(api, "T", "D")
    erased = pk("D")
    erase_person(erased, None)
    them = {"name": "Test Person", "reference": f"erased {erased}"}

    issued = api.post("contracts/", S | {"number": "U", "holder": them})
    named = contract.event(
        "beneficiaries_changed", "2015-02-01", beneficiaries=[them | {"share": 100}]
    )

    assert faults(issued) == [("holder.reference", "erased")]
    assert faults(api.post("events/", named)) == [("beneficiaries.0.reference", "erased")]
    assert issue(api, "U", "D").now.people["holder"]["id"] != erased


def test_an_event_is_still_a_repeat_after_its_debtor_is_erased(api):
    event = issue(api, "S", "K").event(
        "debt_written_off", "2015-02-01", amount="1", debtor="K", reason="Gone"
    )
    api.deliver(event)

    erase_person(pk("K"), None)

    assert api.post("events/", event).status_code == 200
    assert faults(api.post("events/", event | {"id": "new"})) == [("debtor", "not_found")]


def test_erasure_deletes_the_details_that_a_rejected_event_gave(api):
    contract = Contract.issue(api, beneficiaries=heirs(Anna=100))
    again = [{"name": "Anna", "share": 100, "account": ACCOUNT}]
    contract.report("payees_named", "2015-02-01", payees=again)
    assert GivenDetails.objects.exists()

    erase_person(Person.objects.get(name="Anna").pk, None)

    assert not GivenDetails.objects.exists()


def test_verify_finds_a_live_contract_with_an_erased_holder_until_it_has_a_new_one(api, set_today):
    set_today("2018-02-10")
    contract = issue(api, "S", "K")
    erase_person(pk("K"), None)
    contract.pay(37)
    assert differences() == ["S: people: it is live, and its holder is erased"]

    contract.report("holder_changed", "2018-02-01", holder={"name": "Test Person"})


def test_the_upgrade_gives_a_contract_that_missed_a_merge_to_the_kept_record(
    api, clerk, supervisor
):
    issue(api, "S", "K", account=IBAN)
    missed, duplicate = issue(api, "T", "D", account=ACCOUNT), pk("D")
    merge(duplicate, pk("K"), clerk)
    Party.objects.filter(contract="T").update(person=duplicate, merge=None)
    StoredContract.objects.filter(number="T").update(insured=duplicate, holder=duplicate)
    decide_again(Person.objects.get(pk=duplicate))
    missed.pay(37)
    missed.report("surrender", "2018-02-10")
    missed.approve(supervisor)
    assert differences() == [f"T: people: it names person {duplicate}, who is merged into another"]

    import_module("policies.migrations.0016_missed_merges").finish_merges(apps, None)
    replay_outdated()

    assert missed.owed().get().payee.account == IBAN
