"""A webhook's URL as it is typed. No refusal quotes it, since it may hold a password."""

import re
from ipaddress import ip_address

from pydantic import AnyHttpUrl, ValidationError

from pricing.refusals import refusal
from pricing.wording import say

_START = re.compile(r"https?://(?!/|https?:)", re.IGNORECASE)
#: The parser would drop or escape these, and so hide the slip.
_STRAY = re.compile(r"[\s\\#<>\"\x00-\x1f]")
_HOST = re.compile(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?|\[.+\]")


def read_url(text: str) -> AnyHttpUrl:
    """Check a URL and return its normal form, in which two spellings of one URL are equal."""
    text = text.strip()
    if not _START.match(text):
        raise refusal("url", say("Must start with https:// and a host."))
    if stray := _STRAY.search(text):
        raise refusal("url", say("A URL cannot hold {character}.", character=repr(stray[0])))
    try:
        url = AnyHttpUrl(text)
    except ValidationError:
        url = None
    if url is None or url.port == 0 or not _HOST.fullmatch(url.host or ""):
        raise refusal("url", say("Its host or its port is not valid."))
    return url


def is_private(url: AnyHttpUrl) -> bool:
    """Return whether what is sent there is encrypted, or else stays on this machine."""
    if url.scheme == "https" or url.host == "localhost":
        return True
    try:
        return ip_address((url.host or "").strip("[]")).is_loopback
    except ValueError:
        return False
