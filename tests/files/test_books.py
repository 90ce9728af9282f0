"""Taking over an existing book."""

import pytest

from policies.models import Contract as Stored
from tests.book import ACCOUNT, Contract, S, differences
from tests.commands import run, saved

HEADER = (
    "Номер договора;Продукт;Дата начала;ФИО;Дата рождения;Пол;"
    "Срок;Периодичность;Дожитие;Смерть;Оплачен до;Взнос;Выкупная сумма\n"
)
ROW = (
    "007;savings;31.01.2020;Анна Петрова;14.05.88;Ж;10;Ежемесячно;1 000 000,00;0;31.05.2026;{};{}\n"
)


@pytest.fixture
def load(tmp_path, db):
    return lambda text, *options: run("import_contracts", saved(tmp_path, text, "cp1251"), *options)


@pytest.mark.parametrize("name", ["book.csv", "book.xlsx"])
def test_the_template_imports_as_it_is(api, tmp_path, name):
    run("import_contracts", tmp_path / name, "--template")

    assert not run("import_contracts", tmp_path / name).failed
    assert Contract(api, "S-1").now.instalments_paid == 48
    assert "exists already" in run("import_contracts", tmp_path / name, "--template").said


def test_the_old_systems_figures_stand_and_each_difference_is_reported(api, load, tmp_path):
    insured = {"birth_date": "1988-05-14", "sex": "female"}
    ours = api.quote(
        S
        | {
            "start_date": "2020-01-31",
            "insured": insured,
            "covers": {"survival": "1000000"},
            "waiver_years": 0,
        }
    )
    value = ours["schedule"][75]["surrender_value"]

    assert "differs" not in load(HEADER + ROW.format(ours["instalment"], value), "--dry-run").said
    load(
        HEADER + ROW.format("7000", "500000"),
        "--allow",
        "values",
        "--differences",
        tmp_path / "out.csv",
    )

    assert [
        line.split(",")[:4] for line in (tmp_path / "out.csv").read_text().splitlines()[1:]
    ] == [
        ["007", "instalment", "7000.00", ours["instalment"]],
        ["007", "surrender_value", "500000.00", value],
    ]
    state = Contract(api, "007").now
    assert (state.status, state.arrears, differences()) == ("in_grace", "7000.00", [])


def test_a_book_is_stored_only_when_clean_and_only_once(load):
    good = ROW.format("", "")
    refused = load(
        HEADER
        + good
        + good.replace("007", "008").replace(";10;", ";31;")
        + good.replace("Ж", "?").replace("007", "9")
    )

    assert "Row 3: term_years: Must be from 1 to 30" in refused.said
    assert "Row 4: insured.sex: Must be one of: male, female" in refused.said
    assert not Stored.objects.exists()
    assert ("New: 1." in load(HEADER + good).said, "New: 0." in load(HEADER + good).said) == (
        True,
        True,
    )
    assert "issued on other terms" in load(HEADER + good.replace(";10;", ";11;")).said


def test_a_misspelt_column_is_not_dropped_in_silence(load):
    text = HEADER.replace("Смерть", "Смреть") + ROW.format("", "")

    assert "“Смреть” a misspelling of covers.death" in load(text).said
    assert (
        "left out: Примечание"
        in load(text.replace("Смреть", "Примечание") + "Итого;;;;;;;;1000000").said
    )
    assert not load(text, "--column", "ignore=Смреть").failed


def test_a_book_brings_its_loans_indexation_and_accounts(api, load):
    header = HEADER.strip() + ";Заём;Ставка по займу;Индексация;БИК;Номер счёта\n"
    row = ROW.format("", "").strip() + ";50 000,00;{};0,05;{bic};{number}\n"

    in_percent = load(header + row.format("12", **ACCOUNT))
    load(header + row.format("12%", **ACCOUNT))

    state = Contract(api, "007").now
    assert in_percent.failed
    assert "which is 50%" in in_percent.said
    assert (state.loan, float(state.loan_rate), float(state.indexation)) == ("50000.00", 0.12, 0.05)
    assert Stored.objects.get().holder.account == ACCOUNT
