"""The text that a file for a Russian bank can hold."""

import unicodedata

from pricing.wording import Message, say

ENCODING = "cp1251"
LONGEST_NAME = 160


def as_written(text: str) -> str:
    """Return the text on one line, with each letter and its marks composed into one."""
    return " ".join(unicodedata.normalize("NFC", text).split())


def why_unwritable(name: str) -> Message | None:
    """Return why a payment order cannot hold this name whole, if it cannot."""
    name = as_written(name)
    if lacking := [each for each in dict.fromkeys(name) if not each.encode(ENCODING, "ignore")]:
        shown = (each if each.isalpha() else f"U+{ord(each):04X}" for each in lacking)
        return say(
            "The bank's file is in Windows-1251, which lacks {letters}.", letters=", ".join(shown)
        )
    if len(name) > LONGEST_NAME:
        return say("The bank's file takes a name of up to {most} characters.", most=LONGEST_NAME)
    return None
