"""Behind a proxy that ends TLS."""

import secrets

import pytest
import requests

from tests.servers import Lifebook

HOST = "lifebook.example.com"
PROXIED = {"Host": HOST, "X-Forwarded-Proto": "https"}


@pytest.fixture(scope="module")
def lifebook(tmp_path_factory):
    folder, secret = tmp_path_factory.mktemp("tls"), secrets.token_urlsafe(50)
    lifebook = Lifebook(folder, PUBLIC_URL=f"https://{HOST}", SECRET_KEY=secret)
    with lifebook.web("--processes", 1):
        lifebook.await_web()
        yield lifebook


def get(lifebook, path, headers):
    return requests.get(lifebook.address + path, headers=headers, allow_redirects=False, timeout=60)


def test_djangos_deployment_check_finds_nothing(lifebook):
    assert "no issues" in lifebook.run("check", "--deploy", "--fail-level", "WARNING").stdout


def test_a_public_address_needs_a_secret_of_the_operators_own(tmp_path):
    done = Lifebook(tmp_path, PUBLIC_URL=f"https://{HOST}").run("check", check=False)

    assert done.returncode == 1
    assert "LIFEBOOK_SECRET_KEY must be set" in done.stderr


def test_a_page_forbids_inline_and_foreign_scripts_and_keeps_to_tls(lifebook):
    page = get(lifebook, "/admin/login/", PROXIED)

    policy = page.headers["Content-Security-Policy"].split("; ")
    assert {"default-src 'self'", "frame-ancestors 'none'"} <= set(policy)
    assert not [rule for rule in policy if "unsafe" in rule]
    assert "max-age=31536000" in page.headers["Strict-Transport-Security"]
    assert "Secure" in page.headers["Set-Cookie"]


def test_only_the_probes_answer_without_tls_or_under_another_name(lifebook):
    assert get(lifebook, "/api/v1/events/", {"Host": HOST}).status_code == 301
    assert get(lifebook, "/admin/login/", PROXIED | {"Host": "other.example"}).status_code == 400
    assert get(lifebook, "/readyz", {"Host": "other.example"}).status_code == 200


def test_a_key_is_not_in_the_database(lifebook):
    key = lifebook.key()

    assert get(lifebook, "/api/v1/events/", PROXIED | {"Authorization": f"Bearer {key}"}).ok
    files = (lifebook.folder / "data").iterdir()
    assert not [file for file in files if key.encode() in file.read_bytes()]
