"""What stands between a payout and the bank. The amounts are model-computed."""

import pytest

from policies.models import InboxEvent, Notice, Person
from policies.models.db import sql
from policies.queries.payouts.orders import sendable
from policies.queries.worklists import payouts_to_approve
from policies.services.staff.people import edit_person
from tests.book import ACCOUNT, Api, Contract, S, faults, payment, terms_of

OTHER_ACCOUNT = {"bic": "044525225", "number": "40817810038170000001"}
ANNA = [{"name": "Anna", "share": 100, "account": ACCOUNT}]
INSURED = S["insured"] | {"name": "Орлов Иван Петрович", "reference": "ivan"}


@pytest.fixture
def boss(db):
    return Api("supervisor")


@pytest.fixture
def paying(api, set_today):
    set_today("2018-02-20")
    contract = Contract.issue(api, insured=INSURED | {"account": ACCOUNT})
    contract.pay(37)
    return contract


@pytest.fixture
def covered(api, set_today):
    """S for Anna, paid up to January 2018."""
    set_today("2018-08-01")
    contract = Contract.issue(api, insured=INSURED, beneficiaries=ANNA)
    contract.pay(36)
    return contract


def open_payout(api):
    return next(row for row in api.rows("payouts/") if row["status"] in ("owed", "approved"))


def found(api):
    row = open_payout(api)
    return row["status"], [each["code"] for each in row["blocks"] + row["doubts"]]


def approve(boss, **given):
    row = open_payout(boss)
    return boss.post("approvals/", {"payout": row["id"], "version": row["version"], **given})


def decline(boss, contract, notice, day):
    boss.deliver(contract.event("claim_assessed", day, assesses=notice.id, benefit=0, reason="No"))


@pytest.mark.parametrize(("to", "payee"), [(None, "insured"), ("holder", "holder")])
def test_an_employees_disability_is_paid_to_the_employee(api, to, payee):
    terms = terms_of("accelerated_endowment", term_years=10, holder={"name": "Завод"})
    contract = Contract.issue(api, terms | ({"living_benefits_to": to} if to else {}))
    contract.pay()

    contract.report("claim", "2016-01-10", cover="disability")

    assert open_payout(api)["payee_role"] == payee


def test_an_issue_that_names_another_payee_is_no_repeat(api):
    terms = S | {"number": "S", "holder": {"name": "Завод"}}
    Contract.issue(api, terms, living_benefits_to="holder")

    assert faults(api.post("contracts/", terms)) == [("number", "conflict")]


@pytest.mark.parametrize("notice", [{}, {"kind": "death"}, {"cover": "death"}])
def test_a_surrender_waits_while_an_earlier_death_is_notified(api, paying, boss, notice):
    paying.report("surrender", "2018-02-15")
    approve(boss)

    told = paying.report("claim_notified", "2018-02-20", occurred_on="2018-02-10", **notice)
    assert found(api) == ("owed", ["death_notified"])
    assert (approve(boss).status_code, sendable().ready) == (409, [])

    decline(boss, paying, told, "2018-02-20")
    assert found(api) == ("approved", [])


def test_a_notice_of_a_disability_blocks_nothing(api, paying):
    paying.report("claim_notified", "2018-02-12", occurred_on="2018-02-10", kind="disability")

    paying.report("surrender", "2018-02-15")

    assert found(api) == ("owed", [])


def test_a_death_whose_notice_was_declined_is_approved_only_by_name(api, covered, boss):
    told = covered.report("claim_notified", "2018-01-20", occurred_on="2018-01-10")
    decline(boss, covered, told, "2018-01-25")
    covered.report("death", "2018-01-10", cause="illness")
    someone_else = Api("supervisor")

    assert faults(approve(someone_else)) == [("accept", "notice_declined")]
    approve(someone_else, accept=["notice_declined"])
    assert found(api) == ("approved", [])

    again = covered.report("claim_notified", "2018-01-21", occurred_on="2018-01-10")
    decline(boss, covered, again, "2018-01-26")
    assert found(api)[1] == ["notice_declined"]


def test_a_reinstatement_entered_after_the_notice_is_doubted(api, covered):
    covered.report("claim_notified", "2018-07-20", occurred_on="2018-07-10")

    api.deliver(payment(day="2018-07-01", amount="60000"))
    covered.report("reinstatement", "2018-07-01")
    covered.report("death", "2018-07-10", cause="illness")

    assert found(api) == ("owed", ["cover_saved_late"])


@pytest.mark.parametrize(
    ("died", "doubts"), [("2018-04-20", ["cover_saved_late"]), ("2018-02-10", [])]
)
def test_a_late_payment_is_doubted_only_if_it_saved_the_cover(api, covered, died, doubts):
    covered.report("death", died, cause="illness")

    api.deliver(payment(day="2018-02-05", amount="24498.96"))

    assert found(api) == ("owed", doubts)


def test_a_pension_from_before_the_takeover_is_doubted(api):
    terms = terms_of("annuity", pension={"frequency": 1}, insured=INSURED | {"account": ACCOUNT})

    Contract.issue(api, terms, opening={"paid_to": "2015-02-01", "pensions_paid_to": "2026-01-01"})

    assert found(api) == ("owed", ["imported"])


@pytest.mark.parametrize(
    "heir",
    [
        {"name": "Иван Петрович Орлов", "account": OTHER_ACCOUNT},
        {"name": "Anna", "account": ACCOUNT},
    ],
)
def test_the_deceased_does_not_pass_as_their_own_heir(api, paying, heir):
    paying.report("death", "2018-02-10", cause="illness")

    paying.report("payees_named", "2018-02-15", payees=[heir | {"share": 100}])

    assert found(api) == ("owed", ["payee_like_deceased"])


def test_an_edit_that_raises_a_doubt_changes_no_earlier_answer(paying, supervisor, clerk):
    paying.report("death", "2018-02-10", cause="illness")
    heir = {"name": "Anna", "account": OTHER_ACCOUNT, "share": 100}
    paying.report("payees_named", "2018-02-15", payees=[heir])
    paying.approve(supervisor)
    then, anna = sql.stamp().isoformat(), Person.objects.get(name="Anna")

    edit_person(anna.pk, {"account": ACCOUNT}, clerk)

    assert paying.payouts()[0][2] == "owed"
    assert paying.read(known_at=then)["payouts"][0]["status"] == "approved"


def test_whoever_set_the_benefit_cannot_approve_it(api, covered, boss):
    death = covered.report("death", "2018-01-10", cause="illness")
    approve(boss)

    assessed = covered.event("claim_assessed", "2018-02-01", assesses=death.id, benefit="1000000")
    boss.deliver(assessed | {"reason": "In full"})

    assert (found(api), faults(approve(boss))) == (("owed", []), [("", "second_person")])
    assert InboxEvent.objects.get(id=assessed["id"]).status == "applied"


@pytest.fixture
def employers(api, paying):
    """A second contract on the life of S's insured, which his employer has surrendered."""

    def surrendered(**insured):
        works = {"name": "Завод", "account": OTHER_ACCOUNT}
        contract = Contract.issue(api, number="W", insured=INSURED | insured, holder=works)
        contract.pay(37)
        contract.report("surrender", "2018-02-15")

    return surrendered


def test_a_death_notified_on_another_contract_holds_back_the_holders_money(
    api, paying, employers, boss
):
    employers()
    approve(boss)

    told = paying.report("claim_notified", "2018-02-20", occurred_on="2018-02-10", kind="death")
    assert found(api) == ("owed", ["death_suspected"])

    decline(boss, paying, told, "2018-02-20")
    assert found(api) == ("approved", [])


def test_so_does_the_death_of_a_record_with_the_same_name_and_birth_date(api, paying, employers):
    employers(reference="twin")

    paying.report("death", "2018-02-10", cause="illness")

    (row,) = api.rows("payouts/", contract="W")
    assert [doubt["code"] for doubt in row["doubts"]] == ["death_suspected"]


def test_a_reinstatement_after_a_notice_on_another_contract_is_doubted(api, covered):
    other = Contract.issue(api, number="T", insured=INSURED)
    other.pay(43)
    other.report("claim_notified", "2018-07-20", occurred_on="2018-07-10", kind="death")
    api.deliver(payment(day="2018-07-01", amount="60000"))
    covered.report("reinstatement", "2018-07-01")

    for contract in (other, covered):
        contract.report("death", "2018-07-10", cause="illness")

    (row,) = api.rows("payouts/", contract="S")
    assert [doubt["code"] for doubt in row["doubts"]] == ["cover_saved_late"]


def test_an_approval_that_revives_after_another_was_paid_is_not_offered_to_billing(
    api, covered, supervisor
):
    covered.report("death", "2018-01-10", cause="illness")
    covered.approve(supervisor)
    named = covered.report("payees_named", "2018-02-01", payees=[{"name": "Boris", "share": 100}])
    covered.settle(covered.approve(supervisor), "2018-02-02")

    covered.void(named, supervisor)

    assert (found(api), api.rows("payouts/", status="approved")) == (("approved", ["on_hold"]), [])


def test_what_fell_due_in_life_is_doubted_once_the_payees_death_is_notified(api, paying, boss):
    paying.report("surrender", "2018-02-10")
    approve(boss)

    paying.report("claim_notified", "2018-02-20", occurred_on="2018-02-15", kind="death")

    assert found(api) == ("owed", ["death_suspected"])


def test_a_death_that_is_dated_anew_does_not_shed_its_assessment_unseen(
    api, covered, boss, supervisor
):
    death = covered.report("death", "2018-01-10", cause="illness")
    decline = covered.event("claim_assessed", "2018-02-01", assesses=death.id, benefit="1000")
    boss.deliver(decline | {"reason": "Excluded"})

    covered.void(death, supervisor)
    covered.report("death", "2018-01-11", cause="illness")

    assert found(api) == ("owed", ["on_hold", "assessment_undone"])


@pytest.mark.parametrize(
    ("heiress", "her_other_record", "after_a_void"),
    [
        ({"name": "Ёлкина Анна", "birth_date": "1979-06-15"}, {"name": "Анна Елкина"}, "approved"),
        ({"name": "Anna"}, {"name": "Petrova A.", "account": ACCOUNT}, "owed"),
    ],
    ids=["name and birth date", "account"],
)
def test_a_notice_of_the_payees_death_counts_on_her_other_record_too(
    api, boss, set_today, supervisor, heiress, her_other_record, after_a_void
):
    set_today("2018-02-20")
    his = Contract.issue(api, insured=INSURED, beneficiaries=[ANNA[0] | heiress])
    hers = Contract.issue(api, number="B", insured=S["insured"] | her_other_record)
    for contract in (his, hers):
        contract.pay(37)
    his.report("death", "2018-02-10", cause="illness")
    assert approve(boss).status_code == 200

    notice = hers.report("claim_notified", "2018-02-20", occurred_on="2018-02-15", kind="death")
    assert found(api) == ("owed", ["death_suspected"])

    hers.void(notice, supervisor)
    assert found(api) == (after_a_void, [])


def test_a_holder_who_owes_on_one_contract_is_not_paid_unawares_on_another(
    api, boss, paying, supervisor
):
    second = Contract.issue(api, number="B", insured=INSURED | {"account": ACCOUNT})
    second.pay(37)
    paying.report("surrender", "2018-02-10")
    paying.settle(paying.approve(supervisor), "2018-02-12")
    second.report("surrender", "2018-02-15")
    assert approve(boss).status_code == 200

    then = sql.stamp().isoformat()

    paying.reverse(paying.payments[-1], "2018-02-18")
    assert found(api) == ("owed", ["owes_elsewhere"])
    assert [payout.contract for payout in payouts_to_approve()] == ["B"]
    assert Notice.objects.filter(contract="B").latest("pk").details["status"] == "owed"
    assert second.read(known_at=then)["payouts"][0]["status"] == "approved"

    assert approve(boss, accept=["owes_elsewhere"]).status_code == 200
    assert found(api) == ("approved", [])


@pytest.fixture
def annas_own(api, set_today):
    """The contract on Anna's life. She is owed Ivan's death benefit, and a namesake may be dead."""
    set_today("2018-02-20")
    anna = {"name": "Anna", "birth_date": "1979-06-15", "reference": "anna"}
    his = Contract.issue(api, insured=INSURED, beneficiaries=[ANNA[0] | anna])
    namesakes = Contract.issue(api, number="B", insured=S["insured"] | {"name": "Anna"})
    hers = Contract.issue(api, number="C", insured=S["insured"] | anna)
    for contract in (his, namesakes, hers):
        contract.pay(37)
    his.report("death", "2018-02-10", cause="illness")
    namesakes.report("claim_notified", "2018-02-20", occurred_on="2018-02-12", kind="death")
    return hers


def test_accepting_a_namesakes_death_does_not_accept_the_payees_own(api, boss, annas_own):
    assert approve(boss, accept=["death_suspected"]).status_code == 200
    assert found(api) == ("approved", [])

    annas_own.report("claim_notified", "2018-02-20", occurred_on="2018-02-15", kind="death")

    assert found(api) == ("owed", ["death_suspected"])
    assert "C: 2018-02-15" in open_payout(api)["doubts"][0]["message"]


def test_news_that_came_after_the_approver_looked_is_not_accepted(boss, annas_own):
    seen = open_payout(boss)["version"]

    annas_own.report("claim_notified", "2018-02-20", occurred_on="2018-02-15", kind="death")

    refused = approve(boss, version=seen, accept=["death_suspected"])
    assert (refused.status_code, refused.json()["errors"][0]["code"]) == (409, "stale")


@pytest.mark.parametrize(
    "record",
    [{"account": OTHER_ACCOUNT}, {"name": "Orlov I.", "account": ACCOUNT}],
    ids=["twin", "account"],
)
def test_a_debt_follows_another_record_and_is_doubted_again_when_it_grows(
    api, boss, paying, supervisor, record
):
    second = Contract.issue(api, number="B", insured=INSURED | {"reference": "again"} | record)
    second.pay(37)
    paying.report("surrender", "2018-02-10")
    paying.settle(paying.approve(supervisor), "2018-02-12")
    paying.reverse(paying.payments[-1], "2018-02-14")
    second.report("surrender", "2018-02-15")
    assert found(api) == ("owed", ["owes_elsewhere"])
    assert approve(boss, accept=["owes_elsewhere"]).status_code == 200

    paying.reverse(paying.payments[-2], "2018-02-18")

    assert found(api) == ("owed", ["owes_elsewhere"])


@pytest.mark.parametrize(("born", "doubts"), [(None, ["death_suspected"]), ("1990-01-01", [])])
def test_only_a_birth_date_tells_a_payee_from_a_dead_namesake(api, paying, born, doubts):
    paying.report("death", "2018-02-01", cause="illness")
    heir = ANNA[0] | {"name": "Иван Петрович Орлов", "account": OTHER_ACCOUNT, "birth_date": born}
    other = Contract.issue(api, number="B", beneficiaries=[heir])
    other.pay(37)

    other.report("death", "2018-02-10", cause="illness")

    (row,) = api.rows("payouts/", contract="B")
    assert [doubt["code"] for doubt in row["doubts"]] == doubts
