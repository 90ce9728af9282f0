"""Three shortcuts lean on parts of Django that it does not promise. These fail if those change."""

from datetime import date
from decimal import Decimal

import django
import pytest
from django.db import connections

from policies.models import InboxEvent
from policies.models.db.compiled_queries import GIVEN, Query, together
from policies.queries.state import histories
from policies.services.staff.bonuses import declare_bonus

SHORTCUT = "config.middleware.straight_to_the_api"


def test_this_is_the_series_of_django_that_they_were_read_against():
    assert django.VERSION[:2] == (5, 2), (
        "Read `models/reading.py` and `config/middleware.py` again."
    )


def test_a_compiled_read_gives_what_the_orm_gives(contract):
    contract.pay(2)
    declare_bonus({"year": 2015, "currency": "RUB", "rate": "0.07"}, None)
    columns = ("id", "effective_date", "amount", "details", "received_at")
    events = InboxEvent.objects.order_by("id").values_list(*columns)
    compiled = Query(events.filter(contract__among=GIVEN))

    found, declared = together(["S", "T"], compiled, histories._DECLARATIONS)

    assert [*map(tuple, found)] == list(events)
    assert [*map(tuple, declared)] == [(2015, "RUB", Decimal("0.07"), date(2026, 6, 15))]
    assert compiled.rows(["T"]) == []


@pytest.mark.parametrize("route", ["contracts/S/", "contracts/T/", "nothing/", "dues/?limit=x"])
def test_the_api_answers_alike_through_all_of_the_middleware(api, contract, route, settings):
    short = api.client.get(f"/api/v1/{route}")
    settings.MIDDLEWARE = [name for name in settings.MIDDLEWARE if name != SHORTCUT]
    api.client.handler.load_middleware()

    long = api.client.get(f"/api/v1/{route}")

    assert "X-Frame-Options" in set(long.headers) - set(short.headers)
    assert (short.status_code, short.content) == (long.status_code, long.content)
    assert set(short.headers.items()) <= set(long.headers.items())


def test_django_skips_its_own_check_of_a_connection_that_is_marked_as_checked(db, monkeypatch):
    checks, connection = [], connections["default"]
    monkeypatch.setattr(connection, "is_usable", lambda: checks.append(1) or True)
    monkeypatch.setattr(connection, "health_check_enabled", True)

    for done in (True, False):
        monkeypatch.setattr(connection, "health_check_done", done)
        InboxEvent.objects.exists()
        assert len(checks) == (not done)
