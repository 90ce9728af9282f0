"""Fixtures for every subject. README.md in this folder says where a test goes."""

from datetime import date
from time import monotonic
from types import SimpleNamespace
from unittest.mock import patch

import pytest
from django.contrib.auth.models import Group, User
from django.db import connection
from django.test import Client
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from policies.models.db import sql
from policies.queries.state import events
from policies.services.worker.loop import work
from pricing.queries import published_basis, table_named
from tests.book import Api, Contract, differences, heirs
from tests.desk import Desk

hypothesis_settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
hypothesis_settings.load_profile("seeded")

#: Every test in a folder of this name gets the fixture.
FOLDER_FIXTURES = {"stories": "books_that_verify", "pages": "worker_behind_the_page"}
#: Their tests start servers and other processes.
LONG_FOLDERS = {"journeys", "production", "releases"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Give the marks by which the Makefile chooses tests."""
    for item in items:
        if item.path.parent.name in LONG_FOLDERS and not item.get_closest_marker("smoke"):
            item.add_marker(pytest.mark.long)
        if "django_db_setup" in item.fixturenames or item.get_closest_marker("django_db"):
            item.add_marker(pytest.mark.database)


def pytest_collectstart(collector):
    if isinstance(collector, pytest.Module):
        fixture = FOLDER_FIXTURES.get(collector.path.parent.name)
        if fixture:
            collector.add_marker(pytest.mark.usefixtures(fixture))


@pytest.fixture
def books_that_verify(db):
    """Check that the story leaves books that verify."""
    yield
    assert differences() == []


@pytest.fixture
def worker_behind_the_page(monkeypatch):
    """Let a worker decide while a page waits for it."""
    monkeypatch.setattr(
        events, "time", SimpleNamespace(monotonic=monotonic, sleep=lambda _: work())
    )


@pytest.fixture(autouse=True)
def _forget_rolled_back_tables():
    yield
    published_basis.cache_clear()
    table_named.cache_clear()


@pytest.fixture(autouse=True, scope="session")
def _last_steps_without_a_commit():
    """A test's own transaction never commits, so what waits for a commit runs at once in it."""
    put_off = sql.before_commit

    def before_commit(rank, step):
        if any(block._from_testcase for block in connection.atomic_blocks):
            step()
        else:
            put_off(rank, step)

    with patch.object(sql, "before_commit", before_commit):
        yield


@pytest.fixture
def api(db):
    return Api("operations")


@pytest.fixture
def contract(api):
    """Contract S: from 2015-01-31 for ten years, at 8,166.32 a month."""
    return Contract.issue(api)


@pytest.fixture
def set_today(settings):
    def move(day):
        settings.LIFEBOOK_TODAY = date.fromisoformat(day)

    return move


@pytest.fixture
def staff(db):
    def member_of(group, name=None):
        user = User.objects.create_user(name or group, password="pass", is_staff=True)
        user.groups.add(Group.objects.get(name=group))
        return user

    return member_of


@pytest.fixture
def clerk(staff):
    return staff("clerk")


@pytest.fixture
def supervisor(staff):
    return staff("supervisor")


@pytest.fixture
def desk_of(staff):
    def sit_down(group, language="en"):
        client = Client(headers={"Accept-Language": language})
        client.force_login(
            staff(group, f"{group}-{language}"), "django.contrib.auth.backends.ModelBackend"
        )
        return Desk(client)

    return sit_down


@pytest.fixture
def desk(desk_of):
    return desk_of("clerk")


@pytest.fixture
def surrendered(contract):
    """S, given up for 180,688.26 after 37 instalments."""
    contract.pay(37)
    contract.surrender = contract.report("surrender", "2018-02-10")
    return contract


@pytest.fixture
def died(api):
    """S, with a million owed to Anna and Boris in halves."""
    contract = Contract.issue(api, beneficiaries=heirs(Anna=50, Boris=50))
    contract.pay(37)
    contract.death = contract.report("death", "2018-02-05", cause="illness")
    return contract


@pytest.fixture
def yearly(api):
    """S at 95,871.86 a year."""
    return Contract.issue(api, frequency=1)
