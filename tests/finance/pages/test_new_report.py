"""The manual's sample report needs nothing but its declaration and its Russian."""

import re
from dataclasses import replace
from datetime import date
from io import BytesIO, StringIO

import pytest
from babel.messages import mofile, pofile
from openpyxl import load_workbook

from policies.jobs.runner import run_jobs
from policies.lifecycle.accounts import Movement
from policies.queries.finance import reconciling_items
from policies.reports import reconciliation, reserve_change
from policies.reports.catalogue import REPORTS, Bars, register
from policies.reports.columns import Column
from pricing.wording import Message
from reserves.actuarial import movement, roll_forward
from tests.book import Contract, run_the_manuals_code
from tests.commands import run
from tests.desk import text_of
from tests.messages import ROOT, translations

HEADER = ["currency", "movement", "turnover"]


@pytest.fixture
def turnover():
    run_the_manuals_code("new-report")
    yield REPORTS["turnover"]
    del REPORTS["turnover"]


@pytest.fixture
def two_payments(api, set_today):
    set_today("2015-03-10")
    Contract.issue(api).pay(2)


@pytest.fixture
def the_manuals_russian(settings, tmp_path):
    page = (ROOT / "docs" / "new-report.md").read_text(encoding="utf-8")
    sentences = re.search(r"```po\n(.*?)```", page, re.DOTALL)[1]
    compiled = tmp_path / "ru" / "LC_MESSAGES" / "django.mo"
    compiled.parent.mkdir(parents=True)
    with compiled.open("wb") as file:
        mofile.write_mo(file, pofile.read_po(StringIO(sentences), locale="ru"))
    settings.LOCALE_PATHS = [*settings.LOCALE_PATHS, tmp_path]


def test_the_command_writes_it_as_csv_and_as_a_workbook(turnover, two_payments, tmp_path):
    header, *rows = run("export", "turnover", "2015-03").rows
    run("export", "turnover", "2015-03", "--out", tmp_path / "turnover.xlsx")

    assert header == HEADER
    assert ["RUB", Movement.PAYMENT, "16332.64"] in rows
    sheet = list(load_workbook(tmp_path / "turnover.xlsx")["2015-03"].values)
    assert sheet == [tuple(HEADER), *((c, m, float(amount)) for c, m, amount in rows)]


def test_a_russian_reader_finds_it_with_its_headings_its_words_and_its_chart(
    turnover, two_payments, the_manuals_russian, desk_of
):
    desk, russian = desk_of("supervisor", "ru"), translations()
    payment = russian[Movement.PAYMENT.label.template]

    assert "Обороты за месяц" in desk.read("/admin/reports/")
    job = desk.preview("/admin/reports/turnover/").url
    run_jobs()

    page = desk.open(job)
    chart, rows = page.content.decode().split('id="chart-RUB"')[1].split('id="rows"')
    assert f"Валюта {russian['Movement']} Оборот " in text_of(page)
    assert f"Оборот / {russian['Movement']}, RUB" in text_of(page)
    assert f"<title>{payment}: 16\xa0332,64" in chart
    assert f'<td>{payment}</td><td class="number">16\xa0332,64</td>' in rows
    file = BytesIO(b"".join(desk.open(f"{job}?download").streaming_content))
    assert list(next(load_workbook(file).active.values)) == HEADER


def test_a_report_that_asks_for_nothing_is_named_for_today(turnover, two_payments, tmp_path):
    march = date(2015, 3, 1)
    REPORTS["turnover"] = replace(turnover, parameters=[], rows=lambda: turnover.rows(march))

    run("export", "turnover", "--out", tmp_path / "turnover.xlsx")

    assert load_workbook(tmp_path / "turnover.xlsx").sheetnames == ["2015-03-10"]


def test_a_faulty_declaration_is_refused(turnover):
    with pytest.raises(TypeError, match="needs a heading"):
        Column("fee", "Fee")
    with pytest.raises(TypeError, match="with its heading"):
        replace(turnover, columns=[*turnover.columns, "fee"])
    with pytest.raises(TypeError, match="same name"):
        replace(turnover, columns=[*turnover.columns, turnover.columns[0]])
    with pytest.raises(TypeError, match="lacks"):
        replace(turnover, chart=Bars(by="movement", of="fee"))
    with pytest.raises(TypeError, match="hyphens"):
        replace(turnover, name="turnover.v2")
    with pytest.raises(TypeError, match="taken"):
        register(turnover)


def test_every_title_and_heading_has_its_russian():
    russian = translations()

    for report in REPORTS.values():
        for words in (report.title, *(column.heading for column in report.columns)):
            assert russian.get(words.template), f"{report.name}: {words}"


def test_every_line_of_a_reconciliation_and_of_the_reserves_change_has_words():
    changes = {*roll_forward._ORDER, *movement._ORDER} - {roll_forward.EXIT}

    for line in (*changes, "exit_lapsed", "exit_voided"):
        assert isinstance(reserve_change.LINE.cell_in_words(line), Message), line
    for line in reconciling_items.LINES:
        assert isinstance(reconciliation.LINE.cell_in_words(line), Message), line
