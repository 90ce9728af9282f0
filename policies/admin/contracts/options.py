"""“What if I stop?”: the ways to go on, beside the ways to stop."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal

from django.utils.http import urlencode
from django.utils.safestring import SafeString

from policies.admin.links import contract_url, office
from policies.admin.parts import panels
from policies.clock import today
from policies.lifecycle.events import EVENT_TYPES
from policies.lifecycle.replay import replay
from policies.queries.contracts.options import Option, options_of
from policies.queries.state.histories import history_of
from policies.queries.state.states import issued
from policies.services.access import Sender
from pricing.common.admin.charts import bars
from pricing.common.admin.html import Block, button, joined, quiet, table
from pricing.common.admin.pages import Page
from pricing.labels import FREQUENCIES
from pricing.wording import Amount, Message, say

_NAMES = {
    "surrender": say("Surrender now"),
    "convert_now": say("Convert now"),
    "convert_on_next_due_date": say("Convert on the next due date"),
    "stop_paying": say("Simply stop paying"),
    "carry_on": say("Carry on"),
    "lower_instalment": say("A lower instalment"),
    "other_frequency": say("Another frequency"),
    "premium_holiday": say("A premium holiday"),
    "loan": say("A loan"),
    "partial_surrender": say("A partial surrender"),
}
_CASH, _TO_PAY, _AT_MATURITY = say("Cash now"), say("Still to pay"), say("At maturity")


def _about(option: Option) -> SafeString:
    notes = [option.reason]
    if option.loan and option.event and (rate := option.event.get("rate")):
        notes.append(
            say("A loan of {loan} at {rate}%.", loan=Amount(option.loan), rate=float(100 * rate))
        )
    if option.option == "premium_holiday" and option.pays_next_on:
        notes.append(say("Nothing to pay until {day}.", day=option.pays_next_on))
    if option.pension:
        notes.append(say("Each payment of the pension is {amount}.", amount=Amount(option.pension)))
    if option.loan_ends_it_on:
        notes.append(
            say(
                "Unless it is repaid, the loan ends the contract on {day}.",
                day=option.loan_ends_it_on,
            )
        )
    return joined(_NAMES[option.option], *map(quiet, filter(None, notes)), by="<br>")


def options_table(
    options: Sequence[Option], start: Callable[[Option], object] = lambda _: ""
) -> SafeString:
    def cells(option: Option) -> tuple[object, ...]:
        if not option.available:
            return (None,) * 6
        how = option.frequency and quiet(FREQUENCIES[option.frequency])
        return (
            option.date,
            Amount(option.amount),
            joined(Amount(option.instalment), how, by="<br>") if how else None,
            panels.sums(option.sums) or None,
            Amount(option.still_to_pay),
            Amount(option.at_maturity),
        )

    headings = (
        "",
        say("From"),
        _CASH,
        say("Instalment"),
        say("Cover left"),
        _TO_PAY,
        _AT_MATURITY,
        "",
    )
    return table(headings, [(_about(option), *cells(option), start(option)) for option in options])


class WhatIfIStop(Page):
    permission = "policies.view_contract"

    def heading(self) -> Message:
        return say("What if I stop? Contract {number}", number=self.kwargs["number"])

    def back(self) -> str:
        return contract_url(self.kwargs["number"])

    def blocks(self) -> Iterator[Block]:
        state = issued(replay(history_of(self.kwargs["number"]), today()))
        found = options_of(state)
        note = say(
            "In {currency}, if every instalment is paid and no loan is repaid. The amounts and the "
            "loan's rate are proposals, which you can change on the next page.",
            currency=state.schedule.terms.currency,
        )
        marked = panels.assumption(note)
        yield Block(
            say("Ways to go on"), joined(options_table(found.alternatives, self._start), marked)
        )
        yield Block(say("Ways to stop"), options_table(found.options, self._start))
        rows = [
            (_NAMES[o.option], [cents / 100 for cents in (o.still_to_pay, o.amount, o.at_maturity)])
            for o in (*found.alternatives, *found.options)
            if o.available
        ]
        if any(any(figures) for _, figures in rows):
            title = say("Side by side")
            yield Block(title, bars(title, (_TO_PAY, _CASH, _AT_MATURITY), rows))

    def _start(self, option: Option) -> object:
        given = dict(option.event or {})
        kind = EVENT_TYPES.get(given.pop("type", ""))
        if kind is None or kind.entered_by not in Sender.of_user(self.user).authorities:
            return ""
        typed = {n: f"{100 * v:.2f}" if isinstance(v, Decimal) else v for n, v in given.items()}
        return button(
            f"{office('action', self.kwargs['number'], kind.type)}?{urlencode(typed)}", say("Start")
        )
