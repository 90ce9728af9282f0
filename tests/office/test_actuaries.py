"""An actuary's work, through the forms."""

import pytest

from policies.models import BonusDeclaration
from pricing.models import AssumptionSet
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

    assert errors_of(desk.preview(f"{draft}/edit/", {"loading": "1,5"})) == {
        "loading": ["Must be from 0 to 0.99."]
    }
    compared = text_of(desk.confirm(f"{draft}/edit/", {"loading": "0,2"}))
    desk.confirm(f"{draft}/publish/", times=2)

    assert "Current version Draft Loading 0.12 0.2 Yearly premiums" in compared
    assert compared.count(" 10 Savings") >= 10
    assert float(api.quote(S)["instalment"]) > float(contract.now.instalment) == 8166.32
    assert AssumptionSet.objects.get(version=2).published_by.username == "actuary-en"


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
