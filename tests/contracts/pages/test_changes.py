"""Changing a contract through the back office, and what is printed for it."""

import re
from datetime import date
from html import unescape
from random import Random

import pytest
from django.contrib.auth.models import User
from django.test import Client

from policies.models import InboxEvent, Person
from policies.queries.state.house_rules import house_rules
from policies.samples.terms import random_terms
from pricing.products.catalogue import on_sale
from tests.book import ACCOUNT, Contract, differences, heirs
from tests.desk import Desk, errors_of, text_of

PAGE, OPTIONS = "/admin/policies/contract/S/change/", "/admin/contracts/S/options/"


def enter(kind):
    return f"/admin/contracts/S/enter/{kind}/"


def starts(desk):
    return [
        unescape(url)
        for url in re.findall(r'href="([^"]*/enter/[^"]*)"', desk.open(OPTIONS).content.decode())
    ]


def endorsement(desk, kind):
    return desk.read(f"/admin/events/{InboxEvent.objects.get(type=kind).pk}/endorsement/")


def choices(contract):
    found = contract.read("options/")
    return {each["option"]: each for each in found["options"] + found["alternatives"]}


@pytest.fixture
def five_years_in(api, set_today):
    set_today("2020-02-10")
    contract = Contract.issue(api)
    contract.pay(61)
    return contract


@pytest.mark.parametrize(
    "way", ["lower_instalment", "other_frequency", "premium_holiday", "loan", "partial_surrender"]
)
@pytest.mark.any_database
def test_a_way_to_go_on_ends_as_it_was_promised(five_years_in, api, set_today, way):
    contract, promised = five_years_in, choices(five_years_in)[way]

    assert api.deliver({"id": "chosen", "contract": "S", **promised["event"]}).status == "applied"

    cash = [amount for _, amount, _ in contract.payouts()]
    assert cash == [promised["amount"]] * (promised["amount"] != "0.00")
    set_today("2025-01-30")
    contract.pay(dated="2020-02-10", amount=promised["still_to_pay"])
    assert contract.on(promised["date"]).sums == promised["sums"]
    assert (contract.now.status, contract.now.credit) == ("in_force", "0.00")
    set_today("2025-01-31")
    assert contract.payouts()[-1][:2] == ("maturity", promised["at_maturity"])


def test_carrying_on_from_grace_begins_by_paying_the_arrears(five_years_in, set_today):
    set_today("2020-03-10")

    found = choices(five_years_in)

    assert five_years_in.now.status == "in_grace"
    assert (
        found["carry_on"]["at_maturity"] == found["other_frequency"]["at_maturity"] == "1000000.00"
    )
    assert found["carry_on"]["still_to_pay"] == f"{59 * 8166.32:.2f}"


def test_a_premium_holiday_pays_a_years_instalments(five_years_in):
    holiday = choices(five_years_in)["premium_holiday"]

    assert (holiday["loan"], holiday["pays_next_on"]) == ("97995.84", "2021-02-28")


@pytest.mark.parametrize("product", on_sale(), ids=lambda product: product.name)
@pytest.mark.any_database
def test_one_click_starts_each_choice_that_any_product_offers(api, desk_of, product):
    contract = Contract.issue(api, random_terms(Random(5), product.name, date(2023, 6, 1)))
    contract.pay(
        sum(
            row["instalment"] != "0.00" and row["date"] <= "2026-06-15"
            for row in contract.read("schedule/")["schedule"]
        )
    )
    desk = desk_of("clerk", "ru")
    offered = starts(desk)

    assert len(offered) == sum(bool(each["event"]) for each in choices(contract).values())
    for url in offered:
        assert "confirm" in desk.preview(url).context, url


def test_a_holiday_started_from_the_page_is_the_one_that_it_showed(five_years_in, desk_of):
    desk, shown = desk_of("clerk", "ru"), choices(five_years_in)["premium_holiday"]

    desk.confirm(next(url for url in starts(desk) if "to_credit=True" in url), times=2)

    now = five_years_in.now
    assert (now.loan, now.credit, now.payouts) == (shown["loan"], shown["loan"], [])
    assert float(now.loan_rate) == float(shown["event"]["rate"])


def test_a_rate_is_typed_in_percent(five_years_in, desk):
    slip = desk.preview(enter("loan_taken"), {"rate": "120"})
    desk.confirm(enter("loan_taken"), {"amount": "1000", "rate": "12,5 %"})

    assert errors_of(slip) == {"rate": ["Must be from 0% to 50%."]}
    assert float(five_years_in.now.loan_rate) == 0.125


def test_an_increase_is_previewed_and_endorsed_with_the_old_and_new_terms(five_years_in, desk_of):
    desk, typed = desk_of("supervisor"), {"amount": "200000"}
    policy = desk.read("/admin/contracts/S/policy/")
    preview = text_of(desk.preview(enter("sum_increased"), typed))

    desk.confirm(enter("sum_increased"), typed)

    row = five_years_in.read("schedule/")["schedule"][61]
    printed = endorsement(desk, "sum_increased")
    for page in (preview, printed):
        assert "Survival 1,000,000.00 1,200,000.00" in page
        assert f"Instalment 8,166.32 {float(row['instalment']):,.2f}" in page
    assert f"{float(row['surrender_value']):,.2f}" in printed
    assert "an increase by 200,000.00" in desk.read(PAGE)
    today, as_sold = desk.read("/admin/contracts/S/policy/").split("Terms at issue")
    assert as_sold == policy.split("Terms at issue")[1]
    assert "do not show these endorsements: Sum increased, 10 Feb 2020." in today


def test_an_endorsement_reprints_as_it_was_and_not_at_all_once_voided(five_years_in, desk, staff):
    reduced = five_years_in.report("instalment_reduced", "2020-02-10", instalment="4000")
    printed = endorsement(desk, "instalment_reduced")
    five_years_in.report("partial_surrender", "2020-02-10", amount="100000")

    note = "A later event has changed these terms, so they do not hold as printed. "
    above, below = endorsement(desk, "instalment_reduced").split(note)
    assert above + below == printed
    five_years_in.void(reduced, staff("supervisor", "boss"))
    address = f"/admin/events/{InboxEvent.objects.get(id=reduced.id).pk}/endorsement/"
    assert desk.client.get(address).status_code == 404


def test_a_new_holder_gets_the_letters_and_the_payouts(five_years_in, desk):
    account = {f"holder.account.{part}": value for part, value in ACCOUNT.items()}
    nobody = desk.preview(enter("holder_changed"))

    desk.confirm(enter("holder_changed"), {"holder.name": "Пётр Новый", **account})

    assert list(errors_of(nobody)) == ["holder.name"]
    assert "Пётр Новый" in desk.read("/admin/contracts/S/quotation/")
    assert "Пётр Новый" not in desk.read("/admin/contracts/S/quotation/?on=2020-02-09")
    assert "Пётр Новый" in endorsement(desk, "holder_changed")
    five_years_in.report("surrender", "2020-02-10")
    assert list(five_years_in.listed()) == ["Пётр Новый"]
    assert differences() == []


def test_a_customer_who_becomes_the_holder_is_not_entered_twice(five_years_in, desk):
    five_years_in.report("beneficiaries_changed", "2020-02-01", beneficiaries=heirs(Anna=100))
    anna = Person.objects.get(name="Anna")

    desk.confirm(enter("holder_changed"), {"holder.known": anna.pk})

    assert list(Person.objects.filter(name="Anna")) == [anna]
    assert desk.open(PAGE).context["contract"].holder == anna


def test_paying_what_the_letter_asks_saves_a_contract_whose_loan_is_called(
    five_years_in, desk, set_today
):
    contract = five_years_in
    contract.report("conversion", "2020-02-10", deferred=True)
    most = choices(contract)["loan"]["amount"]
    contract.report("loan_taken", "2020-02-10", amount=most, rate="0.5")
    called = next(
        day
        for day in (row["date"] for row in contract.read("schedule/")["schedule"][61:])
        if set_today(day) or contract.now.call_ends
    )
    last_day = contract.now.call_ends
    contract.pay(dated=called, amount="0.01")

    assert "/contracts/S/loan_call/" in desk.open("/admin/work/loans/").content.decode()
    asked = re.search(r"at least ([\d,.]+)", desk.read("/admin/contracts/S/loan_call/"))[1]
    contract.pay(dated=called, amount=asked.replace(",", ""))
    assert "Nothing here" in desk.read("/admin/work/loans/")
    set_today(last_day)
    assert (contract.now.status, contract.now.call_ends) == ("paid_up", None)


def test_an_administrator_sets_and_mends_the_house_rules(contract, desk):
    client = Client()
    client.force_login(
        User.objects.create_superuser("root"), "django.contrib.auth.backends.ModelBackend"
    )
    admin = Desk(client)
    assert "1.00 EUR, 100.00 RUB, 1.00 USD RU Assumed" in desk.read("/admin/house-rules/")

    too_early = admin.preview("/admin/house-rules/set/", {"first_day": "2026-06-15"})
    too_large = admin.preview("/admin/house-rules/set/", {"tolerance.RUB": "10000"})
    assert [version.assumed for version in house_rules().versions] == [True]
    admin.confirm("/admin/house-rules/set/", {"tolerance.RUB": "100"}, times=2)
    admin.confirm("/admin/house-rules/day/", {"day": "2026-07-01", "off": "True"})
    admin.confirm("/admin/house-rules/year/", {"year": "2028"})

    assert list(errors_of(too_early)) == ["first_day"]
    assert "unusually large" in text_of(too_large)
    assert "No house rules are set" not in desk.read("/admin/")
    assert "Assumed" not in desk.read("/admin/house-rules/")
    assert "2028 is provisional" in desk.read("/admin/house-rules/")
    assert "100.00 RUB" in desk.read("/admin/house-rules/")
    assert "stored to the end of 2028" in desk.read("/admin/house-rules/")
    assert house_rules().last_day(date(2026, 6, 16), date(2026, 7, 1)) == date(2026, 7, 2)
    admin.confirm("/admin/house-rules/remove/")
    assert house_rules().versions == ()
    assert "No house rules are set" in desk.read("/admin/")


def test_a_preview_counts_the_changes_entered_earlier_that_day(five_years_in, desk):
    five_years_in.report("partial_surrender", "2020-02-10", amount="100000")

    preview = text_of(desk.preview(enter("indexation_set"), {"rate": "25"}))
    desk.confirm(enter("indexation_set"), {"rate": "25"})

    ahead = five_years_in.read("schedule/")["schedule"][72]["instalment"]
    assert f" {float(ahead):,.2f} Instalments monthly" in preview
    assert f" {float(ahead):,.2f} Instalments monthly" in endorsement(desk, "indexation_set")


def test_billing_hears_at_once_of_a_change_and_of_its_void(five_years_in, api, desk_of):
    boss = desk_of("supervisor")
    reduced = five_years_in.report("instalment_reduced", "2020-02-10", instalment="4000")
    address = f"/admin/events/{InboxEvent.objects.get(id=reduced.id).pk}/void/"

    assert "Instalment 4,000.00 8,166.32" in text_of(boss.preview(address, {"reason": "A slip"}))
    boss.confirm(address, {"reason": "A slip"})
    assert [notice["kind"] for notice in api.rows("notices/")].count("terms_changed") == 2


def test_a_repayment_whose_money_bounced_is_undone_with_no_work_for_staff(five_years_in, desk):
    contract = five_years_in
    contract.report("loan_taken", "2020-02-01", amount="100000", rate="0")
    contract.pay(dated="2020-02-03", amount="100000")
    contract.report("loan_repaid", "2020-02-03", amount="100000")

    contract.reverse(contract.payments[-1], "2020-02-07")

    assert "In all: 0" in desk.read("/admin/work/changed/")
    assert (contract.now.loan, contract.now.credit, contract.now.status) == (
        "100000.00",
        "0.00",
        "in_force",
    )


@pytest.mark.parametrize(
    ("kind", "typed", "warning"),
    [
        ("loan_taken", {"rate": "0.09"}, "0.09% is below the"),
        ("indexation_set", {"rate": "0.05"}, "0.05% is unusually low"),
        (
            "indexation_set",
            {"rate": "5", "effective_date": "2018-02-10"},
            "the contract stopped on",
        ),
    ],
)
def test_a_preview_warns_of_a_likely_slip(five_years_in, desk, kind, typed, warning):
    assert warning in text_of(desk.preview(enter(kind), typed))
