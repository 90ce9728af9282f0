"""Changes of staff and groups: each is recorded, and none removes the last administrator."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from axes.utils import reset
from django.contrib.auth.models import Group, Permission, User
from django.db import transaction
from django_otp import devices_for_user

from policies.models import Counter, SecondFactorRule
from policies.queries.access.logins import administrators
from policies.queries.access.permissions import group_title, permission_in_words
from policies.services.access import record, require_permission
from pricing.common.audit import FieldChange, differences
from pricing.refusals import refusal
from pricing.wording import Value, listed, say

PERMISSION = "auth.change_user"
_YES, _NO = say("yes"), say("no")
_PASSWORD_CHANGED = say("Changed the password.")
_TEXTS = {
    "username": say("Login"),
    "first_name": say("First name"),
    "last_name": say("Last name"),
    "email": say("Email"),
}
_FLAGS = {
    "is_active": say("Active"),
    "is_staff": say("May enter the back office"),
    "is_superuser": say("Administrator"),
}
_LABELS = {
    **_TEXTS,
    **_FLAGS,
    "groups": say("Groups"),
    "name": say("Name"),
    "second_factor": say("Second factor required"),
}


class _Snapshot(NamedTuple):
    """A login or a group at one moment, with the facts that the audit trail compares."""

    title: Value
    facts: dict[str, Value]
    permissions: frozenset[Permission] = frozenset()
    password: str = ""


_NOTHING = _Snapshot("", {})


def subject_of(member: User) -> str:
    return f"staff {member.pk}"


def _snapshot_of_login(member: User) -> _Snapshot:
    facts: dict[str, Value] = {name: getattr(member, name) for name in _TEXTS}
    facts |= {name: _YES if getattr(member, name) else _NO for name in _FLAGS}
    groups = sorted(group.name for group in member.groups.all())
    facts["groups"] = listed(map(group_title, groups)) if groups else ""
    title = say("the login {name}", name=member.username)
    return _Snapshot(title, facts, frozenset(member.user_permissions.all()), member.password)


def _snapshots() -> dict[str, _Snapshot]:
    staff = User.objects.prefetch_related("groups", "user_permissions__content_type")
    seen = {subject_of(member): _snapshot_of_login(member) for member in staff}
    strict = set(SecondFactorRule.objects.values_list("group", flat=True))
    for group in Group.objects.prefetch_related("permissions__content_type"):
        seen[f"group {group.pk}"] = _Snapshot(
            say("the group {name}", name=group_title(group.name)),
            {"name": group_title(group.name), "second_factor": _YES if group.pk in strict else _NO},
            frozenset(group.permissions.all()),
        )
    return seen


def _changes(old: _Snapshot, new: _Snapshot) -> Iterable[FieldChange]:
    yield from differences(old.facts, new.facts, _LABELS.__getitem__)
    for permission in sorted(old.permissions ^ new.permissions, key=lambda each: each.pk):
        was, now = (_YES, _NO) if permission in old.permissions else (_NO, _YES)
        yield FieldChange(permission_in_words(permission), was, now)


def _record(user: User | None, subject: str, old: _Snapshot, new: _Snapshot) -> None:
    changes = list(_changes(old, new))
    if old is _NOTHING:
        record(user, subject, say("Added {whom}.", whom=new.title), changes)
    elif new is _NOTHING:
        record(user, subject, say("Deleted {whom}.", whom=old.title), changes)
    else:
        if changes:
            record(user, subject, say("Changed {whom}.", whom=new.title), changes)
        if old.password != new.password:
            record(user, subject, _PASSWORD_CHANGED)


@contextmanager
def changing_staff(user: User | None) -> Iterator[None]:
    """Record every change of logins and groups that is made inside this block.

    It compares everyone before and after, so it works around any form or action. It refuses a
    change that leaves no administrator, or that deletes the user's own login.
    """
    with transaction.atomic():
        # Its lock has changes take turns, so two administrators cannot each remove the other.
        Counter.add(Counter.STAFF, 1)
        before, was_administered = _snapshots(), administrators().exists()
        yield
        if was_administered and not administrators().exists():
            message = say(
                "Nothing was changed: no administrator would be left. Appoint another first."
            )
            raise refusal("", message)
        after = _snapshots()
        if user and subject_of(user) not in after:
            raise refusal("", say("Nothing was changed: you cannot delete your own login."))
        for subject in before | after:
            _record(user, subject, before.get(subject, _NOTHING), after.get(subject, _NOTHING))


def record_new_login(member: User) -> None:
    """Record a login that a command has made.

    The command waits for typing, and so cannot hold the lock of `changing_staff`.
    """
    _record(None, subject_of(member), _NOTHING, _snapshot_of_login(member))


def record_new_password(member: User) -> None:
    record(None, subject_of(member), _PASSWORD_CHANGED)


@transaction.atomic
def unlock(member: User, user: User | None) -> bool:
    """Forget the wrong passwords and the wrong codes, and return whether there were any."""
    require_permission(user, PERMISSION)
    devices = devices_for_user(member, confirmed=None, for_verify=True)
    slowed = [device for device in devices if device.throttling_failure_count]
    for device in slowed:
        device.throttle_reset()
    if unlocked := bool(reset(username=member.username) or slowed):
        record(user, subject_of(member), say("Unlocked the login."))
    return unlocked
