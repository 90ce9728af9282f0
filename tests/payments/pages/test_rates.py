"""Uploading exchange rates, and money that waits for one."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from policies.admin.links import office
from policies.models import ExchangeRate, InboxEvent
from policies.queries import worklists
from policies.queries.rates import rate_on
from policies.services.worker.loop import work
from tests.book import Contract, differences, payment
from tests.commands import run
from tests.desk import errors_of, rows_of, text_of
from tests.payments.daily_rates import daily, files_of

LIST, UPLOAD = "/admin/policies/exchangerate/", "/admin/policies/exchangerate/add/"
RATE = "parts.0.fx_rate"


def upload(desk, *texts, **typed):
    files = [SimpleUploadedFile("rates.xml", text.encode("cp1251")) for text in texts]
    return desk.preview(UPLOAD, {"files": files, **typed})


def send_on(desk, page, step, **typed):
    """A browser does not send the files again."""
    sent = {name: page.context["form"][name].value() for name in ("token", "as_read")}
    shown = {"shown": page.context["shown"]} if step == "confirm" else {}
    return desk.client.post(UPLOAD, sent | shown | typed | {"step": step}, follow=True)


@pytest.fixture
def waiting(api, tmp_path):
    """The page that assigns 100 dollars, paid on that day to the rouble contract S, or to none."""

    def paid_on(day, contract="nobody", query="?to=S"):
        Contract.issue(api)
        paid = api.deliver(payment(contract, day, "100.00", currency="USD"))
        run("import_rates", *files_of(tmp_path, daily()))
        work()
        return office("move", worklists.unmatched().get(id=paid.id).pk) + query

    return paid_on


def test_rates_are_stored_only_once_their_preview_is_confirmed(desk):
    preview = upload(desk, daily(), daily("03.02.2015"))

    assert "31 Jan 2015 VND 0.00287531" in text_of(preview)
    assert not ExchangeRate.objects.exists()
    assert "New: 6." in text_of(send_on(desk, preview, "confirm"))
    listed = desk.read(f"{LIST}?q=usd")
    assert "3 Feb 2015 USD 61.2345" in listed
    assert "EUR" not in listed


def test_a_bad_upload_is_refused_and_leaves_no_earlier_file_to_confirm(desk):
    good = upload(desk, daily()).context["form"]["as_read"].value()

    refused = upload(desk, "id,contract", as_read=good)

    assert "rates.xml: This is not the Bank of Russia" in errors_of(refused)["__all__"][0]
    assert errors_of(send_on(desk, refused, "preview")) == {"files": ["Choose the file."]}


def test_only_a_supervisor_replaces_a_rate(desk, desk_of):
    supervisor, corrected = desk_of("supervisor"), daily(USD=(1, "62,0000"))
    send_on(desk, upload(desk, daily()), "confirm")

    assert "replace" in errors_of(upload(desk, corrected, replace="on"))
    refused = upload(supervisor, corrected)
    assert "the box “Replace stored rates that differ”" in text_of(refused)
    preview = send_on(supervisor, refused, "preview", replace="on")
    assert rows_of(preview, "replaced") == [["USD, 31 Jan 2015", "61.2345", "62"]]
    send_on(supervisor, preview, "confirm", replace="on")

    assert rate_on(date(2015, 1, 31), "RUB", "USD").rate == 62
    assert "USD, 31 Jan 2015 61.2345 → 62" in supervisor.read("/admin/policies/auditentry/")


@pytest.mark.parametrize("language", ["en", "ru"])
def test_money_that_waits_is_booked_at_the_offered_rate(api, waiting, desk_of, language):
    desk_of("clerk", language).confirm(waiting("2015-02-02"))

    booked = InboxEvent.objects.get(type="premium_paid", status="applied")
    assert (booked.contract, booked.event.fx_rate) == ("S", Decimal("0.01633066327"))
    assert Contract(api, "S").on("2015-02-02").credit == "6123.45"
    assert (worklists.unmatched().count(), worklists.alerts("likely_double").count()) == (0, 0)
    assert differences() == []


def test_the_offered_rates_day_is_named(waiting, desk):
    page = waiting("2015-02-02")

    for text in (desk.read(page), text_of(desk.preview(page))):
        assert "rate of 31 Jan 2015 is 0.01633066327." in text


def test_an_older_rate_than_a_worker_would_take_is_not_offered_but_shows_up_a_slip(waiting, desk):
    page = waiting("2015-02-03", "S", "")

    assert "0.01633066327" not in desk.open(page).content.decode()
    assert "give the exchange rate" in errors_of(desk.preview(page))[RATE][0]
    assert "far from the official one" in text_of(desk.preview(page, {RATE: "61.2345"}))


def test_a_rate_that_is_upside_down_is_doubted(waiting, desk):
    page = waiting("2015-02-02")

    assert "far from the official one" in text_of(desk.preview(page, {RATE: "61.2345"}))
    assert "far from" not in text_of(desk.preview(page, {RATE: "0.0165"}))


def test_the_offered_rate_does_not_follow_the_money_to_another_currency(api, waiting, desk):
    page = waiting("2015-02-02")
    Contract.issue(api, number="E", currency="EUR")

    (error,) = errors_of(desk.preview(page, {"parts.0.contract": "E"}))[RATE]

    assert "is in EUR" in error
    assert "1.085989107" in error


def test_money_with_no_contract_is_offered_the_rate_once_one_is_chosen(waiting, desk):
    page = waiting("2015-02-02", query="")

    assert "0.01633066327" in errors_of(desk.preview(page, {"parts.0.contract": "S"}))[RATE][0]
    assert desk.filled(f"{page}?to=S", {})[RATE] == "0.01633066327"
