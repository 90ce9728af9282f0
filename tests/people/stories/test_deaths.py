"""A death is the person's, on every contract that names them. The amounts are model-computed."""

import pytest

from policies.models import Alert, Notice, Person, StoredPayout
from policies.queries.worklists import alerts, in_grace, open_claims
from policies.services.staff.merges import merge, undo_merge
from policies.services.worker.loop import work
from tests.book import ACCOUNT, Contract, S, faults, heirs, payment

IVAN = S["insured"] | {"name": "Орлов Иван", "reference": "ivan", "account": ACCOUNT}
AS_HEIR = [{"name": "Орлов Иван", "reference": "ivan", "share": 100}]


@pytest.fixture
def ivans(api, set_today):
    """Two contracts on Ivan's life, both paid up to February 2018."""
    set_today("2018-02-20")
    contracts = [Contract.issue(api, number=number, insured=IVAN) for number in "AB"]
    for contract in contracts:
        contract.pay(37)
    return contracts


def record_of(api, reference="ivan"):
    (record,) = api.rows("people/", reference=reference)
    return record


def set_died_on(api, day, reference="ivan"):
    record = record_of(api, reference)
    return api.patch(f"people/{record['id']}/", {"version": record["version"], "died_on": day})


def blocks(api, number):
    rows = api.rows("payouts/", contract=number, status="owed")
    return [[block["code"] for block in row["blocks"]] for row in rows]


def due(api):
    return [row["contract"] for row in api.rows("dues/", until="2030-01-01")]


def test_a_death_on_one_contract_opens_a_claim_on_the_other_until_it_is_entered(api, ivans):
    first, second = ivans

    first.report("death", "2018-02-10", cause="illness")
    assert record_of(api)["died_on"] == "2018-02-10"
    assert ([state.number for state in open_claims()], due(api)) == (["B"], [])

    second.report("death", "2018-02-10", cause="illness")
    assert (list(open_claims()), second.listed()) == ([], {"heirs": "1000000.00"})


def test_a_void_undoes_all_that_followed(api, ivans, supervisor):
    first, second = ivans

    first.void(first.report("death", "2018-02-10", cause="illness"), supervisor)

    assert (record_of(api)["died_on"], second.now.open_claims, due(api)) == (None, [], ["A", "B"])


def test_no_answer_for_an_earlier_moment_changes(api, ivans):
    first, second = ivans
    moment = api.event(second.payments[-1]).decided_at
    before = second.read(known_at=moment)

    first.report("death", "2018-02-10", cause="illness")

    assert second.read(known_at=moment) == before != second.read()


def test_a_contract_that_had_closed_by_then_opens_no_claim_and_pays_the_heirs(api, ivans):
    first, second = ivans
    second.report("surrender", "2018-02-05")

    first.report("death", "2018-02-10", cause="illness")
    assert (second.now.open_claims, blocks(api, "B")) == ([], [["payee_died"]])

    second.report("payees_named", "2018-02-20", of="ivan", payees=heirs(Anna="1/3", Boris="2/3"))
    assert second.listed() == {"Anna": "60229.42", "Boris": "120458.84"}


def test_an_approved_payout_to_a_beneficiary_who_has_died_is_owed_again(api, ivans, supervisor):
    mothers = Contract.issue(api, number="M", beneficiaries=AS_HEIR)
    mothers.pay(37)
    mothers.report("death", "2018-02-01", cause="illness")
    payout = mothers.approve(supervisor)

    ivans[0].report("death", "2018-02-10", cause="illness")

    told = Notice.objects.filter(kind="payout", details__payout=payout).order_by("pk")
    assert [notice.details["status"] for notice in told] == ["owed", "approved", "owed"]
    assert blocks(api, "M") == [["payee_died"]]


def test_someone_who_is_named_after_their_death_is_not_paid_either(api, ivans):
    ivans[0].report("death", "2018-02-10", cause="illness")
    mothers = Contract.issue(api, number="M", beneficiaries=AS_HEIR)
    mothers.pay(37)

    mothers.report("death", "2018-02-15", cause="illness")

    assert blocks(api, "M") == [["payee_died"]]


def test_the_heirs_take_only_what_was_not_paid_in_life(api, supervisor, set_today):
    set_today("2018-02-20")
    contract = Contract.issue(api, holder=IVAN)
    contract.pay(37)
    contract.report("surrender", "2018-02-05")
    contract.settle(contract.approve(supervisor), "2018-02-06", amount="100000")

    assert set_died_on(api, "2018-02-10").status_code == 200
    contract.report("payees_named", "2018-02-20", of="ivan", payees=heirs(Anna=100))

    assert contract.listed("settled") == {"Орлов Иван": "100000.00"}
    assert (contract.listed(), contract.debts()) == ({"Anna": "80688.26"}, {})


def test_a_death_that_a_contract_records_is_corrected_only_there(api, ivans):
    ivans[0].report("death", "2018-02-10", cause="illness")

    assert faults(set_died_on(api, None)) == [("died_on", "recorded_on_a_contract")]


def test_a_merge_brings_the_death_with_it_and_its_undoing_takes_it_away(api, ivans, supervisor):
    twin = Contract.issue(api, number="T", insured=IVAN | {"reference": "twin"})
    twin.pay(37)
    ivans[0].report("death", "2018-02-10", cause="illness")
    duplicate, kept = (Person.objects.get(reference=each).pk for each in ("ivan", "twin"))

    merge(duplicate, kept, supervisor)
    work()
    assert len(twin.now.open_claims) == 1

    undo_merge(duplicate, supervisor)
    work()
    assert (twin.now.open_claims, len(ivans[1].now.open_claims)) == ([], 1)


@pytest.mark.parametrize("is_voided", [False, True])
def test_grace_does_not_end_while_a_death_is_notified(api, ivans, set_today, supervisor, is_voided):
    contract = ivans[0]
    notice = contract.report("claim_notified", "2018-02-20", occurred_on="2018-02-10", kind="death")
    assert Notice.objects.filter(contract="A").latest("pk").kind == "stop_collecting"

    set_today("2018-08-01")
    work()
    assert (contract.now.status, contract.now.grace_ends) == ("in_grace", None)
    assert (list(in_grace()), due(api)) == ([], [])

    if is_voided:
        contract.void(notice, supervisor)
    else:
        declined = contract.event("claim_assessed", "2018-08-01", assesses=notice.id, benefit=0)
        type(api)("supervisor").deliver(declined | {"reason": "He is alive"})
    assert (contract.now.status, due(api)) == ("in_grace", ["A"])
    assert contract.now.grace_ends > "2018-08-20"


def test_a_disability_does_not_answer_the_notice_of_a_death(api, ivans):
    contract = ivans[0]
    notice = contract.report("claim_notified", "2018-02-20", occurred_on="2018-02-10", kind="death")

    contract.report("disability_waiver", "2018-02-12", group=1)

    assert contract.now.open_claims == [notice.id]


def test_three_heirs_have_equal_shares(api):
    contract = Contract.issue(api, beneficiaries=heirs(Anna="1/3", Boris="1/3", Vera="1/3"))
    api.deliver(payment())

    contract.report("death", "2015-02-10", cause="illness")

    assert sorted(StoredPayout.objects.values_list("cash", flat=True)) == [33333333] * 2 + [
        33333334
    ]


@pytest.mark.parametrize("day", ["2018-02-01", "2018-02-20"])
def test_a_death_is_checked_against_the_notice_on_the_other_contract(api, ivans, day):
    first, second = ivans
    first.report("claim_notified", "2018-02-20", occurred_on="2018-02-10", kind="death")

    assert "2018-02-10" in second.preview("death", day, cause="illness").doubts[0]
    second.report("death", day, cause="illness")
    (payout,) = api.rows("payouts/", contract="B")
    assert "death_dates_differ" in [doubt["code"] for doubt in payout["doubts"]]

    first.report("death", "2018-02-10", cause="illness")
    assert {alert.contract for alert in alerts(Alert.Kind.PERSON)} == {"B"}


def test_one_heirs_earlier_death_leaves_the_other_named(api, ivans, supervisor):
    mothers = Contract.issue(api, number="M")
    mothers.pay(37)
    mothers.report("death", "2018-02-01", cause="illness")
    payees = [AS_HEIR[0] | {"share": 50}, *heirs(Anna=50)]
    mothers.report("payees_named", "2018-02-20", payees=payees)
    mothers.settle(mothers.approve(supervisor, "Anna"), "2018-02-20")

    ivans[0].report("death", "2018-02-10", cause="illness")

    assert (mothers.debts(), blocks(api, "M")) == ({}, [["payee_died"]])
