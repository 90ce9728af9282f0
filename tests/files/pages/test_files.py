"""Imports and reports through their pages."""

import re
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from policies.jobs import queue
from policies.jobs.runner import run_jobs
from policies.models import Alert, Contract, FilePart, Job
from pricing.common.leases import LEASE, claim
from tests.desk import errors_of, text_of
from tests.files.camt import Bank

REGISTER = "Номер платежа;Договор;Когда;Сумма, руб.\np1;S;03/02/2015;8 166,32\n".encode("cp1251")


def upload(desk, address, content, **typed):
    values = desk.filled(address, typed) | {"file": SimpleUploadedFile("реестр.csv", content)}
    page = desk.client.post(address, values).url
    assert "in progress" in desk.read(page)
    run_jobs()
    return page


def test_a_register_is_previewed_and_stored_only_on_confirmation(contract, desk):
    unknown = upload(desk, "/admin/import/payments/", REGISTER)
    ambiguous = upload(desk, "/admin/import/payments/", REGISTER, **{"columns.date": "Когда"})
    page = upload(
        desk, "/admin/import/payments/", REGISTER, dates="dmy", **{"columns.date": "Когда"}
    )

    assert "these are unknown: Когда" in desk.read(unknown)
    assert "2 bad row Date: In “03/02/2015” the day may come first or second" in desk.read(
        ambiguous
    )
    assert "p1 S 3 Feb 2015 8,166.32 RUB" in desk.read(page)
    assert desk.read("/admin/policies/inboxevent/").count("Payment") == 0
    for address in (ambiguous, page, page):
        desk.client.post(address)
        run_jobs()
    assert contract.api.read("events/p1/")["effective_date"] == "2015-02-03"
    assert [job.status for job in Job.objects.order_by("pk")] == ["failed", "checked", "done"]


def test_a_register_is_read_with_other_options_without_uploading_it_again(contract, desk):
    page = upload(desk, "/admin/import/payments/", REGISTER)

    for typed in ({"columns.date": "Когда"}, {"dates": "dmy"}, {}):
        again = re.search(r'href="([^"]*again=\d+)"', desk.open(page).content.decode())[1]
        assert "“реестр.csv” is kept" in desk.read(again)
        page = desk.preview(again, typed).url
        run_jobs()

    assert "p1 S 3 Feb 2015 8,166.32 RUB" in desk.read(page)
    FilePart.objects.all().delete()
    assert list(errors_of(desk.preview(again))) == ["file"]


def test_a_book_is_read_again_only_as_a_book_and_keeps_its_columns(desk_of):
    desk = desk_of("supervisor")
    upload(desk, "/admin/import/book/", b"No,x\n1,2\n", **{"columns.lines": "No=number"})
    again = f"?again={Job.objects.get().pk}"

    desk.preview(f"/admin/import/book/{again}", {"encoding": "utf-8"})

    job = Job.objects.latest("pk")
    assert job.options == {"encoding": "utf-8", "columns": {"No": "number"}}
    assert b"".join(job.content(output=False)) == b"No,x\n1,2\n"
    assert "is kept" not in desk.read(f"/admin/import/payments/{again}")


def test_the_page_shows_the_encoding_with_a_sample_that_is_not_logged(contract, desk, caplog):
    caplog.set_level(1)
    text = "id;contract;date;amount;currency;payer\np1;S;2015-02-03;5;RUB;Анна Петрова\n"

    page = upload(desk, "/admin/import/payments/", text.encode("cp1251"))

    assert "Read in the encoding cp1251: “Анна Петрова”." in desk.read(page)
    assert caplog.records
    assert "Петрова" not in str([vars(record) for record in caplog.records])


def test_only_a_supervisor_stores_a_book(desk_of):
    supervisor = desk_of("supervisor")
    template = b"".join(supervisor.open("/admin/import/book/?template").streaming_content)
    page = upload(supervisor, "/admin/import/book/", template)

    assert desk_of("clerk").client.post(page).status_code == 403
    supervisor.client.post(page)
    run_jobs()
    assert Contract.objects.get().number == "S-1"
    assert not FilePart.objects.exists()


def test_a_job_whose_worker_died_is_taken_over_and_later_forgotten(contract, desk):
    page = desk.preview("/admin/reports/surrender-values/", {"format": "csv"}).url
    claim(queue.waiting())
    run_jobs()
    assert "in progress" in desk.read(page)

    Job.objects.update(claimed_at=timezone.now() - 2 * LEASE)
    run_jobs()

    assert b"S,savings,RUB,not_taken_up" in b"".join(
        desk.open(f"{page}?download").streaming_content
    )
    Job.objects.update(asked_at=timezone.now() - timedelta(days=8))
    queue.forget_old_jobs()
    assert not FilePart.objects.exists()


@pytest.mark.parametrize(
    "report", ["valuation", "totals", "movement", "journal", "trial-balance", "dues", "payouts"]
)
def test_an_actuary_values_the_book_and_downloads_each_report(contract, desk_of, report):
    contract.pay(40)
    desk = desk_of("actuary")
    for day in ("31.12.2016", "31.12.2017"):
        running = desk.confirm("/admin/reserves/valuation/add/", {"date": day}, times=2)
    run_jobs()

    page = desk.preview(f"/admin/reports/{report}/").url
    run_jobs()

    assert "_" not in desk.read(page)
    assert "Totals" not in text_of(running)
    assert "Savings RUB 1" in desk.read(running.redirect_chain[0][0])
    assert b"".join(desk.open(f"{page}?download").streaming_content).startswith(b"PK")


def test_a_camt_statement_is_uploaded_and_its_stray_reversal_is_seen_to(contract, desk):
    bank = Bank()
    text = bank.of(bank.single("10.00", "", reference="S"), bank.single("-7.00", reversal=True))
    page = upload(desk, "/admin/import/payments/", text.encode())

    assert "S 31 Jan 2015 10.00 RUB" in desk.read(page)
    desk.client.post(page)
    run_jobs()
    assert "The bank took back" in desk.read("/admin/work/checks/")
    assert "The bank took back" in desk.read(f"/admin/alerts/{Alert.objects.get().pk}/clear/")
