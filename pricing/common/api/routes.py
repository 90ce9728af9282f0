"""Reading a route's parameters, and describing it in the OpenAPI schema."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from http import HTTPStatus
from typing import Any, TypeVar

from django.http import StreamingHttpResponse
from django.http.response import HttpResponseBase
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from pydantic import BaseModel
from rest_framework.request import Request
from rest_framework.response import Response

from pricing.common.api.problems import MEDIA_TYPE, ProblemDocument
from pricing.common.inputs import parse
from pricing.refusals import refusal
from pricing.wording import say

M = TypeVar("M", bound=BaseModel)

#: The answers of a route that gives a file.
CSV = {(200, "text/csv"): str}
_ANY_ROUTE = (400, 401, 429, 503)
_WITH_A_BODY = (403, 408, 413, 415)


def _parameters(model: type[M], request: Request) -> M:
    """Check the query string against the model. An empty parameter counts as absent."""
    for name, values in request.query_params.lists():
        if len(values) > 1:
            raise refusal(name[:64], say("Give this only once."))
    return parse(model, {name: value for name, value in request.query_params.items() if value})


def csv_answer(name: str, lines: Iterable[str]) -> StreamingHttpResponse:
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return StreamingHttpResponse(lines, content_type="text/csv; charset=utf-8", headers=headers)


def route(
    name: str,
    answers: Mapping[Any, Any],
    *,
    body: Any = None,
    query: type[BaseModel] | None = None,
    headers: Sequence[OpenApiParameter] = (),
    refusals: Sequence[int] = (),
) -> Callable[[Callable[..., object]], Callable[..., HttpResponseBase]]:
    """Make a method an API route, and describe it in the schema.

    The method gets its checked `query`, or else the request. It may return a response or a bare
    answer.
    """
    problems = {
        (status, MEDIA_TYPE): OpenApiResponse(ProblemDocument, HTTPStatus(status).phrase)
        for status in sorted((*_ANY_ROUTE, *refusals, *(_WITH_A_BODY if body else ())))
    }
    described = extend_schema(
        operation_id=name,
        request=body,
        parameters=[*_described(query), *headers],
        responses={**answers, **problems},
    )

    def routed(method: Callable[..., object]) -> Callable[..., HttpResponseBase]:
        @wraps(method)
        def view(self: object, request: Request, **path: str) -> HttpResponseBase:
            answer = method(self, _parameters(query, request) if query else request, **path)
            return answer if isinstance(answer, HttpResponseBase) else Response(answer)

        return described(view)

    return routed


def _described(query: type[BaseModel] | None) -> list[OpenApiParameter]:
    if query is None:
        return []
    schema = query.model_json_schema()
    described = []
    for name, field in schema.get("properties", {}).items():
        kind = field.get("anyOf", [field])[0]
        if "$ref" in kind:
            kind = schema["$defs"][kind["$ref"].rsplit("/")[-1]]
        required = name in schema.get("required", ())
        description = field.get("description", "")
        described.append(OpenApiParameter(name, kind, required=required, description=description))
    return described
