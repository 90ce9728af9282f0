"""An approval is of an amount, a payee and an account."""

import pytest

from policies.models import Approval, InboxEvent, Person, StoredPayout, StoredState
from policies.models.db import sql
from policies.services.access import Sender
from policies.services.inbox.intake import submit_one
from policies.services.staff.approvals import tax_to_keep
from policies.services.staff.people import edit_person
from policies.services.worker.loop import work
from pricing.refusals import Forbidden, Refusal
from tests.book import ACCOUNT, Api, Contract, S, faults, heirs

VALUE = "180688.26"


@pytest.fixture
def boss(db):
    return Api("supervisor")


@pytest.fixture
def surrendered(api):
    contract = Contract.issue(api, insured=S["insured"] | {"account": ACCOUNT})
    contract.pay(37)
    contract.report("surrender", "2018-02-10")
    return contract


def seen(api, **more):
    return [
        {"payout": r["id"], "version": r["version"], **more}
        for r in api.rows("payouts/", status="owed")
    ]


def edit(user, **changes):
    edit_person(Person.objects.get(name="Test Person").pk, changes, user)


def test_a_supervisors_key_approves_what_it_saw_once(api, surrendered, boss):
    (approval,) = seen(api)

    assert api.post("approvals/", approval).status_code == 403
    assert faults(boss.post("approvals/", approval | {"version": "v-0"})) == [("version", "stale")]
    assert boss.post("approvals/", approval | {"payout": "none"}).status_code == 404
    assert [boss.post("approvals/", approval).status_code for _ in "12"] == [200, 200]
    (line,) = api.rows("payouts/", status="approved")
    assert (line["payee"]["account"], line["premiums_paid"]) == (ACCOUNT, "302153.84")
    assert Approval.objects.count() == 1

    surrendered.settle(line["id"])
    assert boss.post("approvals/", approval).status_code == 409


def test_the_key_that_entered_the_event_cannot_approve_it(contract, boss):
    contract.pay(37)
    boss.deliver(contract.event("surrender", "2018-02-10"))
    (approval,) = seen(boss, without_account=True)

    assert faults(boss.post("approvals/", approval)) == [("", "second_person")]
    assert Api("supervisor").post("approvals/", approval).status_code == 200


def test_nor_can_whoever_named_the_payee(contract, supervisor):
    contract.pay(37)
    contract.report("death", "2018-02-05", cause="illness")
    naming = contract.event("payees_named", "2018-09-01", payees=heirs(Anna=100))
    submit_one(naming, Sender.of_user(supervisor))
    work()

    with pytest.raises(Forbidden):
        contract.approve(supervisor)


def test_an_array_is_answered_row_by_row(api, died, boss):
    first, second = seen(api)

    results = boss.post("approvals/", [first, second | {"without_account": True}, {"payout": 7}])

    assert [(r["status"], [e["code"] for e in r["errors"]]) for r in results.json()["results"]] == [
        ("invalid", ["no_account"]),
        ("approved", []),
        ("invalid", ["invalid", "required"]),
    ]
    assert boss.post("approvals/", [first] * 501).status_code == 413


@pytest.mark.parametrize(
    "change", [{"account": None}, {"bank_details": "Another bank"}, {"name": "Other"}], ids=str
)
def test_an_edit_of_the_payee_ends_the_approval_at_once(api, surrendered, boss, clerk, change):
    (approval,) = seen(api)
    boss.post("approvals/", approval)
    then = sql.stamp()

    edit(clerk, **change)

    assert api.rows("payouts/", status="approved") == []
    assert api.rows("notices/")[-1]["details"]["status"] == "owed"
    assert boss.post("approvals/", approval).status_code == 409
    assert surrendered.on("2026-06-15", known_at=then).payouts[0]["status"] == "approved"


def test_an_edit_of_a_phone_does_not(api, surrendered, supervisor, clerk):
    surrendered.approve(supervisor)
    edit(clerk, phone="+7 000 1234567")

    assert surrendered.payouts() == [("surrender", VALUE, "approved")]


def test_whoever_changed_the_account_cannot_approve_though_another_edit_followed(
    surrendered, supervisor, clerk
):
    edit(supervisor, bank_details="Another bank")
    edit(clerk, name="Test P. Person")

    with pytest.raises(Forbidden, match="changed this payee"):
        surrendered.approve(supervisor)


def test_an_account_cannot_be_edited_behind_a_parked_contracts_approval(
    surrendered, supervisor, clerk
):
    surrendered.approve(supervisor)
    StoredState.objects.update(fault="RuntimeError")

    with pytest.raises(Refusal, match="Retry them first"):
        edit(clerk, account=None)
    assert Person.objects.get().account == ACCOUNT


@pytest.mark.parametrize(
    ("account", "field"),
    [
        (ACCOUNT | {"number": "40602810700000000026"}, "number"),
        (ACCOUNT | {"number": "4060281070000000002"}, "number"),
        (ACCOUNT | {"bic": "49805746"}, "bic"),
        ({"bic": "0" * 9, "number": ACCOUNT["number"]}, "bic"),
        ({"bic": "044525000", "number": "0" * 20}, "number"),
        (ACCOUNT | {"inn": "7707083894"}, "inn"),
        ({"iban": "DE89370400440532013001"}, "iban"),
        ({"iban": "DE89370400440532013000", "bic": "12"}, "bic"),
        ({"number": ACCOUNT["number"]}, ""),
        (ACCOUNT | {"iban": "DE89370400440532013000"}, "bic"),
    ],
)
def test_a_mistyped_account_is_refused_by_its_field(api, account, field):
    refused = api.post("contracts/", S | {"insured": S["insured"] | {"account": account}})

    assert [name for name, _ in faults(refused)] == [f"insured.account.{field}".rstrip(".")]
    assert not Person.objects.exists()


def test_an_account_may_be_typed_with_spaces(api):
    Contract.issue(api, insured=S["insured"] | {"account": {"iban": "de89 3704 0044 0532 0130 00"}})

    assert Person.objects.get().account == {"iban": "DE89370400440532013000"}


def test_tax_is_withheld_booked_and_makes_no_top_up(api, surrendered, boss):
    (approval,) = seen(api)
    assert faults(boss.post("approvals/", approval | {"tax": VALUE})) == [("tax", "invalid")]
    boss.post("approvals/", approval | {"tax": "99999"})
    boss.post("approvals/", approval | {"tax": "688.26"})
    (line,) = api.rows("payouts/", status="approved")

    settlement = surrendered.settle(line["id"], amount=line["amount"])

    assert (line["amount"], line["tax"]) == ("180000.00", "688.26")
    assert surrendered.payouts() == [("surrender", VALUE, "settled")]
    assert surrendered.balances()["tax_payable"] == "-688.26"
    assert "payouts_payable" not in surrendered.balances()

    again = surrendered.settle(line["id"])
    assert (surrendered.now.debt, surrendered.balances()["tax_payable"]) == ("180000.00", "-688.26")
    for each in (settlement, again):
        surrendered.report("settlement_reversed", "2026-06-15", reverses=each.id, reason="Closed")
    assert "tax_payable" not in surrendered.balances()


def test_one_approval_covers_one_overdue_pension_and_those_to_come(api, yearly, boss, set_today):
    yearly.pay(10)
    yearly.report("annuity_election", "2024-06-01", years=10, frequency=4)
    first, second = StoredPayout.objects.filter(status="owed").order_by("date")[:2]

    def approve(payout):
        given = {"payout": payout.id, "version": payout.version, "without_account": True}
        assert boss.post("approvals/", given).status_code == 200

    approve(first)
    set_today("2026-08-01")
    approve(second)

    statuses = [status for *_, status in yearly.payouts()]
    assert statuses == ["approved"] * 2 + ["owed"] * 4 + ["approved"]


def test_a_supervisors_key_voids_and_the_others_do_not(api, contract, boss):
    void = contract.event("void", "2026-06-15", voids=contract.pay().id, reason="A slip")

    assert api.post("events/", void).status_code == 403
    assert (boss.deliver(void).status, contract.balances()) == ("applied", {})


def test_a_dash_for_bank_details_is_no_account(api, surrendered, boss, clerk):
    edit(clerk, account=None, bank_details="-")
    assert faults(boss.post("approvals/", seen(api)[0])) == [("without_account", "no_account")]

    edit(clerk, bank_details=f"A bank, {ACCOUNT['number']}")
    assert boss.post("approvals/", seen(api)[0]).status_code == 200


def test_money_that_came_back_goes_again_with_its_tax_and_to_the_same_account_only_if_so_told(
    api, surrendered, boss, supervisor
):
    paid = surrendered.settle(surrendered.approve(supervisor, tax=68826))
    surrendered.report("settlement_reversed", "2026-06-15", reverses=paid.id, reason="Closed")

    assert faults(boss.post("approvals/", seen(api)[0])) == [("pay_again", "paid_before")]
    boss.post("approvals/", seen(api, pay_again=True)[0])
    assert surrendered.listed("approved") == {"Test Person": "180000.00"}


def test_a_top_up_does_not_take_the_tax_again(api, surrendered, boss, supervisor):
    surrendered.settle(surrendered.approve(supervisor, tax=68826), amount="170000")

    boss.post("approvals/", seen(api)[0])

    assert surrendered.listed("approved") == {"Test Person": "10000.00"}


def test_the_tax_of_a_payout_that_came_back_outlasts_a_top_up(api, surrendered, supervisor):
    paid = surrendered.settle(surrendered.approve(supervisor, tax=68826), "2018-02-12")
    surrendered.pay(dated="2018-02-01", amount="1000")
    surrendered.settle(surrendered.approve(supervisor), "2018-02-14")

    surrendered.report("settlement_reversed", "2018-02-20", reverses=paid.id, reason="Closed")

    assert tax_to_keep(surrendered.owed().get()) == 68826


def test_the_tax_outlasts_a_void_and_a_new_entry_of_the_surrender(surrendered, supervisor):
    surrendered.approve(supervisor, tax=68826)

    surrendered.void(InboxEvent.objects.get(type="surrender"), supervisor)
    surrendered.report("surrender", "2018-02-11")

    assert tax_to_keep(surrendered.owed().get()) == 68826
