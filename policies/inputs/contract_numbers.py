"""A contract's number as people write it."""

import re
import unicodedata

#: Cyrillic capitals that print as Latin ones.
_LOOK_ALIKES = str.maketrans("авекмнорстух", "abekmhopctyx")
_SIGN = re.compile(r"№|^\W*(?:номер|no?(?:\.|(?=\s)))", re.IGNORECASE)
#: A run of letters, or of digits.
PART = re.compile(r"[^\W\d_]+|\d+")


def number_key(written: str) -> str:
    """Return a key that is the same for СА–15, № ca 15 and CA15.

    Digits that stood apart stay apart.
    """
    plain = unicodedata.normalize("NFKC", _SIGN.sub(" ", written)).casefold()
    return "-".join(PART.findall(plain.translate(_LOOK_ALIKES)))


def keys_of(*numbers: str) -> set[str]:
    return set(map(number_key, numbers)) - {""}
