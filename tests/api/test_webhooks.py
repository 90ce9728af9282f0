"""Notices pushed to a receiver on loopback."""

import time
from base64 import b64encode
from datetime import timedelta

import pytest
from django.utils import timezone
from django.utils.http import http_date

from policies.models import AuditEntry, Notice, Webhook
from policies.queries.webhooks import due, has_notices_to_push
from policies.webhooks import posting, pushing
from pricing.common import leases
from pricing.wording import Message
from tests.book import payment
from tests.commands import run
from tests.receiver import Receiver, answers, hangs_up, never_ends, stalls


@pytest.fixture
def feed(api, contract):
    api.deliver(payment())
    notices = api.rows("notices/")
    assert len(notices) >= 2
    return notices


@pytest.fixture
def receiver():
    with Receiver() as started:
        yield started


def add(receiver, *flags, url=None):
    added = run("webhook", "add", url or receiver.url, *flags)
    assert not added.failed, added.said
    receiver.secret = added.said.split()[-1]
    return Webhook.objects.latest("pk")


@pytest.fixture
def webhook(feed, receiver):
    return add(receiver, "--after", 0)


def push():
    """What a worker does when it is woken, but in this thread."""
    if claimed := leases.claim(due()):
        pushing.push(claimed)


def retry():
    Webhook.objects.update(retry_at=timezone.now())
    push()


def pause():
    stored = Webhook.objects.get()
    return (stored.retry_at - stored.failed_at).total_seconds()


def ids(notices):
    return [notice["id"] for notice in notices]


def test_the_feed_arrives_signed_and_in_order_on_one_connection(feed, receiver, webhook):
    receiver.mishaps.append(answers(200, body=b"thanks"))
    push()

    notices, headers, ports = zip(*receiver.heard, strict=True)
    assert list(notices) == feed
    assert {each["Content-Type"] for each in headers} == {"application/json"}
    assert len({each["webhook-id"] for each in headers}) == len(feed)
    assert len(set(ports)) == 1
    assert not has_notices_to_push()
    assert run("webhook", "list").said.endswith(f"after {len(feed)}\tup to date\n")


def test_a_receiver_with_another_secret_takes_nothing(receiver, webhook):
    receiver.secret = f"whsec_{b64encode(bytes(32)).decode()}"
    push()

    assert (receiver.forged, receiver.heard) == (1, [])
    assert "It answered 401." in run("webhook", "list").said


def test_a_new_webhook_starts_from_now(api, feed, receiver):
    add(receiver)
    assert not has_notices_to_push()

    api.deliver(payment(day="2015-02-28"), payment(day="2015-03-31", amount="400000"))
    push()

    assert receiver.ids == ids(api.rows("notices/", after=len(feed))) != []


@pytest.mark.parametrize(
    ("mishap", "why"),
    [
        (answers(500), "It answered 500."),
        (answers(410), "It answered 410."),
        (hangs_up, "It hung up without an answer."),
        (never_ends(b"", b"nonsense\r\n" * 100, 0.01), "Its answer is not valid HTTP."),
    ],
)
def test_a_failed_notice_is_sent_again_under_its_id_before_any_later_one(
    feed, receiver, webhook, mishap, why
):
    receiver.mishaps += [answers(204), mishap]
    push()
    assert receiver.ids == [1, 2]

    retry()

    assert receiver.ids == [1, 2, *ids(feed)[1:]]
    assert receiver.heard[1][1]["webhook-id"] == receiver.heard[2][1]["webhook-id"]
    assert run("webhook", "list").said.endswith(f": {why}\n")


def test_a_notice_that_reuses_an_id_after_a_restore_is_another_message(feed):
    stored = Notice.objects.get(id=1)
    again = Notice(id=1, created_at=stored.created_at + timedelta(microseconds=1))
    erased = Notice(id=1, created_at=stored.created_at, details={})

    assert posting.message_id(erased) == posting.message_id(stored) != posting.message_id(again)


def test_the_pauses_double_to_a_ceiling_and_it_never_gives_up(feed, receiver, webhook):
    for longest in (1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 600, 600):
        receiver.mishaps.append(answers(503))
        retry()
        assert 0.8 * longest <= pause() <= longest
    assert not has_notices_to_push()

    Webhook.objects.update(failures=100_000)
    receiver.mishaps += [answers(503), answers(204), answers(503)]
    retry()
    assert 480 <= pause() <= 600
    retry()
    assert pause() <= 1


@pytest.mark.parametrize(
    ("asked", "least", "most"),
    [
        (lambda: "120", 120, 120),
        (lambda: http_date(time.time() + 7200), 7000, 7200),
        (lambda: "9" * 400, 86400, 86400),
        (lambda: http_date(0), 0.8, 1),
        (lambda: "soon", 0.8, 1),
    ],
)
def test_retry_after_is_honoured_up_to_a_day(receiver, webhook, asked, least, most):
    receiver.mishaps.append(answers(429, {"Retry-After": asked()}))
    push()

    assert least <= pause() <= most


def test_neither_a_redirect_nor_the_environment_sends_it_elsewhere(
    receiver, webhook, monkeypatch, tmp_path
):
    (tmp_path / "netrc").write_text("machine 127.0.0.1 login me password mine")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    with Receiver() as other:
        other.secret = receiver.secret
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("http_proxy", other.url)
        receiver.mishaps.append(answers(307, {"Location": other.url}))
        push()

    assert (receiver.ids, other.ids) == ([1], [])
    assert "Authorization" not in receiver.heard[0][1]
    assert "It answered 307, and redirects are not followed." in run("webhook", "list").said


@pytest.mark.parametrize("mishap", [stalls(), never_ends(b"HTTP/1.1 200 OK\r\nX: ", b"x", 0.02)])
def test_an_answer_that_never_comes_or_drips_is_cut_off(receiver, webhook, monkeypatch, mishap):
    monkeypatch.setattr(posting, "TIMEOUT_SECONDS", 0.3)
    receiver.mishaps.append(mishap)
    push()

    assert "It did not answer in 0.3 s." in run("webhook", "list").said
    assert Webhook.objects.get().cursor == 0


@pytest.mark.parametrize(
    ("piece", "wait"), [(b"x", 0.02), (b"x" * 2**16, 0)], ids=["drip", "flood"]
)
def test_a_200_counts_though_its_body_never_ends(feed, receiver, webhook, piece, wait):
    receiver.mishaps.append(never_ends(b"HTTP/1.1 200 OK\r\n\r\n", piece, wait))
    push()

    assert receiver.ids == ids(feed)


def test_a_closed_port_and_a_port_without_tls_are_named(feed, receiver):
    add(receiver, "--after", 0, url=receiver.url.replace("http:", "https:"))
    with Receiver() as gone:
        add(gone, "--after", 0)
    push()
    Webhook.objects.filter(failures=1).update(retry_at=timezone.now() + timedelta(days=1))
    push()

    first, second = run("webhook", "list").said.splitlines()
    assert "The TLS handshake failed." in first
    assert "Connection refused." in second


def test_a_worker_that_lost_its_lease_stops_and_stores_nothing(
    feed, receiver, webhook, monkeypatch
):
    monkeypatch.setattr(pushing, "TURN_SECONDS", 0)
    slow = leases.claim(due())
    assert leases.claim(due()) is None

    monkeypatch.setattr(leases, "LEASE", timedelta(0))
    push()
    pushing.push(slow)

    assert receiver.ids == [*ids(feed), 1]
    assert Webhook.objects.get().cursor == len(feed)


def test_a_stopping_worker_hands_it_back_where_it_stopped(feed, receiver, webhook, monkeypatch):
    monkeypatch.setattr(pushing, "TURN_SECONDS", 0)
    pushing.push(leases.claim(due()), lambda: not receiver.heard)
    assert receiver.ids == [1]

    push()

    assert receiver.ids == ids(feed)


def test_a_removal_is_undone_by_adding_it_after_the_cursor_that_was_printed(
    feed, receiver, webhook
):
    receiver.mishaps += [answers(204), answers(500)]
    push()
    removed = run("webhook", "remove", webhook.pk)
    assert removed.said.endswith("--after 1\n")
    assert run("webhook", "list").said == "There are no webhooks.\n"

    add(receiver, "--after", 1)
    push()

    assert receiver.ids == [1, 2, *ids(feed)[1:]]
    assert not run("webhook", "remove", receiver.url).failed
    for unknown in (webhook.pk, receiver.url, "9" * 30):
        assert "no such webhook" in run("webhook", "remove", unknown).said


def test_the_lag_and_the_trail_show_no_secret(api, feed, receiver, caplog):
    url = receiver.url.replace("//", "//me:hush%40@") + "?token=hush"
    webhook = add(receiver, "--after", 0, url=url)
    receiver.mishaps += [answers(204), answers(500, body=b"hush")]
    push()

    metrics, listed = api.client.get("/metrics").text, run("webhook", "list").said
    removed = run("webhook", "remove", webhook.pk).said
    entries = AuditEntry.objects.filter(subject=f"webhook {webhook.pk}").order_by("pk")
    trail = [str(Message.from_json(entry.message)) for entry in entries]

    assert receiver.heard[0][1]["Authorization"] == f"Basic {b64encode(b'me:hush@').decode()}"
    labels = f'{{host="127.0.0.1:{receiver.server_port}",webhook="{webhook.pk}"}}'
    values = dict(line.split() for line in metrics.splitlines() if labels in line)
    assert float(values[f"lifebook_webhook_lag_notices{labels}"]) == len(feed) - 1
    assert float(values[f"lifebook_webhook_lag_seconds{labels}"]) > 0
    assert float(values[f"lifebook_webhook_failures{labels}"]) == 1
    assert f"behind by {len(feed) - 1} " in listed
    assert trail == [
        f"Added a webhook to {receiver.url}, after notice 0.",
        f"Removed the webhook to {receiver.url}, after notice 1.",
    ]
    for text in (metrics, listed, removed, caplog.text):
        assert "hush" not in text
        assert receiver.secret not in text


@pytest.mark.parametrize(
    ("url", "why"),
    [
        ("billing.invalid/hook", "Must start with https://"),
        ("htps://billing.invalid", "Must start with https://"),
        ("https:/billing.invalid", "Must start with https://"),
        ("https:///billing.invalid", "Must start with https://"),
        ("https://https://billing.invalid", "Must start with https://"),
        ("https://billing.invalid/my hook", "cannot hold ' '"),
        ("https://me:hush#@billing.invalid", "cannot hold '#'"),
        ("https://", "host or its port"),
        ("https://billing,invalid", "host or its port"),
        ("https://billing..invalid", "host or its port"),
        ("https://me:hush@billing.invalid:84433", "host or its port"),
        (f"https://billing.invalid/{'x' * 2000}", "too long"),
        ("http://billing.invalid", "--allow-http"),
        ("http://127.0.0.1.invalid", "--allow-http"),
        ("http://localhost@billing.invalid", "--allow-http"),
    ],
    ids=lambda text: text[:40],
)
def test_a_slip_in_the_url_is_named(db, url, why):
    refused = run("webhook", "add", url)

    assert refused.failed
    assert why in refused.said
    assert "hush" not in refused.said
    assert not Webhook.objects.exists()


def test_plain_http_is_for_loopback_or_on_request(db):
    for arguments in (
        ["http://localhost:81"],
        ["http://[::1]"],
        ["http://b.invalid", "--allow-http"],
    ):
        assert not run("webhook", "add", *arguments).failed


def test_a_url_is_added_once_however_it_is_spelt(db):
    assert not run("webhook", "add", "https://billing.invalid").failed
    assert "already a webhook" in run("webhook", "add", " HTTPS://Billing.invalid:443/").said


def test_it_cannot_start_after_a_notice_that_is_still_to_come(feed, receiver):
    for after in (len(feed) + 1, -1):
        refused = run("webhook", "add", receiver.url, f"--after={after}")
        assert refused.said == f"--after: Must be from 0 to {len(feed)}."
