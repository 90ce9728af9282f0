"""Money out, as clerks and supervisors meet it."""

import re

import pytest

from policies.models import Hold, InboxEvent, Person, StoredPayout
from policies.services.staff.holds import confirm
from policies.services.staff.orders import recall, send
from policies.services.staff.people import edit_person
from policies.services.worker.loop import work
from pricing.common.bank_accounts import BankAccount
from pricing.refusals import Conflict
from tests.book import ACCOUNT, Contract, S, differences, heirs, payment, terms_of
from tests.desk import errors_of, text_of

TYPED_ACCOUNT = {f"account.{name}": value for name, value in ACCOUNT.items()}


def enter(kind):
    return f"/admin/contracts/S/enter/{kind}/"


def page_of(payout_id):
    return f"/admin/policies/storedpayout/{payout_id}/change/"


@pytest.fixture
def boss(desk_of):
    return desk_of("supervisor")


@pytest.fixture
def surrendered(api):
    contract = Contract.issue(
        api, insured=S["insured"] | {"account": ACCOUNT}, beneficiaries=heirs(Anna=50, Boris=50)
    )
    contract.pay(37)
    contract.report("surrender", "2018-02-10")
    contract.payout = contract.owed().get().id
    yield contract
    assert differences() == []


def test_an_edited_account_needs_approval_again_and_the_page_says_who_changed_it(
    surrendered, desk, boss
):
    approving, editing = (
        f"/admin/payouts/{surrendered.payout}/approve/",
        f"/admin/people/{surrendered.owed()[0].payee_id}/edit/",
    )
    boss.confirm(approving, {"tax": "688,26"})
    opened_earlier = boss.previewed(approving)

    assert "account.number" in errors_of(
        desk.preview(editing, {"account.number": "40602810700000000026"})
    )
    assert "will need approval again" in text_of(desk.preview(editing, {"bank_details": "Other"}))
    desk.confirm(editing, {"bank_details": "Other"})

    assert "clerk-en changed “Bank details”" in boss.read(page_of(surrendered.payout))
    assert "Check it again" in text_of(boss.client.post(approving, opened_earlier))
    assert surrendered.listed("approved") == {}


def test_a_payee_with_no_account_is_approved_only_on_a_tick(contract, boss):
    contract.pay(37)
    contract.report("surrender", "2018-02-10")
    address = f"/admin/payouts/{contract.owed().get().id}/approve/"

    refused = boss.client.post(address, boss.previewed(address, {"tax": "x"}))
    assert (list(errors_of(refused)), "confirm" in refused.context) == (["tax"], True)
    refused = boss.client.post(address, boss.previewed(address))
    assert list(errors_of(refused)) == ["without_account"]

    boss.confirm(address, {"without_account": "on"})
    assert contract.listed("approved")


def test_many_are_approved_on_one_page_and_a_stale_one_is_not(api, surrendered, boss):
    other = Contract.issue(api, number="T", holder={"name": "Nina", "account": ACCOUNT})
    other.pay(37)
    other.report("surrender", "2018-02-10")
    page = boss.open("/admin/payouts/approve/")
    ticks = ticks_of(boss)
    api.deliver(payment(day="2018-02-01", amount="1"))

    told = text_of(boss.client.post("/admin/payouts/approve/", ticks, follow=True))

    assert (
        f"Test Person {ACCOUNT['number']}, BIC {ACCOUNT['bic']} 302,153.84 180,688.26"
        in text_of(page)
    )
    assert "S: The payout is now 180,689.26" in told
    assert [bool(each.listed("approved")) for each in (surrendered, other)] == [False, True]


def test_an_odd_settlement_takes_a_second_confirmation_and_can_be_reversed(
    surrendered, desk, supervisor
):
    surrendered.approve(supervisor)
    slip = {"amount": "18 068 826"}

    refused = desk.client.post(
        enter("payout_settled"), desk.previewed(enter("payout_settled"), slip)
    )
    assert (list(errors_of(refused)), surrendered.now.debt) == (["sure"], "0.00")
    desk.confirm(enter("payout_settled"), slip | {"sure": "on"}, times=2)
    assert "was approved" in desk.read("/admin/work/checks/")
    assert "Test Person, 17,888,137.74" in desk.read("/admin/work/debts/")

    settlement = InboxEvent.objects.get(type="payout_settled")
    desk.confirm(f"/admin/events/{settlement.pk}/reverse/", {"reason": "Mistyped"})
    assert surrendered.payouts() == [("surrender", "180688.26", "owed")]


def test_a_paid_surrender_that_is_overturned_shows_as_paid_and_is_not_offered_again(
    surrendered, desk, supervisor
):
    surrendered.settle(surrendered.approve(supervisor))
    surrendered.report("death", "2018-02-05", cause="illness")

    hold = desk.read(
        re.search(r"/admin/holds/\d+/", desk.open("/admin/work/holds/").content.decode())[0]
    )

    assert "Test Person 180,688.26 — paid, then overturned" in hold
    assert "Payout: death benefit, to Anna — 500,000.00" in hold
    assert "Record a settlement" not in desk.read("/admin/policies/contract/S/change/")


def test_the_debts_list_offers_repayment_once_money_has_come(api, surrendered, desk, supervisor):
    surrendered.settle(surrendered.approve(supervisor), amount="181688.26")
    assert "Repay" not in desk.read("/admin/work/debts/")
    api.deliver(payment(day="2026-06-15", amount="1000"))

    offer = re.search(
        r'href="([^"]*debt_repaid[^"]*)"', desk.open("/admin/work/debts/").content.decode()
    )
    desk.confirm(offer[1].replace("&amp;", "&"))

    assert (surrendered.now.debt, surrendered.now.credit) == ("0.00", "0.00")


@pytest.mark.parametrize("first", ["Anna", "Boris"])
def test_of_two_changes_on_one_day_the_one_entered_later_wins(contract, desk, first):
    contract.pay(37)
    for name in (first, "Vera", "Galina", "Last"):
        named = {
            "beneficiaries.0.known": "",
            "beneficiaries.0.name": name,
            "beneficiaries.0.share": "100",
            "effective_date": "2017-01-01",
        }
        desk.confirm(enter("beneficiaries_changed"), named, times=2)
    contract.report("death", "2018-02-05", cause="illness")

    assert contract.listed() == {"Last": "1000000.00"}


def test_and_so_does_the_later_correction_of_a_person(api, contract, desk):
    address = f"/admin/people/{Person.objects.get().pk}/correct/"
    for year in (1970, 1985, 1975, 1979):
        desk.confirm(address, {"birth_date": f"15.06.{year}"})
    work()

    assert contract.now.instalment == "8166.32"


def test_an_excluded_death_is_offered_its_surrender_value_and_the_decision_prints(api, desk, boss):
    contract = Contract.issue(api, beneficiaries=heirs(Anna=100))
    contract.pay(37)
    contract.report("death", "2018-02-05", cause="illness")

    boss.confirm(enter("claim_assessed"), {"reason": "An exclusion", "benefit": "180,688.26"})
    letter = desk.read(f"/admin/events/{InboxEvent.objects.get(type='claim_assessed').pk}/letter/")

    assert 'value="180,688.26"' in boss.open(enter("claim_assessed")).content.decode()
    assert "The benefit is 180,688.26 RUB, out of a cover of 1,000,000.00 RUB." in letter
    assert "the claim that follows the death of Test Person on 5 Feb 2018." in letter
    assert ("Anna" in letter, letter.count("Test Person"), "An exclusion" in letter) == (
        True,
        1,
        True,
    )
    assert "the benefit is set at 180,688.26, An exclusion" in boss.read(approving(contract))


def test_stray_money_goes_back_to_an_account_that_a_clerk_gives(api, desk, boss):
    stray = InboxEvent.objects.get(id=api.deliver(payment("misprint")).id)
    where = {f"payer.{name}": value for name, value in TYPED_ACCOUNT.items()} | {
        "payer.name": "Ivan"
    }

    desk.confirm(f"/admin/events/{stray.pk}/return/", where)
    payout = StoredPayout.objects.get().id
    shown = boss.read(f"/admin/payouts/{payout}/approve/")
    boss.confirm(f"/admin/payouts/{payout}/approve/")
    desk.confirm(f"/admin/payouts/{payout}/settle/", times=2)

    assert all(text in shown for text in ("Ivan", ACCOUNT["number"], stray.id))
    assert Contract(api, "misprint").balances() == {}


def test_the_page_writes_the_banks_file_once(surrendered, boss, supervisor, settings):
    settings.LIFEBOOK_INSURER, settings.LIFEBOOK_BANK_ACCOUNT = "Insurer", BankAccount(**ACCOUNT)
    surrendered.approve(supervisor)

    job = boss.confirm("/admin/payouts/orders/", times=2).redirect_chain[-1][0]

    assert surrendered.payout.encode() in b"".join(boss.open(f"{job}?download").streaming_content)
    assert "No payout is ready" in boss.read("/admin/payouts/orders/")
    boss.confirm(f"/admin/payouts/{surrendered.payout}/recall/", {"sure": "on"})
    assert surrendered.listed("approved")


def test_a_bonus_of_75_percent_shows_its_cost_and_takes_a_tick(api, desk_of):
    Contract.issue(api).pay(37)
    actuary, address = desk_of("actuary"), "/admin/policies/bonusdeclaration/add/"
    typed = {"year": "2016", "rate": "75", "date": "2017-03-01"}

    refused = actuary.client.post(address, actuary.previewed(address, typed))
    actuary.confirm(address, typed | {"sure": "on"})
    again = actuary.preview(address, typed | {"rate": "7,5"})
    actuary.confirm(address, {"year": "2016", "rate": "7,5", "correct": "on"})

    assert (list(errors_of(refused)), "Its cost" in text_of(refused)) == (["sure"], True)
    assert "7.5 1 Mar 2017" in actuary.read("/admin/policies/bonusdeclaration/")
    assert "75 1 Mar 2017 — replaced" in actuary.read("/admin/policies/bonusdeclaration/")
    assert "A rate of 75% was already declared" in text_of(again)


MANY = "/admin/payouts/approve/"


def approving(contract):
    return f"/admin/payouts/{contract.owed().get().id}/approve/"


def reversing():
    return f"/admin/events/{InboxEvent.objects.get(type='payout_settled').pk}/reverse/"


def ticks_of(boss):
    ticks = re.findall(r'name="approve" value="([^"]+)"', boss.open(MANY).content.decode())
    return {"approve": ticks} if ticks else {}


def test_a_mistyped_settlement_leads_to_entering_it_again_and_not_to_paying_again(
    surrendered, desk, boss, supervisor
):
    surrendered.settle(surrendered.approve(supervisor), "2026-06-01", amount="18068826")

    led = desk.confirm(reversing(), {"mistyped": "True", "reason": "No comma"})

    address = approving(surrendered)
    refused = boss.client.post(address, boss.previewed(address))
    assert (list(errors_of(refused)), ticks_of(boss)) == (["pay_again"], {})
    assert "would pay it twice" in boss.read(address)
    assert "Record a settlement" in desk.read(page_of(surrendered.payout))
    assert surrendered.listed("withdrawn") == {"Test Person": "180688.26"}

    desk.confirm(led.redirect_chain[-1][0])
    assert surrendered.payouts() == [("surrender", "180688.26", "settled")]
    assert str(InboxEvent.objects.latest("pk").effective_date) == "2026-06-01"
    assert surrendered.on("2026-06-02").debt == "0.00"


def test_the_contracts_own_form_asks_too_whether_it_was_mistyped(surrendered, desk, supervisor):
    surrendered.settle(surrendered.approve(supervisor), amount="18068826")
    typed = {"mistyped": "True", "reason": "No comma"}

    assert "record the settlement again" in text_of(
        desk.preview(enter("settlement_reversed"), typed)
    )
    desk.confirm(enter("settlement_reversed"), typed)

    assert "would pay it twice" in desk.read(page_of(surrendered.owed().get().id))


def test_a_payout_that_came_back_says_why_and_takes_a_tick_until_the_account_is_mended(
    surrendered, desk, boss, clerk, supervisor
):
    surrendered.settle(surrendered.approve(supervisor))
    desk.confirm(reversing(), {"mistyped": "False", "reason": "Account closed"})
    again = surrendered.owed().get()

    for address in (page_of(again.id), approving(surrendered)):
        page = boss.open(address).content.decode()
        assert ("Account closed" in page, page_of(surrendered.payout) in page) == (True, True)
    assert "pay_again" in boss.open(approving(surrendered)).context["form"].fields

    edit_person(again.payee_id, {"account": {"iban": "DE89370400440532013000"}}, clerk)
    boss.confirm(approving(surrendered))
    assert surrendered.listed("approved")


def test_tax_outlives_an_edit_and_a_new_amount_is_left_for_its_own_page(
    api, surrendered, boss, clerk, supervisor
):
    surrendered.approve(supervisor, tax=68826)
    page = boss.read(page_of(surrendered.payout))
    assert ("688.26 of it withheld as tax" in page, "Correct the tax" in page) == (True, True)

    edit_person(Person.objects.get(name="Test Person").pk, {"name": "Test P."}, clerk)
    boss.client.post(MANY, ticks_of(boss))
    assert surrendered.listed("approved") == {"Test P.": "180000.00"}

    api.deliver(payment(day="2018-02-01", amount="1"))
    assert (ticks_of(boss), "Give the tax on the new amount" in boss.read(MANY)) == ({}, True)
    boss.confirm(approving(surrendered))
    assert surrendered.listed("approved") == {"Test P.": "180001.00"}


@pytest.mark.parametrize(("debited", "annas"), [(True, "409655.87"), (False, "500000.00")])
def test_an_overturned_order_at_the_bank_stops_the_other_payouts_until_its_fate_is_known(
    surrendered, boss, supervisor, debited, annas
):
    surrendered.approve(supervisor)
    send(supervisor)
    warned = surrendered.preview("death", "2018-02-05", cause="illness").warnings
    surrendered.report("death", "2018-02-05", cause="illness")
    hold = Hold.objects.get().pk

    assert any("is at the bank" in warning for warning in warned)
    assert "(surrender value) is at the bank" in boss.read(f"/admin/holds/{hold}/")
    assert (ticks_of(boss), "The contract is on hold" in boss.read(MANY)) == ({}, True)
    confirm(hold, supervisor)
    with pytest.raises(Conflict, match="at the bank"):
        surrendered.approve(supervisor, "Anna")

    if debited:
        surrendered.settle(surrendered.payout)
    else:
        recall(surrendered.payout, supervisor)
    surrendered.approve(supervisor, "Anna")
    assert surrendered.listed("approved") == {"Anna": annas}


def test_a_pension_is_one_row_among_many_and_the_page_has_a_total(api, boss, set_today):
    terms = terms_of("annuity", covers={"main": "120000"}, pension={"frequency": 12})
    opening = {"paid_to": "2015-02-01", "pensions_paid_to": "2026-04-30"}
    insured = S["insured"] | {"account": ACCOUNT}
    set_today("2026-04-30")
    contract = Contract.issue(api, terms, opening=opening, insured=insured)
    set_today("2026-06-15")
    work()

    page = boss.read(MANY)
    boss.client.post(MANY, ticks_of(boss))

    assert all(s in page for s in ("In all: 1", "30 Apr 2026 31 May 2026", "tax: 20,000.00 RUB"))
    assert contract.payouts() == [("annuity", "10000.00", "approved")] * 2


@pytest.mark.parametrize("from_its_page", [True, False])
def test_a_dollar_payout_is_settled_in_roubles(api, desk, supervisor, from_its_page):
    contract = Contract.issue(api, currency="USD")
    api.deliver(payment(day="2015-01-01", amount="1000", currency="USD"))
    contract.report("refund", "2015-01-02", amount="1000")
    payout = contract.approve(supervisor)
    address = f"/admin/payouts/{payout}/settle/" if from_its_page else enter("payout_settled")

    assert list(errors_of(desk.preview(address, {"currency": "RUB"}))) == ["fx_rate"]
    desk.confirm(address, {"currency": "RUB", "fx_rate": "80,5"})

    assert contract.balances("RUB") == {"cash": "-80500.00", "exchange": "80500.00"}


def test_declining_opens_on_the_notice_that_is_still_open_and_says_what_it_does(contract, boss):
    contract.pay(37)
    waiting, declined = (
        contract.report("claim_notified", day, occurred_on=day)
        for day in ("2018-01-10", "2018-02-01")
    )
    typed = {"benefit": "0", "reason": "Not covered"}
    boss.confirm(enter("claim_assessed"), typed | {"assesses": declined.id})

    shown = text_of(boss.preview(enter("claim_assessed"), typed))

    assert boss.filled(enter("claim_assessed"), {})["assesses"] == waiting.id
    assert "Claim assessed: declined, Not covered" in shown
    assert "The notice of 10 Jan 2018 is declined" in shown


def test_a_tax_below_zero_is_told_that_zero_will_do(surrendered, boss):
    typed = boss.previewed(approving(surrendered), {"tax": "-1"})

    refused = boss.client.post(approving(surrendered), typed)

    assert errors_of(refused) == {"tax": ["Must be 0 or more, and below 10^12."]}


def test_an_account_reads_in_russian(surrendered, desk_of):
    assert f"БИК {ACCOUNT['bic']}" in desk_of("clerk", "ru").read(page_of(surrendered.payout))
