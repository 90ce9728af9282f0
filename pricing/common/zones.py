"""Time zones and times of day, as files write them. Pure code."""

import re
from datetime import time, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

_REGIONS = "africa|america|antarctica|asia|atlantic|australia|etc|europe|indian|pacific|us"
_OFFSET = r"[-+−]\s?[0-9]{1,2}(?::?[0-9]{2})?"
#: A zone by its name. Abbreviations such as CST or IST each stand for several, and are not read.
ZONE = rf"(?:{_REGIONS})/[a-z0-9_/+-]+|(?:utc|gmt|msk|мск)(?:\s?{_OFFSET})?"
CLOCK = re.compile(
    r"(?:^|t|,?\s+)([0-9]{1,2}):([0-9]{2})(?::[0-9]{2}(?:[.,][0-9]+)?)?\s*([ap]m)?", re.IGNORECASE
)
#: In 10:00-11:00 the second time is no offset.
_AT_THE_END = re.compile(
    rf"\(?(?<![^\W\d])({ZONE})\)?$|:[0-9]{{2}}(?:[.,][0-9]+)?\s*(?:[ap]m)?\s*"
    rf"(z|(?:(?=\+)|(?<=\s)|(?<=:[0-9]{{2}}:[0-9]{{2}})){_OFFSET})$",
    re.IGNORECASE,
)
_MOSCOW_HOURS = 3


@cache
def _by_name() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


def zone_named(text: str) -> tzinfo | None:
    """Return the zone that a text such as UTC, МСК+2, +05:00 or Asia/Omsk names, or None."""
    text = "".join(text.lower().replace("−", "-").split())
    if "/" in text:
        return ZoneInfo(_by_name()[text]) if text in _by_name() else None
    found = re.fullmatch(r"(?:utc|gmt|z|(msk|мск))?(?:([-+])([0-9]{1,2}?):?([0-5][0-9])?)?", text)
    if not text or not found:
        return None
    moscow, sign, hours, minutes = found.groups("")
    if moscow and not sign:
        return ZoneInfo("Europe/Moscow")
    offset = timedelta(hours=int(hours or 0), minutes=int(minutes or 0))
    offset = (-offset if sign == "-" else offset) + timedelta(hours=_MOSCOW_HOURS if moscow else 0)
    return timezone(offset) if abs(offset) <= timedelta(hours=14) else None


def without_zone(text: str) -> tuple[str, tzinfo | None]:
    """Return the text before the zone that ends it, and that zone."""
    if (found := _AT_THE_END.search(text)) and (zone := zone_named(found[1] or found[2])):
        return text[: found.start() if found[1] else found.start(2)].strip(), zone
    return text, None


def clock_in(text: str) -> time | None:
    """Return the time of day in the text, to the minute. Raise ValueError for 25:00."""
    if not (found := CLOCK.search(text)):
        return None
    hour = int(found[1])
    if found[3]:
        hour = hour % 12 + 12 * (found[3].lower() == "pm")
    return time(hour, int(found[2]))
