"""Products that come from outside the catalogue, and new versions of those in it."""

from dataclasses import replace

import pytest

from pricing.products import catalogue
from pricing.products.catalogue import product_named, register
from tests.book import Contract, differences, manuals_code, run_the_manuals_code, terms_of
from tests.servers import Lifebook


@pytest.fixture(autouse=True)
def _a_catalogue_of_its_own(monkeypatch):
    versions = {name: dict(each) for name, each in catalogue._versions.items()}
    monkeypatch.setattr(catalogue, "_versions", versions)


def test_the_manuals_new_product_lives_a_whole_life(api):
    run_the_manuals_code("new-product")
    terms = terms_of("double_endowment", term_years=10, frequency=4)
    matured, died, converted = (Contract.issue(api, terms, number) for number in "ABC")

    matured.pay(40)
    died.pay(8)
    died.report("death", "2016-12-01", cause="illness")
    converted.pay(20)
    value = converted.on("2022-01-01")
    converted.report("surrender", "2022-01-01")

    assert matured.payouts() == [("maturity", "1000000.00", "owed")]
    assert died.payouts() == [("death", "2000000.00", "owed")]
    assert (value.status, converted.payouts()) == (
        "paid_up",
        [("surrender", value.surrender_value, "owed")],
    )
    assert differences() == []


@pytest.mark.long
def test_an_installed_package_adds_its_product(tmp_path):
    (tmp_path / "our_products.py").write_text(manuals_code("new-product"), encoding="utf-8")
    (about := tmp_path / "our_products-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: our-products\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[lifebook.products]\nours = our_products\n")
    lifebook = Lifebook(tmp_path)
    lifebook.env["PYTHONPATH"] = str(tmp_path)

    assert "male,30,10,main," in lifebook.run("export_tariff", "double_endowment").stdout


def test_a_second_version_leaves_the_figures_of_the_first_alone(api):
    terms = terms_of("endowment", term_years=10)
    first = Contract.issue(api, terms, "first")
    first.pay(4)
    before = first.now, first.read("schedule/")

    register(replace(product_named("endowment"), version=2, tariff=product_named("term").tariff))
    second = Contract.issue(api, terms, "second")

    assert (first.now, first.read("schedule/")) == before
    assert float(second.now.instalment) < float(first.now.instalment) / 5
    assert api.post("contracts/", terms | {"number": "first"}).status_code == 200
    assert differences() == []


def test_a_product_cannot_displace_one_that_prices_stored_contracts():
    term = product_named("term")
    register(term)

    with pytest.raises(ValueError, match="a higher version"):
        register(replace(term, longest_term=5))

    assert product_named("term") is term
