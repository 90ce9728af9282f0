"""A hold: both results side by side, and its confirmation."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from policies.admin.contracts.events import NEVER_VOIDED
from policies.admin.links import contract_url, event_url, office
from policies.admin.parts import panels
from policies.admin.parts.payouts import payouts_table, warnings_about_orders
from policies.admin.parts.timeline import sender
from policies.lifecycle.replay import replay
from policies.models import Hold, InboxEvent
from policies.queries.state.histories import history_of
from policies.queries.state.states import describe
from policies.services.staff import holds
from pricing.common.admin.forms import Form
from pricing.common.admin.html import Block, button, buttons, link, table, warning
from pricing.common.admin.pages import Page, Steps
from pricing.common.clock import today
from pricing.wording import Message, say


def _part_in(hold: Hold, event: InboxEvent) -> Message:
    if event.id in hold.causes:
        return say("Arrived late")
    return (
        say("Was rejected, and now applies")
        if event.id in (hold.revived or ())
        else say("Overturned")
    )


class HoldPage(Page):
    permission, title = "policies.view_hold", say("A late event overturned an earlier one")

    @cached_property
    def hold(self) -> Hold:
        return Hold.objects.get(pk=self.kwargs["key"])

    def back(self) -> str:
        return contract_url(self.hold.contract)

    def blocks(self) -> Iterator[Block]:
        yield from self.both_results()
        if self.hold.released_at:
            yield from warning(say("This hold has been released."))
        elif self.user.has_perm("policies.confirm_hold"):
            late = InboxEvent.objects.filter(id__among=self.hold.causes + (self.hold.revived or []))
            voids = [
                button(
                    office("void", e.pk),
                    say("Void “{event}” of {day}", event=e.event.label, day=e.effective_date),
                )
                for e in late.exclude(type__in=NEVER_VOIDED)
            ]
            keep = button(office("confirm", self.hold.pk), say("Confirm the late event"))
            yield Block(None, buttons(keep, *voids))

    def both_results(self) -> Iterator[Block]:
        """Yield the events concerned, and the contract with and without the late ones."""
        hold, history = self.hold, history_of(self.hold.contract)
        yield from warnings_about_orders(hold.contract)
        rows = [
            (
                _part_in(hold, event),
                link(event_url(event), event.event.label),
                event.effective_date,
                sender(event),
                event.why,
            )
            for event in InboxEvent.objects.filter(
                id__among=hold.causes + hold.overturned
            ).select_related("entered_by")
        ]
        headings = ("", say("Event"), say("Effective date"), say("Entered by"), say("Reason"))
        yield Block(say("Contract {number}", number=hold.contract), table(headings, rows))
        without = replace(history, events=[e for e in history.events if e.id not in hold.causes])
        replays = [replay(each, today()) for each in (without, history)]
        states = [describe(each, history, on_hold=True) if each.state else None for each in replays]
        results = panels.compared((say("If it is voided"), say("If it is confirmed")), *states)
        yield Block(say("The contract today"), results)
        yield Block(say("Payouts, and the cash paid"), payouts_table(hold.contract))


class ConfirmHold(HoldPage, Steps):
    permission, title = "policies.confirm_hold", say("Confirm the late event")

    def preview(self, form: Form) -> Iterator[Block]:
        return self.both_results()

    def perform(self, form: Form) -> str:
        holds.confirm(self.hold.pk, self.user)
        self.tell(say("This hold has been released."))
        return self.back()
