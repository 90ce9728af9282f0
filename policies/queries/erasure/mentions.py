"""Finding a person in free text."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple
from unicodedata import normalize

from policies.queries.erasure import declension
from policies.queries.erasure.declension import SURNAME
from pricing.common.names import folded
from pricing.common.privacy import BLANK

#: Letters, with any accents that were typed apart.
_WORD = re.compile("(?:[^\\W\\d_][\u0300-\u036f]*)+")
_BETWEEN_WORDS = re.compile(r"[\s.,_-]{1,4}")
_BETWEEN_DIGITS = "[ \u00a0()-]*"
_FULL_NAME_WORDS = 3


class Mention(NamedTuple):
    """A stretch of a text that may be about the person."""

    start: int
    end: int
    #: It is their full name, or a contact or an account that no other record has.
    is_exact: bool


class _Word(NamedTuple):
    start: int
    end: int
    folded: str


def _words(text: str) -> list[_Word]:
    return [_Word(*each.span(), folded(normalize("NFC", each[0]))) for each in _WORD.finditer(text)]


def _are_adjacent(text: str, one: _Word, other: _Word) -> bool:
    first, second = sorted((one, other))
    if len(first.folded) > 1 and text.startswith(". ", first.end):
        return False
    return bool(_BETWEEN_WORDS.fullmatch(text, first.end, second.start))


class _Name:
    """One of the person's names."""

    def __init__(self, name: str) -> None:
        self.words = [word.folded for word in _words(name)]
        self._whole = [word for word in self.words if len(word) > 1]
        self.cases = {word: declension.cases_of(word) for word in self._whole}
        self._parts = {word: declension.part_of_name(word) for word in self._whole}

    def mentions(self, text: str, words: Sequence[_Word], *, loosely: bool) -> Iterator[Mention]:
        place = 0
        while place < len(words):
            run = self._run(text, words, place)
            found = [word for word in run if len(word.folded) > 1]
            if not found:
                place += 1
                continue
            around = [*words[max(place - 1, 0) : place], *words[place + len(run) :][:1]]
            place += len(run)
            beside = {
                declension.likely_part_of_name(word.folded)
                for word in around
                if text[word.start].isupper()
                and len(word.folded) > 2
                and any(_are_adjacent(text, word, end) for end in (run[0], run[-1]))
            }
            if loosely or self._may_be_theirs(run, beside - {""}):
                has_dot = len(run[-1].folded) == 1 and text.startswith(".", run[-1].end)
                end = run[-1].end + 1 if has_dot else run[-1].end
                yield Mention(run[0].start, end, self._is_exact(run, beside))

    def _run(self, text: str, words: Sequence[_Word], start: int) -> list[_Word]:
        """Return the words from here on that each stand for another word of the name."""
        run, left = list[_Word](), list(self.words)
        for word in words[start : start + len(self.words)]:
            if run and not _are_adjacent(text, run[-1], word):
                break
            if len(word.folded) > 1:
                fitting = [each for each in left if word.folded in self.cases.get(each, ())]
            elif text[word.start].isupper() or text.startswith(".", word.end):
                fitting = [each for each in left if each[0] == word.folded]
            else:
                break
            if not fitting:
                break
            # An initial is more often a given name's or a patronymic's.
            left.remove(min(fitting, key=lambda each: self._parts.get(each) == SURNAME))
            run.append(word)
        return run

    def _spelt_out(self, run: Sequence[_Word]) -> set[str]:
        return {word for word in self._whole for each in run if each.folded in self.cases[word]}

    def _may_be_theirs(self, run: Sequence[_Word], beside: set[str]) -> bool:
        """Tell whether these words are enough of the name, and are not a part of another one."""
        found = self._spelt_out(run)
        has_surname = any(self._parts[word] == SURNAME for word in found)
        if len(found) == len(self.words) or (has_surname and len(run) > 1):
            return True
        lacking = {self._parts[word] for word in self._whole if word not in found}
        return (has_surname or len(run) > 1) and not lacking & beside

    def _is_exact(self, run: Sequence[_Word], beside: set[str]) -> bool:
        if len(self.words) < 2 or len([w for w in run if len(w.folded) > 1]) < len(self.words):
            return False
        if len(self.words) >= _FULL_NAME_WORDS:
            return True
        # With no patronymic, «Иванова Александра» is a man's genitive and a woman's own name.
        as_stored = sorted(word.folded for word in run) == sorted(self.words)
        return as_stored and declension.PATRONYMIC not in beside


def _however_typed(text: str) -> str:
    """Return a pattern for a text in either letter case, with ё and with loose accents.

    It uses no flags, so that Python and both databases read it alike.
    """
    pattern = ""
    for letter in " ".join(normalize("NFC", text).lower().replace("ё", "е").split()):
        letters = "её" if letter == "е" else letter
        cased = {each for one in letters for each in (one, one.upper())}
        spellings = sorted(
            cased | {normalize("NFD", each) for each in cased}, key=lambda s: -len(s)
        )
        pattern += r"\s+" if letter == " " else f"(?:{'|'.join(map(re.escape, spellings))})"
    return pattern


class Mentions:
    """A finder of a person's names, in any case and with initials, and of their other details.

    Each phone and each other detail comes with whether it is theirs alone.
    """

    def __init__(
        self, names: Collection[str], phones: Mapping[str, bool], details: Mapping[str, bool]
    ) -> None:
        self._names = [_Name(name) for name in names]
        numbers = {_BETWEEN_DIGITS.join(phone): is_own for phone, is_own in phones.items()}
        texts = {_however_typed(text): is_own for text, is_own in details.items()}
        self._details = [
            (re.compile(rf"(?<![^\W_]){pattern}(?![^\W_])"), is_own)
            for pattern, is_own in (
                *((rf"(?:\+?\d{_BETWEEN_DIGITS}|\()?{n}", own) for n, own in numbers.items()),
                *texts.items(),
            )
        ]
        cases = {case for name in self._names for each in name.cases.values() for case in each}
        # Folding spells ß as ss, so the words are also taken as they stand.
        cases |= {word.lower() for name in names for word in _WORD.findall(name) if len(word) > 1}
        starts = [
            c for c in cases if not any(c != other and c.startswith(other) for other in cases)
        ]
        #: A pattern that any text with a mention matches. A database can search by it.
        self.hint = "|".join([*map(_however_typed, starts), *numbers, *texts]) or "$a"
        self._hint = re.compile(self.hint)

    def may_be_in(self, text: str) -> bool:
        return bool(self._hint.search(text))

    def find(self, text: str, *, loosely: bool = False) -> list[Mention]:
        """Return the mentions in order. With `loosely`, any one word of a name is a mention."""
        if not self.may_be_in(text):
            return []
        words = _words(text)
        found = [m for name in self._names for m in name.mentions(text, words, loosely=loosely)]
        for pattern, is_own in self._details:
            found += (Mention(*match.span(), is_own) for match in pattern.finditer(text))
        apart = list[Mention]()
        for each in sorted(found, key=lambda m: (m.start, -m.end, not m.is_exact)):
            if not apart or each.start >= apart[-1].end:
                apart.append(each)
            elif each.end > apart[-1].end:
                apart[-1] = Mention(apart[-1].start, each.end, apart[-1].is_exact or each.is_exact)
        return apart


def blanked(text: str, mentions: Iterable[Mention]) -> str:
    for mention in sorted(mentions, reverse=True):
        text = text[: mention.start] + BLANK + text[mention.end :]
    return text


def texts_in(stored: Any) -> Iterator[str]:
    """Yield the texts in JSON, but for a sentence's template and code, which name nobody."""
    match stored:
        case str():
            yield stored
        case list():
            for each in stored:
                yield from texts_in(each)
        case {"text": _, "values": values}:
            yield from texts_in(values)
        case dict():
            yield from texts_in([value for key, value in stored.items() if key != "code"])


def with_texts_replaced(stored: Any, new: Mapping[str, str]) -> Any:
    """Return JSON in which each of its `texts_in` that `new` has is replaced."""
    match stored:
        case str():
            return new.get(stored, stored)
        case list():
            return [with_texts_replaced(each, new) for each in stored]
        case {"text": _, "values": values}:
            return stored | {"values": with_texts_replaced(values, new)}
        case dict():
            return {k: v if k == "code" else with_texts_replaced(v, new) for k, v in stored.items()}
    return stored
