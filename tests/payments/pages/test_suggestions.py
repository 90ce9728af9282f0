"""A clerk accepts a suggestion with one click."""

import re
from datetime import date
from html import unescape

from policies.lifecycle.rules.money_in import PremiumPaid
from policies.models import ExchangeRate, InboxEvent
from policies.services.access import Sender
from policies.services.inbox.intake import store
from policies.services.inbox.registration import Entry
from policies.services.worker.loop import work
from tests.book import Contract, differences, payment, reported_by
from tests.commands import run, saved
from tests.desk import text_of


def accept(desk, number):
    key = InboxEvent.objects.get(id="loose").pk
    return text_of(desk.client.post(f"/admin/events/{key}/accept/", {"to": number}, follow=True))


def test_one_click_assigns_it_and_a_second_changes_nothing(api, contract, desk, desk_of):
    Contract.issue(api, number="T")
    api.deliver(payment("unknown", id="loose", amount="100", payer={"name": "Test P."}))
    assert "Accept S Test Person" in desk.read("/admin/work/unmatched/")
    assert "Accept" not in desk_of("auditor").read("/admin/work/unmatched/")

    assert all("100.00 RUB has gone to S" in accept(desk, "S") for _ in "12")
    assert "already been moved elsewhere" in accept(desk, "T")

    assert (contract.now.credit, Contract(api, "T").now.credit) == ("100.00", "0.00")
    assert differences() == []


def test_money_that_billing_has_reported_too_counts_once_when_accepted(contract, desk):
    contract.pay()
    reported_by("camt", payment("unknown", id="loose"))
    assert "the same payment, reported by another source" in desk.read("/admin/work/unmatched/")

    assert "already has, and added nothing" in accept(desk, "S")

    assert (contract.now.instalments_paid, contract.now.credit) == (1, "0.00")


def test_money_that_has_found_its_contract_meanwhile_stays_there(api, contract, desk):
    api.deliver(payment("T", id="loose", amount="100"))
    issued = Contract.issue(api, number="T")

    assert "found its contract meanwhile" in accept(desk, "S")
    assert issued.now.credit == "100.00"


def test_money_that_waits_for_a_rate_is_offered_that_of_its_day(api, contract, desk):
    api.deliver(payment(id="loose", amount="100", currency="USD"))
    assert "Give the rate" in desk.read("/admin/work/unmatched/")
    ExchangeRate.objects.create(currency="USD", day="2015-01-31", roubles="61.2345")

    offer = re.search('formaction="([^"]*)"', desk.open("/admin/work/unmatched/").content.decode())
    desk.client.post(offer[1], {"to": "S"})

    assert contract.now.credit == "6123.45"


def test_an_heirs_repayment_is_suggested_for_her_debt_and_repays_it(
    died, desk, supervisor, tmp_path
):
    died.settle(died.approve(supervisor, "Anna"), "2018-03-01", amount="600000")
    died.settle(died.approve(supervisor, "Boris"), "2018-03-01", amount="530000")
    register = (
        "id,date,amount,currency,payer,purpose\n"
        "back,2018-04-01,100000.00,RUB,Anna,Возврат излишне выплаченной суммы\n"
    )
    run("import_payments", saved(tmp_path, register))

    assert "debt, which it will repay" in desk.read("/admin/work/unmatched/")
    page = desk.client.get("/admin/work/unmatched/").content.decode()
    (address,) = re.findall('formaction="([^"]*/accept/[^"]*)"', page)
    desk.client.post(unescape(address), {"to": "S"})

    assert (died.debts(), died.now.credit) == ({"Boris": "30000.00"}, "0.00")
    assert differences() == []


def test_a_like_payment_of_another_customer_is_suggested_with_a_caution(api, contract, desk):
    Contract.issue(api, number="T", holder={"reference": "b", "name": "Борис Орлов"})
    contract.pay()
    reported_by("camt", payment("unknown", id="loose", payer={"name": "Борис Орлов"}))

    first, _ = desk.read("/admin/work/unmatched/").split("Accept S")[1].split("Accept T")

    assert "no party to this contract, and has their own: T." in first


def test_money_for_two_contracts_is_offered_as_a_split(api, desk, tmp_path, set_today):
    set_today("2015-02-10")
    both = [Contract.issue(api, number=number) for number in ("S-7701", "S-7702")]
    register = "id,date,amount,currency,purpose\n" + "".join(
        f"{name},2015-01-31,{amount},RUB,Взносы по договорам S-7701 и S-7702\n"
        for name, amount in (("exact", "16332.64"), ("short", "16332.63"))
    )
    run("import_payments", saved(tmp_path, register))

    page = desk.open("/admin/work/unmatched/").content.decode()
    (address,) = re.findall('href="([^"]*)">Split it', page)
    desk.confirm(unescape(address))
    work()

    assert [(each.now.instalments_paid, each.now.credit) for each in both] == [(1, "0.00")] * 2


def test_uploaded_money_names_its_file_and_its_clerk(clerk, desk):
    paid = PremiumPaid("loose", date(2015, 1, 31), 100, "RUB")
    store([Entry("nobody", paid)], Sender("register may.csv", user_id=clerk.pk))
    work()

    assert f"{clerk}, register may.csv" in desk.read("/admin/work/unmatched/")
