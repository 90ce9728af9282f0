"""An alert links to its subject, and leaves its worklist when its cause is mended."""

from datetime import date

import pytest
from django.core.management import call_command

from policies.admin.links import event_url, office, payout_url, person_url
from policies.models import Alert, InboxEvent, Person, StoredPayout, StoredState
from policies.services.inbox.reallocations import Share
from policies.services.staff.payments import move_payment, return_payment
from policies.services.worker.loop import work
from pricing.wording import money, say
from tests.book import Contract, payment, reported_by
from tests.terms import S


def waiting():
    return list(Alert.objects.filter(cleared_at=None).values_list("kind", flat=True))


def links(desk, worklist):
    return desk.open(office("worklist", worklist)).content.decode()


def url_of(event_id):
    return event_url(InboxEvent.objects.get(id=event_id))


@pytest.mark.parametrize("mending", ["void", "return", "reverse"])
@pytest.mark.parametrize(("twin", "number"), [("000482", "S"), ("482", "T")])
def test_a_likely_double_leaves_when_either_twin_goes(
    api, contract, supervisor, desk, mending, twin, number
):
    Contract.issue(api, number="T")
    api.deliver(payment(id="000482"))
    api.deliver(payment("T", id="482"))
    assert url_of(twin) in links(desk, "doubles")

    if mending == "void":
        contract.void(api.event(twin), supervisor)
    elif mending == "return":
        return_payment(twin, supervisor)
    else:
        Contract(api, number).reverse(twin, "2015-02-01")

    assert waiting() == []


def test_a_twin_that_is_moved_still_counts_until_its_part_is_returned(api, contract, clerk):
    Contract.issue(api, number="T")
    api.deliver(payment(id="000482"), payment(id="482"))

    move_payment("000482", [Share("T", 816_632)], clerk)
    work()
    assert waiting() == ["likely_double"]

    return_payment(InboxEvent.objects.get(details__moved_from="000482").id, clerk)
    assert waiting() == []


def test_twins_that_are_joined_leave_no_alert(contract):
    reported_by("billing", payment(id="000482"))
    reported_by("register", payment(id="482"))

    assert not Alert.objects.exists()


def test_an_upgrade_clears_a_double_that_was_voided_long_ago(api, contract, supervisor):
    api.deliver(payment(id="000482"), payment(id="482"))
    contract.void(api.event("482"), supervisor)
    Alert.objects.update(cleared_at=None)
    StoredState.objects.update(outdated=True)

    call_command("migrate", verbosity=0)

    assert waiting() == []


def test_an_outcome_that_changes_back_is_no_news(surrendered, supervisor, desk):
    death = surrendered.report("death", "2018-02-05", cause="illness")
    assert url_of(surrendered.surrender.id) in links(desk, "changed")

    surrendered.void(death, supervisor)

    assert waiting() == []


@pytest.mark.parametrize("mending", ["reversal", "repayment"])
def test_an_overpayment_leaves_when_it_is_put_right(surrendered, supervisor, desk, mending):
    payout = surrendered.approve(supervisor)
    paid = surrendered.settle(payout, amount="180788.26")
    assert payout_url(StoredPayout.objects.get(id=payout)) in links(desk, "checks")

    if mending == "reversal":
        surrendered.report(
            "settlement_reversed", "2026-06-15", reverses=paid.id, reason="Slip", mistyped=True
        )
    else:
        reported_by("billing", payment(day="2026-06-15", amount="60", towards="debt"))
        assert waiting() == ["payout"]
        reported_by("billing", payment(day="2026-06-15", amount="40", towards="debt"))

    assert waiting() == []


def test_an_earlier_releases_alert_names_only_the_payouts_cause(surrendered, supervisor, desk):
    Alert.about(Alert.Kind.PAYOUT, "S", surrendered.surrender.id, say("Next")).save()
    surrendered.report("claim_notified", "2018-02-09", occurred_on="2018-02-01", cover="waiver")
    assert payout_url(surrendered.owed().get()) in links(desk, "checks")

    surrendered.approve(supervisor)

    assert waiting() == []


@pytest.mark.parametrize("number", ["S", ""])
def test_each_reversal_mends_one_debit_that_waited(contract, number):
    contract.pay(2, dated="2015-01-31")
    told = say("Next", amount=money(816_632, "RUB"), day=date(2015, 2, 3))
    for line in ("first", "second"):
        Alert.about(Alert.Kind.PAYOUT, number, line, told).save()

    contract.reverse(contract.payments[0], "2015-02-03")
    contract.report("claim_notified", "2015-02-04", occurred_on="2015-02-01", cover="waiver")
    assert waiting() == ["payout"]

    contract.reverse(contract.payments[1], "2015-02-03")
    assert waiting() == []


def test_a_reference_with_another_name_leaves_when_the_record_is_corrected(api, desk):
    for number, name in (("S", "Иванова Анна"), ("T", "Петрова Анна")):
        insured = S["insured"] | {"reference": "CRM-1", "name": name}
        Contract.issue(api, number=number, insured=insured)
    person = Person.objects.get(reference="CRM-1")
    assert person_url(person) in links(desk, "people")

    desk.confirm(office("edit", person.pk), {"phone": "+7 900 000-00-00"})
    assert waiting() == ["person"]
    desk.confirm(office("edit", person.pk), {"name": "Петрова Анна"})
    assert waiting() == []


@pytest.mark.parametrize("mending", ["the other is corrected", "the correction is voided"])
def test_two_birth_dates_leave_when_the_contracts_agree(api, supervisor, desk, mending):
    insured = S["insured"] | {"reference": "CRM-1"}
    one, other = (Contract.issue(api, number=number, insured=insured) for number in "ST")
    correction = one.report("insured_corrected", "2015-02-01", birth_date="1984-01-01")
    assert person_url(Person.objects.get(reference="CRM-1")) in links(desk, "people")

    if mending == "the other is corrected":
        other.report("insured_corrected", "2015-02-01", birth_date="1984-01-01")
    else:
        one.void(correction, supervisor)

    assert waiting() == []
