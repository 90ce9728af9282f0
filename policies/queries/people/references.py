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

#: A number of events, each of which may name some fifty people.
_LOOKED_UP_TOGETHER = 200


class Mismatch(NamedTuple):
    """A person as an event described them, and the stored person who has that reference."""

    sent: PersonIn
    stored: Person

    @property
    def fields(self) -> list[str]:
        """Return the details in which the two differ."""
        return conflicts(as_record(self.sent), self.stored, "name", "birth_date", "sex")

    @property
    def warning(self) -> Message:
        """Return the warning for the sender.

        The fields are private, since knowing which differ would let a stranger find a birth date by
        trying.
        """
        return say(
            "The reference {reference} belongs to person {id}, whose record differs in: {fields}. "
            "That person is the one who is named and paid, and their record stays as it is.",
            reference=self.sent.reference or "",
            id=str(self.stored.pk),
            fields=listed(Coded(Private(name), label_of(name)) for name in self.fields),
        )


def mismatches(events: Iterable[Iterable[Named]]) -> Iterator[list[Mismatch]]:
    """Yield, for each event, the people whose details differ from their reference's record."""
    for chunk in batched(map(list, events), _LOOKED_UP_TOGETHER):
        references = {
            named.person.reference for event in chunk for named in event if named.person.reference
        }
        known = people_known_as(references) if references else {}
        for event in chunk:
            by_reference = {}
            for named in event:
                sent = named.person
                if sent.reference in known:
                    mismatch = Mismatch(sent, known[sent.reference])
                    if mismatch.fields:
                        by_reference[sent.reference] = mismatch
            yield list(by_reference.values())
