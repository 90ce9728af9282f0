"""An event's page, and voiding one."""

from collections.abc import Iterator
from functools import cached_property

from django.utils.http import urlencode
from django.utils.safestring import SafeString

from policies.admin.documents.claim_decision import DECISIONS, DecisionLetter
from policies.admin.documents.endorsement import Endorsement, new_terms
from policies.admin.links import (
    contract_link,
    contract_url,
    event_badge,
    event_url,
    office,
    person_link,
)
from policies.admin.parts.deaths import where_recorded
from policies.admin.parts.erasure import ErasureSteps
from policies.admin.parts.outcomes import before_and_after, report_outcome
from policies.admin.parts.timeline import (
    particulars,
    reason_in_words,
    report_in_words,
    sender,
    stored_particulars,
)
from policies.lifecycle.joining.lookalikes import MAY_REPEAT
from policies.lifecycle.joining.matching import NOTHING_LEFT
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.claims import Death
from policies.lifecycle.rules.lumps import LumpCleared
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.notices import NEWS_OF_DEATHS, DeathLearnt
from policies.lifecycle.rules.reports import PaymentReported, PaymentsSeparated, RateFound
from policies.lifecycle.rules.settlements import PayoutSettled
from policies.lifecycle.rules.voids import PaymentMoved, Void
from policies.lifecycle.sources import Source
from policies.lifecycle.statuses import EventStatus
from policies.models import Contract, InboxEvent, Person, Remittance
from policies.models.contracts import issue_voided
from policies.queries.contracts.endorsements import is_endorsed
from policies.queries.erasure.plans import ErasurePlan, plan_for_payer
from policies.queries.payments.lumps import clearing_of
from policies.queries.payments.readback import paid_for
from policies.queries.payments.transfers import all_reports, facts_about, separations
from policies.queries.payouts.payees import payers
from policies.queries.people.deaths import records_of_death
from policies.queries.state.histories import UNDECIDED, history_of
from policies.services.access import PASSED_ON
from policies.services.inbox.intake import require_voidable_by_hand
from policies.services.inbox.reallocations import move_id
from policies.services.staff import voids
from policies.services.staff.erasure import erase_payer
from pricing.common.admin.forms import Form, text
from pricing.common.admin.html import (
    Block,
    button,
    buttons,
    facts,
    joined,
    link,
    paragraph,
    table,
    warning,
)
from pricing.common.admin.pages import Page, Steps
from pricing.common.clock import today
from pricing.refusals import refusal
from pricing.wording import Amount, Message, has_code_of, listed, say

#: The types of event that cannot be voided.
NEVER_VOIDED = (Void.type, PayoutSettled.type, PaymentMoved.type, *NEWS_OF_DEATHS)
#: Lifebook stores these by itself, about a payment. To undo one, void the payment.
_ABOUT_A_PAYMENT = (PaymentReported.type, RateFound.type)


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
            yield button(f"{office('move', part.pk)}?{urlencode({'to': home, 'back': '1'})}", label)


class AboutAnEvent(Page):
    @cached_property
    def stored(self) -> InboxEvent:
        return InboxEvent.objects.select_related("entered_by").get(pk=self.kwargs["key"])

    @cached_property
    def has_contract(self) -> bool:
        return Contract.objects.filter(number=self.stored.contract).exists()

    @cached_property
    def is_issued(self) -> bool:
        """Whether it lies under a contract whose issue stands, which a preview can show."""
        issued = Contract.objects.exclude(issue_voided("state__"))
        return issued.filter(number=self.stored.contract).exists()

    @cached_property
    def reports(self) -> list[InboxEvent]:
        """The event, and then the others that report the same money."""
        return all_reports(self.stored)

    def back(self) -> str:
        return event_url(self.stored)

    def _sources_and_batches(self) -> tuple[SafeString, SafeString]:
        """Return the event's own source and batch, and those with which its id came again."""
        stored = self.stored
        again = [row.details or {} for row in facts_about([stored], PaymentReported.type)]
        sources = dict.fromkeys([stored.source, *(each["by"] for each in again)])
        batches = dict.fromkeys(each.get("batch") for each in (stored.details or {}, *again))
        labels = (Source(source).label for source in sources if source)
        return joined(*labels, by=", "), joined(*batches, by=", ")

    def blocks(self) -> Iterator[Block]:
        stored, event = self.stored, self.stored.event
        remittance = Remittance.objects.filter(payment=stored.id).first()
        moved_from = _moved_from(stored)
        payer = remittance and payers([stored.id])[stored.id]
        sources, batches = self._sources_and_batches()
        found = facts_about([stored], RateFound.type).first()
        yield from warning(*stored.warnings)
        yield Block(
            event.label,
            facts(
                (say("Contract"), contract_link(stored.contract)),
                (say("Effective date"), event.day),
                (say("Particulars"), stored_particulars(stored)),
                (RateFound.label, found and particulars(found.event)),
                (say("Moved from"), moved_from and contract_link(moved_from)),
                (say("Payer"), payer and joined(payer.name, payer.as_text, by=", ")),
                (say("Sent for"), remittance and remittance.text),
                (say("Status"), event_badge(stored)),
                (say("Reason"), reason_in_words(stored, stored.refusal)),
                (say("Source"), sources),
                (say("Batch"), batches),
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
        yield from self._record_of_the_death()
        yield from self._what_it_paid()
        yield from self._parts()
        yield from self._other_reports()
        yield from self._kept_apart()
        yield from self._clearing()
        yield from self._actions()

    def _record_of_the_death(self) -> Iterator[Block]:
        if not isinstance(event := self.stored.event, DeathLearnt):
            return
        person = Person.objects.get(pk=event.person)
        person = Person.objects.filter(merges=person.pk).first() or person
        records = records_of_death([person.pk]).get(person.pk, [])
        shown = facts(
            (say("Person"), person_link(person)),
            (say("The death is recorded on"), where_recorded(records)),
        )
        advice = say("This event is not voided by hand. Correct the death where it is recorded.")
        yield Block(Death.label, joined(shown, paragraph(advice)), anchor="death")

    def _what_it_paid(self) -> Iterator[Block]:
        if paid := paid_for([self.stored]).get(self.stored.id):
            numbers = listed(str(period + 1) for period in paid.instalments)
            shown = facts(
                (say("Instalments, by number"), numbers if paid.instalments else None),
                (say("Loan"), Amount(paid.loan) if paid.loan else None),
                (say("Debt"), Amount(paid.debt) if paid.debt else None),
                (say("Left as credit"), Amount(paid.credit)),
            )
            yield Block(say("What it paid on its day"), shown, anchor="paid")

    def _parts(self) -> Iterator[Block]:
        """Yield the payments that a move has made of this one, or of its transfer."""
        if not (move := facts_about(self.reports, PaymentMoved.type).first()):
            return
        ids = [part["id"] for part in (move.details or {})["parts"]]
        rows = [
            (
                link(event_url(part), particulars(part.event)),
                contract_link(part.contract),
                event_badge(part),
            )
            for part in InboxEvent.objects.filter(id__in=ids).order_by("pk")
        ]
        headings = say("Payment"), say("Contract"), say("Status")
        yield Block(say("Where it was moved"), table(headings, rows), anchor="parts")

    def _other_reports(self) -> Iterator[Block]:
        stored, *others = self.reports
        if not others:
            return
        rows = [
            (
                link(event_url(row), row.id),
                Source(row.source).label,
                row.effective_date,
                sender(row),
            )
            for row in others
        ]
        shown = table((say("Id"), say("Source"), say("Effective date"), say("Entered by")), rows)
        # Two reversals are one because their payments are.
        if stored.type in (PremiumPaid.type, PayoutSettled.type) and self._may_void:
            separate = button(office("separate", stored.pk), say("These are two payments"))
            shown = joined(shown, buttons(separate))
        yield Block(say("Other reports of the same money, which counts once"), shown, anchor="same")

    def _kept_apart(self) -> Iterator[Block]:
        rows = []
        for separation in separations(self.stored).select_related("entered_by"):
            named = separation.details or {}
            other_id = named["other" if named["payment"] == self.stored.id else "payment"]
            other = InboxEvent.objects.get(id=other_id)
            undo = button(office("void", separation.pk), say("Undo")) if self._may_void else ""
            rows.append((link(event_url(other), report_in_words(other)), sender(separation), undo))
        if rows:
            headings = say("The other payment"), say("Entered by"), ""
            yield Block(PaymentsSeparated.label, table(headings, rows), anchor="apart")

    def _clearing(self) -> Iterator[Block]:
        """Yield the clearing that the event is, or that cleared it as a lump or as its payment."""
        if not (clearing := clearing_of(self.stored)):
            return
        lump = InboxEvent.objects.get(id=(clearing.details or {})["payment"])
        shown = facts(
            (say("The lump"), link(event_url(lump), particulars(lump.event))),
            (say("Payments"), link(event_url(clearing), particulars(clearing.event))),
            (say("Entered by"), sender(clearing)),
        )
        if self.user.has_perm("policies.move_payment"):
            undo = button(office("undo_clearing", clearing.pk), say("Undo the clearing"))
            shown = joined(shown, buttons(undo))
        yield Block(LumpCleared.label, shown, anchor="clearing")

    @property
    def _may_void(self) -> bool:
        return self.user.has_perm(VoidEvent.permission)

    def _actions(self) -> Iterator[Block]:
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
            may_repeat = has_code_of(stored.why, MAY_REPEAT)
            if not may_repeat:
                offered.append(button(office("return", stored.pk), say("Return to the payer")))
            if may_repeat or (stored.status == EventStatus.UNMATCHED and not self.has_contract):
                offered.append(button(office("clear_lump", stored.pk), say("Clear as a lump")))
        if (
            stored.type not in (*NEVER_VOIDED, *_ABOUT_A_PAYMENT, LumpCleared.type)
            and not _is_part_of_a_move(stored)
            and self._may_void
        ):
            offered.append(button(office("void", stored.pk), say("Void")))
        yield Block(None, buttons(*offered))


class VoidEvent(AboutAnEvent, Steps):
    permission, title = "policies.void_event", say("Void an event")

    def build(self, form: Form) -> None:
        form.section(None, {"reason": text(say("Reason"))})

    def preview(self, form: Form) -> Iterator[Block]:
        require_voidable_by_hand(self.stored.id)
        if _is_part_of_a_move(self.stored):
            raise refusal(
                "", say("A move is not voided. Move the payment back, return it or reverse it.")
            )
        if self.stored.type in _ABOUT_A_PAYMENT:
            raise refusal("", say("This only adds to a payment. Void the payment itself."))
        if others := self.reports[1:]:
            yield from warning(
                say(
                    "Only this report is voided. The money goes on counting, since it was also "
                    "reported as: {others}.",
                    others=listed(map(report_in_words, others), by="; "),
                )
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


class ErasePayer(AboutAnEvent, ErasureSteps):
    title = say("Erase the payer")

    def make_plan(self) -> ErasurePlan:
        return plan_for_payer(self.stored)

    def summary(self) -> Message:
        return say(
            "The payer's name and account and the purpose of {payment} are erased for good.",
            payment=self.stored.id,
        )

    def perform(self, form: Form) -> str:
        erase_payer(self.stored, self.user, self.ticked(form))
        return self.back()
