from time import monotonic
from types import SimpleNamespace

import pytest
from django.test import Client

from policies.queries.state import events
from policies.services.worker.loop import work
from tests.office.desk import Desk


@pytest.fixture(autouse=True)
def _a_worker_decides_while_the_page_waits(monkeypatch):
    monkeypatch.setattr(
        events, "time", SimpleNamespace(monotonic=monotonic, sleep=lambda _: work())
    )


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
