"""A code after the password."""

import re
from base64 import b32encode
from datetime import timedelta
from io import StringIO

import pytest
from django.contrib import admin
from django.contrib.auth.models import Group
from django.core.management import call_command
from django.test import Client
from django.utils import timezone
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from policies.models import AuditEntry, SecondFactorRule
from tests.desk import Desk, text_of
from tests.trail import told

OWN, CODE, BOOK = "/admin/second-factor/", "/admin/second-factor/code/", "/admin/policies/contract/"


def logged_in():
    client = Client()
    client.post("/admin/login/", {"username": "clerk", "password": "pass"})
    return client


def app_code(steps_ahead=0):
    return f"{totp(TOTPDevice.objects.get().bin_key, drift=steps_ahead):06}"


def codes_on(response):
    return re.findall(r"<li><code>(\w+)</code>", response.content.decode())


def is_in(client):
    return client.get(BOOK).status_code == 200


def gets_in_with(code):
    client = logged_in()
    client.post(CODE, {"code": code})
    return is_in(client)


@pytest.fixture
def codes(clerk):
    """The clerk has turned it on, and has these recovery codes."""
    client = logged_in()
    assert is_in(client)
    client.get(OWN)
    shown = codes_on(client.post(OWN, {"step": "on", "code": app_code()}))
    assert len(set(shown)) == 10
    assert is_in(client)
    return shown


def test_a_member_of_a_strict_group_reaches_nothing_until_it_is_set_up(clerk, contract):
    client = logged_in()
    SecondFactorRule.objects.create(group=Group.objects.get(name="clerk"))

    for address in ("/admin/", BOOK, CODE, "/admin/password_change/", "/admin/find/people/"):
        assert client.get(address).url.startswith(f"{OWN}?next=")
        assert client.post(address).url.startswith(f"{OWN}?next=")
    assert client.get("/api/v1/contracts/S/").status_code == 401
    assert "Your group requires a second factor" in text_of(client.get(OWN))
    assert "The code is wrong" in text_of(client.post(OWN, {"step": "on", "code": "none"}))
    assert not is_in(client)

    TOTPDevice.objects.get().throttle_reset()
    client.post(OWN, {"step": "on", "code": app_code()})
    assert is_in(client)


def test_a_key_shown_to_one_session_is_not_the_one_that_another_sets_up(clerk):
    first, second = logged_in(), logged_in()
    first.get(OWN)
    seen = TOTPDevice.objects.get().key
    second.get(OWN)

    assert TOTPDevice.objects.get().key != seen
    assert "out of date" in text_of(first.post(OWN, {"step": "on", "code": app_code()}))


def test_the_password_alone_opens_nothing_and_the_apps_code_counts_once(codes):
    client, code = logged_in(), app_code(1)
    assert client.post(OWN, {"step": "off", "code": code}).url.startswith(CODE)
    assert client.get("/api/v1/contracts/").status_code == 401

    assert client.post(client.get(BOOK).url, {"code": f"{code[:3]} {code[3:]}"}).url == BOOK
    assert is_in(client)
    assert client.get(f"{CODE}?next=//example.invalid/").url == "/admin/"
    assert not gets_in_with(code)


def test_a_recovery_code_counts_once_and_is_recorded(codes, clerk):
    assert gets_in_with(codes[0].upper())
    assert not gets_in_with(codes[0])
    assert told(f"staff {clerk.pk}") == [
        "clerk: Set up a second factor. Second factor: off → on",
        "clerk: Used a recovery code. Recovery codes left: 10 → 9",
    ]


def test_wrong_codes_hold_up_even_the_right_one_until_the_login_is_unlocked(codes, admin_client):
    client = logged_in()
    for _ in range(8):
        TOTPDevice.objects.update(throttling_failure_timestamp=timezone.now() - timedelta(hours=1))
        assert "The code is wrong" in text_of(client.post(CODE, {"code": "wrong"}))

    assert "Too many wrong codes" in text_of(logged_in().post(CODE, {"code": app_code(1)}))
    assert "Clerk locked" in Desk(admin_client).read("/admin/auth/user/")
    call_command("unlock", "clerk", stdout=StringIO())
    assert gets_in_with(app_code(1))


def test_new_recovery_codes_replace_the_old_and_removing_the_app_takes_a_code(codes):
    client = logged_in()
    client.post(CODE, {"code": codes[0]})
    new = codes_on(client.post(OWN, {"step": "renew", "code": codes[1]}))
    assert gets_in_with(new[0])
    assert not gets_in_with(codes[2])

    client.post(OWN, {"step": "off", "code": ""})
    assert not is_in(logged_in())
    client.post(OWN, {"step": "off", "code": app_code(1)})
    assert is_in(logged_in())


@pytest.mark.parametrize("who", ["admin", None])
def test_a_lost_app_is_reset_and_a_required_one_is_set_up_again(codes, clerk, admin_client, who):
    SecondFactorRule.objects.create(group=Group.objects.get(name="clerk"))
    on_the_lost_phone = logged_in()
    on_the_lost_phone.post(CODE, {"code": codes[0]})

    if who:
        Desk(admin_client).confirm(f"/admin/staff/{clerk.pk}/reset/")
    else:
        call_command("unlock", "clerk", "--reset-second-factor", stdout=StringIO())

    assert on_the_lost_phone.get(BOOK).url.startswith(f"{OWN}?")
    assert not gets_in_with(codes[1])
    assert (
        told(f"staff {clerk.pk}")[-1] == f"{who}: Reset the second factor. Second factor: on → off"
    )


def test_no_page_or_entry_shows_a_secret_again(codes, clerk, admin_client, caplog):
    client, app = logged_in(), TOTPDevice.objects.get()
    client.post(CODE, {"code": codes[0]})
    pages = ("auth/user/", f"auth/user/{clerk.pk}/change/", f"auth/user/{clerk.pk}/delete/")
    seen = [Desk(admin_client).read(f"/admin/{page}") for page in pages]
    seen += [Desk(client).read(OWN), str(list(AuditEntry.objects.values())), caplog.text]
    seen.append(str(dict(client.session)))

    everything = "".join(seen).replace(" ", "")
    assert [s for s in (*codes, app.key, b32encode(app.bin_key).decode()) if s in everything] == []
    assert [model for model in admin.site._registry if "otp" in model._meta.app_label] == []
