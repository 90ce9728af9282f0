"""JSON in and out, within the stated limits."""

import json
from collections.abc import Iterable, Mapping
from decimal import ROUND_05UP, Context, Decimal
from typing import IO, Any, NoReturn

import numpy as np
from django.conf import settings
from rest_framework.exceptions import APIException, ParseError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import BaseParser
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

from pricing.common.inputs import MOST_DIGITS

DEEPEST = 20
#: Parsed, `{}` or `1.0` takes about thirty times its length, so they are counted beforehand.
#: An issue with all of its people has about fifty values.
MOST_ITEMS, MOST_VALUES = 10_000, 600_000
#: Each unknown field costs a problem. No object that the API takes has half as many.
MOST_FIELDS = 100

#: It cuts a monstrous number to one that is still past the limits, for its field to refuse by
#: name. This rounding never leaves a last digit of 0 where it has dropped others.
_BOUNDED = Context(prec=MOST_DIGITS + 1, rounding=ROUND_05UP, Emin=-999, Emax=999, traps=[])
_NOT_MARKS = bytes(set(range(256)) - set(b'[]{},"'))
_AS_ARRAYS = bytes.maketrans(b"{}", b"[]")


class TooLarge(APIException):
    status_code = 413
    default_code = "too_large"


class StrictJsonParser(BaseParser):
    """Parses JSON, keeps fractions exact, and refuses a field that is given twice."""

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
        _check_shape(body)
        try:
            return json.loads(
                body.decode("utf-8-sig"),
                parse_float=_BOUNDED.create_decimal,
                parse_int=_integer,
                parse_constant=_refuse_constant,
                object_pairs_hook=_without_repeats,
            )
        except ValueError as error:
            raise ParseError(f"The body is not valid JSON: {error}", "malformed") from None


def _check_shape(body: bytes) -> None:
    """Refuse a body that is too deep or has too many values, before it is parsed.

    It reads only the brackets and commas outside strings, in a few bytes of memory for each.
    """
    unescaped = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = unescaped.translate(_AS_ARRAYS, _NOT_MARKS).replace(b'""', b"")
    if len(marks) <= MOST_ITEMS and marks.count(b"[") <= DEEPEST:
        return
    codes = np.frombuffer(marks, np.uint8)
    codes = codes[~np.logical_xor.accumulate(codes == ord('"'))]
    opening = codes == ord("[")
    commas = codes == ord(",")
    # A depth that would overflow a byte has passed the limit on its way.
    depth = np.cumsum(opening.view(np.int8) - (codes == ord("]")), dtype=np.int8)
    if (depth > DEEPEST).any():
        raise ParseError(f"The JSON is nested more than {DEEPEST} deep.", "too_deep")
    if np.count_nonzero(commas & (depth == 1)) >= MOST_ITEMS:
        raise TooLarge(f"One request may hold at most {MOST_ITEMS:,} events or other items.")
    if np.count_nonzero(commas | opening) > MOST_VALUES:
        raise TooLarge(f"One request may hold at most {MOST_VALUES:,} JSON values.")


def _integer(text: str) -> int | Decimal:
    return int(text) if len(text) <= MOST_DIGITS else _BOUNDED.create_decimal(text)


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a number")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(pairs) > MOST_FIELDS:
        raise TooLarge(f"A JSON object may have at most {MOST_FIELDS} fields.")
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise ValueError("a field is given twice")
    return fields


class AlwaysJson(DefaultContentNegotiation):
    """Ignores the Accept header, since each route has one format."""

    def select_renderer(
        self,
        request: Request,  # noqa: ARG002
        renderers: Iterable[BaseRenderer],
        format_suffix: str | None = None,  # noqa: ARG002
    ) -> tuple[BaseRenderer, str]:
        renderer = next(iter(renderers))
        return renderer, renderer.media_type
