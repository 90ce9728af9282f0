"""The fault run is only worth its checks, so each is shown a loss that it must notice."""

from tests.faults import audit
from tests.faults.clients import Answer
from tests.faults.traffic import story

STORY = story("A", 2)
SENT = {event["id"]: event for event in STORY.events}
STORED = [{"amount": None, **event, "status": "applied"} for event in STORY.events]
LINE = {"number": "A", "instalments_paid": 2, "credit": "0.00", "status": "lapsed"}


def changed(number, was, status):
    details = {"was": was, "status": status}
    return {"id": number, "contract": "A", "kind": "status_changed", "details": details}


def test_a_lost_or_undecided_event_is_noticed():
    def problems(stored):
        return list(audit.events(SENT, set(SENT), stored))

    assert problems(STORED) == []
    assert problems(STORED[:-1]) == ["A-1 was acknowledged, and is lost"]
    assert problems([*STORED[:-1], STORED[-1] | {"status": "received"}]) == ["A-1 is received"]


def test_money_that_is_booked_twice_is_noticed():
    def problems(cents):
        return list(audit.contracts([STORY], [LINE], {"A": cents}, []))

    assert problems(STORY.cents) == []
    assert len(problems(2 * STORY.cents)) == 1


def test_a_missed_notice_is_noticed():
    feed = [changed(1, None, "in_force"), changed(2, "in_force", "lapsed")]

    assert list(audit.notices(feed, feed, [LINE], [])) == []
    assert len(list(audit.notices(feed[1:], feed, [LINE], []))) == 3
    assert list(audit.notices(feed[:1], feed[:1], [LINE], [])) == [
        "No notice says that A is lapsed"
    ]


def test_a_202_without_a_database_is_noticed():
    answers = [Answer(0, 0, True, *heard) for heard in ((503, "2"), (503, None), (202, None))]

    assert len(list(audit.outages([], answers))) == 2
