"""Every row of an import can be seen before it is stored."""

import codecs
import csv
from contextlib import closing
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from policies.imports.checked import Import
from policies.imports.findings import LeftOut
from policies.imports.stage import StagedRows
from policies.jobs import queue
from policies.jobs.runner import run_jobs
from policies.models import Contract, Job, PreviewPage
from pricing.wording import say
from tests.commands import run, saved
from tests.desk import rows_of
from tests.files.pages.test_files import upload

HEADER = "number,product,start,paid to,term,frequency,survival,name,birth date,sex\n"


def row(number, paid_to="2026-06-30"):
    return f"{number},savings,2020-01-31,{paid_to},10,12,1000000,Anna,1979-06-15,f\n"


LAPSES = {"allow.lapses": "on"}
#: Rows 2 to 201 are plain.
BOOK = (
    HEADER
    + "".join(row(f"S-{n}") for n in range(2, 202))
    + f"{row('S-2')}Signed by the director\n{row('behind', '2024-01-31')}{row('x', '2062-01-31')}"
)


@pytest.fixture
def supervisor(desk_of):
    return desk_of("supervisor")


def downloaded(desk, page):
    return b"".join(desk.open(f"{page}?rows").streaming_content)


def test_all_rows_are_paged_and_downloaded_with_the_doubtful_ones_first(supervisor):
    page = upload(supervisor, "/admin/import/book/", BOOK.encode(), **LAPSES)

    pages = [rows_of(supervisor.open(f"{page}?page={n}"), "rows") for n in (1, 2, 3)]
    _, *file = csv.reader(downloaded(supervisor, page).decode("ascii").splitlines())

    order = [str(n) for n in (205, 204, 203, *range(2, 203))]
    assert [len(rows) for rows in pages] == [100, 100, 4]
    assert [cells[0] for rows in pages for cells in rows] == [cells[0] for cells in file] == order
    assert [cells[1:3] for cells in (*file[:4], file[-1])] == [
        [
            "bad row",
            "opening.paid_to: The term ends on 31 Jan 2030, so it cannot be paid beyond that.",
        ],
        ["doubtful", "It is paid only to 31 Jan 2024, and comes in as paid-up."],
        ["left out", "it is not a contract"],
        ["new", ""],
        ["repeated", "The same as row 2."],
    ]
    assert "Faults to mend: 1" in supervisor.read(page)
    for odd in ("0", "4", "x", "²", "9" * 5000):
        assert supervisor.client.get(page, {"page": odd}).status_code == 404


def test_the_rows_that_were_skipped_can_be_seen_after_storing(supervisor):
    page = upload(supervisor, "/admin/import/book/", BOOK.encode(), **LAPSES)

    supervisor.client.post(page, {"skip_bad_rows": ""})
    run_jobs()

    assert (Contract.objects.count(), PreviewPage.objects.count()) == (201, 3)
    assert "205 bad row" in supervisor.read(page)
    assert "Upload it again" in supervisor.read(page)


def test_a_download_is_in_the_readers_language_and_users_text_stays_text(desk, desk_of):
    text = "id,contract,date,amount,currency\np1,=<b>Ё</b>,2015-02-03,1000.5,RUB\n"
    page = upload(desk, "/admin/import/payments/", text.encode())

    english, russian = (downloaded(each, page) for each in (desk, desk_of("clerk", "ru")))

    assert english.startswith(codecs.BOM_UTF8 + b"Row,")
    assert russian.startswith(codecs.BOM_UTF8 + "Строка,".encode())
    assert "p1,'=<b>Ё</b>,2015-02-03,1000.50,RUB" in english.decode()
    assert "<b>" not in desk.open(page).content.decode()


def test_an_old_jobs_rows_are_deleted_without_being_read(supervisor):
    upload(supervisor, "/admin/import/book/", BOOK.encode(), **LAPSES)
    Job.objects.update(asked_at=timezone.now() - timedelta(days=8))

    with CaptureQueriesContext(connection) as queries:
        queue.forget_old_jobs()

    assert [q["sql"].split()[0] for q in queries if "previewpage" in q["sql"]] == ["DELETE"]
    assert not PreviewPage.objects.exists()


def test_a_job_that_has_only_its_first_rows_still_shows_them(supervisor):
    page = upload(supervisor, "/admin/import/book/", (HEADER + row("S")).encode())
    cell = {"text": "{cell}", "values": {"cell": "S-old"}}
    fault = [3, "date", {"text": "This field is required.", "values": {}}]
    Job.objects.update(result={"new": 1, "faults": [fault], "preview": [["number"], [cell]]})

    assert "3 Date This field is required. The first rows Number S-old" in supervisor.read(page)


def test_the_command_lists_every_row_that_is_left_out(db, tmp_path):
    book = saved(tmp_path, HEADER + row("S") + "Signed by the director\n" * 1500)

    said = run("import_contracts", book, "--dry-run").said

    assert said.count("is left out: it is not a contract.") == 1500
    assert "Rows left out: 1500." in said


def test_the_money_that_is_left_out_is_totalled_by_currency(db):
    amounts = [(Decimal("1.50"), "RUB"), (Decimal(2), "USD"), (Decimal(1000), "RUB"), ()]
    rows = [LeftOut(2, say("rejected"), (date(2024, 1, 1), *cells)) for cells in amounts]

    with closing(StagedRows()) as stage:
        checked = Import("register", ("date", "amount", "currency"), stage)
        checked.check(rows, lambda _: None)

    assert [*map(str, checked.summary())][1:] == [
        "Rows left out: 4.",
        "In the rows left out: 1,001.50\xa0RUB.",
        "In the rows left out: 2.00\xa0USD.",
    ]


def test_a_row_that_comes_in_stopped_is_stored_only_with_its_tick(supervisor):
    page = upload(supervisor, "/admin/import/book/", (HEADER + row("S", "2024-01-31")).encode())
    assert "tick “Contracts that come in lapsed" in supervisor.read(page)

    again = f"/admin/import/book/?again={Job.objects.get().pk}"
    page = supervisor.preview(again, LAPSES).url
    run_jobs()
    supervisor.client.post(page)
    run_jobs()

    assert Contract.objects.get().number == "S"


def test_a_book_is_shown_again_if_a_tariff_was_published_since_its_check(supervisor):
    page = upload(supervisor, "/admin/import/book/", (HEADER + row("S")).encode())
    old = ("--sold-from", "2020-01-01", "--sold-until", "2020-12-31")
    run("assumptions", "publish", "savings", "--set", "loading=0.15", *old)

    stored = []
    for _ in range(2):
        supervisor.client.post(page)
        run_jobs()
        stored.append(Contract.objects.count())

    assert stored == [0, 1]
