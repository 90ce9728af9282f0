"""A known reference names the stored person, even where it comes with someone else's details."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from policies.lifecycle.people import Named, PersonIn
from policies.models import Person
from policies.queries.people.identity import as_record, conflicts
from policies.queries.people.namesakes import people_known_as
from pricing.common.chunks import batched
from pricing.common.privacy import Private
from pricing.labels import label_of
from pricing.wording import Coded, Message, listed, say

#: Events, each of which may name some fifty people.
_LOOKED_UP_TOGETHER = 200


class Mismatch(NamedTuple):
    sent: PersonIn
    stored: Person

    @property
    def fields(self) -> list[str]:
        """Return the details in which the two differ."""
        return conflicts(as_record(self.sent), self.stored, "name", "birth_date", "sex")

    @property
    def warning(self) -> Message:
        """Which fields differ would let a stranger find a birth date by trying."""
        return say(
            "The reference {reference} belongs to person {id}, whose record differs in: {fields}. "
            "That person is the one who is named and paid, and their record stays as it is.",
            reference=self.sent.reference or "",
            id=str(self.stored.pk),
            fields=listed(Coded(Private(name), label_of(name)) for name in self.fields),
        )


def mismatches(events: Iterable[Iterable[Named]]) -> Iterator[list[Mismatch]]:
    """For each event, from the people whom it names."""
    for chunk in batched(map(list, events), _LOOKED_UP_TOGETHER):
        references = {sent.reference for named in chunk for *_, sent in named if sent.reference}
        known = people_known_as(references) if references else {}
        for named in chunk:
            found = (Mismatch(s, known[s.reference]) for *_, s in named if s.reference in known)
            yield list({each.sent.reference: each for each in found if each.fields}.values())
