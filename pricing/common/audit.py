"""What an entry in the audit trail says was changed, and how `pricing` makes one."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from django.contrib.auth.models import User
from django.dispatch import Signal

from pricing.wording import Message, Value

#: The trail is in `policies`, which listens to this.
announced = Signal()


class FieldChange(NamedTuple):
    """One field's old and new values. An empty text stands for no value."""

    field: Value
    old: Value
    new: Value

    def to_json(self) -> dict[str, Any]:
        return Message("{field}: {old} → {new}", self._asdict()).to_json()

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "FieldChange":
        return cls(**Message.from_json(stored).values)


def differences(
    old: Mapping[str, Value], new: Mapping[str, Value], label: Callable[[str], Value]
) -> list[FieldChange]:
    pairs = ((name, old.get(name, ""), new.get(name, "")) for name in {**old, **new})
    return [FieldChange(label(name), was, now) for name, was, now in pairs if was != now]


def announce(
    user: User | None, subject: str, what: Message, changes: Iterable[FieldChange] = ()
) -> None:
    """Add to the audit trail, in the caller's transaction."""
    announced.send(None, user=user, subject=subject, what=what, changes=changes)
