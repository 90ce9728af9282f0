"""Closes and projections over HTTP."""

import csv
from decimal import Decimal

import pytest

from policies.jobs.requests import MOST_WAITING
from policies.jobs.runner import run_jobs
from policies.models import Job
from reserves.models import Valuation
from reserves.queries import totals
from tests.book import Api, Contract, faults

MAY, BOOK = {"month": "2026-05"}, {"date": "2026-05-31"}
ONCE = {"Idempotency-Key": "may"}


@pytest.fixture
def reporting(api):
    Contract.issue(api, start_date="2024-01-31").pay(29)
    return Api("reporting")


def finished(key, started):
    assert started.status_code == 202, started.content
    run_jobs()
    job = key.client.get(started["Location"]).json()
    assert job["status"] == "done", job
    return job, b"".join(key.client.get(job["file"]).streaming_content)


def test_a_key_closes_a_month_and_gets_the_same_pack_at_the_same_moment(reporting, api):
    started = reporting.post("closes/", MAY)
    assert (started.json()["status"], started.json()["result"]) == ("waiting", None)
    assert faults(reporting.get(f"closes/{started.json()['id']}/file/")) == [("", "not_done")]
    job, pack = finished(reporting, started)
    *lines, closing = (Decimal(line["valuation_reserve"]) for line in job["result"]["reserve"])
    assert job["result"]["reconciles"]
    ((_, _, _, reserve, *_),) = totals(Valuation.objects.get(pk=job["result"]["closing_run"]))
    assert 100 * sum(lines) == 100 * closing == reserve
    Contract(api, "S").report("surrender", "2026-05-20")

    again = finished(reporting, reporting.post("closes/", MAY | {"known_at": job["known_at"]}))

    assert (again[0]["result"], again[1]) == (job["result"], pack)


def test_a_projections_years_add_up_to_its_file(reporting):
    asked = BOOK | {"format": "csv", "by": "year", "second_basis": {"lapse": "0.05"}}

    job, file = finished(reporting, reporting.post("projections/", asked))

    rows = list(csv.DictReader(file.decode().splitlines()))
    for number, basis in enumerate(job["result"]["bases"], 1):
        own = [(int(r["period"]), r["premiums"]) for r in rows if r["basis"] == str(number)]
        assert [(year["year"], year["premiums"]) for year in basis["years"]] == own != []
    assert [basis["lapse"] for basis in job["result"]["bases"]] == [0, 0.05]


@pytest.mark.parametrize(
    ("route", "body", "other"),
    [("closes/", MAY, {"month": "2026-04"}), ("projections/", BOOK, BOOK | {"by": "year"})],
)
def test_a_repeat_is_the_same_job_and_other_values_conflict(reporting, route, body, other):
    first, repeat, changed = (reporting.post(route, each, **ONCE) for each in (body, body, other))

    assert [each.status_code for each in (first, repeat, changed)] == [202, 200, 409]
    assert first.json() == repeat.json()
    assert Api("reporting").post(route, other, **ONCE).status_code == 202


@pytest.mark.parametrize("role", ["billing", "operations"])
def test_other_keys_neither_start_nor_read_one(reporting, role):
    key = Api(role)
    for route, body in (("closes/", MAY), ("projections/", BOOK)):
        job, _ = finished(reporting, reporting.post(route, body))
        own = f"{route}{job['id']}/"
        answers = key.post(route, body), key.get(own), key.get(f"{own}file/")
        assert [answer.status_code for answer in answers] == [403] * 3


def test_a_key_reads_no_other_kind_of_job(reporting):
    job = Job.objects.create(kind="report", status="done", options={}, result={"output": "a.txt"})

    for path in (f"closes/{job.pk}/file/", f"projections/{job.pk}/", f"closes/{10**30}/"):
        assert reporting.get(path).status_code == 404


@pytest.mark.parametrize(
    ("route", "body", "field", "why"),
    [
        ("closes/", {"month": "2026-06"}, "month", "has not ended"),
        ("closes/", {"month": 202605}, "month", "Must be a month"),
        ("closes/", MAY | {"known_at": 5}, "known_at", "Must be a timestamp"),
        ("projections/", BOOK | {"known_at": "2199-01-01T00:00Z"}, "known_at", "future"),
        ("projections/", BOOK | {"basis": {"interest": 7}}, "basis.interest", "write 0.07 for 7%"),
    ],
)
def test_a_slip_is_refused_with_its_cause(db, route, body, field, why):
    refused = Api("reporting").post(route, body)

    assert (refused.status_code, faults(refused)[0][0]) == (400, field)
    assert why in refused.json()["detail"]
    assert not Job.objects.exists()


def test_a_key_cannot_pile_up_jobs(reporting):
    reporting.post("closes/", MAY, **ONCE)
    for _ in range(MOST_WAITING - 1):
        reporting.post("projections/", BOOK)

    refused = reporting.post("projections/", BOOK)

    assert (refused.status_code, faults(refused)) == (429, [("", "too_many_jobs")])
    assert Job.objects.count() == MOST_WAITING
    assert reporting.post("closes/", MAY, **ONCE).status_code == 200
    run_jobs()
    assert reporting.post("projections/", BOOK).status_code == 202
