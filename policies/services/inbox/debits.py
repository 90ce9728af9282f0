"""A statement's lines that become no event, and must not be forgotten."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from policies.models import Alert, AuditEntry
from pricing.wording import Message, say


class OddDebit(NamedTuple):
    """It names a payout or takes a payment back, and a person must decide what it is."""

    debit: str
    #: Empty if it is not known.
    contract: str
    message: Message

    def is_kept(self) -> bool:
        return Alert.objects.filter(contract=self.contract, event=self.debit).exists()

    def keep(self, _: int | None) -> None:
        Alert.about(Alert.Kind.PAYOUT, self.contract, self.debit, self.message).save()


class KnownDebit(NamedTuple):
    """A line that is left out for a reason outside the file. Every later import leaves it out."""

    line: str
    #: The event that came another way, if any, and then stands for no other line.
    event: str
    message: Message
    incoming: bool = False

    def is_kept(self) -> bool:
        if self.event:
            return line_behind(self.event) is not None
        return bool(passed_over([(self.line, self.incoming)]))

    def keep(self, user_id: int | None) -> None:
        said = {_line(self.line, self.incoming): self.message}
        if self.event:
            said[_event(self.event)] = (
                say("A statement shows it as the credit {credit}.", credit=self.line)
                if self.incoming
                else say("A statement shows it as the debit {debit}.", debit=self.line)
            )
        AuditEntry.objects.bulk_create(
            AuditEntry(user_id=user_id, subject=subject, message=message.to_json())
            for subject, message in said.items()
        )


def odd_debits(ids: Collection[str]) -> dict[str, OddDebit]:
    alerts = Alert.objects.filter(kind=Alert.Kind.PAYOUT, event__among=ids)
    return {a.event: OddDebit(a.event, a.contract, Message.from_json(a.message)) for a in alerts}


def passed_over(lines: Iterable[tuple[str, bool]]) -> set[tuple[str, bool]]:
    """Of these ids, each with whether it is a credit, those that an earlier import left out."""
    by_subject = {_line(*line): line for line in lines}
    kept = AuditEntry.objects.filter(subject__among=list(by_subject))
    return {by_subject[subject] for subject in kept.values_list("subject", flat=True)}


def line_behind(event: str) -> str | None:
    entry = AuditEntry.objects.filter(subject=_event(event)).first()
    if entry is None:
        return None
    values = Message.from_json(entry.message).values
    return str(values.get("credit") or values["debit"])


def _line(line: str, incoming: bool) -> str:
    return f"{'credit' if incoming else 'debit'} {line}"


def _event(event: str) -> str:
    return f"settlement {event}"
