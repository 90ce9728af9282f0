"""What an event says of a person is on their record only while the event counts."""

import pytest

from policies.models import AccountChange, Person
from policies.queries.people.records import subject_of
from policies.services.access import Sender
from policies.services.inbox.intake import submit
from policies.services.staff.merges import merge, undo_merge
from policies.services.staff.people import edit_person
from policies.services.worker.loop import work
from tests.book import ACCOUNT, Contract, S, heirs
from tests.trail import told

IBAN = {"iban": "DE89370400440532013000"}
BEFORE_THE_DEATH, AFTER_IT = "2018-01-01", "2018-09-01"


def anna():
    return Person.objects.get(name="Anna")


def name_again(contract, day=AFTER_IT, name="Anna", **details):
    """A naming of payees is rejected if it is dated before the death."""
    return contract.report("payees_named", day, payees=[{"name": name, "share": 100, **details}])


def test_a_rejected_event_gives_a_payee_no_account(died):
    rejected = name_again(died, BEFORE_THE_DEATH, account=ACCOUNT, phone="555-01")

    assert (rejected.status, anna().account, anna().phone) == ("rejected", None, "")
    assert (told(subject_of(anna())), AccountChange.objects.count()) == ([], 0)


def test_an_applied_event_gives_it_in_the_trail_and_as_its_senders_edit(died, supervisor):
    again = [heirs(Anna=50)[0] | {"account": ACCOUNT}, *heirs(Boris=50)]
    event = died.event("beneficiaries_changed", BEFORE_THE_DEATH, beneficiaries=again)

    submit([event], Sender.of_user(supervisor))
    assert anna().account is None
    work()

    (entry,) = told(subject_of(anna()))
    assert entry.startswith(f"supervisor: Took from event {event['id']}")
    assert ACCOUNT["number"] in entry
    assert [(c.field, c.by) for c in anna().changes.all()] == [("account", supervisor)]


def test_a_void_takes_the_account_back_and_ends_approvals_on_other_contracts(api, died, supervisor):
    same = [{"name": "Anna", "reference": anna().reference, "share": 100}]
    other = Contract.issue(api, number="T", beneficiaries=same)
    other.pay(37)
    other.report("death", "2018-02-05", cause="illness")
    naming = name_again(died, account=ACCOUNT)
    assert anna().changes.get().key_name == api.name
    other.approve(supervisor)

    died.void(naming, supervisor)

    assert (anna().account, other.listed("owed")) == (None, {"Anna": "1000000.00"})
    assert "since it does not count" in told(subject_of(anna()))[-1]


def test_details_come_and_go_with_the_outcome_that_a_late_fact_changes(api, supervisor):
    contract = Contract.issue(api, beneficiaries=heirs(Anna=100))
    contract.pay(37)
    name_again(contract, account=ACCOUNT, birth_date="1980-01-01")

    death = contract.report("death", "2018-02-05", cause="illness")
    assert (anna().account, str(anna().birth_date)) == (ACCOUNT, "1980-01-01")

    contract.void(death, supervisor)
    assert (anna().account, anna().birth_date) == (None, None)


def test_a_field_that_a_clerk_has_edited_since_stays(died, clerk, supervisor):
    naming = name_again(died, account=ACCOUNT, phone="555-01")
    edit_person(anna().pk, {"phone": "555-02"}, clerk)
    edit_person(anna().pk, {"phone": "555-01"}, clerk)

    died.void(naming, supervisor)

    assert (anna().account, anna().phone) == (None, "555-01")


def test_what_another_applied_event_gave_too_stays_until_that_is_voided(died, supervisor):
    first = name_again(died, account=ACCOUNT, phone="555-01")
    second = name_again(died, "2018-09-02", account=ACCOUNT, phone="555-02")
    died.approve(supervisor, "Anna")

    died.void(first, supervisor)
    assert (anna().account, anna().phone) == (ACCOUNT, "555-02")
    assert died.listed("approved") == {"Anna": "1000000.00"}

    died.void(second, supervisor)
    assert (anna().account, anna().phone) == (None, "")


def test_two_accounts_in_one_request_are_two_people_as_in_two_requests(api, died):
    api.deliver(
        *(
            died.event("payees_named", day, payees=[{"name": "Anna", "share": 100, "account": to}])
            for day, to in ((AFTER_IT, ACCOUNT), ("2018-09-02", IBAN))
        )
    )

    assert died.owed().get().payee.account == IBAN


@pytest.mark.parametrize("known_as", [{}, {"reference": "CRM-9"}], ids=["name", "reference"])
def test_a_new_payee_is_not_paid_to_the_account_of_a_rejected_event(died, known_as):
    name_again(died, BEFORE_THE_DEATH, "Vera", account=ACCOUNT, **known_as)
    assert Person.objects.get(name="Vera").account is None

    name_again(died, AFTER_IT, "Vera", account=IBAN, **known_as)

    assert died.owed().get().payee.account == IBAN


def test_a_reference_adds_nothing_to_a_record_whose_event_counts(died):
    name_again(died, name="Vera", reference="CRM-9")

    name_again(died, "2018-09-02", "Vera", reference="CRM-9", account=ACCOUNT)

    assert Person.objects.get(name="Vera").account is None


def test_a_new_payee_who_was_paid_keeps_their_record_and_a_namesake_is_paid_apart(died, supervisor):
    wrong = name_again(died, name="Vera", account=ACCOUNT)
    died.settle(died.approve(supervisor))

    died.void(wrong, supervisor)
    name_again(died, name="Vera", account=IBAN)

    assert (died.owed().get().payee.account, died.debts()) == (IBAN, {"Vera": "1000000.00"})


def test_a_void_takes_back_the_copy_that_a_merge_made(api, died, clerk, supervisor):
    naming, duplicate = name_again(died, account=ACCOUNT), anna()
    Contract.issue(api, number="T", insured=S["insured"] | {"name": "Anna K", "reference": "K"})
    merge(duplicate.pk, Person.objects.get(reference="K").pk, clerk)
    assert Person.objects.get(reference="K").account == ACCOUNT

    died.void(naming, supervisor)
    undo_merge(duplicate.pk, clerk)

    assert not Person.objects.filter(account__isnull=False).exists()
