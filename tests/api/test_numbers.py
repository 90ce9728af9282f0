"""No number is too long or too large to be refused at once, and no total to be exact."""

import json
import re
import sqlite3
from datetime import date
from decimal import Decimal
from functools import partial
from io import BytesIO
from types import SimpleNamespace

import numpy as np
import pytest
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command
from django.db import connection
from django.test import Client
from django.urls import get_resolver

from policies.admin.urls import urlpatterns as pages
from policies.api.urls import urlpatterns as routes
from policies.inputs.events import input_of, posted_types
from policies.lifecycle.accounts import Account
from policies.models import LedgerEntry, Party, Person
from policies.queries.finance.balances import balances
from policies.reports.cash import by_day
from policies.reports.journal import trial_balance
from policies.reports.projections import present_values
from pricing.actuarial.rounding import round_cents
from pricing.common.api.json import StrictJsonParser
from pricing.common.inputs import Input, Invalid, exact_number, parse
from pricing.common.spelling import read_number
from pricing.refusals import Refusal
from reserves.actuarial.flows import COLUMNS, Scenario
from reserves.actuarial.projection import Projection
from reserves.actuarial.statements import FIGURES, Statement
from tests.book import ACCOUNT, Api, Contract, faults, heirs, payment

DIGITS = "1" * 20_000
MONSTERS = [
    *(f"{whole}.{DIGITS}" for whole in (0, 1)),
    *(DIGITS, DIGITS[:40], f"-{DIGITS[:40]}"),
    *("1e999999999", "1e-999999999", f"1e{DIGITS[:40]}", f"1e-{DIGITS[:40]}"),
]
#: A field holds a value, or a list or an object of them.
SHAPES = ("%s", "[%s]", '{"main": %s}')


def from_json(text):
    request = SimpleNamespace(META={})
    return StrictJsonParser().parse(BytesIO(text.encode()), None, {"request": request})


def descendants(model):
    return {each for child in model.__subclasses__() for each in (child, *descendants(child))}


def problems(model, name, text):
    try:
        parse(model, {name: from_json(text)})
    except Refusal as refused:
        return [str(each) for each in refused.problems if each.field.split(".")[0] == name]
    return []


def test_every_field_that_takes_a_number_refuses_a_monstrous_one_by_name():
    assert get_resolver().url_patterns
    events = {*map(input_of, posted_types())}
    numeric = {
        (model, name, shape)
        for model in descendants(Input) | events
        for name in model.model_fields
        for shape in SHAPES
        if not all(problems(model, name, shape % sane) for sane in ("1", "12", "0.05"))
    }

    assert {"fx_rate", "share", "covers", "limit", "rate"} <= {name for _, name, _ in numeric}
    for model, name, shape in numeric:
        fraction = f"1/{DIGITS}" if name == "share" else "1/3"
        for monster in (*MONSTERS, *map(json.dumps, (*MONSTERS, fraction))):
            told = problems(model, name, shape % monster)
            assert told, (model, name, monster[:20])
            assert DIGITS[:20] not in str(told)


@pytest.mark.parametrize(
    "sane",
    ["92.50000000000001", f"92.{'7' * 30}", f"92.5{'0' * 20_000}", f"{1e-29:.150f}"],
    ids=len,
)
def test_a_number_as_programs_print_it_keeps_its_value(sane):
    number = exact_number(from_json(sane))

    assert number == Decimal(sane)
    assert len(number.as_tuple().digits) <= 130


def test_a_monstrous_number_refuses_its_own_row_alone(api, contract):
    rows = json.dumps([payment(amount="?"), payment()]).replace('"?"', DIGITS)

    bad, good = api.post("events/", rows).json()["results"]

    assert (bad["errors"][0]["field"], good["status"]) == ("amount", "received")


@pytest.mark.parametrize("typed", [DIGITS, f"0,{DIGITS}", "1e999", f"1{' ' * 80}000"], ids=len)
def test_a_box_or_a_cell_refuses_it_without_repeating_it(typed):
    with pytest.raises(Invalid, match="Must be a number"):
        read_number(typed, ",")


@pytest.mark.parametrize("digits", [DIGITS[:30], DIGITS[:5000]], ids=len)
@pytest.mark.parametrize(
    "command",
    ["declare_bonus ? RUB 0.07", "declare_bonus 2020 RUB ?", "generate_book 1 --months ?"],
)
def test_so_does_a_command(db, command, digits):
    with pytest.raises(CommandError, match=r"year|rate|months") as refused:
        call_command(*command.replace("?", digits).split())

    assert DIGITS[:20] not in str(refused.value)


@pytest.mark.parametrize("digits", [DIGITS[:30], DIGITS[:5000]], ids=len)
def test_a_monstrous_id_in_an_address_names_nothing(db, digits):
    api, office = Api("supervisor"), Client()
    admin = User.objects.create_superuser("admin")
    office.force_login(admin, "django.contrib.auth.backends.ModelBackend")

    for client, root, paths in ((api.client, "/api/v1/", routes), (office, "/admin/", pages)):
        for path in (str(each.pattern) for each in paths if "<int:" in str(each.pattern)):
            answer = client.get(root + re.sub("<.*?>", digits, path))
            # A page that only takes a POST sends a GET back to its list.
            assert answer.status_code == 404 or digits not in answer["Location"], path


@pytest.mark.parametrize("offset", ["-23:59", "+23:59", "-16:00", "+23:59:59.5", "Z", ""])
def test_a_moment_at_either_end_of_the_years_is_taken_with_any_offset(api, contract, offset):
    first, last = f"1900-01-01T00:00:00{offset}", f"2200-12-31T23:59:59{offset}"

    for route in ("", "surrender-value/"):
        assert contract.read(route, known_at=last) == contract.read(route)
        assert api.get(f"contracts/S/{route}", known_at=first).status_code == 404
    api = Api("reporting")
    for route, asked in (
        ("closes/", {"month": "2016-01"}),
        ("projections/", {"date": "2016-01-31"}),
    ):
        assert faults(api.post(route, asked | {"known_at": last})) == [("known_at", "out_of_range")]
        assert api.post(route, asked | {"known_at": first}).status_code in (202, 400)


def test_the_ledgers_totals_are_exact_past_64_bits(contract):
    contract.pay()
    entry = LedgerEntry.objects.get(debit=Account.CASH)
    month, paid = entry.booking_date.replace(day=1), entry.amount
    for _ in range(3):
        entry.pk, entry.amount = None, 2**63 - 1
        entry.save()
    cents = 3 * (2**63 - 1) + paid

    assert balances(LedgerEntry.objects.all(), [Account.CASH])["S"]["RUB", "cash"] == cents
    assert [100 * row[2] for row in by_day(month)] == [cents]
    assert [100 * row[-1] for row in trial_balance(month) if row[1] == "cash"] == [cents]


def test_so_are_a_valuations():
    cents = np.full((3, len(FIGURES)), 2**63 - 1)

    (totals,) = Statement("ABC", ["savings"] * 3, ["RUB"] * 3, ["in_force"] * 3, cents).totals()

    assert [getattr(totals, name) for name in FIGURES] == [3 * (2**63 - 1)] * len(FIGURES)


def test_a_projections_totals_do_not_wrap():
    projection, group = Projection(date(2026, 1, 31), Scenario(0, 1, None)), ("savings", "RUB")
    projection.flows[group] = np.zeros((len(COLUMNS), 12 * 222))
    projection.flows[group][-1, 0] = 1e19
    projection.present_values[group] = projection.flows[group][:, 0]

    ((*_, cents),), (values,) = projection.periods("year"), present_values(projection)

    assert cents[-1] == 100 * values[-1] == pytest.approx(10**19, rel=1e-14)


def test_one_amount_that_cannot_be_held_is_refused():
    with pytest.raises(Refusal, match="more than can be held"):
        round_cents(np.array([1.0, 1e19]))


def test_so_is_a_rate_at_which_a_payout_would_be_one(api, contract, supervisor):
    contract.pay()
    contract.report("death", "2015-02-10", cause="illness")
    payout = contract.owed()[0].id
    settled = contract.event("payout_settled", "2026-06-15", payout=payout, currency="USD")

    assert faults(api.post("events/", settled | {"fx_rate": 1e20})) == [("fx_rate", "out_of_range")]


def test_a_list_may_be_longer_than_a_statement_has_parameters(contract, request):
    person, many = Person.objects.get(), range(-2000, 0)
    if connection.vendor == "sqlite":
        limit = partial(connection.connection.setlimit, sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER)
        request.addfinalizer(partial(limit, limit(999)))

    assert (
        Person.objects.filter(reference__among=[*map(str, many), person.reference]).get() == person
    )
    assert Party.objects.filter(role="insured", person__among=[*many, person.pk]).count() == 1
    assert not Party.objects.exclude(person__among=[*many, person.pk]).exists()
    assert Person.objects.filter(pk__among=[*many, 2**40, person.pk]).get() == person
    assert Person.objects.filter(birth_date__among=[person.birth_date] * 2000).get() == person
    assert Person.objects.in_bulk([*many, person.pk]) == {person.pk: person}
    assert Person.objects.exclude(pk__among=[]).get() == person


@pytest.mark.parametrize("text", ["a\nb", "a\\nb", 'a"\\', "a\t\x01,{}", "NULL", "", "Ж\\\n"])
def test_a_list_carries_any_text(db, text):
    for reference in (text, "a", "b", "anb"):
        Person.objects.create(reference=reference)

    assert Person.objects.get(reference__among=[text]).reference == text


def test_a_persons_details_are_stored_as_they_were_sent(api):
    given = {"name": "Анна Ёлкина", "address": 'Flat 1\n\t"C:\\new"', "phone": "+7 900 123-45-67"}
    Contract.issue(api, holder=given | {"account": ACCOUNT, "birth_date": "1980-02-29"})

    person = Person.objects.get(name_key="анна елкина", phone_key="9001234567", **given)
    assert (person.account, person.birth_date) == (ACCOUNT, date(1980, 2, 29))


def test_events_that_come_together_know_the_people_of_those_before_them(api, contract):
    other = Contract.issue(api, number="T")
    changes = [
        each.event("beneficiaries_changed", f"2016-01-0{day}", beneficiaries=heirs(**shares))
        for day, shares in enumerate(({"Ann": 100}, {"Bob": 100}, {"Ann": 50, "Bob": 50}), 1)
        for each in (contract, other)
    ]

    api.deliver(*changes)

    named = Party.objects.filter(role="beneficiary").values_list("contract", "person").distinct()
    assert len(named) == Person.objects.filter(name__in=("Ann", "Bob")).count() == 4
