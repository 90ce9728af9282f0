"""Keeping each webhook up with the feed: its thread, its lease, its cursor and its pauses."""

import logging
import random
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta

from django.db import Error, connection
from django.utils import timezone

from policies.models import Webhook
from policies.queries.webhooks import due, notices_for
from policies.webhooks.posting import Endpoint, Failure, connected
from pricing.common import leases
from pricing.common.outages import recover_from_outage

logger = logging.getLogger(__name__)

FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 1.0, 600.0
#: So that a slip in a receiver's Retry-After does not stop its notices for good.
LONGEST_ASKED_SECONDS = 24 * 3600.0
#: The cursor is stored, and the lease renewed, after this long or this many notices.
TURN_SECONDS, _TURN_NOTICES = 1.0, 200
_OUTAGE_SECONDS, _HANDING_BACK_SECONDS = 1.0, 5.0
_PROGRESS = ("cursor", "failures", "retry_at", "failed_at", "last_failure")
_THREAD = "webhook"

_claiming = threading.Lock()


def start_pushing(keep_going: Callable[[], bool]) -> None:
    """Start a thread for each webhook that is due, so that none waits for another."""
    if _claiming.acquire(blocking=False):
        _in_a_thread(_claim_each, keep_going)


def await_pushing() -> None:
    """Wait a little for the threads to release their webhooks.

    One that is not released has to wait for its lease to run out.
    """
    until = time.monotonic() + _HANDING_BACK_SECONDS
    while time.monotonic() < until and any(t.name == _THREAD for t in threading.enumerate()):
        time.sleep(0.02)


def _in_a_thread(work: Callable[..., None], *arguments: object) -> None:
    def run() -> None:
        try:
            work(*arguments)
        except Exception as error:
            if not recover_from_outage(error):
                logger.exception("Notices could not be pushed")
        finally:
            connection.close()

    threading.Thread(target=run, name=_THREAD, daemon=True).start()


def _claim_each(keep_going: Callable[[], bool]) -> None:
    try:
        # One may be removed just as it is claimed. The next sweep finds the rest.
        with suppress(Webhook.DoesNotExist):
            while keep_going() and (webhook := leases.claim(due())):
                _in_a_thread(push, webhook, keep_going)
    finally:
        _claiming.release()


def push(webhook: Webhook, keep_going: Callable[[], bool] = lambda: True) -> None:
    """Send a claimed webhook its notices, until none is left or one fails."""
    with connected(webhook) as endpoint:
        holding = True
        while holding:
            try:
                more = keep_going() and _take_a_turn(webhook, endpoint)
            except Error as error:
                more = True
                _wait_out(error)
            holding = _store(webhook, keep_going, renewing=more) and more


def _take_a_turn(webhook: Webhook, endpoint: Endpoint) -> bool:
    """Post the next notices and move the cursor. Return whether to go on."""
    notices = list(notices_for(webhook)[:_TURN_NOTICES])
    taken, failure = endpoint.post(notices, TURN_SECONDS)
    if taken:
        webhook.cursor = notices[taken - 1].id
        webhook.failures = 0
        webhook.retry_at = None
    if failure:
        _back_off(webhook, failure)
    return bool(taken) and not failure


def _back_off(webhook: Webhook, failure: Failure) -> None:
    doubled = FIRST_PAUSE_SECONDS * 2 ** min(webhook.failures, 32)
    pause = min(doubled, LONGEST_PAUSE_SECONDS) * random.uniform(0.8, 1)
    pause = max(pause, min(failure.retry_after, LONGEST_ASKED_SECONDS))
    webhook.failures += 1
    webhook.failed_at = timezone.now()
    webhook.last_failure = failure.why
    webhook.retry_at = webhook.failed_at + timedelta(seconds=pause)
    logger.warning("Webhook %s failed. %s", webhook.pk, failure.why)


def _store(webhook: Webhook, keep_going: Callable[[], bool], *, renewing: bool) -> bool:
    """Store the webhook's progress, and wait out an outage to do so.

    Return False if it has been removed or taken over.
    """
    ours = Webhook.objects.filter(pk=webhook.pk, claimed_at=webhook.claimed_at)
    progress = {name: getattr(webhook, name) for name in _PROGRESS}
    while True:
        webhook.claimed_at = timezone.now() if renewing else None
        try:
            return bool(ours.update(claimed_at=webhook.claimed_at, **progress))
        except Error as error:
            if not keep_going():
                return False
            _wait_out(error)


def _wait_out(error: Error) -> None:
    if not recover_from_outage(error):
        raise error
    time.sleep(_OUTAGE_SECONDS)
