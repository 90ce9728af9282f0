"""A statement's debits that become no event, and must not be forgotten."""

from typing import NamedTuple

from policies.models import Alert, AuditEntry
from pricing.common.wording import Message, say


class OddDebit(NamedTuple):
    """It names a payout, and a person must decide what it is."""

    debit: str
    contract: str
    message: Message

    def is_kept(self) -> bool:
        return Alert.objects.filter(contract=self.contract, event=self.debit).exists()

    def keep(self, _: int | None) -> None:
        Alert.about(Alert.Kind.PAYOUT, self.contract, self.debit, self.message).save()


class KnownDebit(NamedTuple):
    """It is a settlement that billing or a clerk has entered, which then stands for no other."""

    debit: str
    settlement: str
    message: Message

    def is_kept(self) -> bool:
        return debit_behind(self.settlement) is not None

    def keep(self, user_id: int | None) -> None:
        said = say("A statement shows it as the debit {debit}.", debit=self.debit).to_json()
        AuditEntry.objects.create(user_id=user_id, subject=_subject(self.settlement), message=said)


def debit_behind(settlement: str) -> str | None:
    entry = AuditEntry.objects.filter(subject=_subject(settlement)).first()
    return entry.message["values"]["debit"] if entry else None


def _subject(settlement: str) -> str:
    return f"settlement {settlement}"
