"""What every request passes through."""

from collections.abc import Callable
from http import HTTPStatus

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils import translation
from django.utils.deprecation import MiddlewareMixin

from config import health
from config.outage_pages import outage_page
from policies.api.metrics import Metrics
from pricing.common.api.problems import plain_problem
from pricing.common.files.sheets import LARGEST_FILE
from pricing.common.language import in_words
from pricing.wording import Message, say

Handler = Callable[[HttpRequest], HttpResponse]
API = "/api/"
#: A file, and the rest of its form.
LARGEST_FORM = LARGEST_FILE + 2**20
_PROBES: dict[str, Handler] = {
    "/healthz": health.healthz,
    "/readyz": health.readyz,
    "/metrics": Metrics.as_view(),
}
_READS = ("GET", "HEAD")
_REFERENCE = "/api/v1/docs/"
_SCHEMA = "/api/v1/schema/"
_POLICY = "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
#: Swagger UI styles its elements inline, and has its icons in its style sheet.
_REFERENCE_POLICY = f"{_POLICY}; style-src 'self' 'unsafe-inline'; img-src 'self' data:"


def probes(handle: Handler) -> Handler:
    """Answer monitoring before the host and TLS are checked, since it asks by address in clear."""

    def middleware(request: HttpRequest) -> HttpResponse:
        # A thread still has the language of its last page.
        translation.deactivate()
        return _PROBES.get(request.path_info, handle)(request)

    return middleware


def refuse_plain_http_writes(handle: Handler) -> Handler:
    """Refuse an API write over plain HTTP, instead of redirecting it.

    A client repeats a redirected POST as a GET, whose 200 looks like success. A 308 would keep the
    body, but would hide that every request shows its key to the network.
    """

    def middleware(request: HttpRequest) -> HttpResponse:
        writes = request.path_info.startswith(API) and request.method not in _READS
        if writes and settings.SECURE_SSL_REDIRECT and not request.is_secure():
            message = (
                f"Nothing was stored. Send this to {settings.LIFEBOOK_PUBLIC_URL}"
                f"{request.get_full_path()} instead. Its key may have travelled unencrypted."
            )
            return plain_problem(HTTPStatus.FORBIDDEN, "https_required", message)
        return handle(request)

    return middleware


def api_ignores_cookies_and_language(handle: Handler) -> Handler:
    """Drop an API request's cookies and preferred language.

    The later middleware then finds no session to load, no cookie to renew and no second factor
    to ask for, and answers in English. Staff read the reference in a browser, so it keeps both.
    """

    def middleware(request: HttpRequest) -> HttpResponse:
        path = request.path_info
        reads_the_reference = path in (_REFERENCE, _SCHEMA) and request.method in _READS
        if path.startswith(API) and not reads_the_reference:
            request.COOKIES = {}
            request.META.pop("HTTP_ACCEPT_LANGUAGE", None)
        return handle(request)

    return middleware


def _plain(status: int, message: Message) -> HttpResponse:
    return HttpResponse(in_words(message), "text/plain; charset=utf-8", status)


class GuardedPages(MiddlewareMixin):
    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        """Refuse an oversized form before anything reads it, which would spool it all to disk."""
        if request.path_info.startswith(API):
            return None  # The API has a lower limit, and refuses in JSON.
        declared = request.META.get("CONTENT_LENGTH", "")
        if declared.isdecimal() and int(declared) > LARGEST_FORM:
            return _plain(
                HTTPStatus.REQUEST_ENTITY_TOO_LARGE, say("The file is over the limit of 500 MB.")
            )
        return None

    def process_exception(self, _: HttpRequest, error: Exception) -> HttpResponse | None:
        return outage_page(error)

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        response["Content-Security-Policy"] = (
            _REFERENCE_POLICY if request.path_info == _REFERENCE else _POLICY
        )
        return response
