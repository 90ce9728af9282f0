"""Whole lives of a contract, with model-computed states."""

from datetime import date
from random import Random

import pytest

from policies.queries.state.house_rules import house_rules
from policies.services.staff.house_rules import set_version
from tests.book import Contract, cases, differences

pytestmark = pytest.mark.any_database

DELIVERIES = {
    "in order": lambda events: sorted(events, key=lambda event: event["effective_date"]),
    "shuffled and doubled": lambda events: Random(1).sample(events * 2, 2 * len(events)),
}


@pytest.mark.parametrize("delivery", DELIVERIES)
@pytest.mark.parametrize(
    "story", cases("stories") + cases("changes"), ids=lambda story: story["name"]
)
def test_a_story_ends_as_expected(api, story, delivery):
    if rules := story.get("house_rules"):
        given = {
            "first_day": "2015-01-01",
            "tolerance": {"RUB": rules["tolerance"]},
            "calendar": "RU",
        }
        set_version(given, None)
        assert all(
            house_rules().calendars["RU"].is_off(date.fromisoformat(day))
            for day in rules["holidays"]
        )
    contract = Contract.issue(api, story["terms"])
    events = DELIVERIES[delivery]([event | {"contract": "S"} for event in story["events"]])

    for first in range(0, len(events), 7):
        api.deliver(*events[first : first + 7])

    rejected = api.read("events/", status="rejected")["results"]
    assert sorted(event["id"] for event in rejected) == sorted(story["rejected"])
    for day, expected in story["states"].items():
        state = contract.read(as_of=day)
        state["payouts"] = [{k: p[k] for k in ("kind", "date", "amount")} for p in state["payouts"]]
        assert {name: state[name] for name in expected} == expected, day
    assert differences() == []
