"""An actuary's work, through the forms."""

import pytest

from policies.models import BonusDeclaration
from pricing.models import AssumptionSet
from pricing.services import assumptions
from tests.book import S
from tests.office.desk import errors_of, text_of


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
    desk.confirm(f"{draft}/publish/", times=2)

    assert "Current version Draft Loading 12% 20% The largest moves" in compared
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
        ({"loading": "80"}, "Some premiums move by 340%"),
        ({"payout_share": "0"}, "more than a fifth"),
    ],
)
def test_a_slip_in_a_draft_is_published_only_on_a_tick(desk, draft, slip, doubt):
    desk.confirm(f"/admin/assumptions/{draft}/edit/", slip)
    address = f"/admin/assumptions/{draft}/publish/"

    refused = desk.client.post(address, desk.filled(address, {}) | {"step": "confirm"})

    assert doubt in text_of(refused)
    assert AssumptionSet.objects.get(pk=draft).published_at is None


def test_a_swapped_table_is_no_longer_filed_and_is_doubted(desk, draft):
    desk.confirm(f"/admin/assumptions/{draft}/edit/", {"mortality": "savings_disability"})

    assert "mortality" in AssumptionSet.objects.get(pk=draft).assumed
    assert "Some premiums move by" in desk.read(f"/admin/assumptions/{draft}/publish/")


def test_a_draft_that_a_colleague_has_just_overwritten_is_shown_again(desk, draft):
    address = f"/admin/assumptions/{draft}/publish/"
    seen = desk.filled(address, {}) | {"shown": desk.open(address).context["shown"]}
    assumptions.edit_draft(draft, {"loading": 0.13}, {})

    again = desk.client.post(address, seen | {"step": "confirm"})

    assert "This has changed since you saw it" in text_of(again)
    assert AssumptionSet.objects.get(pk=draft).published_at is None
    desk.client.post(address, seen | {"step": "confirm", "shown": again.context["shown"]})
    assert AssumptionSet.objects.get(pk=draft).values["loading"] == 0.13
    assert AssumptionSet.objects.get(pk=draft).published_at


def test_the_calculator_reads_a_comma_in_a_rate_as_decimals(desk):
    comma, point = (
        desk.preview("/admin/calculator/", {"interest": rate}).context["blocks"]
        for rate in ("3,125", "3.125")
    )

    assert comma == point != []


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
