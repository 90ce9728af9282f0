"""The manual's sample event needs nothing but its declaration."""

from datetime import date
from typing import Annotated

import pytest

from policies.lifecycle import event_fields
from policies.lifecycle.events import EVENT_TYPES, Event, event
from pricing.wording import say
from tests.book import Api, Contract, differences, faults, run_the_manuals_code
from tests.desk import errors_of, text_of

PAGE, FORM = "/admin/policies/contract/S/change/", "/admin/contracts/S/enter/grace_extended/"


@pytest.fixture
def in_grace(api, set_today):
    run_the_manuals_code("new-event")
    set_today("2015-03-10")
    contract = Contract.issue(api)
    contract.pay()
    yield contract
    del EVENT_TYPES["grace_extended"]


def test_the_api_checks_it_previews_it_and_decides_it(api, in_grace):
    extension = in_grace.event("grace_extended", "2015-03-05", until="2015-04-20")

    assert faults(api.post("events/", extension | {"until": "soon"})) == [("until", "invalid")]
    assert Api("billing").post("events/", extension).status_code == 403
    assert in_grace.report("grace_extended", "2015-02-01", until="2015-04-20").status == "rejected"
    assert api.deliver(extension).status == "applied"
    assert in_grace.now.grace_ends == "2015-04-20"
    assert in_grace.preview("grace_extended", "2015-03-10", until="2015-05-01").warnings == [
        "Its grace has been moved before."
    ]
    assert differences() == []


def test_a_clerk_finds_its_button_its_form_and_its_line_in_the_timeline(in_grace, desk, desk_of):
    assert "Extend the grace" in desk.read(PAGE)
    assert "Extend the grace" not in desk.read(f"{PAGE}?on=2015-02-01")
    assert "Extend the grace" not in desk_of("auditor").read(PAGE)
    assert errors_of(desk.preview(FORM, {"until": "11.03.2015"})) == {
        "__all__": ["That is no later than now."]
    }

    assert "Grace extended : 20 Apr 2015" in text_of(desk.confirm(FORM, {"until": "20.04.2015"}))


def test_a_type_or_a_rank_that_is_taken_is_refused(in_grace):
    with pytest.raises(TypeError, match="taken"):
        run_the_manuals_code("new-event")


def test_a_number_that_an_event_asks_for_is_among_its_particulars():
    @event
    class Postponed(Event):
        type, label, rank = "postponed", say("Payment"), 36

        years: Annotated[int, event_fields.whole(say("Guaranteed years"))]

    del EVENT_TYPES["postponed"]

    assert [*map(str, Postponed("p", date.min, 2).particulars())] == ["Guaranteed years: 2"]
