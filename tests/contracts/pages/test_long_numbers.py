"""Release 1.0.0 stored a rate or a share with any number of digits."""

from datetime import date
from decimal import Decimal

import pytest

from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.money_out import BeneficiariesChanged
from policies.models import InboxEvent, StoredState
from policies.models.inbox import content_of, event_from
from policies.services.access import Sender
from policies.services.inbox.intake import store
from policies.services.inbox.registration import Entry
from policies.services.worker.long_rates import park_overlong_rates
from policies.services.worker.loop import work
from policies.setup import prepare_database
from tests.book import Contract, differences, payment

DAY = date(2015, 1, 31)


@pytest.fixture
def stored(contract):
    paid = PremiumPaid("long", DAY, 10_000, "USD", Decimal("0.0" + "1" * 3_000_000))
    store([Entry("S", paid)], Sender("api billing"))
    return InboxEvent.objects.get(id="long")


def test_it_parks_its_own_contract_until_a_supervisor_voids_it(api, contract, stored, desk_of):
    park_overlong_rates()
    Contract.issue(api, number="T")
    assert api.deliver(own := payment(), payment("T")).status == "applied"
    assert api.event("long").status == "failed"
    desk = desk_of("supervisor")
    assert "The service failed on this contract" in desk.read("/admin/policies/contract/S/change/")

    desk.confirm(f"/admin/events/{stored.pk}/void/", {"reason": "A garbled rate"})

    assert (api.event("long").status, api.event(own["id"]).status) == ("voided", "applied")
    assert StoredState.objects.get(number="S").fault == ""
    assert differences() == []


def test_an_upgrade_parks_it_too(stored):
    StoredState.objects.update(outdated=True)

    prepare_database("default")

    assert StoredState.objects.get().fault == "TooManyDigits"


def test_one_that_was_applied_keeps_its_cents(api, contract, stored):
    work()
    park_overlong_rates()

    assert api.deliver(payment(amount="1")).status == "applied"
    assert contract.on("2015-01-31").credit == "834.68"
    assert differences() == []


def test_a_share_is_read_without_its_surplus_zeros():
    details = {"shares": ["100." + "0" * 700_000]}

    changed = event_from("long", BeneficiariesChanged.type, DAY, None, "", details, None)

    assert changed.shares == (100,)
    assert content_of(changed)[-1] == {"shares": ["100"]}
