"""A transfer with several reports, as a clerk sees it. The amounts are model-computed."""

import re
from html import unescape

import pytest
from django.utils.html import strip_tags

from policies.admin.links import contract_url, event_url, office
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.models import InboxEvent, Person, StoredPayout
from policies.queries import worklists
from policies.queries.payouts.payees import recipients
from policies.services.access import Sender
from policies.services.inbox.intake import store
from policies.services.inbox.registration import Entry, Payer
from policies.services.worker.loop import work
from pricing.common.clock import today
from tests.book import ACCOUNT, Contract, differences, payment, reported_by
from tests.desk import errors_of, text_of


def page(event_id, name=None):
    stored = InboxEvent.objects.get(id=event_id)
    return office(name, stored.pk) if name else event_url(stored)


def timeline(desk, number="S"):
    lines = re.findall("<li><time>.*?</li>", desk.open(contract_url(number)).content.decode())
    return [" ".join(unescape(strip_tags(line.replace("<", " <"))).split()) for line in lines]


def cash(contract):
    return contract.balances().get("cash")


@pytest.fixture
def joined(contract):
    reported_by("billing", payment(id="billed", day="2015-02-02"))
    reported_by("camt", payment(id="credited", payer={"name": "Анна", "account": ACCOUNT}))
    return contract


@pytest.fixture(autouse=True)
def early(set_today):
    set_today("2015-02-10")


def test_the_timeline_has_one_line_for_a_transfer_and_one_for_its_reversal(joined, desk):
    reported_by("register", payment(id="billed", day="2015-02-02"))
    reported_by("billing", joined.event("payment_reversed", "2015-02-05", reverses="billed"))
    reported_by("camt", joined.event("payment_reversed", "2015-02-06", reverses="credited"))

    reversal, paid = [line for line in timeline(desk) if "Payment" in line]

    assert "Payment reversed sources: billing, a camt statement" in reversal
    assert "8,166.32 RUB sources: billing, a register, a camt statement" in paid
    assert "Source billing, a register" in desk.read(page("billed"))


def test_a_run_of_joined_payments_is_folded_and_totalled_once(contract, desk, set_today):
    set_today("2015-05-10")
    for day in ("2015-01-31", "2015-02-28", "2015-03-31", "2015-04-30"):
        reported_by("billing", payment(day=day))
        reported_by("1c", payment(day=day, payer={"account": ACCOUNT}))
    reported_by("billing", payment(day="2015-05-05"))

    assert "40,831.60 RUB paid since 31 Jan 2015 (payments: 5)" in timeline(desk)[0]


def test_a_payments_page_says_what_it_paid_and_the_picker_offers_it_once(joined, desk):
    shown = desk.read(page("credited"))
    form = desk.open(office("action", "S", "payment_reversed")).context["form"]

    assert "Instalments, by number 1 Left as credit 0.00" in shown
    assert "billed billing" in shown
    assert "These are two payments" not in shown
    assert [key for key, _ in form.fields["reverses"].choices] == ["billed"]
    assert desk.client.get(page("billed", "separate")).status_code == 403


def test_a_supervisor_separates_two_reports_and_undoes_that(joined, desk_of):
    desk = desk_of("supervisor")

    desk.confirm(page("billed", "separate"), times=2)
    apart = cash(joined)
    undo = page(InboxEvent.objects.get(type="payments_separated").id, "void")
    assert undo in desk.open(page("credited")).content.decode()
    desk.confirm(undo, {"reason": "One after all"})

    assert (apart, cash(joined), differences()) == ("16332.64", "8166.32", [])


def test_a_void_of_one_report_says_that_the_other_counts(joined, desk_of):
    desk = desk_of("supervisor")
    reported_by("register", payment(id="billed", day="2015-02-02"))
    internal = InboxEvent.objects.get(type="payment_reported").id

    shown = text_of(desk.preview(page("billed", "void"), {"reason": "Slip"}))

    assert "The money goes on counting, since it was also reported as: a camt statement" in shown
    assert page(internal, "void") not in desk.open(page(internal)).content.decode()
    assert errors_of(desk.preview(page(internal, "void"), {"reason": "Slip"}))


def test_the_preview_of_a_move_shows_the_whole_transfer_leave(api, joined, desk):
    other, to = Contract.issue(api, number="T"), {"parts.0.contract": "T"}

    shown = text_of(desk.preview(page("billed", "move"), to))
    desk.confirm(page("billed", "move"), to)
    work()

    leaving, arriving = shown.split("From S")[1].split("RUB to T")
    assert "Status in force awaiting the first payment" in leaving
    assert "Status awaiting the first payment in force" in arriving
    assert (cash(joined), other.on("2015-01-31").instalments_paid) == (None, 1)


def test_a_return_goes_to_the_account_that_another_report_gave(joined, desk):
    desk.confirm(page("billed", "return"))

    (to,) = recipients(StoredPayout.objects.all()).values()
    assert (to.name, to.account, joined.now.instalments_paid) == ("Анна", ACCOUNT, 0)


def test_unmatched_money_is_listed_once_with_the_number_that_was_typed(db, desk):
    reported_by("billing", payment("S-1O01"))
    reported_by("camt", payment("S-1O01", payer={"name": "Анна"}, purpose="Взнос"))

    shown = desk.read(office("worklist", "unmatched"))

    assert "In all: 1" in shown
    assert "S-1O01 Анна: Взнос" in shown


def test_a_payment_is_split_in_six(api, contract, desk):
    reported_by("billing", payment("X", id="lump", amount="600"))
    url, parts = page("lump", "move"), {}
    for place in range(6):
        parts |= {f"parts.{place}.contract": "S", f"parts.{place}.amount": "100"}
    sent = desk.filled(url, {}) | parts

    assert "parts.8.amount" in desk.client.post(url, sent | {"step": "more"}).context["form"].fields
    shown = desk.client.post(url, sent | {"step": "preview"}).context["shown"]
    desk.client.post(url, sent | {"step": "confirm", "shown": shown})
    work()

    assert (InboxEvent.objects.filter(amount=10_000).count(), cash(contract)) == (6, "600.00")


def test_a_part_repays_the_loan(contract, desk, set_today):
    set_today("2018-02-10")
    contract.pay(37)
    contract.report("loan_taken", "2018-02-09", amount="50000", rate="0.1")
    reported_by("1c", payment("X", "2018-02-10", "30000", id="loose"))
    parts = {"parts.0.contract": "S", "parts.0.amount": "20000", "parts.0.towards": "loan"}
    parts |= {"parts.2.contract": "S", "parts.2.amount": "10000"}

    refused = desk.preview(page("loose", "move"), parts | {"parts.2.towards": "debt"})
    desk.confirm(page("loose", "move"), parts)
    work()

    assert errors_of(refused) == {"parts.2.towards": ["Nobody owes anything on that contract."]}
    # 50,000 · 1.1^(1/365) − 20,000
    assert (contract.now.loan, contract.now.credit) == ("30013.06", "10000.00")


def test_a_part_repays_a_named_persons_debt(set_today, request, supervisor, desk):
    set_today("2026-06-15")
    died = request.getfixturevalue("died")
    for name in died.listed():
        died.settle(died.approve(supervisor, name), amount="600000")
    first, second = died.debts()
    reported_by("1c", payment("X", "2026-06-15", "40000", id="loose"))
    part = {"parts.0.contract": "S", "parts.0.towards": "debt"}

    assert list(errors_of(desk.preview(page("loose", "move"), part))) == ["parts.0.debtor"]
    debtor = {"parts.0.debtor": Person.objects.get(name=second).pk}
    desk.confirm(page("loose", "move"), part | debtor)
    work()

    assert died.debts() == {first: "100000.00", second: "60000.00"}


def test_a_rate_in_doubt_is_corrected_though_two_reports_gave_it(api, desk):
    dollars = Contract.issue(api, number="D", currency="USD")
    for source in ("billing", "register"):
        reported_by(source, payment("D", amount="80000", fx_rate="0.0125", id=source))
    url = page("billing", "move")

    assert "a rate of 0.0125, which is in doubt" in desk.read(url)
    assert list(errors_of(desk.preview(url, {"parts.0.fx_rate": ""}))) == ["parts.0.fx_rate"]
    desk.confirm(url, {"parts.0.fx_rate": "80"})
    work()

    assert (dollars.now.credit, worklists.unmatched().count()) == ("1000.00", 0)


def test_money_that_buys_no_cover_is_listed_until_the_contract_is_reinstated(
    contract, desk, set_today
):
    set_today("2015-04-15")
    contract.pay()
    reported_by("billing", payment(day="2015-04-10", id="late"))
    listed = office("worklist", "unused")
    # 8,166.32 twice, with interest for 46 days and for 15.
    cost = re.search(r"costs ([\d,.]+) today, so ([\d,.]+) is", desk.read(contract_url("S")))

    assert [float(each.replace(",", "")) for each in cost.groups()] == [
        pytest.approx(16_390, abs=25),
        pytest.approx(float(cost[1].replace(",", "")) - 8166.32),
    ]
    assert all(figure in desk.read(listed) for figure in cost.groups())
    assert "/reinstatement/" not in desk.open(listed).content.decode()
    assert 'class="warning">This money buys no cover' in desk.open(page("late")).content.decode()
    assert not worklists.idle_credit()

    reported_by("billing", payment(day="2015-04-15", amount=cost[2].replace(",", "")))
    assert "/reinstatement/" in desk.open(listed).content.decode()
    desk.confirm(office("action", "S", "reinstatement"))
    assert (worklists.unused_money().count(), contract.now.credit) == (0, "0.00")


def test_a_refund_takes_unused_money_off_its_list(contract, desk, set_today):
    set_today("2015-04-15")
    reported_by("billing", payment(day="2015-04-10"))

    assert "It cannot be reinstated." in desk.read(office("worklist", "unused"))
    desk.confirm(office("action", "S", "refund") + "?amount=8166.32")
    assert not worklists.unused_money()


@pytest.mark.parametrize("kind", ["unmatched", "came-back"])
def test_no_page_shows_a_made_up_number(contract, desk_of, kind):
    desk = desk_of("supervisor")
    for name in ("waits", "moved", "returned", "approved"):
        paid, payer = PremiumPaid(name, today(), 100, "RUB"), Payer("Анна", ACCOUNT, "Взнос")
        store([Entry(derived_id(kind, name), paid, payer=payer)], Sender("camt"))
    work()
    desk.confirm(page("moved", "move"), {"parts.0.contract": "S"})
    for name in ("returned", "approved"):
        desk_of("clerk", f"en-{name[:2]}").confirm(page(name, "return"))
    desk.confirm(office("approve", StoredPayout.objects.get(payment="approved").id))
    work()

    lists = ("inboxevent", "storedpayout", "ledgerentry", "auditentry")
    queue = [f"/admin/policies/{name}/" for name in lists]
    queue += ["/admin/", office("orders"), office("search") + "?q=waits"]
    followed = r"/admin/(?:work|events|payouts|policies/(?:inboxevent|storedpayout|contract))/"
    seen = set(queue)
    for url in queue:
        response = desk.client.get(url, follow=True)
        assert f"{kind}-" not in text_of(response), url
        found = set(re.findall(f'href="({followed}[^"?#]*)"', response.content.decode())) - seen
        queue += sorted(found)
        seen |= found
    assert contract_url(derived_id(kind, "returned")) in seen


def test_what_was_quoted_and_paid_reinstates_though_the_bank_reports_it_late(
    contract, desk, set_today
):
    set_today("2015-04-15")
    contract.pay()
    reported_by("billing", payment(day="2015-04-10", id="late"))
    missing = re.search(r"so ([\d,.]+) is still", desk.read(contract_url("S")))[1]
    set_today("2015-04-20")
    reported_by("billing", payment(day="2015-04-15", amount=missing.replace(",", "")))

    page = desk.open(contract_url("S")).content.decode()
    desk.confirm(re.search(r'href="([^"]*/reinstatement/[^"]*)"', page)[1])

    assert (contract.now.status, contract.now.credit) == ("in_force", "0.00")


def test_a_reinstatement_is_priced_on_a_birth_date_corrected_that_day(contract, desk, set_today):
    set_today("2015-04-15")
    contract.pay()
    reported_by("billing", payment(day="2015-04-10", id="late"))
    before = re.search(r"costs ([\d,.]+) today", desk.read(contract_url("S")))[1]
    desk.confirm(office("action", "S", "insured_corrected"), {"birth_date": "1970-01-01"})
    cost = re.search(r"costs ([\d,.]+) today, so ([\d,.]+) is", desk.read(contract_url("S")))

    reported_by("billing", payment(day="2015-04-15", amount=cost[2].replace(",", "")))
    desk.confirm(office("action", "S", "reinstatement"))

    assert cost[1] != before
    assert (contract.now.status, contract.now.credit) == ("in_force", "0.00")
