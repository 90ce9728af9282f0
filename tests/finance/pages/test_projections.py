"""Projecting the book from its page."""

from decimal import Decimal
from io import BytesIO

import openpyxl
import pytest
from django.urls import reverse

from policies.jobs.runner import run_jobs
from policies.models import Job
from tests.book import Contract
from tests.commands import run
from tests.desk import errors_of, rows_of, text_of

PAGE = "/admin/projection/"


@pytest.fixture
def actuary(desk_of):
    return desk_of("actuary")


@pytest.fixture
def paying(api):
    contract = Contract.issue(api, start_date="2026-01-31")
    contract.pay(5)
    return contract


def ask(desk, **typed):
    return desk.client.post(PAGE, desk.filled(PAGE, typed))


def values(desk, page):
    rows = rows_of(desk.open(page), "values-RUB")
    return {label: [Decimal(cell.replace(",", "")) for cell in cells] for label, *cells in rows}


def sheets(file):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(BytesIO(file))}


def test_two_bases_have_the_commands_present_values_and_their_difference(
    paying, actuary, desk, tmp_path
):
    page = ask(actuary, **{"basis.interest": "7", "second_basis.lapse": "5 %"}).url
    run_jobs()

    def premiums(*flags):
        printed = run("projection", "2026-05-31", "--out", tmp_path / "flows.csv", *flags).rows
        return Decimal(printed[-1][3])

    first, second = premiums("--interest", 0.07), premiums("--interest", 0.07, "--lapse", 0.05)
    assert values(desk, page)["Premiums"] == [first, second, second - first]
    assert second < first
    assert "Lapses a year: 5%. Mortality: 100% of the tables. Discount rate: 7%." in desk.read(page)
    assert "assumed" in desk.read(page)


def test_a_workbook_names_its_date_its_moment_and_its_basis(paying, actuary, tmp_path):
    page = ask(actuary, **{"second_basis.mortality": "110"}).url
    run_jobs()
    run("projection", "2026-05-31", "--out", tmp_path / "flows.xlsx", "--lapse", 0.05)

    of_the_page = sheets(b"".join(actuary.client.get(f"{page}?download").streaming_content))
    of_the_command = sheets((tmp_path / "flows.xlsx").read_bytes())

    notes = dict(row[:2] for row in of_the_page["flows, basis 2"][:3])
    assert (notes["date"], notes["known_at"]) == (
        "2026-05-31",
        Job.objects.get().known_at.isoformat(),
    )
    assert "Mortality: 1.1 of the tables" in notes["basis"]
    assert [row[0] for row in of_the_command["flows"][:3]] == ["date", "known_at", "basis"]
    assert "Lapses a year: 0.05" in of_the_command["present values"][2][1]


def test_what_arrives_after_the_asking_is_not_projected(paying, actuary):
    before = ask(actuary).url
    paying.report("surrender", "2026-05-20")
    after = ask(actuary).url
    run_jobs()

    assert values(actuary, before)["Premiums"][0] > 0
    assert "No contract was in force on that day." in actuary.read(after)


def test_a_rate_beyond_belief_is_refused_at_its_box(actuary):
    refused = ask(actuary, **{"basis.interest": "700", "second_basis.mortality": "1.1"})

    assert errors_of(refused).keys() == {"basis.interest", "second_basis.mortality"}
    assert errors_of(refused)["basis.interest"] == ["Must be from 0% to 50%."]
    assert not Job.objects.exists()


def test_a_fraction_typed_for_a_percentage_is_questioned(desk_of):
    desk, typed = desk_of("actuary"), {"basis.interest": "0,07"}

    assert "0.07% is very low" in text_of(desk.preview(reverse("office:projection"), typed))
    assert not Job.objects.exists()
    assert desk.preview(reverse("office:projection"), typed | {"sure": "on"}).status_code == 302
