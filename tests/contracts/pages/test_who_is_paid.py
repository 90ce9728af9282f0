"""Who is paid, in what shares, and net of what debt, as pages and documents say it."""

from decimal import Decimal

import pytest
from django.urls import reverse

from policies.admin.links import contract_url, office
from policies.models import Contract as StoredContract
from tests.book import Contract, heirs
from tests.desk import errors_of, rows_of, text_of

THIRDS = heirs(Anna="1/3", Boris="1/3", Vera="1/3")


@pytest.mark.parametrize("payee", ["insured", "holder"])
def test_a_new_contract_asks_who_is_paid_if_the_holder_is_another(api, desk, payee):
    url = reverse("admin:policies_contract_add") + "?product=endowment"
    typed = {"insured.name": "Ivan", "insured.birth_date": "1979-06-15", "insured.sex": "male"}
    typed |= {"term_years": "10", "covers.main": "100000", "holder.name": "Acme"}
    assert list(errors_of(desk.preview(url, typed))) == ["living_benefits_to"]

    page = desk.confirm(url, typed | {"living_benefits_to": payee})
    number = StoredContract.objects.get().number
    assert Contract(api, number).now.terms["living_benefits_to"] == payee
    assert f"Claims, maturity and pensions go to The {payee}" in text_of(page)
    *_, (_, _, maturity_to, _) = rows_of(desk.open(office("policy", number)), "benefits")
    assert maturity_to == f"The {payee}"


def test_thirds_stay_thirds_in_forms_documents_and_the_api(api, desk):
    contract = Contract.issue(api, beneficiaries=THIRDS, start_date="2026-06-01")
    shares = [(b["share"], b["exact_share"]) for b in contract.now.people["beneficiaries"]]
    assert shares == [("33.3333", "1/3")] * 3
    assert "Vera 1/3" in desk.read(contract_url("S"))
    assert "Vera, 1/3" in desk.read(office("policy", "S"))

    url = office("action", "S", "beneficiaries_changed")
    assert desk.open(url).context["form"]["beneficiaries.2.share"].value() == "1/3"
    for wrong in ("1/0", "4/3", "a/b", "0"):
        refused = desk.preview(url, {"beneficiaries.0.share": wrong})
        assert list(errors_of(refused)) == ["beneficiaries.0.share"]
    desk.confirm(url, {"beneficiaries.0.share": "12,5 %", "beneficiaries.1.share": "13/24"})
    shares = [each["exact_share"] for each in contract.now.people["beneficiaries"]]
    assert shares == ["12.5", "13/24", "1/3"]
    assert desk.open(url).context["form"]["beneficiaries.0.share"].value() == "12.5"


@pytest.fixture
def in_debt(contract, supervisor, set_today):
    """S, worth 180,688.26, whose holder kept a loan of 100,000 that was then voided."""
    set_today("2018-02-10")
    contract.pay(37)
    loan = contract.report("loan_taken", "2018-02-01", amount="100000", rate="0.1")
    contract.settle(contract.approve(supervisor), "2018-02-02")
    contract.void(loan, supervisor)
    return contract


def test_whatever_says_what_a_surrender_pays_is_net_of_the_debt(in_debt, desk):
    surrender, *_ = in_debt.read("options/")["options"]
    assert (surrender["amount"], surrender["set_off"]) == ("80688.26", "100000.00")
    figures = {figure["name"]: figure for figure in in_debt.read("explain/")["figures"]}
    explained = figures["surrender_amount"]
    assert sum(Decimal(line["amount"]) for line in explained["lines"]) == Decimal("80688.26")
    assert explained["inputs"][-1] == {"name": "Debt", "value": "100,000.00"}
    assert "Debt -100,000.00 A surrender pays 80,688.26" in desk.read(office("quotation", "S"))
    warnings = in_debt.preview("surrender", "2018-02-10").warnings
    assert any("The holder gets 80,688.26" in warning for warning in warnings)
    assert in_debt.read("surrender-value/", date="2018-02-20")["amount"] == "80688.26"

    in_debt.report("surrender", "2018-02-10")
    assert in_debt.listed() == {"Test Person": "80688.26"}


def test_the_ways_to_go_on_count_the_debt(in_debt):
    ways = {each["option"]: each for each in in_debt.read("options/")["alternatives"]}
    most = Decimal("64550.60")
    assert ways["carry_on"]["at_maturity"] == "900000.00"
    assert Decimal(ways["premium_holiday"]["loan"]) == 7 * Decimal("8166.32") < most
    loan = ways["loan"]
    assert (Decimal(loan["loan"]), Decimal(loan["set_off"]), loan["amount"]) == (most, most, "0.00")

    holiday = {"amount": "64550.61", "rate": "0.1", "to_credit": True}
    assert in_debt.preview("loan_taken", "2018-02-10", **holiday).outcome == "rejected"
