"""JSON in and out, within the stated limits."""

import json
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal, DecimalException
from itertools import accumulate
from typing import IO, Any, NoReturn

from django.conf import settings
from pydantic_core import to_json
from rest_framework.exceptions import APIException, ParseError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import BaseParser
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

DEEPEST = 20

_ESCAPE = re.compile(rb"\\.", re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b'[]{}"'))
_DEPTH_CHANGE = {**dict.fromkeys(b"[{", 1), **dict.fromkeys(b"]}", -1)}


class TooLarge(APIException):
    status_code = 413
    default_code = "too_large"


class StrictJsonParser(BaseParser):
    """Numbers with a fraction stay exact, and a field given twice is refused."""

    media_type = "application/json"

    def parse(
        self,
        stream: IO[bytes],
        media_type: str | None = None,  # noqa: ARG002
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        limit = settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        declared = int((parser_context or {})["request"].META.get("CONTENT_LENGTH") or 0)
        if declared > limit or len(body := stream.read(limit + 1)) > limit:
            raise TooLarge(f"The request body is over the limit of {limit // 2**20} MB.")
        if _is_too_deep(body):
            raise ParseError(f"The JSON is nested more than {DEEPEST} deep.", "too_deep")
        try:
            return json.loads(
                body.decode("utf-8-sig"),
                parse_float=Decimal,
                parse_constant=_refuse_constant,
                object_pairs_hook=_without_repeats,
            )
        except (ValueError, DecimalException) as error:
            raise ParseError(f"The body is not valid JSON: {error}", "malformed") from None


def _is_too_deep(body: bytes) -> bool:
    marks = _ESCAPE.sub(b"", body).translate(None, _NOT_BRACKETS)
    brackets = b"".join(marks.replace(b'""', b"").split(b'"')[::2])
    return DEEPEST + 1 in accumulate(map(_DEPTH_CHANGE.__getitem__, brackets))


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a number")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise ValueError("a field is given twice")
    return fields


class JsonRenderer(BaseRenderer):
    media_type = "application/json"
    format = "json"
    charset = None

    def render(self, data: Any, *_: Any, **__: Any) -> bytes:
        return to_json(data)


class AlwaysJson(DefaultContentNegotiation):
    """Each route has one format, so an Accept header can refuse nothing."""

    def select_renderer(
        self,
        request: Request,  # noqa: ARG002
        renderers: Iterable[BaseRenderer],
        format_suffix: str | None = None,  # noqa: ARG002
    ) -> tuple[BaseRenderer, str]:
        renderer = next(iter(renderers))
        return renderer, renderer.media_type
