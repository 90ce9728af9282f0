"""The servers, the books and the client that the benchmarks share."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from http.client import HTTPConnection
from itertools import count
from statistics import median

import psycopg

from tests.servers import ROOT, Lifebook, servers, wait_until

#: The books are made on the eve of a collection day.
EVE, COLLECTION_DAY = "2026-06-14", "2026-06-15"
ROUNDS = 3
_POSTGRES = ("fsync=on", "synchronous_commit=on", "shared_buffers=2GB", "max_wal_size=8GB")


def timed(work, *arguments):
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def interleaved(runs, rounds=ROUNDS):
    """Each run gives its seconds. They take turns, so that a slow spell falls on all of them."""
    seconds = {name: [] for name in runs}
    for _ in range(rounds):
        for name, run in runs.items():
            seconds[name].append(run())
    return {name: median(taken) for name, taken in seconds.items()}


def verdict(ratio, *, at_least=0, at_most=float("inf")):
    target = f"at least {at_least:.3g}" if at_least else f"at most {at_most:g}"
    return (
        f"{ratio:.3g} times (target {target}: "
        f"{'met' if at_least <= ratio <= at_most else 'MISSED'})"
    )


def scaling(full, tenth):
    return f"cost for each, beside a tenth of the book: {verdict(full / tenth / 10, at_most=1.3)}"


class Client:
    """One kept connection, and next to no work of its own."""

    def __init__(self, book):
        self.connection = HTTPConnection("127.0.0.1", book.port)
        self.headers = {
            "Authorization": f"Bearer {book.api_key}",
            "Content-Type": "application/json",
        }

    def send(self, route, body=None):
        self.connection.request("POST" if body else "GET", route, body, self.headers)
        response = self.connection.getresponse()
        content = response.read()
        assert response.status in (200, 202), (route, response.status, content[:300])
        return content

    def json(self, route, body=None):
        return json.loads(self.send(route, body and json.dumps(body).encode()))


class Book(Lifebook):
    def __init__(self, rig, name, today):
        self.name, self.url = name, rig.postgres.url(name)
        super().__init__(
            rig.folder,
            DATABASE_URL=self.url,
            BROKER_URL=rig.redis.url,
            TODAY=today,
            RATE_LIMIT=10**6,
        )
        self.env |= {"DJANGO_SETTINGS_MODULE": "benchmarks.settings", "PYTHONPATH": str(ROOT)}
        self.api_key = ""

    def connect(self):
        return psycopg.connect(self.url, autocommit=True)

    def query(self, statement, *values):
        with self.connect() as connection:
            cursor = connection.execute(statement, values or None)
            return cursor.fetchall() if cursor.description else None

    def await_none(self, rows):
        with self.connect() as connection:
            wait_until(
                lambda: not connection.execute(f"SELECT 1 FROM {rows} LIMIT 1").fetchone(), 900
            )

    @contextmanager
    def running(self, workers=2, web=True):
        with ExitStack() as stack:
            for number in range(workers):
                stack.enter_context(self.process("worker", name=f"worker-{number}"))
            if web:
                stack.enter_context(self.web())
                self.await_web()
                # Each thread connects to the database and the broker before anything is timed.
                with ThreadPoolExecutor(16) as pool:
                    list(pool.map(lambda _: Client(self).send("/readyz"), range(64)))
            # A worker gives no sign of having started, and its start must not be timed.
            time.sleep(3 if workers else 0)
            yield self


class Rig:
    def __init__(self, folder, postgres, redis, scale):
        self.folder, self.postgres, self.redis, self.scale = folder, postgres, redis, scale
        self._books, self._serials = {}, count()

    def sized(self, contracts):
        return round(contracts * self.scale)

    def book(self, contracts, *options):
        """Generated once, and shared by the benchmarks that only read it."""
        if (key := (contracts, *options)) not in self._books:
            name = f"book_{next(self._serials)}"
            self.postgres.create(name)
            book = self._books[key] = Book(self, name, EVE)
            book.run("generate_book", contracts, *options)
            book.api_key = book.key()
            book.query("VACUUM ANALYZE")
        return self._books[key]

    @contextmanager
    def copy_of(self, book, today=COLLECTION_DAY):
        name = f"copy_{next(self._serials)}"
        self.postgres.execute(f"CREATE DATABASE {name} TEMPLATE {book.name}")
        self.postgres.execute("CHECKPOINT")
        self.redis.client().flushall()
        copy = Book(self, name, today)
        copy.api_key = book.api_key
        try:
            yield copy
        finally:
            self.postgres.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def rig(scale):
    with servers(*_POSTGRES) as running:
        yield Rig(*running, scale)
