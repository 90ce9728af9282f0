"""A clerk's and a supervisor's work, through the forms."""

import re
from datetime import date
from random import Random

import pytest
from django.utils import timezone

from policies.models import AuditEntry, Contract, Heartbeat, Hold, InboxEvent, Note, Person
from policies.samples.terms import random_terms
from policies.services.worker.loop import work
from pricing.products.catalogue import on_sale
from tests import book
from tests.book import S, differences, payment
from tests.desk import errors_of, text_of

PAGE = "/admin/policies/contract/S/change/"
NEW = "/admin/policies/contract/add/?product="
MARKUP = '<img src=x onerror="alert(1)">'


def enter(kind):
    return f"/admin/contracts/S/enter/{kind}/"


def offered(desk, day):
    return set(re.findall(r"/enter/(\w+)/", desk.open(f"{PAGE}?on={day}").content.decode()))


def flat(terms, prefix=""):
    for name, value in terms.items():
        if isinstance(value, dict):
            yield from flat(value, f"{prefix}{name}.")
        elif value is not None:
            yield f"{prefix}{name}", value


@pytest.mark.parametrize("product", on_sale(), ids=lambda product: product.name)
def test_a_clerk_issues_any_product_at_the_quoted_price(desk, api, product):
    terms = random_terms(Random(3), product.name, date(2026, 6, 1))
    typed = {name: value for name, value in flat(terms) if name != "product"}
    if len(product.currencies) == 1:
        del typed["currency"]

    desk.confirm(NEW + product.name, typed, times=2)

    assert Contract.objects.get().state.instalment == int(
        api.quote(terms)["instalment"].replace(".", "")
    )


def test_a_mistake_shows_beside_its_field_and_keeps_what_was_typed(desk):
    typed = {"insured.name": "Анна", "insured.birth_date": "31.01.1990", "insured.sex": "female"}
    typed |= {"term_years": "31", "covers.survival": "1 000 000,50"}

    response = desk.preview(NEW + "savings", typed)

    assert errors_of(response) == {"term_years": ["Must be from 1 to 30."]}
    assert 'value="1 000 000,50"' in response.content.decode()
    assert errors_of(
        desk.preview(NEW + "savings", typed | {"start_date": "03/04/2024"})
    ).keys() == {"start_date"}
    assert errors_of(desk.preview(NEW + "savings", typed | {"insured.sex": ""})).keys() == {
        "insured.sex"
    }


def test_a_second_contract_joins_the_person_who_was_picked(desk, contract):
    (found,) = desk.open("/admin/find/people/?term=test").json()["results"]

    desk.confirm(
        NEW + "term", {"insured.known": found["id"], "term_years": 5, "covers.main": "500000"}
    )

    assert Person.objects.get().insured_by.count() == 2


@pytest.mark.parametrize(
    ("language", "amount"), [("ru", "8 166,32"), ("en", "8,166.32"), ("en", "8166,32")]
)
def test_a_double_click_enters_one_payment_however_it_is_typed(contract, desk_of, language, amount):
    typed = {"amount": amount, "effective_date": "31.01.2015"}

    desk_of("clerk", language).confirm(enter("premium_paid"), typed, times=2)

    entered = InboxEvent.objects.get(type="premium_paid")
    assert (entered.amount, entered.effective_date, entered.status) == (
        816632,
        date(2015, 1, 31),
        "applied",
    )
    assert entered.entered_by.username == f"clerk-{language}"


def test_only_what_the_state_allows_on_that_day_is_offered(contract, desk):
    contract.pay(40)
    always = {
        "premium_paid",
        "insured_corrected",
        "death",
        "beneficiaries_changed",
        "claim_notified",
        "holder_changed",
    }

    assert offered(desk, "2015-01-01") == always | {"cancellation"}
    assert offered(desk, "2018-01-01") >= {"conversion", "disability_waiver", "surrender"}
    assert offered(desk, "2019-01-01") - always == {
        "surrender",
        "annuity_election",
        "payment_reversed",
        "loan_taken",
        "partial_surrender",
    }
    assert offered(desk, "2030-01-01") == set()

    contract.pay(dated="2019-01-01", amount="100000")
    assert "reinstatement" in offered(desk, "2019-01-01")


def test_an_event_that_would_be_rejected_is_stopped_at_its_preview(contract, desk):
    response = desk.preview(enter("surrender"))

    assert "not taken up" in errors_of(response)["__all__"][0]
    assert InboxEvent.objects.count() == 1


def test_a_conversion_is_offered_on_the_next_due_date_first(contract, desk, set_today):
    set_today("2018-05-10")
    contract.pay(40)

    assert "loses this period" in text_of(desk.preview(enter("conversion"), {"deferred": "False"}))
    desk.confirm(enter("conversion"))
    assert (contract.now.status, contract.now.converts_on) == ("in_force", "2018-05-31")


@pytest.mark.any_database
def test_every_other_action_enters_its_event(contract, desk, desk_of, set_today):
    set_today("2018-05-10")
    contract.pay(40)
    heirs = {
        "beneficiaries.0.name": "A",
        "beneficiaries.0.share": "33,5",
        "beneficiaries.2.name": "B",
        "beneficiaries.2.share": "66.5",
    }
    for kind, typed in (
        ("premium_paid", {"amount": "20000"}),
        ("payment_reversed", {"reverses": contract.payments[-1]}),
        ("annuity_election", {}),
        ("beneficiaries_changed", heirs),
        ("insured_corrected", {"sex": "female"}),
        ("disability_waiver", {}),
        ("refund", {"amount": "100", "effective_date": "2018-05-10"}),
    ):
        assert ": applied." in text_of(desk.confirm(enter(kind), typed)), kind
    (refund,) = contract.now.payouts
    desk_of("supervisor").confirm(
        f"/admin/payouts/{refund['id']}/approve/", {"without_account": "on"}, times=2
    )
    desk.confirm(enter("payout_settled"))

    assert contract.payouts() == [("refund", "100.00", "settled")]
    assert differences() == []


def test_a_supervisor_cannot_approve_what_they_entered(contract, desk_of, set_today):
    set_today("2018-05-10")
    contract.pay(40)
    desk = desk_of("supervisor")
    desk.confirm(enter("surrender"))
    address = f"/admin/payouts/{contract.now.payouts[0]['id']}/approve/"

    response = desk.client.post(address, desk.filled(address, {}) | {"step": "confirm"})

    assert "someone else must approve" in text_of(response)


def test_a_payment_is_split_between_contracts_and_another_is_returned(api, contract, desk):
    other = book.Contract.issue(api, number="T")
    split, stray = (
        InboxEvent.objects.get(id=api.deliver(payment("X", amount="10000")).id) for _ in "ab"
    )
    parts = {"parts.0.contract": "S", "parts.0.amount": "8166,32", "parts.1.contract": "T"}

    short = desk.preview(f"/admin/events/{split.pk}/move/", parts | {"parts.1.amount": "1"})
    desk.confirm(f"/admin/events/{split.pk}/move/", parts | {"parts.1.amount": "1833,68"})
    desk.confirm(f"/admin/events/{stray.pk}/return/")
    work()

    assert errors_of(short) == {"parts.0.amount": ["The parts must add up to 10,000.00."]}
    assert (contract.now.instalments_paid, other.now.credit) == (1, "1833.68")
    assert "10,000.00" in desk.read("/admin/work/payouts/")
    assert "Nothing here" in desk.read("/admin/work/unmatched/")


@pytest.mark.parametrize(("choice", "status"), [("confirm", "died"), ("void", "surrendered")])
def test_a_supervisor_sees_both_results_of_a_hold_and_chooses(contract, desk_of, choice, status):
    contract.pay(40)
    contract.report("surrender", "2018-05-01")
    death = InboxEvent.objects.get(id=contract.report("death", "2018-04-01", cause="illness").id)
    desk, hold = desk_of("supervisor"), Hold.objects.get().pk

    assert "surrendered ended by death" in desk.read(f"/admin/holds/{hold}/")
    if choice == "confirm":
        desk.confirm(f"/admin/holds/{hold}/confirm/")
    else:
        desk.confirm(f"/admin/events/{death.pk}/void/", {"reason": "Another man"})
    assert (contract.now.status, contract.now.on_hold) == (status, False)


@pytest.mark.parametrize(
    "text", ["s-77", "нсж 12/345", "семенова", "АЛЁНА СЕМЕНОВА", "8 (000) 123-45-67", "bank-77"]
)
def test_one_box_finds_a_contract(api, contract, desk, text):
    insured = S["insured"] | {"name": "Семёнова Алена", "phone": "+7 000 1234567"}
    book.Contract.issue(api, number="S-77", insured=insured, printed_number="НСЖ 12/345")
    api.deliver(payment("S-77", id="bank-77"))

    assert (
        desk.client.get("/admin/search/", {"q": text}).url
        == "/admin/policies/contract/S-77/change/"
    )


def test_markup_in_what_people_type_stays_text(api, desk):
    contract = book.Contract.issue(
        api, insured=S["insured"] | {"name": MARKUP}, printed_number=MARKUP
    )
    contract.pay()
    for _ in range(2):
        desk.client.post(PAGE, {"text": MARKUP, "token": "0" * 32})
    person = f"/admin/policies/person/{Person.objects.get().pk}/change/"

    for address in (PAGE, person, "/admin/policies/contract/", "/admin/contracts/S/policy/"):
        html = desk.open(address).content.decode()
        assert ("&lt;img src=x" in html, "<img src=x" in html) == (True, False), address
    assert Note.objects.count() == 1


def test_a_person_is_edited_under_the_audit_trail_corrected_and_erased(contract, desk_of):
    desk, person = desk_of("supervisor"), Person.objects.get().pk
    instalment = contract.now.instalment

    desk.confirm(f"/admin/people/{person}/edit/", {"phone": "+7 000 7654321"})
    desk.confirm(f"/admin/people/{person}/correct/", {"birth_date": "15.06.1969"})
    work()
    desk.confirm(f"/admin/people/{person}/erase/")

    assert contract.now.instalment > instalment
    assert "Test Person" not in desk.read(PAGE)
    assert (
        AuditEntry.objects.filter(
            subject=f"person {person}", user__username="supervisor-en"
        ).count()
        == 3
    )


def test_home_says_when_the_workers_are_down(desk):
    assert "No worker is running" in desk.read("/admin/")
    for role in (Heartbeat.WORKER, Heartbeat.SCHEDULER):
        Heartbeat.objects.create(role=role, seen_at=timezone.now())
    assert "running" not in desk.read("/admin/")


def test_the_documents_give_the_contracts_figures(contract, desk, set_today):
    set_today("2018-06-10")
    contract.pay(40)
    amount = float(contract.read("surrender-value/")["amount"])

    assert f"pays {amount:,.2f} RUB" in desk.read("/admin/contracts/S/quotation/")
    assert "Please pay 8,166.32 RUB by 30 Jun 2018" in desk.read("/admin/contracts/S/arrears/")
    assert "Premiums paid 195,991.68 293,987.52" in desk.read("/admin/contracts/S/statement/")
    assert "31 Dec 2024 8,166.32" in desk.read("/admin/contracts/S/policy/")


@pytest.mark.parametrize("day", ["nonsense", "0001-01-01", "1900-01-01", "9999-12-31", "%00"])
def test_no_day_in_the_address_breaks_a_page(contract, desk, day):
    for address in (
        PAGE,
        enter("death"),
        "/admin/contracts/S/statement/",
        "/admin/contracts/S/quotation/",
    ):
        assert desk.open(f"{address}?on={day}").status_code == 200


@pytest.mark.parametrize(
    ("language", "words"), [("en", "paid at maturity"), ("ru", "Без коэффициентов риска")]
)
def test_a_clerk_is_told_that_a_risk_factor_costs_more_than_the_maturity(desk_of, language, words):
    typed = dict(flat(S | {"risk_factors": {"death": 3}}))
    del typed["product"]

    assert words in text_of(desk_of("clerk", language).preview(NEW + "savings", typed))
