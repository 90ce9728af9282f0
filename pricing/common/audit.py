"""What an entry in the audit trail says was changed."""

from typing import Any, NamedTuple

from pricing.common.wording import Message, Value


class Change(NamedTuple):
    field: Value
    old: Value
    new: Value

    def to_json(self) -> dict[str, Any]:
        return Message("{field}: {old} → {new}", self._asdict()).to_json()

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Change":
        return cls(**Message.from_json(stored).values)
