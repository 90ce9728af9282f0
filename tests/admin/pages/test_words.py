"""The pages speak a clerk's words, and their links and counts can be trusted."""

import re
from collections import Counter
from datetime import date
from decimal import Decimal
from html import unescape
from io import BytesIO
from urllib.parse import urljoin, urlsplit

import pytest
from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import load_workbook

from policies.jobs.runner import run_jobs
from policies.jobs.valuations import start_valuation
from policies.models import Alert, InboxEvent
from policies.queries import worklists
from policies.reports.catalogue import REPORTS
from policies.samples.demo import load_demo
from policies.services.staff import voids
from policies.services.staff.bonuses import declare_bonus
from policies.services.worker.loop import work
from tests.book import Contract, payment
from tests.desk import errors_of, text_of

PAGE = "/admin/policies/contract/{}/change/"


def page_of(event_id, step=None):
    key = InboxEvent.objects.get(id=event_id).pk
    return f"/admin/events/{key}/{step}/" if step else f"/admin/policies/inboxevent/{key}/change/"


def uploaded(desk, text, page="/admin/import/payments/"):
    job = desk.preview(page, {"file": SimpleUploadedFile("реестр.csv", text.encode())}).url
    run_jobs()
    return job


#: Ids, addresses and names of files, which are the same in every language.
_NAMES = r"\S*[a-zA-Z]\S*\d\S*|\S*\d\S*[a-zA-Z]\S*|\S+@\S+|\S+\.(csv|xlsx)"
#: Names, the signs of formulas, and a word that is typed as it stands on the page for a book.
_BORROWED = {"Lifebook", "English", "Excel", "Windows", "max", "min", "tpx", "ignore"}
#: What a clerk passes on to an operator when the service has failed.
_FAULT = "RuntimeError"


def code_names(response):
    body = re.sub(
        r"<(script|style)\b.*?</\1>|\b[a-z_]+ v\d+", "", response.content.decode(), flags=re.DOTALL
    )
    spoken = set(unescape(re.sub(r"<[^>]*>", " ", body)).replace(_FAULT, "").split())
    text = re.sub(_NAMES, "", " ".join(spoken))
    words = set(re.findall(r"--\w+|[A-Za-z]{2,}_\w+|[A-Za-z][a-z]{2,}", text))
    return words - _BORROWED


def crawl(desk, starts, each_kind=2):
    """A few pages of each kind, every form's preview, and its refusal of nonsense."""
    waiting, seen, kinds = list(starts), set(starts), Counter()
    while waiting:
        response = desk.open(url := waiting.pop(0))
        if response.streaming:
            continue
        yield url, response
        if "proceed" in response.context:
            as_offered = desk.filled(url, {})
            yield f"{url} previewed", desk.client.post(url, as_offered, follow=True)
            nonsense = dict.fromkeys(as_offered, "ерунда")
            yield f"{url} refused", desk.client.post(url, nonsense, follow=True)
        for href in re.findall(r'<a [^>]*href="([^"#]+)', response.content.decode()):
            found = urljoin(url, unescape(href))
            kind = re.sub(r"[^/]*\d[^/]*", "*", urlsplit(found).path)
            is_ours = found.startswith("/admin/") and not found.startswith(_NOT_CRAWLED)
            if is_ours and found not in seen and kinds[kind] < each_kind:
                seen.add(found)
                kinds[kind] += 1
                waiting.append(found)


#: These show the names that tables, sets, keys and logins were given.
_NOT_CRAWLED = (
    *("/admin/pricing/", "/admin/assumptions/", "/admin/auth/", "/admin/password_change/"),
    *("/admin/calculator/", "/admin/policies/auditentry/"),
)


def test_no_russian_page_shows_a_code_name_or_leads_nowhere(desk_of):
    load_demo()
    desk = desk_of("supervisor", "ru")
    User.objects.update(username="Ольга")
    for day in ("2025-12-31", "2026-05-31"):
        start_valuation(date.fromisoformat(day), None, day)
    run_jobs()
    jobs = [desk.preview(f"/admin/reports/{name}/").url for name in REPORTS]
    jobs += [
        uploaded(desk, text)
        for text in (
            "ид;договор\n1;S-1001",
            "ид;договор;дата;сумма\n1;S-1001;03/04/2024;5\n2;S-1001;01.02.2024;5",
            "ид;договор;дата;сумма;валюта\n1;S-1001;03/04/2024;5;RUB\n1;S-1001;23/04/2024;6;RUB",
        )
    ]
    contracts = [PAGE.format(n) for n in {*InboxEvent.objects.values_list("contract", flat=True)}]
    of_each_type = dict(InboxEvent.objects.values_list("type", "id")).values()

    starts = ["/admin/", *jobs, *sorted(contracts), *map(page_of, of_each_type)]
    found = {url: code_names(page) for url, page in crawl(desk, starts)}

    assert len(found) > 200
    assert not (leaks := {word: url for url, words in found.items() for word in words}), str(leaks)


def test_a_refusal_names_the_box_on_the_upload_page(contract, desk):
    page = desk.read(uploaded(desk, "id,contract,date,amount\np,S,03/04/2024,5"))

    assert "Say which: the box “Order in 03/04/2024”" in page
    assert "--" not in page + desk.read("/admin/import/payments/")


def test_a_page_gives_a_rate_in_percent_and_the_api_as_a_fraction(contract, desk):
    contract.pay(60)
    figures = contract.read("explain/", date="2020-01-15")["figures"]

    assert "Share paid out 95%" in desk.read(PAGE.format("S") + "?on=2020-01-15")
    assert {"name": "Share paid out", "value": "0.95"} in [i for f in figures for i in f["inputs"]]


def test_a_moved_payment_says_where_it_went_and_is_moved_back_not_voided(api, contract, desk_of):
    desk, other = desk_of("supervisor"), Contract.issue(api, number="T")
    paid = contract.pay()
    desk.confirm(page_of(paid.id, "move"), {"parts.0.contract": "T"})
    work()
    part = InboxEvent.objects.get(contract="T", type="premium_paid")
    move = InboxEvent.objects.get(type="payment_moved")

    assert api.event(paid.id).status == "voided"
    for url in (PAGE.format("S"), page_of(paid.id), "/admin/policies/inboxevent/"):
        assert "moved to T" in desk.read(url)
    for event in (paid, move, part):
        assert "Move back from T to S" in desk.read(page_of(event.id))
        assert "Void" not in desk.read(page_of(event.id))
    assert "is not voided" in str(
        errors_of(desk.preview(page_of(part.id, "void"), {"reason": "x"}))
    )

    desk.confirm(page_of(part.id, "move") + "?to=S")
    work()

    assert (contract.now.instalments_paid, other.now.instalments_paid) == (1, 0)


def test_a_returned_payment_is_not_called_voided(contract, desk):
    paid = contract.pay()
    desk.confirm(page_of(paid.id, "return"))
    work()

    assert "Status returned to the payer" in desk.read(page_of(paid.id))


def test_the_timeline_shows_each_bonus(contract, desk):
    contract.pay(60)
    for year in (2017, 2018):
        declared = {"year": year, "currency": "RUB", "rate": "0.09", "date": f"{year + 1}-03-01"}
        declare_bonus(declared, None)
    work()

    credited = re.findall(r"Bonus for (\d+) credited: ([\d,]+\.\d\d)", desk.read(PAGE.format("S")))

    assert [year for year, _ in credited] == ["2018", "2017"]
    assert sum(Decimal(cents.replace(",", "")) for _, cents in credited) == Decimal(
        contract.on("2020-01-01").bonus
    )


def test_unmatched_money_has_a_page_and_leaves_the_worklist_once_reversed(api, desk):
    paid = api.deliver(payment("unmatched-7"))
    assert "No contract has this number" in desk.read(PAGE.format("unmatched-7"))
    assert "In all: 1" in desk.read("/admin/work/unmatched/")

    Contract(api, "unmatched-7").reverse(paid.id, "2015-02-02")

    assert "In all: 0" in desk.read("/admin/work/unmatched/")
    assert "Status reversed" in desk.read(page_of(paid.id))
    assert desk.client.get(PAGE.format("unheard-of")).status_code == 404


@pytest.mark.parametrize(("day", "doubles"), [("2015-02-02", 1), ("2015-02-20", 0)])
def test_assigning_money_warns_of_a_double_and_raises_one_alert(api, contract, desk, day, doubles):
    first, loose = contract.pay(), api.deliver(payment("nobody", day))
    assign = page_of(loose.id, "move"), {"parts.0.contract": "S"}

    assert text_of(desk.preview(*assign)).count(f"may be a double of {first.id}") == doubles
    desk.confirm(*assign, times=2)

    assert worklists.alerts(Alert.Kind.LIKELY_DOUBLE).count() == doubles


def test_a_report_names_its_period_and_keeps_its_columns(contract, desk):
    job = desk.preview("/admin/reports/journal/", {"month": "02.2024"}).url
    run_jobs()

    file = desk.open(f"{job}?download")
    sheet = load_workbook(BytesIO(b"".join(file.streaming_content))).active

    assert "Journal of a month: 1 Feb 2024 to 29 Feb 2024" in desk.read(job)
    assert "journal-2024-02.xlsx" in file["Content-Disposition"]
    assert (sheet.title, sheet["A1"].value) == ("2024-02", "id")


def test_the_counts_of_reports_can_be_squared_with_the_lists(desk, supervisor):
    load_demo()
    voids.void(InboxEvent.objects.get(contract="S-1003", type="issue").id, "A slip", supervisor)
    work()
    asked = {"surrender-values": {}, "dues": {}, "payouts": {"status": "owed"}}
    jobs = [desk.preview(f"/admin/reports/{name}/", typed).url for name, typed in asked.items()]
    run_jobs()
    values, dues, payouts = map(desk.read, jobs)

    def listed(what):
        return desk.open(f"/admin/policies/{what}").context["cl"].result_count

    def count(words, page):
        return int(found[1]) if (found := re.search(rf"{words}:? (\d+)\b", page)) else 0

    assert count("Rows", values) + count("was voided", values) == listed("contract/")
    assert count("in force", values) == listed("contract/?status=in_force")
    assert count("in grace", dues) == worklists.in_grace().count() > 0
    owed = listed("storedpayout/?status__exact=owed")
    assert count("Rows", payouts) + count("no cash to pay", payouts) == owed
    assert count("Payouts to approve", payouts) == count(
        "In all", desk.read("/admin/work/payouts/")
    )
    assert count("with the first", payouts) > 0
