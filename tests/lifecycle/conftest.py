"""Expected amounts here are model-computed: the reference cases' figures, or sums of them."""

import pytest

from tests.book import Contract, differences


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
def yearly(api):
    """S at 95,871.86 a year."""
    return Contract.issue(api, frequency=1)
