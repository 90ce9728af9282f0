"""A payout goes to the right account under an undamaged name, and remembers where it went."""

import unicodedata
from importlib import import_module

import pytest
from django.apps import apps
from django.contrib.auth.models import User
from django.core.exceptions import ImproperlyConfigured
from django.utils import timezone

from config.environment import insurers_account
from policies.lifecycle.people import PersonIn
from policies.models import (
    Alert,
    Approval,
    InboxEvent,
    PaymentOrder,
    Person,
    Remittance,
    StoredPayout,
)
from policies.services.staff.orders import recall
from policies.services.staff.payments import return_payment
from policies.services.staff.people import edit_person
from policies.services.worker.loop import work
from pricing.common.bank_accounts import BankAccount, fits
from pricing.common.guards import erasing
from pricing.common.inputs import parse
from pricing.refusals import Forbidden, Refusal
from tests.book import ACCOUNT, Api, Contract, S, differences, faults, payment
from tests.commands import run, saved
from tests.desk import errors_of, text_of
from tests.files.test_statements import statement
from tests.payouts.pages.test_payouts import page_of
from tests.payouts.stories.test_payees import PENSION
from tests.payouts.test_payment_orders import NET, closed, debit
from tests.trail import told

#: The Bank of Russia's own example of a check digit, in its order 515 of 1997.
CORRESPONDENT = "30101810800000000746"
BANK = {"bank_name": "АО «Банк»", "bank_city": "г. Ижевск", "correspondent_account": CORRESPONDENT}


def account(start):
    numbers = (f"{start}{key}00000000077" for key in range(10))
    return ACCOUNT | {"number": next(each for each in numbers if fits(ACCOUNT["bic"], each))}


OTHER = account("40817810")


@pytest.fixture(autouse=True)
def _insurer(settings):
    settings.LIFEBOOK_INSURER = "АО «Пример»"
    settings.LIFEBOOK_BANK_ACCOUNT = BankAccount(**account("40701810"))


@pytest.fixture
def approved(api, supervisor):
    def surrender(name="Ёлкин Рене", to=ACCOUNT):
        contract = Contract.issue(api, insured=S["insured"] | {"name": name, "account": to})
        contract.pay(37)
        contract.report("surrender", "2018-02-10")
        contract.payout = contract.approve(supervisor, tax=68826)
        return contract

    yield surrender
    assert differences() == []


@pytest.fixture
def export(tmp_path):
    def orders():
        file = tmp_path / "orders.txt"
        file.unlink(missing_ok=True)
        said = run("export", "payment-orders", "--out", file).said
        lines = file.read_text("cp1251").splitlines() if file.exists() else []
        return said, dict(line.split("=", 1) for line in lines if "=" in line)

    return orders


@pytest.fixture
def load(tmp_path):
    return lambda *parts: run("import_payments", saved(tmp_path, statement(*parts), "cp1251")).said


def move_to(new, clerk):
    edit_person(Person.objects.get().pk, {"account": new}, clerk)


def doubts(api):
    (owed,) = api.rows("payouts/", status="owed")
    return [doubt["code"] for doubt in owed["doubts"]]


def test_a_letter_typed_with_a_combining_mark_reaches_the_bank_whole(approved, export):
    approved(unicodedata.normalize("NFD", "Зайцева Алёна"))

    assert export()[1]["Получатель"] == "Зайцева Алёна"


@pytest.mark.parametrize(
    ("name", "why"),
    [("Қасымова Әлия", "lacks Қ, Ә."), ("Renée", "lacks é."), ("Я" * 161, "up to 160 characters")],
    ids=["Kazakh", "accent", "long"],
)
def test_a_name_that_the_file_cannot_hold_waits_for_a_name_for_the_bank(
    approved, export, desk_of, supervisor, name, why
):
    contract, desk = approved(name), desk_of("clerk")

    said, order = export()
    assert (why in said, "Сумма" in order, contract.listed("approved")) == (
        True,
        False,
        {name: NET},
    )
    assert why in desk.read(page_of(contract.payout))

    editing = f"/admin/people/{Person.objects.get().pk}/edit/"
    assert editing in desk.open(page_of(contract.payout)).content.decode()
    assert why in str(errors_of(desk.preview(editing, {"account.name_for_bank": name})))
    desk.confirm(editing, {"account.name_for_bank": "Касымова Алия"})
    assert list(contract.listed("owed")) == [name]

    contract.approve(supervisor)
    order = export()[1]
    assert (order["Получатель"], order["Получатель1"]) == ("Касымова Алия", "Касымова Алия")


def test_an_order_carries_both_banks(approved, export, settings, monkeypatch):
    monkeypatch.setenv("LIFEBOOK_BANK_ACCOUNT", "044525225 40701810638000000001 7707083893")
    monkeypatch.setenv("LIFEBOOK_BANK_NAME", "ПАО «Наш банк»")
    monkeypatch.setenv("LIFEBOOK_BANK_CITY", "г. Москва")
    monkeypatch.setenv("LIFEBOOK_CORRESPONDENT_ACCOUNT", "30101810400000000225")
    settings.LIFEBOOK_BANK_ACCOUNT = insurers_account()
    approved(to=ACCOUNT | BANK)

    order = export()[1]

    parts = ("Банк1", "Банк2", "Корсчет")
    assert [order[f"Получатель{part}"] for part in parts] == list(BANK.values())
    ours = ["ПАО «Наш банк»", "г. Москва", "30101810400000000225"]
    assert [order[f"Плательщик{part}"] for part in parts] == ours
    monkeypatch.setenv("LIFEBOOK_CORRESPONDENT_ACCOUNT", CORRESPONDENT)
    with pytest.raises(ImproperlyConfigured, match="LIFEBOOK_CORRESPONDENT_ACCOUNT must be"):
        insurers_account()


def test_the_insurers_own_name_is_never_damaged_either(approved, export, settings):
    contract, settings.LIFEBOOK_INSURER = approved(), "АО «Өмір»"

    assert "lacks Ө. An administrator must first set the insurer's name for the" in export()[0]
    assert contract.listed("approved")

    settings.LIFEBOOK_BANK_ACCOUNT = BankAccount(**account("40701810"), name_for_bank="АО «Омир»")
    assert export()[1]["Плательщик"] == "АО «Омир»"


@pytest.mark.parametrize(
    ("start", "why"),
    [
        ("40817840", "not in roubles"),
        ("40820810", "Pay it by hand"),
        ("30233810", "a bank"),
    ],
)
def test_an_order_goes_only_to_a_resident_customers_rouble_account(
    approved, export, desk_of, start, why
):
    contract = approved(to=account(start))

    said, order = export()

    assert (why in said, "Сумма" in order, bool(contract.listed("approved"))) == (True, False, True)
    assert why in desk_of("clerk").read(page_of(contract.payout))


def test_an_account_at_a_settlement_centre_has_its_own_check_digit():
    numbers = [f"30101810{key}00000000746" for key in range(10)]

    assert [number for number in numbers if fits("049805000", number)] == [CORRESPONDENT]


@pytest.mark.parametrize(
    ("given", "field"),
    [
        (ACCOUNT | {"correspondent_account": "30101810700000000746"}, "correspondent_account"),
        (ACCOUNT | {"correspondent_account": ACCOUNT["number"]}, "correspondent_account"),
        (ACCOUNT | {"bank_name": "Қазақ"}, "bank_name"),
        ({"iban": "DE89370400440532013000", "correspondent_account": CORRESPONDENT}, ""),
    ],
)
def test_a_banks_wrong_details_are_refused(given, field):
    with pytest.raises(Refusal) as refused:
        parse(BankAccount, given)

    assert [problem.field for problem in refused.value.problems] == [field]


@pytest.mark.parametrize("by_order", [True, False], ids=["by an order", "by billing"])
def test_a_debit_and_its_return_are_matched_against_the_account_that_it_went_to(
    api, approved, export, load, clerk, desk_of, by_order
):
    contract = approved()
    if by_order:
        export()
    move_to(OTHER, clerk)

    assert "another account" in load("0", debit(contract.payout, to=OTHER["number"], number=2))
    assert "Payouts that the bank has paid: 1." in load("0", debit(contract.payout))
    assert "Payouts that came back: 1." in load(NET, closed())

    page = desk_of("clerk").read(page_of(contract.payout))
    assert (ACCOUNT["number"] in page, OTHER["number"] in page) == (True, False)
    assert "Record a settlement" not in page
    assert {row["id"]: row["sent_to"] for row in api.rows("payouts/")}[contract.payout] == ACCOUNT
    # The first debit may have paid her at the new account.
    assert doubts(api) == ["debit_not_counted"]


def test_what_billing_paid_comes_back_from_the_account_as_approved(approved, load, clerk, tmp_path):
    contract = approved()
    contract.settle(contract.payout, "2026-06-10")
    move_to(OTHER, clerk)

    run("export", "payouts", "settled", "--out", tmp_path / "paid.csv")
    assert ACCOUNT["number"] in (tmp_path / "paid.csv").read_text()
    assert "unmatched money: 1." in load(NET, closed(OTHER["number"]))
    assert "Payouts that came back: 1." in load(NET, closed())


def test_a_recalled_order_that_the_bank_paid_after_all_shows_its_own_account(
    api, approved, export, load, clerk, supervisor
):
    contract = approved()
    export()
    recall(contract.payout, supervisor)
    move_to(OTHER, clerk)
    contract.approve(supervisor, tax=68826)

    load("0", debit(contract.payout))

    assert api.rows("payouts/", status="settled")[0]["sent_to"] == ACCOUNT


def test_a_pension_keeps_the_account_of_the_approval_that_covered_it(
    api, supervisor, clerk, set_today
):
    contract = Contract.issue(api, PENSION, insured=S["insured"] | {"account": ACCOUNT})
    set_today("2026-07-01")
    work()
    contract.approve(supervisor)
    set_today("2026-08-01")
    work()
    contract.settle(StoredPayout.objects.latest("date").id, "2026-08-01")

    move_to(OTHER, clerk)
    contract.approve(supervisor)

    assert [row["sent_to"] for row in api.rows("payouts/", status="settled")] == [ACCOUNT]


@pytest.mark.parametrize("edited", [False, True])
def test_the_upgrade_keeps_the_account_of_an_old_order_unless_it_was_edited_since(
    api, approved, export, clerk, desk_of, edited
):
    contract = approved()
    export()
    with erasing():
        for model in (Approval, PaymentOrder):
            model.objects.update(payee_account=None)
    if edited:
        move_to(OTHER, clerk)

    with erasing():
        import_module("policies.migrations.0013_accounts_as_approved").keep_the_accounts(apps, None)

    assert api.rows("payouts/", status="sent")[0]["sent_to"] == (None if edited else ACCOUNT)
    assert ("did not keep the account" in desk_of("clerk").read(page_of(contract.payout))) == edited


def test_a_mistyped_settlement_can_be_recorded_again(approved, desk_of):
    contract = approved()
    paid = contract.settle(contract.payout)

    contract.report(
        "settlement_reversed", "2026-06-15", reverses=paid.id, reason="A slip", mistyped=True
    )

    assert "Record a settlement" in desk_of("clerk").read(page_of(contract.payout))


def test_only_another_account_lifts_the_doubt_about_paying_again(api, approved, clerk):
    contract = approved()
    paid = contract.settle(contract.payout)
    contract.report("settlement_reversed", "2026-06-15", reverses=paid.id, reason="Closed")

    found = []
    for new in (ACCOUNT | BANK, OTHER, ACCOUNT):
        move_to(new, clerk)
        found.append(doubts(api))

    assert found == [["pay_again"], [], ["pay_again"]]


@pytest.fixture
def refund(api, clerk):
    """A stray payment of 5,000, which is being returned to its payer."""
    payer = {"name": "Сидоров Пётр", "account": ACCOUNT}
    stray = api.deliver(payment("nobody", "2026-06-01", "5000", payer=payer))
    return_payment(stray.id, clerk)
    contract = Contract(api, InboxEvent.objects.get(id=stray.id).contract)
    contract.payment = stray.id
    yield contract
    assert differences() == []


def redirect(key, payout, **changes):
    body = {"version": payout["version"], "account": OTHER} | changes
    return key.patch(f"payouts/{payout['id']}/payer/", body)


def test_a_bounced_refund_goes_to_another_account(api, refund, supervisor, desk_of, export):
    first, desk = refund.approve(supervisor), desk_of("clerk")
    paid = refund.settle(first)
    refund.report("settlement_reversed", "2026-06-15", reverses=paid.id, reason="Closed")
    again = refund.owed().get().id
    assert doubts(api) == ["pay_again"]

    address = f"/admin/payouts/{again}/account/"
    assert address in desk.open(page_of(again)).content.decode()
    page = text_of(desk.confirm(address, {"account.number": OTHER["number"]}))

    assert (OTHER["number"] in page, "Gave the refund another account. clerk-en" in page) == (
        True,
        True,
    )
    assert doubts(api) == []
    (entry,) = told(f"payer {refund.payment}")
    assert f"{ACCOUNT['number']}, BIC 049805746 → {OTHER['number']}" in entry
    refund.approve(supervisor)
    assert export()[1]["ПолучательСчет"] == OTHER["number"]
    assert OTHER["number"] not in desk.read(page_of(first))
    assert Remittance.objects.get().account == ACCOUNT


def test_a_refunds_new_account_ends_its_approval_and_needs_a_second_person(api, refund, supervisor):
    refund.approve(supervisor)
    (before,), editor = api.rows("payouts/"), Api("supervisor")

    answer = redirect(editor, before).json()

    after = answer["payout"]
    assert (after["status"], after["payer"]["account"]) == ("owed", OTHER)
    assert "will need approval again" in answer["warnings"][0]
    assert redirect(editor, before).json() == {"payout": after, "warnings": []}
    assert faults(redirect(editor, before, account=ACCOUNT)) == [("version", "stale")]
    approval = {"payout": after["id"], "version": after["version"]}
    assert faults(editor.post("approvals/", approval)) == [("", "second_person")]
    assert Api("supervisor").post("approvals/", approval).status_code == 200


def test_a_supervisor_cannot_approve_a_refund_whose_account_they_gave(refund, desk_of):
    boss, payout = desk_of("supervisor"), refund.owed().get().id

    boss.confirm(f"/admin/payouts/{payout}/account/", {"account.number": OTHER["number"]})

    with pytest.raises(Forbidden, match="someone else must approve"):
        refund.approve(User.objects.get(groups__name="supervisor"))


def test_a_refund_at_the_bank_stays_sent_to_its_old_account(api, refund, supervisor, export):
    refund.approve(supervisor)
    export()

    after = redirect(api, api.rows("payouts/")[0]).json()["payout"]

    assert (after["status"], after["sent_to"]) == ("sent", ACCOUNT)
    assert Alert.objects.filter(kind="payout").count() == 1


def test_a_refunds_new_account_changes_no_earlier_answer(api, contract, clerk, supervisor):
    contract.pay()
    return_payment(contract.payments[0], clerk)
    contract.approve(supervisor)
    before = timezone.now().isoformat()

    redirect(api, api.rows("payouts/")[0], name="Сидоров Пётр")

    statuses = [
        contract.read(**asked)["payouts"][0]["status"] for asked in ({"known_at": before}, {})
    ]
    assert statuses == ["approved", "owed"]


def test_only_an_unpaid_refund_takes_an_account_and_only_from_a_key_that_edits_people(
    api, refund, approved, supervisor
):
    (owed,) = api.rows("payouts/")
    assert redirect(Api("billing"), owed).status_code == 403
    assert redirect(api, owed | {"id": "none"}).status_code == 404
    mistyped = OTHER | {"number": "40817810000000000001"}
    assert faults(redirect(api, owed, account=mistyped)) == [("account.number", "invalid")]

    refund.settle(refund.approve(supervisor))
    surrender = owed | {"id": approved().payout}

    assert [redirect(api, each).status_code for each in (owed, surrender)] == [409, 409]


def test_an_account_that_is_sent_as_before_has_the_digest_that_earlier_releases_stored():
    assert PersonIn(name="Anna", account=ACCOUNT).digest() == "9d3d79e28f4aadbb63748a928121d25d"
