"""Something that may mention the person who is being erased."""

from dataclasses import dataclass, field
from enum import Enum, auto

from policies.lifecycle.obligations import derived_id
from policies.lifecycle.statuses import Labelled
from policies.queries.erasure.mentions import Mention
from pricing.wording import Message, say


class MentionPlace(Labelled):
    NOTE = "note", say("a note")
    REASON = "reason", say("a typed reason")
    ALERT = "alert", say("an item on a worklist")
    AUDIT_ENTRY = "audit_entry", say("the audit trail")
    PAYER = "payer", say("a payer's details")
    PURPOSE = "purpose", say("a payment's purpose")
    FILE_NAME = "file_name", say("a file's name")
    FILE = "file", say("a stored file")


class Certainty(Enum):
    #: It is the person's, and goes without asking.
    CERTAIN = auto()
    #: It is an exact contact, account or full name.
    EXACT = auto()
    POSSIBLE = auto()

    @classmethod
    def of(cls, mention: Mention, *, is_on_their_contract: bool = False) -> "Certainty":
        if not mention.is_exact:
            return cls.POSSIBLE
        return cls.CERTAIN if is_on_their_contract else cls.EXACT


@dataclass
class Candidate:
    """One mention in one text, however many rows of a contract repeat that text."""

    place: MentionPlace
    #: A contract's number, or a stored file's name. It may be empty.
    where: str
    text: str
    mention: Mention
    certainty: Certainty
    #: The keys of the rows that hold it, in the table of its place. A file's name needs none.
    rows: list[int | str] = field(default_factory=list)
    #: Why it cannot be blanked yet.
    needed_for: Message | None = None

    @property
    def key(self) -> str:
        file = self.rows[0] if self.place is MentionPlace.FILE else ""
        parts = self.where, file, self.text, self.mention.start, self.certainty, self.needed_for
        return derived_id(self.place.value, *map(str, parts))
