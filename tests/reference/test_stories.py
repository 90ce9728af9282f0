"""Whole lives of a contract, with model-computed states."""

from random import Random

import pytest

from tests.book import Contract, cases, differences

DELIVERIES = {
    "in order": lambda events: sorted(events, key=lambda event: event["effective_date"]),
    "shuffled and doubled": lambda events: Random(1).sample(events * 2, 2 * len(events)),
}


@pytest.mark.parametrize("delivery", DELIVERIES)
@pytest.mark.parametrize("story", cases("stories"), ids=lambda story: story["name"])
def test_a_story_ends_as_expected(api, story, delivery):
    contract = Contract.issue(api, story["terms"])
    events = DELIVERIES[delivery]([event | {"contract": "S"} for event in story["events"]])

    for first in range(0, len(events), 7):
        api.deliver(*events[first : first + 7])

    rejected = api.read("events/", status="rejected")["results"]
    assert sorted(event["id"] for event in rejected) == story["rejected"]
    for day, expected in story["states"].items():
        state = contract.read(as_of=day)
        state["payouts"] = [{k: p[k] for k in ("kind", "date", "amount")} for p in state["payouts"]]
        assert {name: state[name] for name in expected} == expected, day
    assert differences() == []
