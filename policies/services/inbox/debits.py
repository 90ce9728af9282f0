"""A statement's lines that become no event, and must not be forgotten."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from policies.models import Alert, AuditEntry
from pricing.wording import Message, say


class UnclearDebit(NamedTuple):
    """A debit that names a payout or takes a payment back, and that a person must decide on."""

    debit: str
    #: Empty if it is not known.
    contract: str
    message: Message

    def is_kept(self) -> bool:
        return Alert.objects.filter(contract=self.contract, event=self.debit).exists()

    def keep(self, _user_id: int | None) -> None:
        Alert.about(Alert.Kind.PAYOUT, self.contract, self.debit, self.message).save()


class SkippedLine(NamedTuple):
    """A line that is skipped for a reason outside the file. Every later import skips it too."""

    line: str
    #: The stored event that this line is, if any. No other line can then be that event.
    event: str
    message: Message
    incoming: bool = False

    def is_kept(self) -> bool:
        if self.event:
            return line_of_event(self.event) is not None
        return bool(skipped_before([(self.line, self.incoming)]))

    def keep(self, user_id: int | None) -> None:
        messages = {_line_subject(self.line, self.incoming): self.message}
        if self.event:
            messages[_event_subject(self.event)] = (
                say("A statement shows it as the credit {credit}.", credit=self.line)
                if self.incoming
                else say("A statement shows it as the debit {debit}.", debit=self.line)
            )
        AuditEntry.objects.bulk_create(
            AuditEntry(user_id=user_id, subject=subject, message=message.to_json())
            for subject, message in messages.items()
        )


def unclear_debits(ids: Collection[str]) -> dict[str, UnclearDebit]:
    alerts = Alert.objects.filter(kind=Alert.Kind.PAYOUT, event__among=ids)
    return {
        a.event: UnclearDebit(a.event, a.contract, Message.from_json(a.message)) for a in alerts
    }


def skipped_before(lines: Iterable[tuple[str, bool]]) -> set[tuple[str, bool]]:
    """Return those of these lines that an earlier import skipped.

    Each line is its id, and whether it is a credit.
    """
    by_subject = {_line_subject(*line): line for line in lines}
    kept = AuditEntry.objects.filter(subject__among=list(by_subject))
    return {by_subject[subject] for subject in kept.values_list("subject", flat=True)}


def line_of_event(event: str) -> str | None:
    """Return the id of the statement's line that was found to be this event, if any."""
    entry = AuditEntry.objects.filter(subject=_event_subject(event)).first()
    if entry is None:
        return None
    values = Message.from_json(entry.message).values
    return str(values.get("credit") or values["debit"])


def _line_subject(line: str, incoming: bool) -> str:
    return f"{'credit' if incoming else 'debit'} {line}"


def _event_subject(event: str) -> str:
    return f"settlement {event}"
