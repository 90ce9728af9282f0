"""“What if I stop?”: the ways to go on, beside the ways to stop."""

from collections.abc import Iterator
from decimal import Decimal

from django.utils.http import urlencode

from policies.admin.links import contract_url, office
from policies.admin.parts import panels
from policies.admin.parts.options import (
    AT_MATURITY,
    CASH_NOW,
    OPTION_NAMES,
    STILL_TO_PAY,
    options_table,
)
from policies.lifecycle.events import EVENT_TYPES
from policies.queries.contracts.options import Option, options_of
from policies.queries.contracts.rehearsal import Rehearsal
from policies.queries.state.histories import history_of
from policies.services.access import Sender
from pricing.common.admin.charts import bars
from pricing.common.admin.html import Block, button, joined
from pricing.common.admin.pages import Page
from pricing.wording import Message, say


class WhatIfIStop(Page):
    permission = "policies.view_contract"

    def heading(self) -> Message:
        return say("What if I stop? Contract {number}", number=self.kwargs["number"])

    def back(self) -> str:
        return contract_url(self.kwargs["number"])

    def blocks(self) -> Iterator[Block]:
        now = Rehearsal.of(history_of(self.kwargs["number"]))
        state, found = now.state, options_of(now)
        cancelling = [each for each in found.alternatives if each.option == "cancellation"]
        going_on = [each for each in found.alternatives if each not in cancelling]
        if cancelling:
            yield Block(
                say("It can still be cancelled"),
                options_table(cancelling, state, self._start_button),
            )
        note = say(
            "In {currency}, if every instalment is paid and no loan is repaid. The amounts and the "
            "loan's rate are proposals, which you can change on the next page.",
            currency=state.schedule.terms.currency,
        )
        assumed = panels.assumed_badge_note(note)
        yield Block(
            say("Ways to go on"),
            joined(options_table(going_on, state, self._start_button), assumed),
        )
        yield Block(say("Ways to stop"), options_table(found.options, state, self._start_button))
        rows = [
            (
                OPTION_NAMES[o.option],
                [cents / 100 for cents in (o.still_to_pay, o.amount, o.at_maturity)],
            )
            for o in (*cancelling, *going_on, *found.options)
            if o.available
        ]
        if any(any(figures) for _, figures in rows):
            title = say("Side by side")
            yield Block(title, bars(title, (STILL_TO_PAY, CASH_NOW, AT_MATURITY), rows))

    def _start_button(self, option: Option) -> object:
        """Return a button to the option's form, filled in, if the user may enter its event."""
        given = dict(option.event or {})
        kind = EVENT_TYPES.get(given.pop("type", ""))
        if kind is None or kind.entered_by not in Sender.of_user(self.user).authorities:
            return ""
        # The form takes a rate in percent.
        typed = {
            name: f"{100 * value:.2f}" if isinstance(value, Decimal) else value
            for name, value in given.items()
        }
        return button(
            f"{office('action', self.kwargs['number'], kind.type)}?{urlencode(typed)}", say("Start")
        )
