"""The interest table is pasted from a spreadsheet."""

import pytest

from pricing.models import AssumptionSet
from pricing.services import assumptions
from tests.desk import errors_of

pytestmark = pytest.mark.any_database

ROWS = [f"{term}\t4,125\t1,5\t0,5" for term in range(1, 31)]


@pytest.fixture
def draft(db):
    return assumptions.draft_from(AssumptionSet.objects.get(name="savings"))


@pytest.mark.parametrize("language", ["en", "ru"])
@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("", "{}\t4,125\t1,5\t0,5\r\n"),
        ("Срок, лет\tRUB, %\tUSD, %\tEUR, %\r\n", "{}\t4,125%\t1,50\xa0%\t0,5 %\t\r\n"),
        ("\nterm;eur;rub;usd\n", "{};0.5;4.125;1.5;\n\n"),
    ],
)
def test_a_pasted_table_gives_the_same_rates_however_it_is_spelt(
    desk_of, draft, language, heading, row
):
    pasted = heading + "".join(map(row.format, range(1, 31)))

    desk_of("actuary", language).confirm(
        f"/admin/assumptions/{draft.pk}/edit/", {"interest": pasted}
    )

    draft.refresh_from_db()
    rates = {(n.split(".")[1], v) for n, v in draft.values.items() if n.startswith("interest.")}
    assert rates == {("RUB", 0.04125), ("USD", 0.015), ("EUR", 0.005)}


@pytest.mark.parametrize(
    ("lines", "error"),
    [
        ([*ROWS[:2], "3\t4\t\t1"], "Line 3: Give the term and then a rate for each of"),
        (["1\t4\tx\t1"], "Line 1: “x” is not a number."),
        (["RUB USD EUR", "1\t412\t1\t1"], "Line 2: Must be from 0% to 100%."),
        ([*ROWS, "31\t4\t1\t1"], "Line 31: The term must be from 1 to 30."),
        ([*ROWS, ROWS[4]], "Line 31: The term 5 is given twice."),
        (["Срок\tЕвро\tРубли\tДоллары", *ROWS], "Line 1: The headings must name"),
        (ROWS[:28], "These terms have no line: 29, 30."),
    ],
)
def test_a_fault_in_a_pasted_table_is_named_with_its_line(desk_of, draft, lines, error):
    pasted = "\n".join(lines)

    page = desk_of("actuary").preview(f"/admin/assumptions/{draft.pk}/edit/", {"interest": pasted})

    assert errors_of(page)["interest"][0].startswith(error)
    assert page.context["form"]["interest"].value() == pasted
