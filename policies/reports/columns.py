"""A report's column, and the columns that several reports share.

A file holds names and codes, which programs rely on. A page shows words in their place.
"""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from policies.lifecycle.accounts import Account
from policies.lifecycle.joining.matching import number_in_words
from policies.lifecycle.statuses import EventStatus, Labelled, PayoutStatus, Status
from pricing.products.catalogue import product_named
from pricing.refusals import Refusal
from pricing.wording import Message, say


@dataclass(frozen=True)
class Column:
    #: Its header in a file.
    name: str
    #: Its heading on a page.
    heading: Message
    #: For a column of codes: their words, or a function that returns the words for one.
    words: Mapping[Any, Message] | Callable[[Any], object] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.heading, Message) or not self.heading.template:
            raise TypeError(f"The column {self.name} needs a heading, written with say().")

    def cell_in_words(self, value: object) -> object:
        """Return what a page shows for this value."""
        if value == "" or self.words is None:
            return value
        if callable(self.words):
            return self.words(value)
        return self.words.get(value, value)


def words_of(codes: type[Labelled]) -> dict[str, Message]:
    """Return the words for each member of an enumeration, by its code."""
    return {member.value: member.label for member in codes}


def in_order(names: Iterable[str], columns: Iterable[Column]) -> list[Column]:
    """Return the columns with these names, for rows whose layout a lower layer decides.

    A name that has no column raises `KeyError`, so none can be left without a heading.
    """
    by_name = {column.name: column for column in columns}
    return [by_name[name] for name in names]


def _product_title(name: str) -> object:
    with suppress(Refusal):  # A faulty row of an import may name any product.
        return product_named(str(name)).title
    return name


# Where two enumerations share a code, the later one's words are used.
_STATUSES = words_of(EventStatus) | words_of(PayoutStatus) | words_of(Status)

CONTRACT = Column("contract", say("Contract"), number_in_words)
NUMBER = Column("number", say("Number"))
PRODUCT = Column("product", say("Product"), _product_title)
CURRENCY = Column("currency", say("Currency"))
STATUS = Column("status", say("Status"), _STATUSES)
DATE = Column("date", say("Date"))
BOOKING_DATE = Column("booking_date", say("Booking date"))
AMOUNT = Column("amount", say("Amount"))
ACCOUNT = Column("account", say("Account"), words_of(Account))
