"""The numbers in a payer's own words, each read whole, and what the words say of them."""

import re
from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

from policies.inputs.contract_numbers import PART, keys_of, number_key
from policies.lifecycle.statuses import PayoutKind

LONGEST_PURPOSE = 1000
#: Some banks write a purpose in capitals.
PAYOUT_ID = re.compile(rf"(?:{'|'.join(PayoutKind)})-[0-9a-f]{{20}}", re.IGNORECASE)
_MOST_PARTS, _LONGEST_SERIES, _MOST_BREAKS, _LONGEST_LEAD = 16, 4, 4, 120
_END = r"(?![^\W\d_])"
_SIGN = rf"(?:№|#|номер[ао]?м?|n(?:o|r|umber)?{_END}(?!-))"
_CONTRACT = (
    r"(?:(?:по)?договор[уаео]?м?|дог(?:-р?[уа]?|овр?)?|д-р[уа]?|полис[уаео]?м?|сертификат[уа]?"
    rf"|л/?сч?(?!-)|лиц(?:ев\w+|\.)\s*сч\w*|dogovor[ua]?|polis[ua]?|contract|policy){_END}"
)
_THEN = rf"(?:[\s.,:(«\"'-]|{_SIGN}|сери[ияю]|сер\b)*$"
_MONTH = (
    r"(?:янв(?:ар[ьяе])?|февр?(?:ал[ьяе])?|мар(?:т[ае]?)?|апр(?:ел[ьяе])?|ма[йяе]|ию[нл][ьяе]?"
    rf"|авг(?:уст[ае]?)?|(?:сент?|окт|ноя|дек)(?:[яа]?бр[ьяе])?|(?:jan|febr?)(?:uary)?|march"
    rf"|april|may|june|july|august|(?:septem|octo|novem|decem)ber){_END}"
)
_KIN = rf"(?:муж[ау]?|жен[ауы]|супруг[ауи]?|сын[ау]?|доч\w+|реб[её]нка|детей|мам[уы]|мать){_END}"
_A_NAME = r"(?:(?-i:\b[А-ЯЁ])\w+(?:[ое]в[ау]?|ин[ау]?|вич|вна|ой)|(?<![\w/])(?-i:[А-ЯA-Z]))\b"
_YEAR = r"(?:19|20)\d\d(?!\d)"


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d_])(?:{pattern})", re.IGNORECASE)


#: A holder who repays a loan or a debt uses the same word.
_A_RETURN = _words(
    r"(?:возврат|возвр|return|returned|refund)\b"
    r"(?!\.?\s+(?:(?:части|суммы|of|the|a)\s+)*(?:займа|долга|loan|debt))"
)
_A_LOAN = _words(r"займ|за[её]м|ссуд|loan")
#: A correction, or a sign of a second contract.
_NOT_JUST_ONE = _words(
    r"не\s+(?:по|на|для|за)\b|не\s+(?:дог|полис)|вместо|ошиб|взамен|ранее|бывш|прежн|кроме\b|уточнен"
    r"|исправл|стар(?:ый|ого|ому)\s+(?:ном|дог|пол|№|\d)|тоже|также|not\s+for|instead|и\s+др\b"
    r"|(?:договор|полис)(?:ам|ов|ы|ах)\b|contracts|policies|№\s*№|за\s+(?:себя\s+и|двоих|обоих)\b"
    rf"|(?:два|оба|три|[234])\s+(?:договора|полиса)|и\s+(?:по\s+|за\s+)?{_CONTRACT}\D*$"
    rf"|и\s+(?:за\s+)?{_KIN}|(?:втор|друг)\w+\s+{_CONTRACT}|[,;]\s*остат(?:ок|льное)|пополам|перен[ео]с"
)
#: Never a part of the number that follows.
_LEAD = _words(rf"{_CONTRACT}|{_SIGN}{_END}|[прк]/[пс]\b")
_RIGHT_AFTER_A_LEAD = _words(_CONTRACT + _THEN)
_AFTER_A_LEAD = _words(rf"{_CONTRACT}(?:[\s.«»\"]+(?!по\b|за\b|сч)[^\W\d_]+){{1,5}}»?{_THEN}")
#: With no word such as “contract”, a number stands alone, or after a premium or a person.
_AFTER_A_PREMIUM = re.compile(
    rf"(?:^|[,;(]|//|\w{{5}}\.\s|{_A_NAME}|\b(?:взнос|преми|страхов|пополнен|premium|vznos)\w*"
    rf"|\b(?:жизни|по|за)|\b(?:оплата|плат[её]ж)(?!\s*{_SIGN})){_THEN}",
    re.IGNORECASE,
)
#: What stands between a contract's number and the next in a list or a range.
_IN_A_LIST = re.compile(
    rf"(?:^(?:\W|от\b)*|[,;+&]|{_A_NAME}|\b(?:по|до|на|с|{_KIN})"
    rf"|(?:\b(?:и|или|плюс|and|or)|[,;+]\s*за)(?:\s+\w+){{0,3}}){_THEN}",
    re.IGNORECASE,
)
_KIND_OF_POLICY = re.compile(r"^(?:[нид]?сж|дс)(?:\s*№\s*|\s+)(?=\d)", re.IGNORECASE)
#: Dates and amounts.
_NO_NUMBER = re.compile(
    rf"\d\d?\.\d\d?\.\d{{2,4}}(?!\d)|(?:\d\d?\s*)?{_MONTH}(?:\.?\s*{_YEAR}|\s\d\d\b)?"
    rf"|{_YEAR}\s*(?:гг?\b|год)|(?:\d{{1,3}}(?:\s\d{{3}})+|\d+)"
    r"(?:(?:[.,=-]\d\d)?\s*(?:руб|р\b|коп|rub|usd|eur|₽|%)|[.,=]\d\d(?!\d))",
    re.IGNORECASE,
)
#: Periods, counts, addresses and phones, unless a word such as “contract” comes right before.
_UNLIKELY_NUMBER = re.compile(
    rf"(?:\d\d?[/-]\d\d[/-]\d{{2,4}}|{_YEAR}-\d\d-\d\d|\d\d?[./]{_YEAR}|за\s+{_YEAR}(?:-{_YEAR})?"
    r"|\d{1,3}-[ыоа]?[йяе]\b|\d\d?\s*из\s*\d+|(?:взнос|плат[её]ж)\s*№?\s*\d\d?(?:\s*из\s*\d+)?"
    rf"|\d\d?\s*(?:кв\b|кварт|мес|взнос|плат|шт|год|полугод)\w*(?:\.?\s*{_YEAR})?"
    r"|(?:ул|улица|пр-т|пер)\b[^\d;]{1,30}\d{1,3}(?:\W*кв\W*\d+)?|(?:д|дом|корп)[.\s]+\d{1,3}"
    r"|(?:инн|кпп|бик|кв|квартира|офис|сумм[аеу])[\s.:№]+\d+(?:[-.,]\d\d)?|\d{20}"
    r"|(?:тел|телефон|снилс|паспорт)[\s.:№+(]+\d+(?:[-() ]+\d{2,4}(?!\d)|\s\d{6,7})*"
    r"|[78][\s(-]*9\d\d[\s)-]*\d{3}[\s-]*\d\d[\s-]*\d\d)(?![-/]?\d)",
    re.IGNORECASE,
)
_SMALL_WORDS = frozenset(
    "от за по на и в с для без из до не ндс инн фио тел руб год мес сер стр мужа жены жену сына "
    "сч счет счёт акт код чек уин пп id ref ot za po of for and by on dd no vat life".split()
)
_JOINS = re.compile(r"\s*[-‐-―−/\\_№]\s*|\.|")


class Number(NamedTuple):
    written: str
    #: The words call it a contract's, so it is one even if the book lacks it.
    stated: bool
    #: No word makes it an invoice's or the like. Any other number can only speak against a match.
    may_name: bool

    @property
    def keys(self) -> list[str]:
        """Return its key, and then the key without a series that may be the kind of policy."""
        return [number_key(self.written), number_key(_KIND_OF_POLICY.sub("", self.written))]


class Purpose(NamedTuple):
    text: str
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
    came_back = any(PAYOUT_ID.search(each) or _A_RETURN.search(each) for each in texts)
    doubtful = came_back or any(map(_NOT_JUST_ONE.search, texts))
    readings = [list(_numbers(each)) for each in texts]
    return Purpose(texts[0], readings, doubtful, came_back, any(map(_A_LOAN.search, texts)))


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
        is_led = bool(_RIGHT_AFTER_A_LEAD.search(before))
        if lead := _LEAD.match(text, start):
            at, before = lead.end(), before + lead[0]
        elif other := _NO_NUMBER.match(text, start) or (
            not is_led and _UNLIKELY_NUMBER.match(text, start)
        ):
            at, before = other.end(), f"{before} "
        elif end := _end_of_number(text, start, is_led=is_led):
            written = text[start:end]
            stated = bool(is_led or _AFTER_A_LEAD.search(before) or _KIND_OF_POLICY.match(written))
            if last and not stated and _IN_A_LIST.search(before):
                last = Number(written, last.may_name, last.may_name)
            else:
                last = Number(written, stated, stated or bool(_AFTER_A_PREMIUM.search(before)))
            yield last
            at, before = end, ""
        else:
            at, before = part.end(), before + part[0]


def _end_of_number(text: str, start: int, *, is_led: bool) -> int | None:
    """Return where the number that begins at `start` ends, with all that may be a part of it."""
    end, has_digits = start, False
    for part in islice(PART.finditer(text, start), _MOST_PARTS):
        gap, at = text[end : part.start()], part.start()
        if not (gap.isspace() or _JOINS.fullmatch(gap)):
            break
        is_apart = has_digits and gap != "".join(gap.split())
        if is_apart and any(each.match(text, at) for each in (_NO_NUMBER, _UNLIKELY_NUMBER, _LEAD)):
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
    if _LEAD.match(part.string, part.start()) or word.casefold() in _SMALL_WORDS:
        return len(word) == 1 and rest[:1].isdigit()
    is_like_one = is_led or word.isupper() or len(word) < 3 or rest[:1].isdigit()
    return len(word) <= _LONGEST_SERIES and is_like_one


def _is_suffix(part: re.Match[str], gap: str) -> bool:
    """Tell the same of letters after the digits."""
    word, tight = part[0], gap == gap.strip() and gap != "."
    if word.casefold() in _SMALL_WORDS:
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
