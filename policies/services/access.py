"""Who may do what, and the record of what they did."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

from django.contrib.auth.models import User
from django.dispatch import receiver

from policies.lifecycle.events import Authority, Event
from policies.lifecycle.sources import Source
from policies.models import AuditEntry, Role
from pricing.common.audit import FieldChange, announced
from pricing.common.privacy import PersonalDataAccess
from pricing.refusals import Forbidden, Problem
from pricing.wording import Coded, Message, say

# These two channels are codes, though they read as English. They are stored with events that never
# change, so they must not be reworded. Pages show other words for them.
#: Of a reversal, or its void, that has followed a payment to where it was moved.
PASSED_ON = "reversal of a moved payment"
#: Of money that a worker moved to a contract once that contract was issued.
WAITED = "waited for the issue"
RATE_IMPORTED = "waited for the rate"
DEATH_ELSEWHERE = "death recorded elsewhere"
COMPARED = "compared with other contracts"
_OPERATIONS = frozenset(Authority) - {Authority.SUPERVISOR}
_OF_KEYS: dict[str, Collection[Authority]] = {
    Role.REPORTING: (),
    Role.BILLING: {Authority.BILLING},
    Role.OPERATIONS: _OPERATIONS,
    Role.SUPERVISOR: frozenset(Authority),
}
#: By a channel's first word. Any other channel is billing's.
_SOURCES = {
    "admin": Source.CLERK,
    "register": Source.REGISTER,
    "statement": Source.ONE_C,
    "camt": Source.CAMT,
}
#: What a member of staff needs for each.
_PERMISSIONS = {
    Authority.BILLING: "policies.add_inboxevent",
    Authority.CLERK: "policies.add_inboxevent",
    Authority.ISSUER: "policies.add_contract",
    Authority.UNDERWRITER: "policies.underwrite",
    Authority.SUPERVISOR: "policies.void_event",
}


@dataclass(frozen=True)
class Sender:
    """A source of events, such as a key, a user or a file, with what it may post and read."""

    channel: str
    authorities: Collection[Authority] = _OPERATIONS
    user_id: int | None = None
    #: Both are empty for all but a key.
    key_name: str = ""
    role: str = ""
    data_access: PersonalDataAccess = PersonalDataAccess.NOBODY

    @property
    def source(self) -> Source:
        return _SOURCES.get(self.channel.partition(" ")[0], Source.BILLING)

    @classmethod
    def of_key(cls, name: str, role: str, *, personal_data: bool) -> "Sender":
        """Return an API key's sender. Only roles that enter people read their whole records."""
        usual = (
            PersonalDataAccess.RECORDS
            if Authority.CLERK in _OF_KEYS[role]
            else PersonalDataAccess.CONTACTS
        )
        data_access = usual if personal_data else PersonalDataAccess.NOBODY
        return cls(f"key {name}", _OF_KEYS[role], key_name=name, role=role, data_access=data_access)

    @classmethod
    def of_user(cls, user: User) -> "Sender":
        held = {authority for authority, needed in _PERMISSIONS.items() if user.has_perm(needed)}
        return cls("admin", held, user.pk)

    def require(self, kind: type[Event]) -> None:
        if kind.entered_by not in self.authorities:
            message = say(
                "You may not post an event of type {type}.", type=Coded(kind.type, kind.label)
            )
            raise Forbidden(Problem("type", "forbidden", message))

    def require_data_access(self, needed: PersonalDataAccess) -> None:
        """Refuse a sender who may not read this much personal data.

        It is for answers that are wholly personal, where withholding would leave nothing.
        """
        if self.data_access < needed:
            message = say("This holds personal data, which your key may not read.")
            raise Forbidden(Problem("", "personal_data", message))


def require_permission(user: User | None, permission: str) -> None:
    """Refuse a user who lacks the permission. None stands for a command, which may do anything."""
    if user and not user.has_perm(permission):
        raise Forbidden(Problem("", "forbidden", say("Your role does not allow this.")))


def record(
    user: User | Sender | None, subject: str, what: Message, changes: Iterable[FieldChange] = ()
) -> None:
    """Add to the audit trail. Events need no entry: each carries who entered it, and when."""
    if isinstance(user, Sender) and user.user_id is None:
        what = Message("{channel}: {what}", {"channel": user.channel, "what": what})
    user_id = user.user_id if isinstance(user, Sender) else getattr(user, "pk", None)
    AuditEntry.objects.create(
        user_id=user_id,
        subject=subject,
        message=what.to_json(),
        changes=[change.to_json() for change in changes],
    )


@receiver(announced)
def _record_announced(
    user: User | None, subject: str, what: Message, changes: Iterable[FieldChange], **_: Any
) -> None:
    record(user, subject, what, changes)
