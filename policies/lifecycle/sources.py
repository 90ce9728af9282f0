"""Who reports a movement of money. One movement may be reported once by each source."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from hashlib import blake2b

from policies.lifecycle.events import Event
from policies.lifecycle.statuses import Labelled
from pricing.common.names import name_words
from pricing.wording import say

#: Two reports of one payment are at most this far apart, however long the holidays between them.
LONGEST_GAP = timedelta(days=18)
#: A customer's own account in the Bank of Russia's chart, or an IBAN. Others are go-betweens'.
_OWN_ACCOUNT = re.compile(r"(?:40[5-8]|423)\d{17}|[A-Z]{2}\d\d[A-Z\d]{11,30}")

#: Stands for the account of an acquirer, an agent or a bank, which says nothing of who paid.
GO_BETWEEN = "-"
_ANY_ACCOUNT = re.compile(r"\d{20}")


class Source(Labelled):
    """The source of a report. Of joined reports, the one whose source is listed first counts."""

    BILLING = "billing", say("billing")
    CLERK = "clerk", say("a clerk")
    REGISTER = "register", say("a register")
    CAMT = "camt", say("a camt statement")
    ONE_C = "1c", say("a 1C statement")


STATEMENTS = frozenset({Source.CAMT, Source.ONE_C})


@dataclass(slots=True)
class Reported(Event):
    """An event that reports a movement of money, which other sources may report too."""

    #: A value of `Source`. Until the event is stored it is empty, and the sender's is meant.
    source: str = field(default="", kw_only=True, compare=False)


def may_be_one(report: Reported, other: Reported) -> bool:
    """Tell whether the sources of two reports allow them to be of one movement of money.

    An import knows a line that it has seen in the other format, and stores no second event for it.
    So two statements' events are two lines, unless an earlier release, which kept none, stored one.
    """
    if report.source == other.source or (report.earlier_release and other.earlier_release):
        return False
    if report.source in STATEMENTS and other.source in STATEMENTS:
        return report.day == other.day and report.earlier_release != other.earlier_release
    return True


def is_a_customers(number: str) -> bool:
    return bool(_OWN_ACCOUNT.fullmatch(number))


def account_digest(account: Mapping[str, str] | str | None) -> str:
    """Return a mark by which two payers' accounts are compared, or nothing if it is not their own.

    It is short enough to fit a great many accounts, so it names nobody, and erasure leaves it.
    """
    if isinstance(account, Mapping):
        account = account.get("number") or account.get("iban")
    text = (account or "").upper()
    # Text may be a number in groups, or a number and then its BIC.
    for number in ("".join(text.split()), *text.replace(",", " ").split()):
        if is_a_customers(number):
            return blake2b(number.encode(), digest_size=4).hexdigest()
    return ""


def are_two_payers(mark: str, other: str) -> bool:
    """Tell whether two marks are of different customers' own accounts."""
    return len({mark, other} - {"", GO_BETWEEN}) > 1


def account_mark(account: Mapping[str, str] | str | None) -> str:
    """Return what a payment keeps of its payer's account: its digest, `GO_BETWEEN` or nothing."""
    return account_digest(account) or (GO_BETWEEN if _ANY_ACCOUNT.search(str(account)) else "")


def name_digest(name: str) -> str:
    """Return a mark by which two payers' names are compared, in any order and letter case."""
    words = sorted(name_words(name))
    return blake2b(" ".join(words).encode(), digest_size=8).hexdigest() if words else ""
