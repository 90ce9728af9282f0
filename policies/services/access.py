"""Who may do what, and the record of what they did."""

from collections.abc import Collection
from dataclasses import dataclass

from django.contrib.auth.models import User

from policies.inputs.events import EVENT_INPUTS
from policies.models import AuditEntry, Role
from pricing.common.refusals import Forbidden, Problem
from pricing.common.wording import Message, say

#: Only a supervisor voids, and only in the admin.
_ALL_BUT_VOID = frozenset(EVENT_INPUTS) - {"void"}
MAY_POST: dict[str, frozenset[str]] = {
    Role.REPORTING: frozenset(),
    Role.BILLING: frozenset({"premium_paid", "payment_reversed", "payout_settled"}),
    Role.OPERATIONS: _ALL_BUT_VOID,
}


@dataclass(frozen=True)
class Sender:
    """Where events come from, and the types that may come from there."""

    channel: str
    may_post: Collection[str] = _ALL_BUT_VOID
    user_id: int | None = None

    @classmethod
    def of_key(cls, name: str, role: str) -> "Sender":
        return cls(f"key {name}", MAY_POST[role])

    @classmethod
    def of_user(cls, user: User) -> "Sender":
        types = (
            set(_ALL_BUT_VOID - {"issue"}) if user.has_perm("policies.add_inboxevent") else set()
        )
        if user.has_perm("policies.add_contract"):
            types.add("issue")
        return cls("admin", types, user.pk)

    def require(self, event_type: str) -> None:
        if event_type not in self.may_post:
            message = say("You may not post an event of type {type}.", type=event_type)
            raise Forbidden(Problem("type", "forbidden", message))


def require_permission(user: User, permission: str) -> None:
    if not user.has_perm(permission):
        raise Forbidden(Problem("", "forbidden", say("Your role does not allow this.")))


def record(user: User | None, subject: str, what: Message) -> None:
    """Add to the audit trail. Events need no entry: each carries who entered it, and when."""
    AuditEntry.objects.create(user=user, subject=subject, message=what.to_json())
