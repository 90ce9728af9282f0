"""What headings and titles mean, in English, Russian and German."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache

from pricing.actuarial.tables import UNISEX


class ColumnRole(Enum):
    AGE = auto()
    Q = auto()
    L = auto()
    #: Years lived, unless it is l that somebody capitalised.
    CAPITAL_L = auto()
    #: Rates for the first years after underwriting.
    SELECT = auto()
    SEX = auto()
    #: Tells stacked tables apart, as a year or a country does.
    KEY = auto()
    #: Another function of a life table: m, d, p, e and so on.
    OTHER = auto()


_LOOK_ALIKES = str.maketrans("аеорсухАВЕКМНОРСТХ", "aeopcyxABEKMHOPCTX")
_LATIN_LOOK_ALIKES = str.maketrans("aeopcyx", "аеорсух")
#: qx, q(x), q_x, nqx, 1000qx, qxm, and a letter alone.
_SYMBOL = re.compile(
    r"(?<![^\W\d_])n?([qlmdpeta])(?: ?\( ?([xy])[^)]{0,4}\)|[ _.]?([xy])[mfw]?(?![^\W\d_]))",
    re.IGNORECASE,
)
_LETTER = re.compile(r"(?:1000 ?\*? ?)?([ql])(?![^\W\d_]|')", re.IGNORECASE)
#: These name q or l, but hold only their margins.
_PRECISION = re.compile(r"\b(m\.e\.|margin|s\.?e\b|standard error|(lower|upper) (bound|ci))")
_PHRASES = {
    ColumnRole.SELECT: r"[ql] ?_?\[x|^(dur\w*|select)\W*\d*$",
    ColumnRole.OTHER: (
        r"expect|central|death rates?|person.years|years lived|(number|people) (of )?d[ye]|^deaths$"
        r"|exposure|^population$|surviv\w* prob|prob\w* of surviv|span$|improvement"
        r"|продолжительн|коэффициент|умирающ|умерших|живущих|человеко|вероятност\w* дожи"
        r"|erwartung|gestorben|überlebenswahr|durchlebt|verlebt"
    ),
    ColumnRole.Q: (
        r"prob\w* of d[ye]|(death|dying|mortality) ?prob|mortality$|mort(ality)? rate"
        r"|rate of mortality|^ult(imate)?\b|^dur\w* \d+ ?\+"
        r"|вероятност\w* (смерт|умер)|^смертность|sterbe\W*wahrsch|sterblichkeit"
    ),
    ColumnRole.L: (
        r"survivors|surviving|number (of )?(liv|alive)|left alive|\blives$"
        r"|дожива|доживш|lebende\b"
    ),
    ColumnRole.AGE: (
        r"^(\w+\.? ){0,2}(age(s|grp|group)?|возраст|\w*alter)\b|^[xyх]( ?\+ ?\d+)?$|^\[x\]$"
        r"|^row ?\\ ?column$"
    ),
    ColumnRole.SEX: r"^(sex|gender|пол|geschlecht)\b",
    ColumnRole.KEY: (
        r"^(calendar |birth |ref )?(year|period|time|time period|date|cohort|country|region|geo"
        r"|location|area|entity|state|table|indicator|measure|год|период|страна|регион|таблица"
        r"|smoker|smoking|basis|class|type|variant|территория|jahr|land|tafel|raucher)"
        r"( name| id| status)?$"
    ),
}
_SEXES = {
    "male": r"males?|men|mltper|муж\w*|männ\w*|maenn\w*|mann",
    "female": r"females?|women|fltper|жен(?:щ\w*|ск\w*)?|weibl\w*|frau(?:en)?",
    UNISEX: r"unisex|both(?: sexes| genders)?|bltper|об(?:а|оего|оих) пол\w*|beide geschlechter",
}
_SEX_WORDS = {sex: re.compile(rf"\b(?:{words})\b") for sex, words in _SEXES.items()}
#: These mean a sex only in a heading or a column of sexes.
_SHORT_SEXES = {
    "male": r"[mм]|man|mle",
    "female": r"[fwж]|woman|fmle",
    UNISEX: r"total|all|persons|btsx|всего|все|insgesamt|gesamt|zusammen",
}
_UNITS = {
    "per100000": r"(per|на|je|pro) ?100\W?000",
    "permille": r"‰|per ?mill?e?\b|pro ?mille|промилле|per thousand|(per|на|je|pro) ?1\W?000\b"
    r"|\b1\W?000\W*q|[*×x] ?1\W?000\b",
    "percent": r"(?<![\d ]) ?%|^%|per ?cent|процент|prozent",
}


@lru_cache(maxsize=4096)
def normalised(text: str) -> str:
    """Return the text in lower case, with single spaces, and maleDeathProb as three words."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|_", " ", unicodedata.normalize("NFKC", text))
    text = re.sub(r"(?<=[^\W\d])-\s+(?=[a-zа-я])", "", text)
    return " ".join(_one_alphabet(word) for word in text.lower().split()).strip("#\"' ")


def _one_alphabet(word: str) -> str:
    russian = len(re.findall("[а-я]", word))
    latin = len(re.findall("[a-z]", word))
    if not russian or not latin:
        return word
    as_latin = word.translate(_LOOK_ALIKES)
    return word.translate(_LATIN_LOOK_ALIKES) if re.search("[а-я]", as_latin) else as_latin


def symbol_in(heading: str) -> tuple[str, str] | None:
    """Return the function and the letter for age: ("q", "y") for q(y)."""
    latin = unicodedata.normalize("NFKC", heading).translate(_LOOK_ALIKES)
    if found := _SYMBOL.search(latin):
        return found[1], (found[2] or found[3]).lower()
    found = _LETTER.match(latin) or _LETTER.fullmatch(re.split(r"[\s_]", latin)[-1].strip("()"))
    return (found[1], "") if found else None


@lru_cache(maxsize=4096)
def role_of(heading: str) -> ColumnRole | None:
    words = normalised(heading)
    if re.search(_PHRASES[ColumnRole.SELECT], words):
        return ColumnRole.SELECT
    if _PRECISION.search(words):
        return ColumnRole.OTHER
    if symbol := symbol_in(heading):
        if symbol[0] == "L" and not heading.isupper():
            return ColumnRole.CAPITAL_L
        return {"q": ColumnRole.Q, "l": ColumnRole.L}.get(symbol[0].lower(), ColumnRole.OTHER)
    return next((role for role, phrase in _PHRASES.items() if re.search(phrase, words)), None)


@lru_cache(maxsize=4096)
def sex_in_title(title: str) -> str | None:
    """Return the sex that a title names, or None if it names none or several."""
    words = re.sub(r"\d+(?![\d.]* ?%)", " ", normalised(title))
    if re.search(r"\d ?% ?(fe)?male|\bunisex|\bblend", words):
        return UNISEX
    named = [sex for sex, pattern in _SEX_WORDS.items() if pattern.search(words)]
    return named[0] if len(named) == 1 else None


@lru_cache(maxsize=4096)
def sex_in_heading(heading: str) -> str | None:
    words = re.sub(r"\b([ql][xy])(?=[mfw]\b)", r"\1 ", normalised(heading))
    short = (
        sex for sex, names in _SHORT_SEXES.items() if re.search(rf"\b({names})\b(?!\()", words)
    )
    return sex_in_title(heading) or (next(short, None) if len(words.split()) < 4 else None)


def sex_in_label(label: str) -> str | None:
    """Return the sex that a label of one word names, such as M or Total."""
    return sex_in_heading(label) if normalised(label).isalpha() else None


def without_sex(text: str) -> str:
    """Return what is left of a name once the sex is taken out."""
    words = "|".join([*_SEXES.values(), r"(?<![^ _-])[mfwмж](?![^ _-])"])
    rest = re.sub(rf"(?<![^\W\d_])(?:{words})(?![^\W\d_])", "", text, flags=re.IGNORECASE)
    return " ".join(rest.split()).strip(" _-–,.:()")


def unit_in(text: str) -> str | None:
    return next(
        (unit for unit, words in _UNITS.items() if re.search(words, normalised(text))), None
    )
