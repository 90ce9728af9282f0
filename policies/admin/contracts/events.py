"""An event's page, and voiding one."""

from collections.abc import Iterator
from functools import cached_property

from django.utils.http import urlencode
from django.utils.safestring import SafeString

from policies.admin.documents.claim_decision import DECISIONS, DecisionLetter
from policies.admin.documents.endorsement import Endorsement, new_terms
from policies.admin.links import contract_link, contract_url, event_badge, event_url, office
from policies.admin.parts.outcomes import before_and_after, report_outcome
from policies.admin.parts.timeline import particulars, sender
from policies.clock import today
from policies.lifecycle.matching import NOTHING_LEFT
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.settlements import PayoutSettled
from policies.lifecycle.rules.voids import PaymentMoved, Void
from policies.lifecycle.statuses import EventStatus
from policies.models import Contract, InboxEvent, Remittance
from policies.queries.contracts.endorsements import is_endorsed
from policies.queries.payouts.payees import payers
from policies.queries.state.histories import UNDECIDED, history_of
from policies.services.access import PASSED_ON
from policies.services.inbox.reallocations import move_id
from policies.services.staff import voids
from policies.services.staff.erasure import erase_payer
from pricing.common.admin.forms import Form, text
from pricing.common.admin.html import Block, button, buttons, facts, joined
from pricing.common.admin.pages import Page, Steps, rehearsal
from pricing.refusals import refusal
from pricing.wording import has_code_of, say

#: The types of event that cannot be voided.
NEVER_VOIDED = (Void.type, PayoutSettled.type, PaymentMoved.type)


def _moved_from(stored: InboxEvent) -> str | None:
    """Return the number of the contract that a payment was moved from, if it was moved."""
    if not (moved_from := (stored.details or {}).get("moved_from")):
        return None
    return InboxEvent.objects.get(id=moved_from).contract


def _is_part_of_a_move(stored: InboxEvent) -> bool:
    """Return whether the event is a move, or was made by one.

    Such an event is never voided. That would lose money that the bank has received, or keep money
    that it took back.
    """
    return (
        stored.type == PaymentMoved.type or stored.channel == PASSED_ON or bool(_moved_from(stored))
    )


def _move_back_buttons(stored: InboxEvent) -> Iterator[SafeString]:
    """Yield a button to move each part of a moved payment back to where it came from.

    The event may be the original payment, its move, or one of its parts.
    """
    if stored.type == PaymentMoved.type:
        stored = InboxEvent.objects.get(id=(stored.details or {})["payment"])
    move = InboxEvent.objects.filter(id=move_id(stored.id)).first()
    ids = [part["id"] for part in (move.details or {})["parts"]] if move else [stored.id]
    for part in InboxEvent.objects.filter(id__in=ids).exclude(status=EventStatus.VOIDED):
        home = _moved_from(part)
        if home and home != part.contract and Contract.objects.filter(number=home).exists():
            label = say("Move back from {here} to {home}", here=part.contract, home=home)
            yield button(f"{office('move', part.pk)}?{urlencode({'to': home})}", label)


class AboutAnEvent(Page):
    @cached_property
    def stored(self) -> InboxEvent:
        return InboxEvent.objects.select_related("entered_by").get(pk=self.kwargs["key"])

    @cached_property
    def has_contract(self) -> bool:
        return Contract.objects.filter(number=self.stored.contract).exists()

    def back(self) -> str:
        return event_url(self.stored)

    def blocks(self) -> Iterator[Block]:
        stored, event = self.stored, self.stored.event
        remittance = Remittance.objects.filter(payment=stored.id).first()
        moved_from = _moved_from(stored)
        payer = remittance and payers([stored.id])[stored.id]
        yield Block(
            event.label,
            facts(
                (say("Contract"), contract_link(stored.contract)),
                (say("Effective date"), event.day),
                (say("Particulars"), particulars(event)),
                (say("Moved from"), moved_from and contract_link(moved_from)),
                (say("Payer"), payer and joined(payer.name, payer.as_text, by=", ")),
                (say("Sent for"), remittance and remittance.text),
                (say("Status"), event_badge(stored)),
                (say("Reason"), stored.why),
                (say("Entered by"), sender(stored)),
                (say("Received"), stored.received_at),
                (say("Id"), stored.id),
            ),
        )


class EventPage(AboutAnEvent):
    permission, title = "policies.view_inboxevent", say("Event")

    def back(self) -> str:
        return contract_url(self.stored.contract) if self.has_contract else ""

    def blocks(self) -> Iterator[Block]:
        yield from super().blocks()
        stored, may = self.stored, self.user.has_perm
        offered = []
        if may(ErasePayer.permission) and Remittance.objects.filter(payment=stored.id).exists():
            offered.append(button(office("erase_payer", stored.pk), ErasePayer.title))
        if may("policies.move_payment"):
            offered += _move_back_buttons(stored)
        if stored.status == EventStatus.VOIDED:
            yield Block(None, buttons(*offered))
            return
        applied = stored.status == EventStatus.APPLIED
        if applied and stored.type == PayoutSettled.type and may("policies.add_inboxevent"):
            offered.append(button(office("reverse", stored.pk), say("Reverse a settlement")))
        if applied and stored.type in DECISIONS:
            offered.append(button(office("decision", stored.pk), DecisionLetter.title))
        if applied and is_endorsed(stored.event):
            offered.append(button(office("endorsement", stored.pk), Endorsement.title))
        if (
            stored.type == PremiumPaid.type
            and not has_code_of(stored.why, NOTHING_LEFT)
            and may("policies.move_payment")
        ):
            offered.append(button(office("move", stored.pk), say("Assign, move or split")))
            offered.append(button(office("return", stored.pk), say("Return to the payer")))
        if (
            stored.type not in NEVER_VOIDED
            and not _is_part_of_a_move(stored)
            and may("policies.void_event")
        ):
            offered.append(button(office("void", stored.pk), say("Void")))
        yield Block(None, buttons(*offered))


class VoidEvent(AboutAnEvent, Steps):
    permission, title = "policies.void_event", say("Void an event")

    def build(self, form: Form) -> None:
        form.section(None, {"reason": text(say("Reason"))})

    def preview(self, form: Form) -> Iterator[Block]:
        if _is_part_of_a_move(self.stored):
            raise refusal(
                "", say("A move is not voided. Move the payment back, return it or reverse it.")
            )
        yield from self.blocks()
        # An undecided event is in none of the contract's figures.
        if self.has_contract and self.stored.status not in UNDECIDED:
            target = self.stored.id
            void = Void(derived_id("void", target), today(), target, form.cleaned_data["reason"])
            if self.stored.status == EventStatus.APPLIED:
                yield from new_terms(
                    history_of(self.stored.contract), self.stored.event, voided=True
                )
            yield from before_and_after(self.stored.contract, void)

    def perform(self, form: Form) -> str:
        report_outcome(self, voids.void(self.stored.id, form.cleaned_data["reason"], self.user))
        return contract_url(self.stored.contract) if self.has_contract else self.back()


class ErasePayer(AboutAnEvent, Steps):
    permission, title = "policies.delete_person", say("Erase the payer")
    confirm_label = say("Erase for good")

    def preview(self, form: Form) -> Iterator[Block]:
        with rehearsal():
            erase_payer(self.stored, self.user)
        return self.blocks()

    def perform(self, form: Form) -> str:
        erase_payer(self.stored, self.user)
        return self.back()
