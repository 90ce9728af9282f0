"""A gunicorn worker that times out slow requests. The stock one has no setting for that."""

import select
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http import HTTPStatus
from typing import Any

from gunicorn.http import get_parser
from gunicorn.util import close_graceful
from gunicorn.workers.gthread import ThreadWorker

from config.web.receiving import NotReceived
from pricing.common.api.problems import RETRY_SECONDS, plain_problem

#: Requests that one process receives at a time. A thread that receives costs only its stack.
_RECEIVERS = 256
#: Bytes a second.
_SLOWEST = 1000


class PacedSocket:
    """A socket whose sender may fall only so many seconds behind the slowest pace.

    Speed earns nothing in advance, so a stall ends as soon after 400 MB as after one byte.
    """

    def __init__(self, sender: socket.socket, seconds: float) -> None:
        self._sender, self._most, self._left = sender, seconds, seconds
        self._readable = select.poll()
        self._readable.register(sender, select.POLLIN)

    def recv(self, size: int) -> bytes:
        since = time.monotonic()
        if not self._readable.poll(max(self._left, 0) * 1000):
            why = "The request arrived too slowly."
            raise NotReceived(HTTPStatus.REQUEST_TIMEOUT, "too_slow", why)
        data = self._sender.recv(size)
        waited = time.monotonic() - since
        self._left = min(self._left - waited + len(data) / _SLOWEST, self._most)
        return data


class Worker(ThreadWorker):  # type: ignore[misc]
    def get_thread_pool(self) -> ThreadPoolExecutor:
        return ThreadPoolExecutor(_RECEIVERS, "receiver")

    def handle(self, conn: Any) -> Any:
        if conn.parser is None:
            paced = PacedSocket(conn.sock, self.app.read_timeout)
            conn.parser = get_parser(self.cfg, paced, conn.client)
        kept = super().handle(conn)
        if not kept:
            _hang_up(conn.sock)
        return kept

    def handle_error(self, req: Any, client: socket.socket, addr: Any, exc: Exception) -> None:
        if not isinstance(exc, NotReceived):
            super().handle_error(req, client, addr, exc)
            return
        answer = plain_problem(exc.status, exc.code, str(exc))
        answer["Content-Length"], answer["Connection"] = len(answer.content), "close"
        if exc.status == HTTPStatus.SERVICE_UNAVAILABLE:
            answer["Retry-After"] = RETRY_SECONDS
        first_line = f"HTTP/1.1 {answer.status_code} {answer.reason_phrase}\r\n"
        with suppress(OSError):
            client.sendall(first_line.encode() + answer.serialize())


def _hang_up(sender: socket.socket) -> None:
    """Close the socket gracefully, in this thread.

    Otherwise gunicorn waits two seconds for the sender in the loop that accepts everyone else.
    """
    with suppress(OSError):
        close_graceful(sender.dup())
        sender.shutdown(socket.SHUT_RD)
