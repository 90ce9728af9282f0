"""The page of a number that money was sent for, but that no contract has."""

from collections.abc import Iterator

from django.http import Http404

from policies.admin.parts import panels
from policies.admin.parts.payouts import payouts_table
from policies.admin.parts.timeline import timeline
from policies.lifecycle.joining.matching import is_stand_in
from policies.models import InboxEvent
from pricing.common.admin.html import Block, warning
from pricing.common.admin.pages import Page
from pricing.wording import Message, say


class NeverIssued(Page):
    permission, back_to = "policies.view_contract", "office:home"

    def heading(self) -> Message:
        if is_stand_in(self.kwargs["key"]):
            return say("Money with no contract")
        return say("Sent for {number}", number=self.kwargs["key"])

    def blocks(self) -> Iterator[Block]:
        number = self.kwargs["key"]
        events = list(InboxEvent.objects.filter(contract=number).select_related("entered_by"))
        if not events:
            raise Http404
        yield from warning(
            say("Open a payment to assign or return it.")
            if is_stand_in(number)
            else say("No contract has this number. Open a payment to assign or return it.")
        )
        yield Block(say("Timeline"), timeline(events, None), half=True, anchor="timeline")
        yield Block(say("Payouts"), payouts_table(number, self.user), half=True, anchor="payouts")
        yield Block(say("Ledger"), panels.ledger(number), anchor="ledger")
