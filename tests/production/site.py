"""An installation on PostgreSQL and Redis, in the words of these tests."""

import json
from contextlib import contextmanager

import psycopg
from prometheus_client.parser import text_string_to_metric_families

from tests.faults.traffic import TODAY
from tests.servers import Lifebook, wait_until


class Site:
    def __init__(self, stack, folder, postgres, database, redis, key):
        self.key = key
        self.postgres, self.database, self.redis, self._stack = postgres, database, redis, stack
        self.lifebook = Lifebook(
            folder, DATABASE_URL=postgres.url(database), BROKER_URL=redis.url, TODAY=TODAY
        )

    def keep(self, process):
        """Start it, and stop it when the test ends."""
        return self._stack.enter_context(process)

    def start(self, *arguments, name=None):
        return self.keep(self.lifebook.process(*arguments, name=name))

    def start_web(self):
        web = self.keep(self.lifebook.web("--processes", 1))
        self.lifebook.await_web()
        return web

    def request(self, method, path, **options):
        address = self.lifebook.address + (path if path[0] == "/" else f"/api/v1/{path}")
        with self.lifebook.session(self.key) as session:
            return session.request(method, address, timeout=60, **options)

    def get(self, path, **options):
        return self.request("GET", path, **options)

    def post(self, events):
        return self.request("POST", "events/", json=events)

    def readiness(self):
        response = self.get("/readyz", headers={"Authorization": None})
        return response.status_code, response.json()

    def status_of(self, event):
        return self.get(f"events/{event['id']}/").json()["status"]

    def await_status(self, event, status="applied"):
        wait_until(lambda: self.status_of(event) == status)

    def metrics(self):
        families = text_string_to_metric_families(self.get("/metrics").text)
        return {
            " ".join([sample.name.removeprefix("lifebook_"), *sample.labels.values()]): sample.value
            for family in families
            for sample in family.samples
        }

    def query(self, statement):
        return self.postgres.execute(statement, self.database)

    def python(self, code):
        return self.lifebook.run("shell", "--no-imports", "--command", code).stdout

    @contextmanager
    def holding(self, lock):
        """Whoever needs what the statement locks stops there, in mid-transaction."""
        with psycopg.connect(self.postgres.url(self.database)) as connection:
            connection.execute(lock)
            yield
            connection.rollback()

    def is_blocked(self, name):
        return self.query(
            "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() "
            f"AND wait_event_type = 'Lock' AND application_name = '{name}'"
        )

    def await_blocked(self, name):
        wait_until(lambda: self.is_blocked(name))


def log_of(process):
    """Fails on a line that is not JSON."""
    return [json.loads(line) for line in process.output.split("\n")[:-1]]
