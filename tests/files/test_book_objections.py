"""The import of a book stops at what would cost money. The amounts are model-computed."""

from datetime import date

import pytest

from policies.models import Contract as Issued
from policies.models import Person
from policies.queries import worklists
from policies.services.worker.loop import work
from pricing.models import AssumptionSet
from pricing.queries import PublishedSets
from reserves.models import Valuation
from tests.book import Contract, S, payment
from tests.commands import run, saved

HEADER = (
    "number;product;start_date;name;reference;birth_date;sex;term_years;frequency;"
    "covers.survival;paid_to"
)


def row(
    number="A", start="15.06.2021", paid_to="15.07.2026", name="Анна Петрова", born="10.03.1985"
):
    return f"{number};savings;{start};{name};anna;{born};ж;10;12;1000000;{paid_to}"


@pytest.fixture
def load(db, tmp_path):
    def imported(*rows, columns="", options=()):
        text = "\n".join([HEADER + columns, *rows])
        return run("import_contracts", saved(tmp_path, text), *options)

    return imported


@pytest.mark.parametrize(
    ("rows", "columns", "kind", "said"),
    [
        ([row(start="15.06.2015", paid_to="15.06.2025")], "", "payouts", "1,000,000.00"),
        ([row(paid_to="15.07.2021")], "", "lapses", "comes in as lapsed"),
        ([row(paid_to="")], "", "lapses", "it is a new sale"),
        ([row() + ";900000;10%"], ";loan;loan rate", "lapses", "will be called"),
        ([row() + ";100000"], ";surrender value", "values", "The old system has 100,000.00"),
        ([row() + ";76000"], ";instalment", "values", "The old system has 76,000.00"),
        ([row() + ";1234560"], ";bonus", "values", "over half of the"),
        ([row() + ";10;01.03.2023"], ";waiver_years;waived from", "payouts", "of credit"),
        ([row(paid_to="15.07.2029")], "", "payouts", "paid over a year ahead"),
        ([row() + ";10.03.1985"], ";concluded_on", "values", "over a year from the start"),
        ([row(), row("B", name="Борис Петров")], "", "people", "in row 2, who differs in: name"),
        ([row(), row("B", born="10.03.1958")], "", "people", "differs in: birth_date"),
        (
            [
                row() + ";049805746;40602810700000000025",
                row("B") + ";044525225;40817810038170000001",
            ],
            ";bic;account",
            "people",
            "differs in: account",
        ),
    ],
)
def test_such_a_row_is_bad_until_its_kind_is_allowed(load, rows, columns, kind, said):
    others = {"payouts", "lapses", "values", "people"} - {kind}
    refused = load(*rows, columns=columns, options=("--allow", *others))
    assert (refused.failed, Issued.objects.count()) == (True, 0)
    assert said in refused.said
    assert f"--allow {kind}" in refused.said

    allowed = load(*rows, columns=columns, options=("--allow", kind))

    assert (allowed.failed, Issued.objects.count()) == (False, len(rows))
    assert "is doubtful" in allowed.said
    assert not load(*rows, columns=columns).failed


def test_a_skipped_row_gives_its_reference_to_nobody(load):
    load(row(paid_to="15.07.2021", name="Борис Петров"), row("B"), options=["--skip-bad-rows"])

    assert Person.objects.get().name == "Анна Петрова"


def test_a_reference_is_compared_with_the_book_too(api, load):
    Contract.issue(api, insured=S["insured"] | {"reference": "anna", "name": "Анна Смирнова"})

    assert "names Анна Смирнова, in the book" in load(row()).said


def test_a_value_that_differs_names_the_version_that_would_agree(api, load):
    old = ("--sold-from", "2010-01-01", "--sold-until", "2010-12-31")
    run("assumptions", "publish", "savings", "--set", "loading=0.2", *old, "--yes")
    load(row("twin") + ";2", columns=";Версия тарифа")
    theirs = Contract(api, "twin").now.surrender_value

    refused = load(f"{row()};{theirs}", columns=";surrender value")

    assert "It would agree on: savings v2." in refused.said


def test_the_preview_shows_each_rows_people_and_tariff(load):
    given = row() + ";ООО Ромашка;Вера;100"

    done = load(given, columns=";holder;beneficiary;share 1", options=["--dry-run"])

    assert ["savings", "1", "Анна Петрова (anna)", "ООО Ромашка", "Вера"] in [
        cells[-5:] for cells in done.rows
    ]


def test_a_row_with_no_opening_is_new_business(api, load, tmp_path):
    run("valuation", "2026-05-31", "--out", tmp_path / "may.csv")
    load(row(start="10.06.2026", paid_to=""))
    api.deliver(payment("A", "2026-06-10", "9000"))
    run("valuation", "2026-06-15", "--out", tmp_path / "june.csv")

    runs = Valuation.objects.order_by("pk").values_list("pk", flat=True)
    header, *rows = run("export", "roll-forward", *runs).rows
    moved = {cells[header.index("line")] for cells in rows if float(cells[-1])}

    assert "new_business" in moved
    assert "taken_over" not in moved


def test_a_reinstatement_before_the_takeover_charges_nothing_that_was_collected(api):
    contract = Contract.issue(api, start_date="2024-01-31", opening={"paid_to": "2026-06-30"})
    contract.report("conversion", "2025-06-10")

    assert contract.report("reinstatement", "2025-12-10").status == "applied"

    work()
    assert (contract.now.status, contract.now.credit) == ("in_force", "0.00")


def test_a_near_value_is_stopped_where_another_version_gives_it_exactly(api, load):
    old = ("--sold-from", "2010-01-01", "--sold-until", "2010-12-31")
    run("assumptions", "publish", "savings", "--set", "payout_share=0.945", *old)
    load(row("twin") + ";2", columns=";assumption_version")
    theirs = Contract(api, "twin").now.surrender_value

    assert (
        "It would agree on: savings v2."
        in load(f"{row()};{theirs}", columns=";surrender value").said
    )


@pytest.mark.parametrize("numbers", ["AB", "BA"])
def test_each_row_adds_what_a_persons_record_lacks(load, numbers):
    bare, full = map(row, numbers)

    load(
        f"{bare};;;", f"{full};049805746;40602810700000000025;+7 900", columns=";bic;account;phone"
    )

    anna = Person.objects.get()
    assert (anna.account["number"], anna.phone) == ("40602810700000000025", "+7 900")


def test_a_bonus_that_is_declared_after_the_takeover_is_earned(api, set_today):
    set_today("2024-02-01")
    contract = Contract.issue(api, frequency=1, opening={"paid_to": "2025-01-31", "bonus": "10000"})
    set_today("2024-03-01")

    run("declare_bonus", 2023, "RUB", "0.09")

    assert float(contract.now.bonus) > 10900


def test_a_reference_means_the_person_of_the_earlier_row_whatever_the_numbers(load):
    load(row("999"), row("1000", name="Борис Петров"), options=("--allow", "people"))
    work()

    assert Person.objects.get(reference="anna").name == "Анна Петрова"


def test_initials_do_not_join_two_people_with_different_names(load):
    names = ("Иванов И.", "Иванов Иван", "Иванов Игорь")

    refused = load(*(row(str(n), name=name) for n, name in enumerate(names)))

    assert refused.failed
    assert "Row 4" in refused.said


def test_the_loan_and_the_currency_are_read_under_their_usual_headings(load):
    load(row() + ";200000;10%;USD", columns=";Остаток займа;Ставка по займу;Валюта договора")
    work()

    contract = Issued.objects.get()
    assert (contract.currency, contract.state.loan) == ("USD", 200_000_00)


def test_an_unknown_column_about_a_loan_stops_the_import(load):
    refused = load(row() + ";200000", row("B") + ";", columns=";Долг по ссуде клиента")

    assert (refused.failed, Issued.objects.count()) == (True, 0)
    assert "could be opening.loan" in refused.said


def test_an_instalment_that_another_tariff_gives_exactly_is_questioned(load):
    headings, cells = load(row(), options=("--dry-run",)).rows
    theirs = cells[headings.index("instalment")]
    old = ("--sold-from", "2020-01-01", "--yes")
    run("assumptions", "publish", "savings", "--set", "loading=0.14", *old)

    refused = load(f"{row()};{theirs}", columns=";instalment")

    assert refused.failed
    assert "It would agree on" in refused.said


def test_an_old_tariff_is_corrected_in_one_value_and_in_its_last_day(db):
    publish = ("assumptions", "publish", "savings", "--yes", "--sold-from", "2012-01-01")
    run(*publish, "--sold-until", "2019-12-31", "--set", "loading=0.15", "payout_share=0.9")

    run(*publish, "--sold-until", "2016-12-31", "--set", "loading=0.16")

    corrected = AssumptionSet.objects.get(name="savings", version=3).values
    assert (corrected["loading"], corrected["payout_share"]) == (0.16, 0.9)
    on_sale = (PublishedSets().on_sale("savings", date(year, 1, 1)) for year in (2016, 2018))
    assert [each.version for each in on_sale] == [3, 1]


def test_a_bonus_typed_as_a_fraction_of_a_percent_is_questioned(db):
    refused = run("declare_bonus", "2025", "RUB", "0.0008")

    assert refused.failed
    assert "far below the usual" in refused.said


def test_a_files_payment_that_the_opening_may_hold_waits_for_a_clerk(load, tmp_path, set_today):
    load(row("A1"))
    work()
    set_today("2026-07-10")
    lines = [
        "id;contract;date;amount;currency",
        "may;A1;15.05.2026;7000;RUB",
        "june;A1;15.06.2026;6000;RUB",
        "july;A1;09.07.2026;7001;RUB",
    ]

    run("import_payments", saved(tmp_path, "\n".join(lines)))
    work()

    assert {each.amount for each in worklists.unmatched()} == {7000_00, 6000_00}
    assert Issued.objects.get().state.credit == 7001_00


def test_a_full_name_replaces_the_initials_of_an_earlier_row(load):
    load(row("A", name="Петрова А. С."), row("B", name="Петрова Анна Сергеевна"))
    work()

    assert Person.objects.get().name == "Петрова Анна Сергеевна"


def test_a_tariff_that_a_later_one_would_keep_off_sale_is_questioned(db):
    publish = ("assumptions", "publish", "savings", "--set")
    run(*publish, "loading=0.16", "--yes")

    refused = run(*publish, "loading=0.14", "--sold-from", "2020-01-01")

    assert refused.failed
    assert "stays on sale instead" in refused.said
