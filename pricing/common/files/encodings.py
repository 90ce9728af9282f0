"""Which encoding a text file is in."""

import codecs
import re
from pathlib import Path

from pricing.common.refusals import refusal
from pricing.common.wording import say

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CYRILLIC = ("cp1251", "cp866", "koi8-r")
#: Russian letters, from the rarest to the commonest.
_LETTERS = "ъёфэщцюшжхйчбзгьыяупдмклврстниаео"
_BLOCK = 2**20
_NOT_ASCII = re.compile(rb"[\x80-\xff]+")
_ACCENTED = re.compile(
    rb"[A-Za-z][\xc0-\xff]{1,2}(?![\xc0-\xff])|(?<![\xc0-\xff])[\xc0-\xff]{1,2}[A-Za-z]"
)


def encoding_of(path: Path) -> str:
    with path.open("rb") as file:
        head = file.read(4096)
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(4 * min(even, odd), len(head) // 20):
        return "utf-16-le" if odd > even else "utf-16-be"
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", head.rstrip(b"\0"))) > len(head) // 100:
        raise refusal("", say("This is not a CSV, text, xls or xlsx file."))
    sample = _beyond_utf8(path)
    return "utf-8" if sample is None else _single_byte(sample)


def _beyond_utf8(path: Path) -> bytes | None:
    """The first block that is not UTF-8, if there is one."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    with path.open("rb") as file:
        while block := file.read(_BLOCK):
            try:
                decoder.decode(block)
            except UnicodeDecodeError:
                return block
    return None


def _single_byte(sample: bytes) -> str:
    """Russian comes in whole words of high bytes. An accent is one among Latin letters.

    General detectors need more text than a register has, whose only words are in its header.
    """
    high = b"".join(_NOT_ASCII.findall(sample))
    as_utf8 = sample.decode(errors="replace")
    if 4 * as_utf8.count("\ufffd") < len(high) > 20:
        # Damaged UTF-8, which reading then refuses by its line.
        return "utf-8"
    if re.search(rb"(?<![0-9A-Za-z])[0-9]{1,3}\xff[0-9]{3}[,.\xff]", sample):
        # DOS's no-break space between thousands, which in Windows-1251 would be a letter.
        return "cp866"
    accents = len(_ACCENTED.findall(sample))
    letters = sum(byte >= 0xC0 for byte in high)
    if not re.search(rb"[\x80-\xff]{3}", sample) and (accents or not letters):
        return "cp1252" if accents or b"\xb9" not in high else "cp1251"
    if 2 * accents > letters > 0:
        return "cp1252"
    return max(_CYRILLIC, key=lambda name: _likeness(high.decode(name, errors="replace")))


def _likeness(text: str) -> int:
    ranks = sum(place * text.lower().count(letter) for place, letter in enumerate(_LETTERS, 10))
    return ranks + 3 * sum(map(str.islower, text))
