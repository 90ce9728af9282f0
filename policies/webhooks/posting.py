"""Posting notices to one endpoint, signed by Standard Webhooks (standardwebhooks.com)."""

import asyncio
import os
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from http import HTTPStatus
from typing import NamedTuple

import aiohttp
import standardwebhooks
from django.utils import timezone
from django.utils.http import parse_http_date_safe
from pydantic_core import to_json

from policies.lifecycle.obligations import derived_id
from policies.models import Notice, Webhook
from policies.queries.notices import notice_json

#: From looking up the host to the last header. The specification recommends 15 to 30 s.
TIMEOUT_SECONDS = 15.0
#: A body says nothing. A short one is read only so that the connection can be used again.
_BODY_SECONDS, _BODY_BYTES = 0.25, 64 * 1024


class Failure(NamedTuple):
    #: It never quotes the URL or the answer.
    why: str
    retry_after: float = 0


def message_id(notice: Notice) -> str:
    """Return an id that no other notice has, even after a restore.

    A restored book gives its notice ids out again, but at other moments. Erasure changes neither.
    """
    return derived_id("msg", str(notice.id), str(notice.created_at.timestamp()))


class Endpoint:
    def __init__(self, webhook: Webhook, loop: asyncio.Runner) -> None:
        self._webhook, self._loop = webhook, loop
        self._signer = standardwebhooks.Webhook(webhook.secret)
        self._session = loop.run(_new_session())

    def close(self) -> None:
        self._loop.run(self._session.close())

    def post(self, notices: Iterable[Notice], seconds: float) -> tuple[int, Failure | None]:
        """Post notices in order, until one fails or the time is up.

        Return how many were taken, and the failure if there was one.
        """
        return self._loop.run(self._post_each(notices, time.monotonic() + seconds))

    async def _post_each(
        self, notices: Iterable[Notice], until: float
    ) -> tuple[int, Failure | None]:
        taken = 0
        for notice in notices:
            try:
                failure = await self._post(notice)
            except Exception as error:  # noqa: BLE001 - whatever it was, it is shown and tried again
                failure = Failure(_in_words(error))
            if failure:
                return taken, failure
            taken += 1
            if time.monotonic() > until:
                break
        return taken, None

    async def _post(self, notice: Notice) -> Failure | None:
        body = to_json(notice_json(notice, personal_data=False))
        now = timezone.now()
        id_ = message_id(notice)
        headers = {
            "webhook-id": id_,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": self._signer.sign(id_, now, body.decode()),
        }
        async with self._session.post(
            self._webhook.url, data=body, headers=headers, allow_redirects=False
        ) as answer:
            with suppress(TimeoutError, EOFError, aiohttp.ClientError):
                async with asyncio.timeout(_BODY_SECONDS):
                    await answer.content.readexactly(_BODY_BYTES)
        if HTTPStatus.OK <= answer.status < HTTPStatus.MULTIPLE_CHOICES:
            return None
        remark = ", and redirects are not followed" if "Location" in answer.headers else ""
        asked = _seconds_in(answer.headers.get("Retry-After", "").strip())
        return Failure(f"It answered {answer.status}{remark}.", asked)


@contextmanager
def connected(webhook: Webhook) -> Iterator[Endpoint]:
    """Open a session to the webhook's endpoint.

    The client is asynchronous, because only cancelling bounds the time of an answer that trickles
    in.
    """
    with asyncio.Runner() as loop, closing(Endpoint(webhook, loop)) as endpoint:
        yield endpoint


async def _new_session() -> aiohttp.ClientSession:
    return aiohttp.ClientSession(
        headers={"Content-Type": "application/json", "User-Agent": "Lifebook"},
        timeout=aiohttp.ClientTimeout(total=TIMEOUT_SECONDS),
        cookie_jar=aiohttp.DummyCookieJar(),
        auto_decompress=False,
        trust_env=False,
    )


def _seconds_in(retry_after: str) -> float:
    if retry_after.isdecimal():
        return float(retry_after)
    moment = parse_http_date_safe(retry_after)
    return moment - time.time() if moment else 0


def _in_words(error: Exception) -> str:
    match error:
        case TimeoutError():
            return f"It did not answer in {TIMEOUT_SECONDS:g} s."
        case aiohttp.ClientConnectorDNSError():
            return "Its host's name was not found."
        case aiohttp.ClientConnectorCertificateError():
            why = getattr(error.certificate_error, "verify_message", "")
            return f"Its certificate is not trusted ({why})."
        case aiohttp.ClientSSLError():
            return "The TLS handshake failed."
        case aiohttp.ServerDisconnectedError():
            return "It hung up without an answer."
        case aiohttp.ClientResponseError():
            return "Its answer is not valid HTTP."
        case OSError(errno=int(number)):
            return f"{os.strerror(number)}."
    return f"The request failed ({type(error).__name__})."
