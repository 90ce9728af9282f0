"""What an answer withholds from a reader who does not need personal data.

A field says in its type who may read it, and a sentence marks its `Private` values. JSON is written
with the reader's `PersonalDataAccess` as its context. With no context it holds no personal data.
"""

from collections.abc import Callable
from enum import IntEnum
from typing import Annotated, TypeVar

from pydantic import SerializationInfo, WrapSerializer

from pricing.wording import Coded, Message, Value

T = TypeVar("T")

#: What stands in the place of text that is withheld or erased.
BLANK = "(…)"


class PersonalDataAccess(IntEnum):
    NOBODY = 0
    #: Whom to collect from and whom to pay: names, phones, emails and accounts. Typed text too.
    CONTACTS = 1
    #: Everyone's whole record, with birth dates and addresses.
    RECORDS = 2


class Private(str):
    """A value in a sentence that is about a person, or that someone typed freely."""

    __slots__ = ()


def withheld(value: Value) -> Value:
    match value:
        case Private():
            return BLANK
        case Message():
            return value.with_values(**{k: withheld(v) for k, v in value.values.items()})
        case Coded():
            return Coded(withheld(value.code), withheld(value.words))
    return value


def _sees(info: SerializationInfo, needed: PersonalDataAccess) -> bool:
    return isinstance(info.context, PersonalDataAccess) and info.context >= needed


def for_the_reader(sentence: Message, info: SerializationInfo) -> str:
    return str(sentence if _sees(info, PersonalDataAccess.CONTACTS) else withheld(sentence))


def _only_with(needed: PersonalDataAccess) -> WrapSerializer:
    # With a return type, pydantic would give that to the schema in place of the field's own.
    def write(value: object, plainly: Callable[[object], object], info: SerializationInfo):  # type: ignore[no-untyped-def]
        if _sees(info, needed):
            return plainly(value)
        return BLANK if isinstance(value, str) else None

    return WrapSerializer(write, when_used="json")


#: Withheld, text is `BLANK`. Anything else is null, so its type must allow that.
Personal = Annotated[T, _only_with(PersonalDataAccess.CONTACTS)]
OnRecord = Annotated[T, _only_with(PersonalDataAccess.RECORDS)]
