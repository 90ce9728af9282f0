"""API keys: who is calling, how often, and what they may see."""

import time
from collections.abc import Mapping
from threading import Lock
from typing import Any, ClassVar

from django.conf import settings
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from pydantic_core import to_json
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed, Throttled
from rest_framework.permissions import BasePermission
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from policies.models import ApiKey
from policies.models.db.compiled_queries import GIVEN, Query
from policies.services.access import Sender

_LIVE_KEY = Query(
    ApiKey.objects.filter(digest__among=GIVEN, revoked_at=None).values_list(
        "name", "role", "personal_data"
    )
)


class KeyAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[None, Sender] | None:
        scheme, _, secret = request.META.get("HTTP_AUTHORIZATION", "").partition(" ")
        if scheme.lower() != "bearer":
            return None
        for name, role, personal_data in _LIVE_KEY.rows([ApiKey.digest_of(secret.strip())]):
            return None, Sender.of_key(name, role, personal_data=personal_data)
        raise AuthenticationFailed("The key is unknown or revoked.", "wrong_key")

    def authenticate_header(self, _: Request) -> str:
        return "Bearer"


class KeyScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = KeyAuthentication
    name = "key"

    def get_security_definition(self, _: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class HasKey(BasePermission):
    def has_permission(self, request: Request, _: Any) -> bool:
        return isinstance(request.auth, Sender)


class KeyThrottle(BaseThrottle):
    """Limits each key's requests a second.

    Each web process counts for itself, so that accepting an event depends on no other server.
    """

    _seen: ClassVar[dict[str, tuple[int, int]]] = {}
    _lock = Lock()

    def allow_request(self, request: Request, _: Any) -> bool:
        channel = sender_of(request).channel
        now = int(time.time())
        limit = settings.LIFEBOOK_RATE_LIMIT
        with self._lock:
            second, count = self._seen.get(channel, (now, 0))
            count = count + 1 if second == now else 1
            self._seen[channel] = now, count
        if count > limit:
            raise Throttled(detail=f"One key may make {limit} requests a second.")
        return True


class KeyRenderer(BaseRenderer):
    """Writes JSON with only the personal data that the caller's key may see."""

    media_type = "application/json"
    format = "json"
    charset = None

    def render(
        self,
        data: Any,
        accepted_media_type: str | None = None,  # noqa: ARG002
        renderer_context: Mapping[str, Any] | None = None,
    ) -> bytes:
        return to_json(data, context=sender_of((renderer_context or {})["request"]).data_access)


def sender_of(request: Request) -> Sender:
    sender: Sender = request.auth  # type: ignore[assignment]
    return sender
