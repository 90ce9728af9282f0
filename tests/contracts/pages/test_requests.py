"""A holder changes their mind at the desk."""

import pytest

from policies.services.worker.loop import work
from tests.book import Contract
from tests.terms import OLD_CONTRACT

TODAY = "2026-12-31"


@pytest.fixture
def old(api, set_today):
    set_today(TODAY)
    contract = Contract.issue(api, OLD_CONTRACT)
    contract.pay(55)
    return contract


def test_the_form_offers_to_withdraw_the_conversion_that_would_undo_it(old, desk):
    conversion = old.report("conversion", TODAY, deferred=True)
    address = "/admin/contracts/S/enter/instalment_reduced/"
    assert "Unless it is withdrawn, it will undo this one" in desk.read(address)

    desk.confirm(address, {"instalment": "4000", f"withdraw.{conversion.id}": "on"})
    work()

    then = old.on("2027-01-15")
    assert (old.now.converts_on, then.instalment) == (None, "4000.00")


def test_a_loan_is_not_offered_for_repayment_on_its_own_day(api, old, desk, set_today):
    old.pay(dated=TODAY, amount="1000")
    old.report("loan_taken", TODAY, amount="50000", rate="0.1")
    assert "Repay the loan" not in desk.read("/admin/policies/contract/S/change/")

    set_today("2027-01-01")
    assert "Repay the loan" in desk.read("/admin/policies/contract/S/change/")


def test_a_waiver_is_no_claim_that_could_be_declined(old, desk_of):
    old.report("disability_waiver", TODAY, group=1)

    page = desk_of("supervisor").read("/admin/policies/contract/S/change/")

    assert ("End the waiver" in page, "Decline or reduce a claim" in page) == (True, False)
