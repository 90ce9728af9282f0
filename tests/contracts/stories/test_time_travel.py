"""`as_of` picks the day, and `known_at` what had been heard."""

from policies.models import Hold
from policies.models.db import sql
from policies.services.staff.bonuses import declare_bonus
from policies.services.staff.holds import confirm
from policies.services.worker.loop import work
from tests.book import Contract, payment


def moment():
    return sql.stamp().isoformat()


def test_what_the_holder_was_told_survives_a_late_payment(contract):
    contract.pay(2)
    told, then = contract.on("2015-05-01"), moment()

    contract.pay(dated="2015-04-29")

    assert contract.on("2015-05-01", known_at=then) == told != contract.on("2015-05-01")


def test_no_later_fact_changes_an_answer(surrendered, supervisor):
    bonus = {"year": 2016, "currency": "RUB", "rate": "0.07", "date": "2017-03-01"}
    facts = (
        lambda: surrendered.approve(supervisor),
        lambda: surrendered.settle(surrendered.now.payouts[0]["id"]),
        lambda: declare_bonus(bonus, None),
        lambda: surrendered.report("death", "2018-02-05", cause="illness"),
        lambda: confirm(Hold.objects.get().pk, supervisor),
        lambda: surrendered.void(surrendered.api.event(surrendered.payments[-1]), supervisor),
    )
    told = {}

    for learn in facts:
        told[moment()] = before = surrendered.read()
        learn()
        assert surrendered.read() != before

    assert {then: surrendered.read(known_at=then) for then in told} == told


def test_an_event_is_known_from_its_decision(api, contract):
    api.post("events/", payment())
    then = moment()

    work()

    state = contract.on("2015-01-31", known_at=then)
    assert (state.status, state.unprocessed_events) == ("pending", 1)


def test_before_its_issue_a_contract_was_not_known(api):
    then = moment()

    Contract.issue(api)

    assert api.get("contracts/S/", known_at=then).status_code == 404


def test_an_earlier_day_shows_neither_later_events_nor_later_settlements(surrendered, supervisor):
    surrendered.settle(surrendered.approve(supervisor), "2018-02-20")

    days = ("2018-02-09", "2018-02-19", "2018-02-20")
    assert [[status for *_, status in surrendered.payouts(day)] for day in days] == [
        [],
        ["approved"],
        ["settled"],
    ]


def test_a_future_state_assumes_that_nothing_more_is_paid(api, set_today):
    set_today("2015-03-01")
    contract = Contract.issue(api)
    contract.pay(2)

    assert contract.on("2016-01-01").status == "lapsed"
    assert contract.read("surrender-value/", date="2016-01-01")["status"] == "in_force"
