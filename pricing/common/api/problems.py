"""Answering each refusal with an RFC 9457 problem document."""

import logging
from collections.abc import Iterable
from http import HTTPStatus
from typing import Any

from django.core.exceptions import SuspiciousOperation
from django.http import HttpRequest, HttpResponse, UnreadablePostError
from django.views.decorators.csrf import csrf_exempt
from pydantic_core import to_json
from rest_framework.exceptions import APIException, Throttled

from pricing.common.answers import Answer
from pricing.common.outages import Outage, recover_from_outage
from pricing.common.privacy import withheld
from pricing.refusals import Conflict, Forbidden, NotFound, Refusal, TooMany

logger = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
RETRY_SECONDS = 2
_STATUSES = {
    Conflict: HTTPStatus.CONFLICT,
    NotFound: HTTPStatus.NOT_FOUND,
    Forbidden: HTTPStatus.FORBIDDEN,
    TooMany: HTTPStatus.TOO_MANY_REQUESTS,
}


class FieldError(Answer):
    field: str
    code: str
    message: str


class ProblemDocument(Answer):
    type: str
    title: str
    status: int
    detail: str
    errors: list[FieldError]


def errors_of(refused: Refusal) -> list[FieldError]:
    return [
        FieldError(
            field=_encodable(p.field), code=p.code, message=_encodable(str(withheld(p.message)))
        )
        for p in refused.problems
    ]


def echoed_field(row: object, name: str) -> str | None:
    """Return a refused row's own id, so that its sender can find it."""
    given = row.get(name) if isinstance(row, dict) else None
    return _encodable(given[:200]) if isinstance(given, str) else None


def _encodable(text: str) -> str:
    """Replace any half of a surrogate pair, which JSON can spell and UTF-8 cannot."""
    return text.encode(errors="replace").decode()


def problem(status: int, errors: Iterable[FieldError]) -> HttpResponse:
    listed = list(errors)
    detail = " ".join(f"{e.field}: {e.message}" if e.field else e.message for e in listed)
    title = HTTPStatus(status).phrase
    document = ProblemDocument(
        type="about:blank", title=title, status=status, detail=detail, errors=listed
    )
    return HttpResponse(to_json(document), MEDIA_TYPE, status)


def plain_problem(status: int, code: str, message: str) -> HttpResponse:
    return problem(status, [FieldError(field="", code=code, message=_encodable(message))])


def _unavailable(outage: Outage) -> HttpResponse:
    message = f"{outage.cause}. Send the same request again."
    response = plain_problem(HTTPStatus.SERVICE_UNAVAILABLE, "unavailable", message)
    response["Retry-After"] = RETRY_SECONDS
    return response


def handle(error: Exception, _: Any) -> HttpResponse:
    if isinstance(error, Refusal):
        return problem(_STATUSES.get(type(error), HTTPStatus.BAD_REQUEST), errors_of(error))
    if isinstance(error, APIException):
        response = plain_problem(error.status_code, str(error.get_codes()), str(error.detail))
        if error.status_code == HTTPStatus.UNAUTHORIZED:
            response["WWW-Authenticate"] = "Bearer"
        if isinstance(error, Throttled):
            response["Retry-After"] = 1
        return response
    if outage := recover_from_outage(error):
        return _unavailable(outage)
    if isinstance(error, SuspiciousOperation | UnreadablePostError):
        return plain_problem(HTTPStatus.BAD_REQUEST, "malformed", "The request cannot be read.")
    logger.error("A request failed", exc_info=error)
    return plain_problem(HTTPStatus.INTERNAL_SERVER_ERROR, "fault", "The service failed.")


@csrf_exempt
def no_such_route(_: HttpRequest) -> HttpResponse:
    message = "There is no such route. Routes begin with /api/v1/ and end with a slash."
    return plain_problem(HTTPStatus.NOT_FOUND, "not_found", message)
