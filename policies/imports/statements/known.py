"""The lines of one day that earlier imports have stored."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from policies.imports.statements.lines import (
    CAMT,
    ONE_C,
    Counterparty,
    camt_ending,
    letters_of,
    line_key,
    order_in,
    words_digest,
)
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.money_in import PaymentReversed, PremiumPaid
from policies.lifecycle.rules.settlements import PayoutSettled, SettlementReversed
from policies.lifecycle.sources import account_digest
from policies.models import BankLine, Contract, InboxEvent, Remittance
from policies.services.inbox.bank_lines import KeptLine

Fate = BankLine.Fate
#: What a line that became an event is, by the event's type.
FATES = {
    PremiumPaid.type: Fate.PAYMENT,
    SettlementReversed.type: Fate.SETTLEMENT_REVERSED,
    PayoutSettled.type: Fate.SETTLEMENT,
    PaymentReversed.type: Fate.PAYMENT_REVERSED,
}
CREDITS = (Fate.PAYMENT, Fate.SETTLEMENT_REVERSED)


@dataclass
class KnownDay:
    """A day's kept lines, and the events that releases before 1.2.0 made of lines.

    Those releases kept no lines, so such an event stands in as a line with no account.
    """

    lines: list[KeptLine]
    #: The payers of the stand-ins, by the event's id.
    _sent: dict[str, Remittance] = field(default_factory=dict)
    _numbers: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, day: date) -> "KnownDay":
        rows = BankLine.objects.filter(day=day).order_by("id").values_list(*KeptLine._fields)
        known = cls([KeptLine._make(row) for row in rows])
        known._add_stand_ins(day)
        return known

    def _add_stand_ins(self, day: date) -> None:
        kept = {each for line in self.lines for each in (line.event, *line.ids)}
        old = InboxEvent.objects.filter(earlier_release=True, effective_date=day, type__in=FATES)
        events = [
            row
            for row in old.exclude(channel="admin").order_by("id")
            if row.id.startswith((ONE_C, CAMT)) and row.id not in kept
        ]
        # The payer of a payment that was moved went with its parts.
        ids = {id_: row.id for row in events for id_ in (row.id, derived_id("part", row.id, "0"))}
        for sent in Remittance.objects.filter(payment__among=list(ids)) if ids else ():
            self._sent[ids[sent.payment]] = sent
        for row in events:
            self._numbers[row.id] = row.contract
            self.lines.append(self._stand_in(row))

    def _stand_in(self, row: InboxEvent) -> KeptLine:
        fate, sent = FATES[row.type], self._sent.get(row.id) or Remittance(text="")
        cents, is_camt = row.amount or _cents_taken_back(row), row.id.startswith(CAMT)
        return KeptLine(
            line_key(row.id, incoming=fate in CREDITS),
            "",
            row.effective_date,
            cents if fate in CREDITS else -cents,
            row.currency,
            fate.value,
            row.id,
            one_c_id=None if is_camt else row.id,
            camt_id=row.id if is_camt else None,
            party=account_digest(sent.account),
            words=words_digest(sent.text),
            order=order_in(row.id) if is_camt and fate != Fate.SETTLEMENT else "",
        )

    def had_reference(self, stand_in: KeptLine, reference: str) -> bool:
        """Tell whether an old camt id was made with this reference, by making it again."""
        sent = self._sent.get(stand_in.event) or Remittance(name="", text="")
        account = sent.account or ""
        if isinstance(account, dict):
            account = account.get("number") or account["iban"]
        them = Counterparty(sent.name, account.partition(" ")[0])
        # The text may be the bank's own, and a structured reference was the contract's number.
        texts = {"", sent.text}
        texts |= {text + self._numbers[stand_in.event] for text in texts}
        return any(
            camt_ending(stand_in.day, stand_in.amount, reference, them, letters_of(text))
            in stand_in.event
            for text in texts
        )


def _cents_taken_back(reversal: InboxEvent) -> int:
    taken_back = InboxEvent.objects.get(id=(reversal.details or {})["reverses"])
    cash = taken_back.cash or {}
    return int(taken_back.amount or cash.get("exchanged") or cash.get("amount") or 0)


def subjects_of(lines: Iterable[KeptLine]) -> dict[str, list[str]]:
    """Return, by event, the contract that these lines paid to or the payout that they settled.

    A payout that came back has both.
    """
    events = InboxEvent.objects.filter(id__among=[line.event for line in lines if line.event])
    rows = list(events.values_list("id", "type", "contract", "details"))
    issued = Contract.objects.filter(number__among={row[2] for row in rows})
    numbers = set(issued.values_list("number", flat=True))
    subjects = {}
    for event_id, kind, number, details in rows:
        if kind == PayoutSettled.type:
            subjects[event_id] = [(details or {})["payout"]]
        elif kind == SettlementReversed.type:
            settled = InboxEvent.objects.filter(id=(details or {})["reverses"])
            subjects[event_id] = [number, *settled.values_list("details__payout", flat=True)]
        elif kind == PremiumPaid.type and number in numbers:
            subjects[event_id] = [number]
    return subjects
