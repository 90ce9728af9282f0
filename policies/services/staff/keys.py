"""Creating and revoking API keys."""

import secrets

from django.db import IntegrityError, transaction
from django.utils import timezone

from policies.models import ApiKey, Role
from policies.services.access import record
from pricing.common.audit import Change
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
            what = say("Created an API key with the role {role}.", role=role)
            record(None, f"key {name}", what, [Change(say("Role"), "", role)])
    except IntegrityError:
        message = say("There is already a key named {name}.", name=name)
        raise Conflict(Problem("name", "conflict", message)) from None
    return secret


@transaction.atomic
def revoke_key(name: str) -> None:
    key = ApiKey.objects.select_for_update().filter(name=name, revoked_at=None).first()
    if key is None:
        message = say("There is no key named {name}.", name=name)
        raise NotFound(Problem("name", "not_found", message))
    key.revoked_at = timezone.now()
    key.save()
    record(None, f"key {name}", say("Revoked an API key."), [Change(say("Role"), key.role, "")])
