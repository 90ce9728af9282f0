"""Creating and revoking API keys."""

import secrets

from django.db import IntegrityError, transaction
from django.utils import timezone

from policies.models import ApiKey, Role
from policies.services.access import record
from pricing.common.inputs import Id, Input, parse
from pricing.common.refusals import Conflict, NotFound, Problem
from pricing.common.wording import say


class _NewKey(Input):
    name: Id
    role: Role


def create_key(name: str, role: str) -> str:
    """Give the new key's secret, which is stored only as a digest."""
    parse(_NewKey, {"name": name, "role": role})
    secret = f"lb_{secrets.token_urlsafe(32)}"
    try:
        with transaction.atomic():
            ApiKey.objects.create(name=name, role=role, digest=ApiKey.digest_of(secret))
            record(None, f"key {name}", say("Created an API key with the role {role}.", role=role))
    except IntegrityError:
        message = say("There is already a key named {name}.", name=name)
        raise Conflict(Problem("name", "conflict", message)) from None
    return secret


@transaction.atomic
def revoke_key(name: str) -> None:
    if not ApiKey.objects.filter(name=name, revoked_at=None).update(revoked_at=timezone.now()):
        message = say("There is no key named {name}.", name=name)
        raise NotFound(Problem("name", "not_found", message))
    record(None, f"key {name}", say("Revoked an API key."))
