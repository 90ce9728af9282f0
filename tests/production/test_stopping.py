"""SIGTERM lets each process finish what it has in hand."""

import signal
from concurrent.futures import ThreadPoolExecutor

from tests.faults.traffic import story
from tests.production.site import log_of
from tests.servers import wait_until

ASK_FOR_A_REPORT = """
from django.contrib.auth.models import User
from policies.jobs import queue
user = User.objects.create_superuser("boss")
queue.start("report", "journal.csv", {"month": "2026-06"}, user, "token")
"""
JOB = "SELECT status, claimed_at IS NOT NULL FROM policies_job"


def test_web_answers_the_request_and_a_worker_commits_the_batch_in_hand(site):
    worker, web = site.start("worker"), site.start_web()
    first, second = story("A", 1).events, story("B", 1).events

    with site.holding("LOCK policies_notice IN EXCLUSIVE MODE"):
        site.post(first)
        site.await_blocked("worker")
        worker.send(signal.SIGTERM)
    assert worker.child.wait(40) == 0
    assert [*map(site.status_of, first)] == ["applied", "applied"]

    with ThreadPoolExecutor() as pool, site.holding("LOCK policies_inboxevent IN EXCLUSIVE MODE"):
        answer = pool.submit(site.post, second)
        site.await_blocked("web")
        web.child.terminate()
        wait_until(lambda: "Handling signal: term" in web.output)
    assert (answer.result().status_code, web.child.wait(40)) == (202, 0)
    assert site.query("SELECT count(*) FROM policies_inboxevent") == [(4,)]
    assert {line["level"] for line in log_of(web) + log_of(worker)} <= {"info", "warning"}


def test_a_job_delays_no_payment_and_is_not_abandoned_by_a_worker_that_stops(site):
    worker, _ = site.start("worker"), site.start_web()
    issue, paid = story("A", 1).events

    with site.holding("LOCK policies_filepart"):
        site.python(ASK_FOR_A_REPORT)
        site.await_blocked("worker")
        site.post([issue, paid])
        site.await_status(paid)
        assert site.query(JOB) == [("waiting", True)]
        worker.send(signal.SIGTERM)
        # Celery stops listening when it begins to shut down.
        wait_until(lambda: not site.redis.client().info("clients")["blocked_clients"])

    assert worker.child.wait(40) == 0
    assert site.query(JOB) == [("done", False)]
