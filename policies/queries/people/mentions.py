"""Finding a person in free text."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from policies.models import Person
from policies.models.fields import digits
from pricing.common.names import name_words
from pricing.common.privacy import BLANK

#: A shorter reference or contact could be any word or number.
_SHORTEST = 5
_ENDING = "аяйьоеыиую"


def _stem(word: str) -> str:
    """Return the word without the ending that Russian cases change: Ёлкина, Ёлкиной."""
    stem = word.rstrip(_ENDING)
    return stem if len(stem) > 2 else word


def _declined(word: str) -> str:
    """Return a pattern for the word in any Russian case."""
    ending = "[а-яё]{0,3}" if re.search("[а-я]", word) else ""
    return re.escape(_stem(word)).replace("е", "[её]") + ending


def _by_name(name: str, *, alone: bool) -> Iterator[str]:
    """Yield the patterns for a name, in words and initials."""
    words = name_words(name)
    whole = "|".join(_declined(word) for word in words if len(word) > 1)
    if not whole:
        return
    initials = "".join(re.escape(word[0]) for word in words).replace("е", "её")
    word, initial = rf"(?:{whole})(?!\w)", rf"[{initials}]\."
    either = rf"(?:{word}|{initial})"
    yield rf"(?:{initial}\s*)+{word}(?:[\s,]*{either})*"
    yield rf"{word}(?:[\s,]*{either})" + ("*" if alone or len(words) == 1 else "+")


class Mentions:
    """A finder of these people's names, declined or with initials, contacts and accounts.

    With `alone`, one word of a name is a mention too.
    """

    def __init__(self, records: Iterable[Person], *, alone: bool = False) -> None:
        patterns: list[str] = []
        for person in records:
            texts = [person.email, person.reference, person.address, person.bank_details]
            account = person.account or {}
            texts += (account.get(part, "") for part in ("number", "inn", "iban"))
            patterns += (rf"{re.escape(text)}(?!\w)" for text in texts if len(text) >= _SHORTEST)
            if len(phone := digits(person.phone_key)) >= _SHORTEST:
                patterns.append(r"(?:\+?\d)?" + "".join(rf"[\s()-]*{digit}" for digit in phone))
            patterns += _by_name(person.name, alone=alone)
        self._pattern = re.compile(rf"(?<![^\W_])(?:{'|'.join(patterns) or '(?!)'})", re.IGNORECASE)

    def blanked(self, stored: Any) -> Any:
        """Return text or JSON with every mention blanked.

        A stored sentence keeps its template and its code, which name nobody.
        """
        match stored:
            case str():
                return self._pattern.sub(BLANK, stored)
            case list():
                return [*map(self.blanked, stored)]
            case {"text": _, "values": values}:
                return stored | {"values": self.blanked(values)}
            case dict():
                return {key: self.blanked(value) for key, value in stored.items()}
        return stored

    def are_in(self, stored: Any) -> bool:
        return bool(self.blanked(stored) != stored)


def spellings(name: str) -> set[str]:
    """Return pieces of text, one of which is in any mention of the name.

    Each comes in both cases, since SQLite cannot ignore the case of Cyrillic.
    """
    pieces = (max(_stem(word)[1:].split("е"), key=len) for word in name_words(name) if word[1:])
    return {spelt for piece in pieces for spelt in (piece, piece.upper())}
