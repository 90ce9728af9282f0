"""The printed policy, held against what the contract really pays."""

import re
from dataclasses import replace
from datetime import date
from html import unescape
from random import Random

import pytest

from policies.models import InboxEvent
from policies.samples.terms import random_terms
from pricing.products import catalogue
from pricing.products.catalogue import on_sale, product_named, register
from pricing.products.product import Benefit
from tests.book import MILLION, Contract, heirs, run_the_manuals_code, terms_of
from tests.desk import rows_of

pytestmark = pytest.mark.any_database

POLICY = "/admin/contracts/S/policy/"
WIFE = {"name": "Test Wife", "birth_date": "1981-02-03", "sex": "female"}


@pytest.fixture
def own_catalogue(monkeypatch):
    versions = {name: dict(each) for name, each in catalogue._versions.items()}
    monkeypatch.setattr(catalogue, "_versions", versions)


def promises(desk, number="S"):
    rows = rows_of(desk.open(f"/admin/contracts/{number}/policy/"), "benefits")
    return {event: rest for event, *rest in rows}


def standing(desk, query=""):
    return desk.read(POLICY + query).split("stands today")[1].split("Terms at issue")[0]


def figure(text):
    return re.search(r"[\d,]+\.\d\d", text)[0].replace(",", "")


@pytest.mark.parametrize("product", on_sale(), ids=lambda product: product.name)
def test_every_product_pays_what_its_policy_says_and_to_whom(api, desk, set_today, product):
    terms = random_terms(Random(1), product.name, date(2015, 1, 31))
    terms |= {"beneficiaries": heirs(Anna=100)}
    if "pension" in terms:
        terms["pension"]["deferral_months"] = 12 * terms["premium_years"]
    covers = [c for c, b in product.claims.items() if terms["covers"].keys() & set(b.covers)]
    Contract.issue(api, terms)
    *printed, _ = promises(desk).values()
    causes = ("illness", "accident", "traffic_accident")[: len(printed) - len(covers)]
    events = [("claim", {"cover": c}) for c in covers] + [("death", {"cause": c}) for c in causes]
    set_today("2015-02-10")

    for place, ((kind, how), (pays, to, then)) in enumerate(zip(events, printed, strict=True)):
        contract = Contract.issue(api, terms, f"C{place}")
        contract.pay()
        before = contract.now
        contract.report(kind, "2015-02-10", **how)

        in_words = {"The instalments paid": before.instalment, "The reserve": before.reserve}
        said = next((cents for words, cents in in_words.items() if words in pays), None)
        expected = [] if pays == "No benefit" else [(said or figure(pays), to)]
        # Here the insured holds the contract.
        roles = {"holder": "The insured", "beneficiary": "The beneficiaries"}
        assert [(p["amount"], roles[p["payee_role"]]) for p in contract.now.payouts] == expected
        assert (contract.now.status in ("died", "claimed")) == (then == "The contract ends.")


@pytest.mark.parametrize("product", on_sale(), ids=lambda product: product.name)
def test_every_policy_totals_its_instalments_and_ends_as_it_says(api, desk, set_today, product):
    terms = random_terms(Random(4), product.name, date(2015, 1, 31)) | {"frequency": 1}
    if "pension" in terms:
        terms["pension"]["deferral_months"] = 12 * terms["premium_years"]
    contract = Contract.issue(api, terms)
    set_today("2015-01-31")
    due = [r for r in contract.read("schedule/")["schedule"] if r["instalment"] != "0.00"]
    page, (*_, (pays, _, _)) = desk.read(POLICY), promises(desk).values()

    currency = terms["currency"]
    set_today(contract.now.maturity_date)
    api.deliver(
        *(
            contract.event("premium_paid", r["date"], amount=r["instalment"], currency=currency)
            for r in due
        )
    )

    assert f"{sum(float(row['instalment']) for row in due):,.2f}" in page
    paid = [amount for _, amount, _ in contract.payouts()]
    assert paid == ([] if pays == "No benefit" else [figure(pays)])


def test_an_annuity_gives_each_payment_and_when_they_start_and_stop(api, desk):
    pension = {"years": 10, "frequency": 12, "deferral_months": 60}
    Contract.issue(api, terms_of("annuity", pension=pension, covers={"main": "120000"}))

    assert promises(desk)["The insured is alive on 31 Jan 2020"][0] == (
        "A pension of 10,000.00 RUB monthly, from that day. Payments: 120, while the insured "
        "lives. The last is due on 31 Dec 2029 at the latest. Nothing is paid after the "
        "insured's death."
    )
    assert "Pension for a year 120,000.00 RUB" in desk.read(POLICY)


def test_a_pension_that_starts_at_once_promises_no_death_benefit_or_surrender(api, desk):
    Contract.issue(api, terms_of("annuity", pension={"years": None, "frequency": 1}))

    assert list(promises(desk)) == ["The insured is alive on 31 Jan 2015"]
    assert "Surrender value" not in desk.read(POLICY)
    assert "may cancel" not in desk.read(POLICY)


def test_renewable_term_lists_each_years_instalment_and_no_values(api, desk, set_today):
    set_today("2015-01-31")
    contract = Contract.issue(api, terms_of("term", term_years=3, renewable=True))

    page = desk.read(POLICY)

    for year, row in enumerate(contract.read("schedule/")["schedule"], 2015):
        assert f"31 Jan {year} yearly 1 {float(row['instalment']):,.2f}" in page
    assert "has no surrender value" in page
    assert " 0.00" not in page


def test_joint_life_tells_the_first_instalment_from_the_rest(api, desk):
    covers = {"main": MILLION, "spouse": "500000"}
    Contract.issue(api, terms_of("joint_whole_life", covers=covers, spouse=WIFE, premium_years=10))

    page = desk.read(POLICY)

    assert "Spouse Test Wife, born 3 Feb 1981" in page
    assert "31 Jan 2016 to 31 Jan 2024 yearly 9" in page
    assert "first instalment includes the whole price of “Spouse's death”" in unescape(page)


def test_cancer_cover_names_only_the_stages_that_were_bought(api, desk):
    Contract.issue(api, terms_of("cancer", term_years=5, covers={"stage_2": MILLION}))

    assert {event: pays for event, (pays, _, _) in promises(desk).items()} == {
        "The insured is found to have cancer: Stage II": "1,000,000.00 RUB",
        "The insured dies": "No benefit",
        "The insured is alive on 31 Jan 2020": "No benefit",
    }


def test_a_product_from_outside_gets_a_true_policy(api, desk, own_catalogue):
    run_the_manuals_code("new-product")
    register(replace(product_named("double_endowment"), version=2, claims={"main": Benefit()}))
    Contract.issue(api, terms_of("double_endowment", term_years=10))

    assert {event: row[:2] for event, row in promises(desk).items()} == {
        "A claim on “Double endowment” is accepted": ["1,000,000.00 RUB", "The insured"],
        "The insured dies": ["2,000,000.00 RUB", "The insured's heirs"],
        "The insured is alive on 31 Jan 2025": ["1,000,000.00 RUB", "The insured"],
    }


def test_a_reprint_keeps_the_people_at_issue_and_names_todays_first(api, desk, set_today):
    set_today("2015-02-10")
    contract = Contract.issue(api, holder={"name": "First Holder"}, beneficiaries=heirs(Anna=100))
    contract.pay()
    contract.report("holder_changed", "2015-02-05", holder={"name": "Next Holder"})
    contract.report("beneficiaries_changed", "2015-02-05", beneficiaries=heirs(Boris=100))

    as_sold = desk.read(POLICY).split("Terms at issue")[1]

    assert "Holder Next Holder Beneficiaries Boris, 100%" in standing(desk)
    assert "Holder First Holder" in as_sold
    assert "Beneficiaries Anna, 100%" in as_sold


def test_a_reprint_says_first_that_the_contract_has_stopped(contract, desk):
    contract.pay(60)
    assert "ended on 31 Jan 2025, and gives no cover" in standing(desk)

    contract.report("surrender", "2021-01-01")

    assert "“surrendered”. It ended on 1 Jan 2021" in standing(desk, "?on=2016-01-01")
    assert "Survival 1,000,000.00 RUB" in desk.read(POLICY)


@pytest.mark.parametrize(
    ("paid", "said"),
    [
        (60, "no instalments are due, and the cover is reduced"),
        (2, "it has given no cover since 1 May 2015"),
    ],
)
def test_a_reprint_gives_what_is_left_once_instalments_stop(contract, desk, set_today, paid, said):
    set_today("2021-01-01")
    contract.pay(paid)
    left = float(contract.now.sums["survival"])

    assert said in standing(desk)
    assert (f"Survival {left:,.2f} RUB" in standing(desk)) == bool(left)


def test_an_endorsement_with_no_values_gives_the_new_instalments(api, desk, set_today):
    set_today("2015-06-01")
    contract = Contract.issue(api, terms_of("term", term_years=3))
    contract.pay()
    changed = contract.report("frequency_changed", "2015-06-01", frequency=4)

    page = desk.read(f"/admin/events/{InboxEvent.objects.get(id=changed.id).pk}/endorsement/")

    assert "quarterly. The first is due on 31 Jan 2016, and the last on 31 Oct 2017." in page
    assert "has no surrender value" in page
