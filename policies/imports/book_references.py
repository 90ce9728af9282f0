"""Whom each reference of a book names: a stored person, or whoever an earlier row describes."""

import pickle
from collections.abc import Iterable, Iterator

from policies.imports.book_objections import Allowance, BookObjection
from policies.imports.stage import scratch
from policies.lifecycle.people import Named
from policies.models import Party, Person
from policies.queries.people.identity import as_record, conflicts
from policies.queries.people.namesakes import people_known_as
from pricing.common.names import folded, same_name
from pricing.labels import coded
from pricing.wording import Message, listed, say

_COMPARED = ("name", "birth_date", "sex", "account")
_CONTACTS = ("phone", "email", "address")
_KEPT = (*_COMPARED, *_CONTACTS, "bank_details")


class References:
    def __init__(self) -> None:
        self._stored = dict[str, Person]()
        self._db = scratch("CREATE TABLE person (reference TEXT PRIMARY KEY, row INTEGER, details)")

    def close(self) -> None:
        self._db.close()

    def look_up(self, people: Iterable[Named]) -> None:
        """Read the stored people whom the next rows may name."""
        self._stored = people_known_as({n.person.reference for n in people if n.person.reference})

    def objections(self, row: int, people: Iterable[Named]) -> Iterator[BookObjection]:
        """Yield one for each person whose reference is someone else's, in this row too."""
        in_this_row: dict[str, tuple[Message, Person]] = {}
        for role, place, person in people:
            if not (reference := person.reference):
                continue
            sent = as_record(person)
            first = self._first_with(reference) or (_in_row(row), sent)
            where, known = in_this_row.setdefault(reference, first)
            if differing := conflicts(sent, known, *_COMPARED):
                why = say(
                    "The reference {reference} names {name}, {where}, who differs in: {fields}.",
                    reference=reference,
                    name=known.name,
                    where=where,
                    fields=listed(map(coded, differing)),
                )
                path = f"beneficiaries.{place + 1}" if role == Party.Role.BENEFICIARY else role
                yield BookObjection(Allowance.PEOPLE, f"{path}.reference", why)
            elif others := [name for name in _CONTACTS if _differ(sent, known, name)]:
                why = say(
                    "{name} has other contacts {where}, and only one of each is kept: {fields}.",
                    name=known.name,
                    where=where,
                    fields=listed(map(coded, others)),
                )
                yield BookObjection(None, "", why)

    def keep(self, row: int, people: Iterable[Named]) -> None:
        """Remember the people of a row that will be stored, with what it adds to earlier rows."""
        for person in (named.person for named in people if named.person.reference):
            given = {name: getattr(as_record(person), name) for name in _KEPT}
            first, known = self._in_the_file(person.reference or "") or (row, {})
            kept = given | {name: value for name, value in known.items() if value}
            # Initials agree with many names, so later rows are compared with the fullest so far.
            names = str(kept["name"]), str(given["name"])
            if same_name(*names):
                kept["name"] = max(names, key=len)
            details = pickle.dumps(kept)
            self._db.execute(
                "INSERT OR REPLACE INTO person VALUES (?, ?, ?)", (person.reference, first, details)
            )

    def _first_with(self, reference: str) -> tuple[Message, Person] | None:
        if stored := self._stored.get(reference):
            return say("in the book"), stored
        found = self._in_the_file(reference)
        return (_in_row(found[0]), Person(**found[1])) if found else None

    def _in_the_file(self, reference: str) -> tuple[int, dict[str, object]] | None:
        query = "SELECT row, details FROM person WHERE reference = ?"
        found = self._db.execute(query, [reference]).fetchone()
        return (found[0], pickle.loads(found[1])) if found else None


def _differ(one: Person, other: Person, detail: str) -> bool:
    first, second = getattr(one, detail), getattr(other, detail)
    return bool(first and second and folded(first) != folded(second))


def _in_row(row: int) -> Message:
    return say("in row {row}", row=row)
