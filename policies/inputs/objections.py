"""What a purpose may say against the contract that it names.

It knows only the words of a premium. Any other business is unknown to it, and so waits.
"""

import re
from datetime import date

_A_PREMIUM = re.compile(r"взнос|преми[яию]\b|страх|жизни|premium|vznos|stra[kc]?h", re.IGNORECASE)
#: How the other words of an ordinary premium begin.
_ORDINARY = re.compile(
    r"оплат|уплат|плат[её]ж|пере[вч]|пополн|(?:по)?дог|полис|сертиф|номер|сери|лицев|сч[её]т|сумм"
    r"|рубл|копе|налог|облага|период|месяц|кварт|полуг|год|очеред|еже|перв|долг|задолж|накопит"
    r"|добровол|личн|пенсион|согласно|график|текущ|аванс|впер[её]д|досроч|просроч|нед[оа]плат"
    r"|за[йеё]м|ссуд|погаш|возвр|процент|част[иь]|доплат|муж|жен|супру|сын|доч|реб|телеф|услуг"
    r"|янв|февр|март|апрел|июн|июл|авг|сент|окт|ноя|дек|oplat|dogov|polis|policy|contract|payment",
    re.IGNORECASE,
)
#: A capitalised word inside a sentence, a patronymic, or a surname with the name after it.
_A_NAME = re.compile(
    r"(?<=\W)[А-ЯЁA-Z][а-яёa-z]+|\b(?i:\w+(?:вич|вна)|\w+(?:[оеё]в|ин)[ау]?)\b(?: [А-ЯЁ]+\b)?"
)
_ANOTHER_KIND = re.compile(
    r"\b(?!страхов|накопит|пенсион|детск|нов|данн|указанн|заключ)\w+(?:[нв]|ск)о(?:му|го)\s+дог",
    re.IGNORECASE,
)
_A_SUM = re.compile(
    r"(?<![\d.,/-])(?<!по )(?<![xх×*] )(?<![xх×*])(\d{1,3}(?:\s\d{3})+|\d+)"
    r"(?:[.,](\d\d)(?![\d.]\d)|\s*(?:руб\w*|р\b)\.?(?:\s*(\d\d)\s*к)?)",
    re.IGNORECASE,
)
_DATE_OF_CONTRACT = re.compile(
    r"(?:дог|полис)\D{0,40}\d[\w/-]*\s*от\s*(\d\d\.\d\d\.\d{4})", re.IGNORECASE
)


def may_be_other_business(purpose: str, payer: str) -> bool:
    """Tell whether it names another kind of contract, or pays for something and no premium."""
    if _ANOTHER_KIND.search(purpose):
        return True
    return not (_A_PREMIUM.search(purpose) or is_ordinary(purpose, payer))


def is_ordinary(purpose: str, payer: str) -> bool:
    """Tell whether it has only names, and the words of an ordinary premium."""
    words = re.findall(r"[^\W\d_]{4,}", _A_NAME.sub(" ", purpose.strip()))
    return all(
        _ORDINARY.match(word) or _A_PREMIUM.search(word) or word.casefold() in payer.casefold()
        for word in words
    )


def is_in_parts(purpose: str, cents: int) -> bool:
    """Tell whether it states a smaller sum and not the whole, so that the rest is for something."""
    sums = {
        int("".join(whole.split())) * 100 + int(fraction or kopecks or 0)
        for whole, fraction, kopecks in _A_SUM.findall(purpose)
    }
    return cents not in sums and any(0 < each < cents for each in sums)


def date_of_contract(purpose: str) -> date | None:
    """Return the date that follows the contract's number, as in «договор 7700 от 31.01.2015»."""
    found = _DATE_OF_CONTRACT.search(purpose)
    try:
        return date(*map(int, reversed(found[1].split(".")))) if found else None
    except ValueError:
        return None
