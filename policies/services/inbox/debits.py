"""Money that went out and that a person must decide on, and lines that older releases skipped."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from policies.models import Alert, ApprovalCheck, AuditEntry
from policies.services.wakeups import wake_after_commit
from pricing.wording import Message

_OF_AN_EVENT = "settlement "


class UnclearDebit(NamedTuple):
    """A debit or a refund that names a payout, a contract or a payment, and moves nothing."""

    debit: str
    #: Empty if it is not known.
    contract: str
    message: Message


def unclear_debits(ids: Collection[str]) -> dict[str, UnclearDebit]:
    """Return those of these debits that have been put on the worklist."""
    alerts = Alert.objects.filter(kind=Alert.Kind.PAYOUT, event__among=ids) if ids else ()
    return {
        a.event: UnclearDebit(a.event, a.contract, Message.from_json(a.message)) for a in alerts
    }


def put_on_the_worklist(debits: Collection[UnclearDebit]) -> None:
    known = unclear_debits([each.debit for each in debits])
    alerts = Alert.objects.bulk_create(
        Alert.about(Alert.Kind.PAYOUT, each.contract, each.debit, each.message)
        for each in debits
        if each.debit not in known
    )
    if alerts:
        ApprovalCheck.objects.create()
        wake_after_commit()


def skipped_before(lines: Iterable[tuple[str, bool]]) -> set[tuple[str, bool]]:
    """Return those of these lines that a release before 1.2.0 skipped, by its audit trail.

    Each line is its id, and whether it is a credit.
    """
    by_subject = {
        f"{'credit' if credit else 'debit'} {id_}": (id_, credit) for id_, credit in lines
    }
    kept = AuditEntry.objects.filter(subject__among=list(by_subject))
    return {by_subject[subject] for subject in kept.values_list("subject", flat=True)}


def events_of_skipped_lines() -> dict[str, str]:
    """Return, by the id of each such line that stood for a stored event, that event's id."""
    events = {}
    for entry in AuditEntry.objects.filter(subject__startswith=_OF_AN_EVENT):
        (line,) = Message.from_json(entry.message).values.values()
        events[str(line)] = entry.subject.removeprefix(_OF_AN_EVENT)
    return events
