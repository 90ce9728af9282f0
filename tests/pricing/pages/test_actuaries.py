"""An actuary's work, through the forms."""

import pytest

from policies.models import BonusDeclaration
from pricing.actuarial.tables import Table
from pricing.data.filed import filed_table
from pricing.models import AssumptionSet
from pricing.services import assumptions
from pricing.services.tables import add_table
from tests.book import S
from tests.desk import errors_of, text_of


@pytest.fixture
def desk(desk_of):
    return desk_of("actuary")


def test_a_set_is_copied_edited_compared_and_published(desk, api, contract):
    desk.confirm(
        f"/admin/assumptions/{AssumptionSet.objects.get(name='savings').pk}/copy/", times=2
    )
    draft = f"/admin/assumptions/{AssumptionSet.objects.get(published_at=None).pk}"

    assert errors_of(desk.preview(f"{draft}/edit/", {"loading": "150"})) == {
        "loading": ["Must be from 0% to 99%."]
    }
    compared = text_of(desk.confirm(f"{draft}/edit/", {"loading": "20"}))
    desk.confirm(f"{draft}/publish/", {"sure": "on"}, times=2)

    assert "Savings tariff, version 1 Draft Loading 12% 20% The largest moves" in compared
    assert compared.count(" 10 Savings") >= 10
    assert float(api.quote(S)["instalment"]) > float(contract.now.instalment) == 8166.32
    assert AssumptionSet.objects.get(version=2).published_by.username == "actuary-en"


@pytest.fixture
def draft(db):
    return assumptions.draft_from(AssumptionSet.objects.get(name="savings")).pk


@pytest.mark.parametrize("name", ["savings", "programmes-5", "cancer", "death_cover"])
def test_a_draft_saved_as_it_is_shown_keeps_every_value(desk, name):
    published = AssumptionSet.objects.get(name=name)
    draft = assumptions.draft_from(published)

    desk.confirm(f"/admin/assumptions/{draft.pk}/edit/")

    draft.refresh_from_db()
    assert (draft.values, draft.assumed) == (published.values, sorted(published.assumed))


@pytest.mark.parametrize(
    ("slip", "doubt"),
    [
        ({"loading": "80"}, "Some premiums move by 359.9%"),
        ({"payout_share": "0"}, "Some surrender values move by -84.7%"),
        ({"interest": "\n".join(f"{n} 100 1 1" for n in range(1, 31))}, "Some premiums move by -"),
        ({"mortality": "savings_disability", "disability": "savings_mortality"}, "premiums move"),
    ],
)
@pytest.mark.any_database
def test_a_slip_in_a_draft_is_published_only_on_a_tick(desk, draft, slip, doubt):
    desk.confirm(f"/admin/assumptions/{draft}/edit/", slip)
    address = f"/admin/assumptions/{draft}/publish/"

    refused = desk.client.post(address, desk.previewed(address))

    assert doubt in text_of(refused)
    assert AssumptionSet.objects.get(pk=draft).published_at is None


@pytest.mark.parametrize("name", ["interest.USD.17", "annuity_interest"])
def test_an_interest_of_100_percent_is_doubted(desk, draft, name):
    assumptions.edit_draft(draft, {name: 1.0}, {})

    assert "more than 3 points: 1," in text_of(desk.preview(f"/admin/assumptions/{draft}/publish/"))


def test_a_swapped_table_is_no_longer_filed_and_is_doubted(desk, draft):
    desk.confirm(f"/admin/assumptions/{draft}/edit/", {"mortality": "savings_disability"})

    assert "mortality" in AssumptionSet.objects.get(pk=draft).assumed
    assert "Some premiums move by" in text_of(desk.preview(f"/admin/assumptions/{draft}/publish/"))


def test_a_table_for_one_sex_lists_the_sales_that_it_would_stop(desk, draft):
    add_table(Table("men", {"male": filed_table("savings_mortality").of("male")}), "", None)
    desk.confirm(f"/admin/assumptions/{draft}/edit/", {"mortality": "men"})
    address = f"/admin/assumptions/{draft}/publish/"

    refused = desk.client.post(address, desk.previewed(address))

    lost = text_of(refused).partition("Can no longer be sold")[2].partition("The largest")[0]
    assert "Savings RUB Female 20" in lost
    assert "Male" not in lost
    assert "could no longer be sold" in text_of(refused)
    assert "has a table for one sex only" in text_of(refused)
    assert list(errors_of(refused)) == ["sure"]


@pytest.mark.parametrize("page", ["edit", "publish", "discard"])
@pytest.mark.parametrize(
    "change",
    [({"grace_days_other": 61.0}, {}), ({"interest.EUR.17": 0.0001}, {}), ({}, {}, ["loading"])],
)
def test_any_change_by_a_colleague_stops_a_confirmation(desk, draft, page, change):
    address = f"/admin/assumptions/{draft}/{page}/"
    sent = desk.previewed(address, {"sure": "on"})
    assumptions.edit_draft(draft, *change)
    theirs = AssumptionSet.objects.values().get(pk=draft)

    assert "This has changed since you saw it" in text_of(desk.client.post(address, sent))
    assert AssumptionSet.objects.values().get(pk=draft) == theirs


def test_a_form_opened_before_a_colleagues_change_overwrites_it_only_on_a_tick(desk, draft):
    address = f"/admin/assumptions/{draft}/edit/"
    opened = desk.filled(address, {"payout_share": "90"})
    assumptions.edit_draft(draft, {"loading": 0.13}, {})

    refused = desk.client.post(address, desk.previewed(address, opened))

    assert "The draft was changed after you opened this form" in text_of(refused)
    assert "Loading 13%, assumed 12%, assumed" in text_of(refused)
    assert AssumptionSet.objects.get(pk=draft).values["loading"] == 0.13


def test_a_draft_that_a_colleague_has_just_overwritten_is_shown_again(desk, draft):
    address = f"/admin/assumptions/{draft}/publish/"
    seen = desk.previewed(address)
    assumptions.edit_draft(draft, {"loading": 0.13}, {})

    again = desk.client.post(address, seen)

    assert "This has changed since you saw it" in text_of(again)
    assert AssumptionSet.objects.get(pk=draft).published_at is None
    desk.client.post(address, seen | {"shown": again.context["shown"]})
    assert AssumptionSet.objects.get(pk=draft).values["loading"] == 0.13
    assert AssumptionSet.objects.get(pk=draft).published_at


def test_the_calculator_reads_a_comma_in_a_rate_as_decimals(desk):
    comma, point = (
        desk.preview("/admin/calculator/", {"interest": rate}).context["blocks"]
        for rate in ("3,125", "3.125")
    )

    assert comma == point != []


@pytest.mark.parametrize(
    ("premium", "refused"),
    [
        ({"premium.years": 15}, False),
        ({"premium.years": 16}, True),
        ({"premium.frequency": 12}, True),
        ({"premium.refund": "with_interest"}, False),
        ({"premium.years": 40, "term": ""}, False),
    ],
)
def test_the_calculator_takes_no_premiums_after_the_benefit_has_ended(desk, premium, refused):
    page = desk.preview("/admin/calculator/", {"term": 10, "deferral": 5} | premium)

    outlast = {"premium.years": ["Premiums cannot outlast the benefit. Give at most 15."]}
    assert errors_of(page) == (outlast if refused else {})


def test_a_bonus_is_typed_in_percent(desk):
    address = "/admin/policies/bonusdeclaration/add/"

    assert "Rate % Declared on" in desk.read(address)
    assert "Rate 3.125%" in text_of(desk.preview(address, {"rate": "3,125 %"}))
    assert errors_of(desk.preview(address, {"rate": "3.12345"})) == {
        "rate": ["Give the percentage with up to four decimals."]
    }


def test_a_bonus_is_declared_only_on_confirmation(desk):
    address = "/admin/policies/bonusdeclaration/add/"

    assert errors_of(desk.preview(address, {"rate": "7", "year": "2026"})).keys() == {"year"}
    desk.preview(address, {"rate": "7,5"})
    assert not BonusDeclaration.objects.exists()
    desk.confirm(address, {"rate": "7,5"}, times=2)
    assert str(BonusDeclaration.objects.get().rate) == "0.075000"


def test_the_calculator_gives_the_methods_worked_example(desk):
    typed = {"table": "method_1996", "function": "pure_endowment", "term": 10}

    page = text_of(desk.preview("/admin/calculator/", typed | {"premium.years": 10}))

    assert "Value 0.59244189" in page
    assert "Yearly net premium 0.07398108" in page
