"""What uploads may take of the disk before Django has seen them."""

from concurrent.futures import ThreadPoolExecutor
from io import BytesIO
from pathlib import Path
from threading import Event

import pytest
from django.http import HttpResponse

from config.web import receiving
from config.web.receiving import NotReceived, WholeRequests

MB = 2**20


def django(environ, start_response):
    start_response("200 OK", [])
    return HttpResponse(str(len(environ["wsgi.input"].read())))


def post(application, body):
    written = []
    application({"PATH_INFO": "/admin/", "wsgi.input": body}, lambda *_: written.append)
    return int(written[0])


class Stalling(BytesIO):
    """An upload that pauses before its end."""

    def __init__(self):
        super().__init__(bytes(12 * MB))
        self.paused, self.resumed = Event(), Event()

    def read(self, size):
        if self.tell() >= 11 * MB:
            self.paused.set()
            assert self.resumed.wait(60)
        return super().read(size)


def test_large_uploads_take_turns_and_small_requests_pass_them():
    application, first, second = WholeRequests(django, threads=1), Stalling(), Stalling()

    with ThreadPoolExecutor() as senders:
        uploads = [senders.submit(post, application, first)]
        assert first.paused.wait(60)
        uploads.append(senders.submit(post, application, second))
        small, overtook = post(application, BytesIO(bytes(10 * MB))), second.paused.wait(0.5)
        first.resumed.set()
        second.resumed.set()

    assert (small, overtook) == (10 * MB, False)
    assert [upload.result() for upload in uploads] == [12 * MB] * 2


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="Only Linux has a disk that is full")
def test_a_full_disk_is_named(monkeypatch):
    monkeypatch.setattr(receiving, "SpooledTemporaryFile", lambda _: Path("/dev/full").open("wb"))  # noqa: SIM115

    with pytest.raises(NotReceived, match="disk for temporary files is full") as refused:
        post(WholeRequests(django, threads=1), BytesIO(bytes(MB)))

    assert refused.value.status == 503
