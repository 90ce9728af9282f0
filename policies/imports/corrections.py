"""What a later file corrects in the events that an earlier one stored."""

from typing import NamedTuple

from django.db.models import Q

from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.reports import PaymentDoubted, PaymentReported, RateFound
from policies.lifecycle.rules.voids import Void
from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent, Remittance
from policies.services.access import Sender
from policies.services.inbox.bank_lines import KeptLine, Overtaken, drop_line
from policies.services.inbox.intake import store
from policies.services.inbox.reallocations import Share, move
from policies.services.inbox.registration import Entry, Payer
from policies.services.worker.loop import decide_now
from pricing.common.clock import today
from pricing.refusals import Refusal
from pricing.wording import Message


def _acts_on(stored: InboxEvent) -> set[str]:
    """Return the types of the events that have moved, returned, cleared, reversed or voided it."""
    others = InboxEvent.objects.filter(contract=stored.contract)
    names_it = Q(details__payment=stored.id) | Q(details__reverses=stored.id)
    acts = others.filter(names_it | Q(details__voids=stored.id))
    counted = acts.exclude(status__in=(EventStatus.REJECTED, EventStatus.VOIDED))
    return set(counted.values_list("type", flat=True)) - {
        PaymentDoubted.type,
        PaymentReported.type,
        RateFound.type,
    }


def is_untouched(stored: InboxEvent) -> bool:
    return not _acts_on(stored)


def can_be_withdrawn(stored: InboxEvent) -> bool:
    """Tell whether it is a payment whose money has gone nowhere since it was stored."""
    return stored.type == PremiumPaid.type and _acts_on(stored) <= {Void.type}


def _locked(event_id: str) -> InboxEvent:
    stored = InboxEvent.objects.get(id=event_id)
    decide_now([stored.contract])
    stored.refresh_from_db()
    return stored


class Superseded(NamedTuple):
    """An event to void, since the file's own rows say better what it was."""

    #: Empty for a lump that had no event.
    event: str
    message: Message
    #: The line that goes with it.
    lump: KeptLine | None = None

    def carry_out(self, sender: Sender) -> None:
        if self.event:
            stored = _locked(self.event)
            if not (acts := _acts_on(stored)):
                void = Void(
                    derived_id("withdrawn", stored.id), today(), stored.id, str(self.message)
                )
                store([Entry(stored.contract, void)], sender)
            elif acts != {Void.type}:
                raise Overtaken
        if self.lump:
            drop_line(self.lump)


class Assignment(NamedTuple):
    """A waiting payment whose contract another export of its line names."""

    event: str
    contract: str
    payer: Payer
    message: Message

    def carry_out(self, sender: Sender) -> None:
        stored = _locked(self.event)
        if not is_untouched(stored):
            raise Overtaken
        told = {name: value for name, value in self.payer._asdict().items() if value}
        Remittance.objects.filter(payment=stored.id).update(**told)
        try:
            move(stored, [Share(self.contract, stored.amount or 0)], sender)
        except Refusal:
            # The contract needs a rate, say. The money goes on waiting, with the new words.
            return


Correction = Superseded | Assignment
