"""What a payer's own words say about the contract.

A wrong match is worse than none. So a number counts only when it is read whole, and any sign of
a second contract, or of another kind of contract, leaves the choice to a clerk.
"""

import re
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

from policies.inputs.contract_numbers import PART, keys_of, number_key
from policies.lifecycle.statuses import PayoutKind

LONGEST_PURPOSE = 1000
_MOST_PARTS = 8


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d_])(?:{pattern})", re.IGNORECASE)


#: Some banks write a purpose in capitals.
PAYOUT_ID = re.compile(rf"(?:{'|'.join(PayoutKind)})-[0-9a-f]{{20}}", re.IGNORECASE)
#: A holder who repays a loan or a debt uses the same word.
_A_RETURN = _words(
    r"(?:возврат|возвр|return|returned|refund)\b"
    r"(?!\.?\s+(?:(?:части|суммы|of|the|a)\s+)*(?:займа|долга|loan|debt))"
)
_SIGN = r"(?:№|#|номер[ао]?м?|n(?:o|r|umber)?(?![^\W\d_]|-))"
_LEAD = _words(
    r"(?:договор(?:у|а|ом|е)?|дог(?:-р?[уа]?|овр?)?(?![^\W\d_])|д-р[уа]?\b|полис(?:у|а|ом|е)?"
    r"|д(?:с|сж)(?=[\s.]*№)|(?:по\s*)?договору|dogovor[ua]?|polis[ua]?|contract|policy)"
    r"(?:[\s.,:]*(?:страхов\w*|страх\b|жизни|накопительн\w*|личного|добровольного|пенсионн\w*"
    r"|сери[ияю]|сер\b|of|life|insurance))*"
    rf"[\s.:(«\"'-]*(?:{_SIGN}[\s.:(«\"']*)*"
)
_SEVERAL = _words(r"(?:договор|полис)(?:ам|ов|ы|ах)\b|contracts|policies|№\s*№")
#: Money for an insurer that is no life premium.
_OTHER_BUSINESS = _words(
    r"депозит|вклад|аренд|поставк|подряд|кредитн(?:ому|ого|ый)|агент|перестрах|осаго|каско|дмс\b"
    r"|суброгац|регресс|дивиденд|купон|на остат|банковского счета|банковского счёта|вознагражд"
    r"|(?<!страховые )(?<!страховых )услуг|товар|обеспечительн|госпошлин|возмещени|убыт|штраф"
    r"|неустойк|дубликат|по\s+сч[её]ту|invoice"
    r"|deposit|lease|rent\b|reinsur|dividend|commission"
)
#: Premiums bear no VAT.
_WITH_VAT = _words(
    r"(?:ндс|vat)[\s(:-]*(?:[1-9]|0\d)|(?:т\.?\s*ч\.?|числе|включая)\s*ндс(?![\s-]*(?:0|не))"
)
_A_LOAN = _words(r"займ|за[её]м|ссуд|loan")
_INTEREST = _words(
    r"(?:процент\w*|%%?|interest)\s[^.;]{0,60}?"
    r"(?:депозит|вклад|остат|банковского сч|deposit|balance)|капитализация процентов"
)
#: The payer may say where a premium comes from.
_PREMIUM = _words(r"взнос|преми|страхов|полис|premium|policy")
_CORRECTED = _words(
    r"не\s+(?:по|на|для)\b|вместо|ошибочн|взамен|ранее|бывш|тоже|также|not\s+for|instead"
)
#: An adjective before “contract” says which kind it is.
_ANOTHER_KIND = re.compile(
    r"(?<![^\W\d_])(?!страхов|накопит|пенсион|мо[её]|наш|ваш|нов|данн|указанн|заключ)"
    r"[а-яё]{2,}(?:[нв]ому|[нв]ого|скому|ского|ный)\s+$",
    re.IGNORECASE,
)
_ANOTHER_PAPER = re.compile(
    r"(?<![^\W\d_])(?:сч[её]т\w*|сч|заказ\w*|заявк\w*|акт\w*|кв|квартира|дом|д|офис|invoice|order|ref)"
    rf"[\s.:]*{_SIGN}?[\s.:]*$",
    re.IGNORECASE,
)
_DAY_OR_AMOUNT = re.compile(
    r"\d{1,2}[./-]\d{1,2}[./-]\d{2,4}(?!\d)|\d{4}-\d\d-\d\d|\d{1,2}[./](?:19|20)\d\d(?!\d)"
    r"|\d{1,3}(?:\s\d{3})*[.,=]\d\d(?!\d)|\d+[.,=]\d\d(?!\d)"
    r"|\d[\d-]*\s*(?:руб|р\b|rub|usd|eur|₽|%|г\b|год|кв\b|кварт|мес|взнос|плат)",
    re.IGNORECASE,
)
#: What follows “contract” is then its price or its date.
_A_QUANTITY = re.compile(
    r"\d\d\.\d\d\.\d\d|\d+(?:[.,=-]\d\d)?\s*(?:руб|р\b|rub|usd|eur|₽)|(?:19|20)\d\d\s*(?:г\b|год)"
    r"|\d\d?\s+(?:янв|фев|мар|апр|мая|июн|июл|авг|сен|окт|ноя|дек)",
    re.IGNORECASE,
)
_SMALL_WORDS = frozenset(
    "от за по на и в с для без из до ндс инн фио тел руб год мес янв фев мар апр май июн июл авг "
    "сен окт ноя дек ot za po of for and by on dd no vat jan feb mar apr may jun jul aug sep oct "
    "nov dec".split()
)
_JOINS = re.compile(r"\s*[-‐-―−/\\_]\s*|\.|")
_AND = re.compile(rf"\s*(?:[,;+&]|\b(?:и|или|and|or)\b)\s*(?:по\s+)?{_SIGN}?\s*", re.IGNORECASE)
#: Letters in a number are a series, and so are few.
_LONGEST_SERIES = 4
#: With no word before it and a space inside, a shorter number could be an address or a date.
_FEWEST_LOOSE_DIGITS = 5


class Purpose(NamedTuple):
    #: The numbers that follow a word such as “contract”. Each must be the contract's.
    stated: list[str]
    #: The keys of those numbers, and of other likely numbers, which count if a contract has them.
    keys: set[str]
    #: Whether the words rule out any match.
    doubtful: bool
    came_back: bool
    is_interest: bool
    other_business: bool
    names_a_loan: bool


def read_purpose(text: str) -> Purpose:
    text = text[:LONGEST_PURPOSE]
    came_back = bool(PAYOUT_ID.search(text) or _A_RETURN.search(text))
    other_business = bool(_OTHER_BUSINESS.search(text) or _WITH_VAT.search(text))
    doubtful = came_back or bool(_SEVERAL.search(text) or _CORRECTED.search(text))
    stated, taken = [], set[int]()
    for lead in _LEAD.finditer(text):
        other_business |= bool(_ANOTHER_KIND.search(text, 0, lead.start()))
        at: int | None = lead.end()
        while at is not None and (end := _end_of_number(text, at)):
            stated.append(text[at:end])
            taken.update(range(lead.start(), end))
            listed = _AND.match(text, end)
            at = listed.end() if listed and not _DAY_OR_AMOUNT.match(text, listed.end()) else None
    loose = [text[start:end] for start, end in _numbers_with_letters(text) if start not in taken]
    is_interest = bool(_INTEREST.search(text) and not _PREMIUM.search(text))
    return Purpose(
        stated=stated,
        keys=keys_of(*stated, *loose),
        doubtful=doubtful or is_interest or other_business,
        came_back=came_back,
        is_interest=is_interest,
        other_business=other_business,
        names_a_loan=bool(_A_LOAN.search(text)),
    )


def _end_of_number(text: str, start: int) -> int | None:
    """Return where the number that begins at `start` ends, or None if none begins there.

    It takes in whatever may be a part of the number.
    """
    end, has_digits = start, False
    for part in islice(PART.finditer(text, start), 2 * _MOST_PARTS):
        gap, digits = text[end : part.start()], part[0].isdigit()
        spaced = gap.isspace() or gap.strip() == "№"
        if (end == start and gap) or not (spaced or _JOINS.fullmatch(gap)):
            break
        if digits:
            apart = has_digits and gap != "".join(gap.split())
            if (apart and _DAY_OR_AMOUNT.match(text, part.start())) or (
                end == start and _A_QUANTITY.match(text, start)
            ):
                break
        elif not _is_series(text, part, gap, after_digits=has_digits):
            break
        end, has_digits = part.end(), has_digits or digits
    return end if has_digits else None


def _is_series(text: str, part: re.Match[str], gap: str, *, after_digits: bool) -> bool:
    """Return whether this run of letters is a part of a contract's number, and not a word."""
    word = part[0]
    tight = gap == gap.strip() and gap != "."
    if word.casefold() in _SMALL_WORDS and (after_digits or text[part.end() :][:1].isspace()):
        # A letter that hangs on the digits, as in 7700в, is a part of the number.
        return tight and len(word) == 1
    if not after_digits:
        return len(word) <= _LONGEST_SERIES or bool(re.match(r"[-_]\d", text[part.end() :]))
    is_initial = len(word) == 1 and text[part.end() :].startswith(".") and not tight
    return (
        len(word) < _LONGEST_SERIES and not is_initial and gap != "." and (tight or word.isupper())
    )


def _numbers_with_letters(text: str) -> Iterator[tuple[int, int]]:
    """Yield the start and end of each number that has letters, with or without a word before it.

    Bare digits could be anything, so they are skipped.
    """
    done = 0
    for part in PART.finditer(text):
        start = part.start()
        if start < done or not (end := _end_of_number(text, start)):
            continue
        written = text[start:end]
        if any(map(str.isspace, written)) and not _JOINS.fullmatch(_first_gap(written)):
            digits = sum(map(str.isdigit, written))
            if not (part[0].isupper() and digits >= _FEWEST_LOOSE_DIGITS):
                continue
        done = end
        glued = re.search(r"\w[-‐-―−/_]$", text[max(0, start - 2) : start])
        another = any(_ANOTHER_PAPER.search(text, max(0, start - 20), at) for at in part.span())
        if any(map(str.isalpha, written)) and "." not in written and not (glued or another):
            yield start, end


def _first_gap(written: str) -> str:
    first, second = next(pairwise(PART.finditer(written)))
    return written[first.end() : second.start()]


def keys_within(text: str) -> set[str]:
    """Return the key of every stretch of the text that could be a number, for suggestions.

    Dates are skipped.
    """
    parts = PART.findall(re.sub(r"\d\d?\.\d\d\.\d{2,4}", " ", text[:LONGEST_PURPOSE]))
    runs = (
        parts[first : first + count]
        for first in range(len(parts))
        for count in range(1, _MOST_PARTS // 2 + 1)
    )
    return {number_key("-".join(run)) for run in runs if any(map(str.isdigit, run))}
