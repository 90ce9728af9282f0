"""Saying that two reports which were joined are two payments."""

from collections.abc import Iterator

from policies.admin.contracts.events import AboutAnEvent
from policies.admin.parts.outcomes import before_and_after, report_outcome
from policies.admin.parts.timeline import report_in_words
from policies.lifecycle.rules.reports import PaymentsSeparated
from policies.services.access import Sender
from policies.services.inbox.intake import submit_one
from pricing.common.admin.forms import Form, choice
from pricing.common.admin.html import Block, warning
from pricing.common.admin.pages import Steps
from pricing.common.clock import today
from pricing.wording import say


class SeparateReports(AboutAnEvent, Steps):
    permission, title = "policies.void_event", say("These are two payments")

    def build(self, form: Form) -> None:
        others = {row.id: report_in_words(row) for row in self.reports[1:]}
        form.section(None, {"other": choice(say("The other payment"), others)})

    def _event(self, form: Form) -> PaymentsSeparated:
        event_id = f"admin-{form.cleaned_data['token']}"
        return PaymentsSeparated(event_id, today(), self.stored.id, form.cleaned_data["other"])

    def preview(self, form: Form) -> Iterator[Block]:
        yield from warning(
            say("Both will count. Do this only if the money really went through the bank twice.")
        )
        yield from self.blocks()
        if self.is_issued:
            yield from before_and_after(self.stored.contract, self._event(form))

    def perform(self, form: Form) -> str:
        event = self._event(form)
        given = {
            "id": event.id,
            "type": event.type,
            "contract": self.stored.contract,
            "effective_date": event.day,
            "payment": event.payment,
            "other": event.other,
        }
        report_outcome(self, submit_one(given, Sender.of_user(self.user)))
        return self.back()
