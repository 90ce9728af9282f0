"""Creating and revoking API keys."""

import secrets

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from django.utils import timezone

from policies.models import ApiKey, Role
from policies.services.access import record, require_permission
from pricing.common.audit import FieldChange
from pricing.common.inputs import Id, Input, parse
from pricing.refusals import Conflict, NotFound, Problem
from pricing.wording import say

#: No group has it at first, since a key can do what a supervisor can.
PERMISSION = "policies.add_apikey"


class _NewKey(Input):
    name: Id
    role: Role


def create_key(name: str, role: str, *, personal_data: bool = True, by: User | None = None) -> str:
    """Create an API key and return its secret, which is stored only as a digest."""
    require_permission(by, PERMISSION)
    parse(_NewKey, {"name": name, "role": role})
    secret = f"lb_{secrets.token_urlsafe(32)}"
    try:
        with transaction.atomic():
            digest = ApiKey.digest_of(secret)
            ApiKey.objects.create(name=name, role=role, personal_data=personal_data, digest=digest)
            what = say("Created an API key with the role {role}.", role=role)
            changes = [FieldChange(say("Role"), "", role)]
            if not personal_data:
                changes.append(FieldChange(say("Personal data"), "", say("no")))
            record(by, f"key {name}", what, changes)
    except IntegrityError:
        message = say("There is already a key named {name}.", name=name)
        raise Conflict(Problem("name", "conflict", message)) from None
    return secret


@transaction.atomic
def revoke_key(name: str, by: User | None = None) -> None:
    require_permission(by, PERMISSION)
    key = ApiKey.objects.select_for_update().filter(name=name, revoked_at=None).first()
    if key is None:
        message = say("There is no key named {name}.", name=name)
        raise NotFound(Problem("name", "not_found", message))
    key.revoked_at = timezone.now()
    key.save()
    record(by, f"key {name}", say("Revoked an API key."), [FieldChange(say("Role"), key.role, "")])
