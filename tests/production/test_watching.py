"""What an operator sees: probes, metrics and logs."""

import signal
import socket

import pytest

from tests.faults.traffic import story
from tests.production.site import log_of
from tests.servers import wait_until
from tests.terms import S

NAME = "Evdokia Unmistakable"


def test_readyz_and_metrics_follow_each_part_as_it_comes_and_goes(site):
    site.start_web()
    issue, paid = story("A", 1).events
    stray = story("B", 1).events[1]
    site.post([issue, paid, stray])
    parts = {"database": "ok", "broker": "ok", "workers": "down", "scheduler": "down", "book": "ok"}

    assert site.readiness() == (200, {"status": "degraded", **parts})
    assert site.get("/metrics", headers={"Authorization": None}).status_code == 401
    waiting = site.metrics()
    assert (waiting["inbox_depth"], waiting["events applied"]) == (3, 0)
    assert waiting["inbox_age_seconds"] > 0

    site.start("worker"), site.start("scheduler")
    site.await_status(paid)
    wait_until(lambda: site.readiness() == (200, dict.fromkeys(["status", *parts], "ok")))
    done = site.metrics()
    assert (done["inbox_depth"], done["inbox_age_seconds"]) == (0, 0)
    assert (done["events applied"], done["events unmatched"]) == (2, 1)
    assert done["event_latency_seconds 0.5"] >= waiting["inbox_age_seconds"]
    assert {"silent_seconds worker", "silent_seconds scheduler"} <= done.keys()

    site.redis.stop(signal.SIGKILL)
    assert site.readiness()[1].items() >= {"status": "degraded", "broker": "down"}.items()

    site.postgres.stop()
    try:
        assert site.readiness() == (503, {"status": "unavailable", "database": "down"})
        assert site.get("/healthz").status_code == 200
        refused = site.post(stray)
        assert (refused.status_code, refused.headers["Retry-After"]) == (503, "2")
    finally:
        site.postgres.start()
    assert (site.readiness()[0], site.post(stray).status_code) == (200, 200)


def test_the_first_requests_after_a_restart_of_the_database_succeed(site):
    site.start_web()
    issue = story("A", 1).events[0]
    # Enough requests for every thread to keep a connection.
    assert {site.post(issue).status_code for _ in range(40)} == {202, 200}

    site.postgres.stop()
    site.postgres.start()

    assert {site.post(issue).status_code for _ in range(40)} == {200}


def test_two_schedulers_stand_in_for_the_workers_while_redis_is_away(site):
    site.redis.stop()
    schedulers = [site.start("scheduler", name=f"scheduler-{n}") for n in (1, 2)]
    site.start_web()
    wait_until(lambda: all("broker cannot be reached" in each.output for each in schedulers))
    events = [event for number in range(20) for event in story(f"S{number}", 3).events]

    assert site.post(events).status_code == 202
    wait_until(lambda: site.metrics()["events applied"] == len(events))

    assert [each.stop() for each in schedulers] == [0, 0]
    decided = [i for each in schedulers for line in log_of(each) for i in line.get("outcomes", ())]
    assert sorted(decided) == sorted(event["id"] for event in events)


@pytest.fixture(scope="module")
def running(shared_site):
    return shared_site, shared_site.start("worker"), shared_site.start_web()


def test_a_failed_event_is_logged_counted_and_then_retried(running):
    site, worker, _ = running
    (issue, paid), other = story("A", 1).events, story("B", 1).events
    site.query("ALTER TABLE policies_ledgerentry ADD CONSTRAINT broken CHECK (contract <> 'A')")

    site.post([issue, paid, *other])
    site.await_status(paid, "failed")
    site.await_status(other[1])
    assert site.metrics().items() >= {"parked_contracts": 1, "events failed": 2}.items()
    (parked,) = [line for line in log_of(worker) if line["level"] == "error"]
    assert (parked["contract"], parked["error"]) == ("A", "IntegrityError")
    assert paid["id"] in parked["events"]
    assert "failed again" in site.lifebook.run("retry", check=False).stderr

    site.query("ALTER TABLE policies_ledgerentry DROP CONSTRAINT broken")
    assert site.lifebook.run("retry").stdout == "Retried 1 contracts.\n"
    site.await_status(paid)
    assert site.metrics().items() >= {"parked_contracts": 0, "events failed": 0}.items()


def test_logs_are_json_with_event_ids_and_without_names_or_keys(running):
    site, worker, web = running
    named = {"insured": S["insured"] | {"name": NAME}}
    stored, failing = (story(number, 1).events[0] | named for number in ("C", "D"))
    site.post(stored)
    wait_until(lambda: any("C-issue" in line.get("outcomes", ()) for line in log_of(worker)))

    # PostgreSQL quotes the whole row that breaks a constraint, names and all.
    site.query("ALTER TABLE policies_person ADD CONSTRAINT broken CHECK (false) NOT VALID")
    assert site.post(failing).status_code == 500
    site.query("ALTER TABLE policies_person DROP CONSTRAINT broken")
    assert site.get(f"/admin/{NAME}/", headers={"Host": NAME}).status_code == 400
    for unreadable in (
        f"GET /api/v1/contracts/?search={NAME} HTTP/1.1\r\n\r\n",
        f"GET /api/v1/events/ HTTP/1.1\r\nAuthorization Bearer {site.key}\r\n\r\n",
    ):
        with socket.create_connection(("127.0.0.1", site.lifebook.port)) as connection:
            connection.sendall(unreadable.encode())
            assert b" 400 " in connection.recv(100)

    lines = log_of(web)
    assert ["C-issue"] in [line.get("events") for line in lines]
    assert "IntegrityError" in [line.get("error") for line in lines]
    assert sum(line["message"].startswith("Invalid request") for line in lines) == 2
    logged = (web.output + worker.output).casefold()
    assert [s for s in (site.key, *NAME.split()) if s.casefold() in logged] == []
