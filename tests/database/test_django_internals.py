"""Compiled queries and the steps before a commit lean on parts of Django that may change."""

from datetime import date
from decimal import Decimal

import django

from policies.models import InboxEvent
from policies.models.db.compiled_queries import GIVEN, Query, run_together
from policies.queries.state import histories
from policies.services.staff.bonuses import declare_bonus


def test_this_is_the_series_of_django_that_they_were_read_against():
    again = "Read `policies/models/db/compiled_queries.py` and `config/postgres/base.py` again."
    assert django.VERSION[:2] == (5, 2), again


def test_a_compiled_read_gives_what_the_orm_gives(contract):
    contract.pay(2)
    declare_bonus({"year": 2015, "currency": "RUB", "rate": "0.07"}, None)
    columns = ("id", "effective_date", "amount", "details", "received_at")
    events = InboxEvent.objects.order_by("id").values_list(*columns)
    compiled = Query(events.filter(contract__among=GIVEN))

    found, declared = run_together(["S", "T"], compiled, histories._DECLARATIONS)

    assert [*map(tuple, found)] == list(events)
    assert [*map(tuple, declared)] == [(2015, "RUB", Decimal("0.07"), date(2026, 6, 15))]
    assert compiled.rows(["T"]) == []
