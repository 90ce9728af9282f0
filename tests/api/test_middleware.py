"""The API shares its middleware with the back office, and takes nothing from a browser."""

import pytest
from django.contrib.auth.models import Group, User
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from policies.models import SecondFactorRule


@pytest.fixture
def browser(api):
    """The key's client, in Russian, logged in as someone who still owes a second factor."""
    group = Group.objects.get(name="clerk")
    SecondFactorRule.objects.create(group=group)
    user = User.objects.create_user("ann", is_staff=True)
    user.groups.add(group)
    headers = {"Authorization": f"Bearer {api.key}", "Accept-Language": "ru"}
    client = Client(headers=headers, enforce_csrf_checks=True)
    client.force_login(user, "django.contrib.auth.backends.ModelBackend")
    assert client.get("/admin/").status_code == 302
    client.cookies["csrftoken"] = "malformed"
    client.cookies["django_language"] = "ru"
    return client


@pytest.mark.parametrize(
    ("method", "route", "status"),
    [
        ("GET", "contracts/S/", 200),
        ("GET", "contracts/T/", 404),
        ("GET", "dues/?limit=x", 400),
        ("GET", "nothing/", 404),
        ("POST", "events", 404),
        ("DELETE", "events/", 405),
        ("POST", "docs/", 405),
    ],
)
def test_a_browsers_session_and_language_change_no_answer(
    api, contract, browser, method, route, status
):
    plain = api.client.generic(method, f"/api/v1/{route}")

    with CaptureQueriesContext(connection) as queries:
        answer = browser.generic(method, f"/api/v1/{route}")

    assert (answer.status_code, answer.content) == (status, plain.content)
    assert not answer.cookies
    assert not [query for query in queries if "django_session" in query["sql"]]


def test_a_body_too_large_even_for_a_form_is_refused_in_json(api):
    answer = api.client.post(
        "/api/v1/events/", {}, "application/json", CONTENT_LENGTH=str(600 * 2**20)
    )

    assert (answer.status_code, answer.json()["errors"][0]["code"]) == (413, "too_large")
