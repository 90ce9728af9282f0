"""Expected amounts here are model-computed: the reference cases' figures, or sums of them."""

import pytest

from tests.book import Contract, differences, heirs


@pytest.fixture(autouse=True)
def _every_story_leaves_books_that_verify(db):
    yield
    assert differences() == []


@pytest.fixture
def surrendered(contract):
    """S, given up for 180,688.26 after 37 instalments."""
    contract.pay(37)
    contract.surrender = contract.report("surrender", "2018-02-10")
    return contract


@pytest.fixture
def died(api):
    """S, with a million owed to Anna and Boris in halves."""
    contract = Contract.issue(api, beneficiaries=heirs(Anna=50, Boris=50))
    contract.pay(37)
    contract.death = contract.report("death", "2018-02-05", cause="illness")
    return contract


@pytest.fixture
def yearly(api):
    """S at 95,871.86 a year."""
    return Contract.issue(api, frequency=1)
