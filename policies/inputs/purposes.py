"""The numbers in a payer's own words, each read whole, and what the words say of them."""

import re
from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

from policies.inputs.contract_numbers import PART, keys_of, number_key
from policies.inputs.purpose_words import (
    A_LOAN,
    A_RETURN,
    AFTER_A_LEAD,
    AFTER_A_PREMIUM,
    IN_A_LIST,
    JOINS,
    KIND_OF_POLICY,
    LEAD,
    NO_NUMBER,
    NOT_JUST_ONE,
    RIGHT_AFTER_A_LEAD,
    SMALL_WORDS,
    UNLIKELY_NUMBER,
)
from policies.lifecycle.statuses import PayoutKind

LONGEST_PURPOSE = 1000
#: Some banks write a purpose in capitals.
PAYOUT_ID = re.compile(rf"(?:{'|'.join(PayoutKind)})-[0-9a-f]{{20}}", re.IGNORECASE)
_MOST_PARTS, _LONGEST_SERIES, _MOST_BREAKS, _LONGEST_LEAD = 16, 4, 4, 120


class Number(NamedTuple):
    written: str
    #: The words call it a contract's, so it is one even if the book lacks it.
    stated: bool
    #: No word makes it an invoice's or the like. Any other number can only speak against a match.
    may_name: bool

    @property
    def keys(self) -> list[str]:
        """Its key, and then the key without a series that may only be the kind of policy."""
        return [number_key(self.written), number_key(KIND_OF_POLICY.sub("", self.written))]


class Purpose(NamedTuple):
    #: The numbers, for each way to read the line breaks.
    readings: list[list[Number]]
    #: It is a return or a correction, or speaks of several contracts.
    doubtful: bool
    came_back: bool
    names_a_loan: bool

    @property
    def keys(self) -> set[str]:
        return {key for each in self.readings for n in each if n.may_name for key in n.keys}

    @property
    def stated(self) -> list[Number]:
        return [number for each in self.readings for number in each if number.stated]


def read_purpose(text: str) -> Purpose:
    texts = spellings(text)
    came_back = any(PAYOUT_ID.search(each) or A_RETURN.search(each) for each in texts)
    doubtful = came_back or any(map(NOT_JUST_ONE.search, texts))
    readings = [list(_numbers(each)) for each in texts]
    return Purpose(readings, doubtful, came_back, any(map(A_LOAN.search, texts)))


def spellings(text: str) -> list[str]:
    """Return the text with each line break as a space or as nothing, in every combination."""
    first, *lines = text[:LONGEST_PURPOSE].splitlines() or [""]
    if len(lines) > _MOST_BREAKS:
        return [gap.join((first, *lines)) for gap in (" ", "")]
    return ["".join(each) for each in product([first], *([f" {line}", line] for line in lines))]


def _numbers(text: str) -> Iterator[Number]:
    """Yield the numbers that are no dates, amounts, addresses or phones."""
    at, before, last = 0, "", None
    while part := PART.search(text, at):
        start = part.start()
        before = (before + text[at:start])[-_LONGEST_LEAD:]
        is_led = bool(RIGHT_AFTER_A_LEAD.search(before))
        if lead := LEAD.match(text, start):
            at, before = lead.end(), before + lead[0]
        elif other := NO_NUMBER.match(text, start) or (
            not is_led and UNLIKELY_NUMBER.match(text, start)
        ):
            at, before = other.end(), f"{before} "
        elif end := _end_of_number(text, start, is_led=is_led):
            written = text[start:end]
            stated = bool(is_led or AFTER_A_LEAD.search(before) or KIND_OF_POLICY.match(written))
            if last and not stated and IN_A_LIST.search(before):
                last = Number(written, last.may_name, last.may_name)
            else:
                last = Number(written, stated, stated or bool(AFTER_A_PREMIUM.search(before)))
            yield last
            at, before = end, ""
        else:
            at, before = part.end(), before + part[0]


def _end_of_number(text: str, start: int, *, is_led: bool) -> int | None:
    """Return where the number that begins at `start` ends, with all that may be a part of it."""
    end, has_digits = start, False
    for part in islice(PART.finditer(text, start), _MOST_PARTS):
        gap, at = text[end : part.start()], part.start()
        if not (gap.isspace() or JOINS.fullmatch(gap)):
            break
        is_apart = has_digits and gap != "".join(gap.split())
        if is_apart and any(words.match(text, at) for words in (NO_NUMBER, UNLIKELY_NUMBER, LEAD)):
            break
        if part[0].isdigit():
            has_digits = True
        elif not (_is_suffix(part, gap) if has_digits else _is_series(part, is_led=is_led)):
            break
        end = part.end()
    return end if has_digits else None


def _is_series(part: re.Match[str], *, is_led: bool) -> bool:
    """Tell whether these letters before the digits are a part of the number, and not a word."""
    word, rest = part[0], part.string[part.end() : part.end() + 2]
    if re.fullmatch(r"[-_/]\d", rest):
        return True
    if LEAD.match(part.string, part.start()) or word.casefold() in SMALL_WORDS:
        return len(word) == 1 and rest[:1].isdigit()
    is_like_one = is_led or word.isupper() or len(word) < 3 or rest[:1].isdigit()
    return len(word) <= _LONGEST_SERIES and is_like_one


def _is_suffix(part: re.Match[str], gap: str) -> bool:
    """Tell the same of letters after the digits."""
    word, tight = part[0], gap == gap.strip() and gap != "."
    if word.casefold() in SMALL_WORDS:
        return tight and len(word) == 1
    if tight:
        return len(word) < _LONGEST_SERIES or (gap != "" and word.isupper())
    is_initial = len(word) == 1 and part.string.startswith(".", part.end())
    is_short = len(word) < (3 if gap.isspace() else _LONGEST_SERIES)
    return is_short and (word.isupper() or len(word) == 1) and not is_initial and gap != "."


def keys_within(text: str) -> set[str]:
    """Return the key of every stretch of the text that could be a number. Dates are skipped."""
    runs = []
    for spelling in spellings(text):
        parts = PART.findall(re.sub(r"\d\d?\.\d\d\.\d{2,4}", " ", spelling))
        runs += [parts[at : at + count] for at in range(len(parts)) for count in range(1, 5)]
    return keys_of(*{"-".join(run) for run in runs if any(map(str.isdigit, run))})
