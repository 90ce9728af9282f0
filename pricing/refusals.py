"""How every layer says no: which field, why, and in words that a clerk understands."""

from collections.abc import Collection
from dataclasses import dataclass

from pricing.wording import Message, say


@dataclass(frozen=True)
class Problem:
    #: A dotted path into the input, or empty where the whole input is at fault.
    field: str
    code: str
    message: Message

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else str(self.message)


class Refusal(Exception):
    """The input cannot be accepted. Nothing has been stored."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return " ".join(map(str, self.problems))


class Conflict(Refusal):
    """The id is taken by something else."""


class NotFound(Refusal):
    """The input names something that does not exist."""


class Forbidden(Refusal):
    """The sender may not do this."""


class TooMany(Refusal):
    """The sender must wait for what it has asked for already."""


def refusal(field: str, message: Message, code: str = "invalid") -> Refusal:
    return Refusal(Problem(field, code, message))


def missing_field(field: str) -> Refusal:
    return refusal(field, say("This field is required."), "required")


def require_between(field: str, value: float, lowest: float, highest: float) -> None:
    if not lowest <= value <= highest:
        message = say("Must be from {lowest} to {highest}.", lowest=lowest, highest=highest)
        raise refusal(field, message, "out_of_range")


def require_one_of(field: str, value: object, allowed: Collection[object]) -> None:
    if value not in allowed:
        message = say("Must be one of: {allowed}.", allowed=", ".join(map(str, allowed)))
        raise refusal(field, message, "invalid_choice")
