"""An actuary makes a variant, loads an old tariff, and takes a version off sale."""

import pytest

from policies.models import BonusDeclaration
from pricing.models import AssumptionSet
from tests.book import Contract, S
from tests.commands import run
from tests.desk import errors_of, text_of

LIST = "/admin/pricing/assumptionset/"


@pytest.fixture
def desk(desk_of):
    return desk_of("actuary")


def address(step, name="savings", version=1):
    return f"/admin/assumptions/{AssumptionSet.objects.get(name=name, version=version).pk}/{step}/"


def test_a_variant_has_its_title_in_each_language(api, desk, desk_of):
    titles = {"english_title": "Partner <bank>", "russian_title": "Банк {партнёр}"}
    desk.confirm(address("variant"), {"name": "bank", **titles}, times=2)
    desk.confirm(address("edit", "bank"), {"loading": "14"})
    desk.confirm(address("publish", "bank"))

    Contract.issue(api, assumption_set="bank")

    assert "Partner &lt;bank&gt;, version 1 on sale always - 1 " in desk.read(LIST).replace(
        "—", "-"
    )
    in_russian = desk_of("clerk", "ru").read("/admin/policies/contract/S/change/")
    assert "Банк {партнёр}, версия 1" in in_russian


def test_an_old_tariff_without_its_last_day_needs_a_tick(api, desk):
    desk.confirm(address("copy"))
    publishing = address("publish", version=2)

    refused = desk.client.post(publishing, desk.previewed(publishing, {"sold_from": "01.01.2015"}))
    assert list(errors_of(refused)) == ["sure"]
    desk.confirm(publishing, {"sold_from": "01.01.2015", "sold_until": "31.12.2016"})

    versions = (api.quote(S | given) for given in ({}, {"concluded_on": "2015-01-31"}))
    assert [quote["assumption_version"] for quote in versions] == [1, 2]


def test_a_version_is_taken_off_sale_and_the_earlier_one_returns(api, desk, set_today):
    run("assumptions", "publish", "savings", "--set", "loading=0.13")
    off_sale = address("off-sale", version=2)

    assert errors_of(desk.preview(off_sale, {"sold_until": "2026-06-14"})).keys() == {"sold_until"}
    assert "Savings tariff, version 1 is on sale" in text_of(desk.preview(off_sale))
    desk.confirm(off_sale)

    assert api.quote(S)["assumption_version"] == 2
    set_today("2026-06-16")
    assert api.quote(S)["assumption_version"] == 1


def test_a_bonus_is_not_said_to_be_saved_where_nothing_changes(desk):
    adding = "/admin/policies/bonusdeclaration/add/"
    desk.confirm(adding, {"rate": "7", "date": "01.03.2026"})

    def refused(**typed):
        return errors_of(desk.preview(adding, {"rate": "7", "correct": "on"} | typed)).keys()

    assert (refused(date="01.02.2026"), refused(), refused(rate="6")) == ({"date"}, {"rate"}, set())
    assert BonusDeclaration.objects.count() == 1
