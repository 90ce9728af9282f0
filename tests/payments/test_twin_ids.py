"""One payment under two spellings of its id."""

import pytest
from django.db import connection

from policies.imports import twins
from policies.imports.checked import checked_payments
from policies.imports.findings import Verdict
from policies.models import InboxEvent
from policies.models.inbox import BARE_ID
from policies.queries import worklists
from policies.services.staff.payments import Share, move_payment
from pricing.common.files.records import ReadOptions
from tests.book import payment
from tests.commands import run, saved


def row(event_id, contract="S", day="2015-01-31", amount="8166.32", currency="RUB"):
    return f"{event_id},{contract},{day},{amount},{currency}\n"


@pytest.fixture
def register(tmp_path, contract):
    return lambda *rows: saved(tmp_path, "id,contract,date,amount,currency\n" + "".join(rows))


def flagged():
    alerts = worklists.alerts("likely_double")
    return [(alert.event, alert.message["values"]["other"]) for alert in alerts]


@pytest.mark.parametrize(
    ("first", "second"),
    [("000123", "123"), ("123", "000123"), ("aB-7", "Ab-7"), ("123.0", "0123"), ("0", "00.00")],
)
def test_two_registers_that_spell_an_id_differently_raise_one_alert(register, first, second):
    run("import_payments", register(row(first)))

    assert "on the worklist: 1." in run("import_payments", register(row(second))).said
    run("import_payments", register(row(first), row(second)))
    assert flagged() == [(second, first)]
    assert InboxEvent.objects.filter(type="premium_paid", status="applied").count() == 2


@pytest.mark.parametrize(
    "other",
    [row("123", amount="1"), row("123", currency="USD"), row("1230"), row("123.01"), row("1023")],
)
def test_another_amount_currency_or_number_is_another_payment(register, other):
    run("import_payments", register(row("0123"), other))

    assert flagged() == []


def test_twins_are_found_in_one_file_with_no_contract_and_months_apart(register):
    run("import_payments", register(row("0123", ""), row("123", "", "2015-06-01")))

    assert flagged() == [("123", "0123")]


def test_billing_and_a_register_are_compared_whichever_comes_first(api, register):
    """They are too many days apart to be joined."""
    api.deliver(payment(id="007", day="2015-02-10"))
    done = run("import_payments", register(row("7"), row("008", day="2015-02-28")))
    api.deliver(payment(id="8", day="2015-03-10"))

    assert "on the worklist: 1." in done.said
    assert flagged() == [("7", "007"), ("8", "008")]


def test_a_payment_that_a_clerk_has_assigned_is_still_a_twin(api, register, clerk):
    api.deliver(payment("nobody", "2015-02-10", id="007"))
    move_payment("007", [Share("S", 816632)], clerk)

    run("import_payments", register(row("7", "nobody")))

    assert flagged() == [("7", "007")]


def test_the_check_doubts_them_before_anything_is_stored(api, register, monkeypatch):
    monkeypatch.setattr(twins, "_CHUNK", 2)
    api.deliver(payment(id="007"))
    file = register(row("8"), row("7"), row("9"), row("9"), row("8.0"))

    with checked_payments(file, ReadOptions(), lambda _: None) as checked:
        doubts = {line.row: str(line.why) for line in checked.stage.as_found(Verdict.DOUBTFUL)}

    assert doubts == {
        3: "It is the same money as 007, and counts once. "
        "Payment 7 of 8,166.32 on 2015-01-31 may be a double of 007.",
        6: "Payment 8.0 of 8,166.32 on 2015-01-31 may be a double of 8.",
    }
    assert flagged() == []


def test_twins_are_looked_up_by_an_index(db):
    if connection.vendor == "postgresql":
        connection.cursor().execute("SET LOCAL enable_seqscan = off")
    alike = InboxEvent.objects.alias(bare=BARE_ID).filter(bare__among=["7"], type="premium_paid")

    assert "event_bare_id" in alike.explain()


def test_a_twin_that_is_joined_is_not_counted_as_a_likely_double(api, register):
    api.deliver(payment(id="007"))

    assert "Likely doubles" not in run("import_payments", register(row("7"))).said
    assert flagged() == []
