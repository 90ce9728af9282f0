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

from policies.admin.documents import DOCUMENTS
from policies.jobs.runner import run_jobs
from policies.jobs.valuations import start_valuation
from policies.lifecycle.events import EVENT_TYPES
from policies.models import Alert, InboxEvent
from policies.models import Contract as Issued
from policies.queries import worklists
from policies.queries.access.permissions import GROUP_TITLES
from policies.reports.catalogue import REPORTS
from policies.samples.demo import load_demo
from policies.services.staff import voids
from policies.services.staff.bonuses import declare_bonus
from policies.services.worker.loop import work
from pricing.models import AssumptionSet, LifeTable
from pricing.products.catalogue import on_sale
from pricing.services.assumptions import draft_from, edit_draft
from pricing.titles import SET_TITLES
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


#: Ids, addresses, names of files and a masked password, which are the same in every language.
_NAMES = r"\S*[a-zA-Z]\S*\d\S*|\S*\d\S*[a-zA-Z]\S*|\S+@\S+|\S+\.(csv|xlsx)|\w+\*{3,}"
#: Names, the signs of formulas, and a word that is typed as it stands on the page for a book.
_BORROWED = {"Lifebook", "English", "Excel", "Windows", "max", "min", "tpx", "ignore"}
#: Keys, formats, and the examples of a name and a header on the page that imports a table.
_BORROWED |= {"Control", "Command", "Mac", "xls", "xlsx", "russia_2019"}
_EXAMPLE_HEADER = "age, male qx, female qx"
#: What a clerk passes on to an operator when the service has failed.
_FAULT = "RuntimeError"


#: The codes that read as no English word: `in_force`, `--dates`, `programmes-5`, `savings v1`.
_CODES = r"(?<!\S)--\w+|\b[A-Za-z]{2,}_\w+|\bprogrammes-\d|\b[a-z]+ v\d+"

#: These are English words too, so in English they are codes only where they stand alone.
_ONE_WORD_CODES = {*EVENT_TYPES, *SET_TITLES, *GROUP_TITLES, *(each.name for each in on_sale())}
#: These are also the English labels of two kinds of payout and of a key's role.
_ONE_WORD_CODES -= {"claim", "refund", "supervisor"}


def code_names(response, language):
    """The codes on a page and, in Russian, any English word."""
    body = re.sub(r"<(script|style)\b.*?</\1>", "", response.content.decode(), flags=re.DOTALL)
    text = unescape(re.sub(r"<[^>]*>", " ", body)).replace(_FAULT, "").replace(_EXAMPLE_HEADER, "")
    found = set(re.findall(_CODES, text))
    if language == "ru":
        found |= set(
            re.findall(r"[A-Za-z][a-z]{2,}", re.sub(_NAMES, "", " ".join({*text.split()})))
        )
    else:
        found |= {cell.strip() for cell in re.split(r"<[^>]*>", body)} & _ONE_WORD_CODES
    return found - _BORROWED


def crawl(desk, starts, each_kind=2):
    """A few pages of each kind, every form's preview, and its refusal of nonsense."""
    waiting, seen, kinds = list(starts), set(starts), Counter()
    while waiting:
        response = desk.open(url := waiting.pop(0))
        if response.streaming:
            continue
        yield url, response
        if "proceed" in (response.context or ()):
            as_offered = desk.filled(url, {})
            yield f"{url} previewed", desk.client.post(url, as_offered, follow=True)
            nonsense = dict.fromkeys(as_offered, "ерунда")
            yield f"{url} refused", desk.client.post(url, nonsense, follow=True)
        for href in re.findall(r'<a [^>]*href="([^"#]+)', response.content.decode()):
            found = urljoin(url, unescape(href))
            kind = re.sub(r"[^/]*\d[^/]*", "*", urlsplit(found).path)
            if found.startswith("/admin/") and found not in seen and kinds[kind] < each_kind:
                seen.add(found)
                kinds[kind] += 1
                waiting.append(found)


@pytest.mark.parametrize("language", [pytest.param("en", marks=pytest.mark.long), "ru"])
def test_no_page_shows_a_code_name_or_leads_nowhere(desk_of, language):
    load_demo()
    desk = desk_of("supervisor", language)
    User.objects.update(username="Ольга", is_superuser=True)
    draft = draft_from(AssumptionSet.objects.get(name="programmes-5"))
    edit_draft(draft.pk, {}, {"mortality": "method_1996"})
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
    starts += [f"/admin/policies/contract/add/?product={each.name}" for each in on_sale()]
    for model in (AssumptionSet, LifeTable):
        keys = model.objects.values_list("pk", flat=True)
        starts += [f"/admin/pricing/{model.__name__.lower()}/{key}/change/" for key in keys]
    for number in dict(Issued.objects.values_list("product", "number")).values():
        starts += [f"/admin/contracts/{number}/{name}/" for name in DOCUMENTS]
    found = {url: code_names(page, language) for url, page in crawl(desk, starts)}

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
