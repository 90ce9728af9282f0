"""Receiving a request whole, before it takes one of the threads that run Django."""

import errno
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from http import HTTPStatus
from io import BytesIO
from tempfile import SpooledTemporaryFile
from threading import Barrier, Semaphore, stack_size
from typing import Any
from wsgiref.types import StartResponse, WSGIEnvironment

from django.conf import settings

from config.middleware import API, LARGEST_FORM

logger = logging.getLogger(__name__)

#: A body of more than one piece goes to a temporary file.
_PIECE = 2**18
#: With the usual 8 MB, a process near a limit of address space fails to start a receiver, and ends.
_SMALL_STACK = 2**19


class NotReceived(Exception):
    def __init__(self, status: HTTPStatus, code: str, why: str) -> None:
        super().__init__(f"{why} Nothing was stored. Send the same request again.")
        self.status, self.code = status, code


class WholeRequests:
    """A WSGI application that receives each body first, and then runs Django in a pool.

    Only the pool's threads keep database connections.
    """

    def __init__(self, django: Callable[..., Any], threads: int) -> None:
        self._django = django
        self._threads = ThreadPoolExecutor(threads, "django")
        # They all start now, with stacks of the usual size. Later threads get small ones.
        started = Barrier(threads)
        wait([self._threads.submit(started.wait) for _ in range(threads)])
        stack_size(_SMALL_STACK)
        # Uploads arrive before anyone has been asked to log in, so the disk that they take is
        # bounded here.
        self._upload = Semaphore(threads)

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> list[bytes]:
        try:
            with ExitStack() as held:
                self._receive(environ, held)
                self._threads.submit(self._answer, environ, start_response).result()
        except OSError as error:
            if error.errno != errno.ENOSPC:
                raise
            why = "The disk for temporary files is full."
            logger.error(why)
            raise NotReceived(HTTPStatus.SERVICE_UNAVAILABLE, "unavailable", why) from None
        return []

    def _receive(self, environ: WSGIEnvironment, held: ExitStack) -> None:
        """Read the whole body, and put it and its length into `environ`.

        Django reads CONTENT_LENGTH bytes, and a chunked body declares none. gunicorn sets
        `wsgi.input_terminated`, so its input may be read to the end instead. If a body is over the
        limit, Django gets only its length, and refuses it.
        """
        ordinary = settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        limit = ordinary if environ["PATH_INFO"].startswith(API) else LARGEST_FORM
        declared = int(environ.get("CONTENT_LENGTH") or 0)
        sent, environ["wsgi.input"] = environ["wsgi.input"], BytesIO()
        if declared > limit:
            return
        body = held.enter_context(SpooledTemporaryFile(_PIECE))  # noqa: SIM115
        size = 0
        while size <= limit and (piece := sent.read(_PIECE)):
            becomes_an_upload = size <= ordinary < size + len(piece) <= limit
            if becomes_an_upload:
                held.enter_context(self._upload)
            size += body.write(piece)
        if size < declared:
            raise NotReceived(HTTPStatus.BAD_REQUEST, "malformed", "The body was cut short.")
        environ["CONTENT_LENGTH"] = str(size)
        if size <= limit:
            body.seek(0)
            environ["wsgi.input"] = body

    def _answer(self, environ: WSGIEnvironment, start_response: StartResponse) -> None:
        """Run Django and write its answer.

        A streamed answer reads the database as it goes, so it must be written from this thread.
        """
        writers = []
        response = self._django(environ, lambda *head: writers.append(start_response(*head)))
        with closing(response):
            for piece in response:
                writers[0](piece)
