"""The same request from many clients at once, against a running service."""

import os
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier
from urllib.parse import urlsplit
from uuid import uuid4

import psycopg
import pytest

from tests.book import S, payment
from tests.servers import Lifebook

CLIENTS = 8


@pytest.fixture
def database_url():
    """A new database on the tests' PostgreSQL, or none for SQLite."""
    if not (server := os.environ.get("TEST_DATABASE_URL")):
        yield ""
        return
    name = f"parallel_{uuid4().hex}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        yield urlsplit(server)._replace(path=f"/{name}").geturl()
        connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.mark.long
def test_one_of_many_parallel_posts_is_new_and_the_others_are_repeats(tmp_path, database_url):
    lifebook = Lifebook(tmp_path, DATABASE_URL=database_url)
    address, together = f"{lifebook.address}/api/v1", Barrier(CLIENTS)

    def post(path, body):
        with lifebook.session(key) as session:
            together.wait()
            return session.post(f"{address}/{path}", json=body, timeout=60).status_code

    with lifebook.serve(), ThreadPoolExecutor(CLIENTS) as pool:
        lifebook.await_web()
        key = lifebook.key()
        for path, body in (("contracts/", S | {"number": "S"}), ("events/", payment())):
            statuses = pool.map(post, [path] * CLIENTS, [body] * CLIENTS)
            assert sorted(statuses) == [200] * (CLIENTS - 1) + [202]
        events = lifebook.session(key).get(f"{address}/events/", timeout=60).json()["results"]

    assert [event["type"] for event in events] == ["issue", "premium_paid"]
