"""The bank reconciliation of a month, with the items of each line."""

from collections.abc import Iterator, Sequence
from datetime import date

from django.http import Http404
from django.utils.http import urlencode

from policies.admin.finance.reports import Reports
from policies.admin.links import contract_link, event_badge, event_url, office
from policies.lifecycle.calendar import DAY
from policies.models import BankLine, Contract, InboxEvent, Remittance
from policies.queries.finance.bank_reconciliation import BETWEEN, Item, Line, reconciled
from policies.reports.bank_reconciliation import BANK_RECONCILIATION, days_not_covered
from policies.reports.parameters import MONTH, last_day_of
from pricing.common.admin.html import Block, button, buttons, joined, link, table, warning
from pricing.common.admin.pages import Page
from pricing.common.clock import today
from pricing.refusals import Refusal
from pricing.wording import Amount, Message, listed, money, say

_ITEMS_A_PAGE = 100
_FIRST_YEAR, _LAST_YEAR = 1900, 9000


class BankReconciliationPage(Page):
    permission, title, back_to = Reports.permission, BANK_RECONCILIATION.title, "office:reports"

    @property
    def month(self) -> date:
        try:
            month = MONTH.value_of(self.request.GET.get("month"))
        except Refusal:
            raise Http404 from None
        assert isinstance(month, date)
        if not _FIRST_YEAR <= month.year <= _LAST_YEAR:
            raise Http404
        return month

    def heading(self) -> Message:
        return listed([self.title, MONTH.period(self.month).words], by=": ")

    def _skipped(self, line: Line) -> int:
        """Return how many of the line's items the address passes over."""
        given = self.request.GET.get(line.value, "")
        return int(given) if given.isascii() and given.isdecimal() and len(given) < 10 else 0

    def blocks(self) -> Iterator[Block]:
        month, last = self.month, last_day_of(self.month)
        file = f"{office('report', BANK_RECONCILIATION.name)}?month={month:%Y-%m}"
        yield Block(
            None,
            buttons(
                button(f"?month={month - DAY:%Y-%m}", say("The month before")),
                button(f"?month={last + DAY:%Y-%m}", say("The month after"))
                if last < today()
                else "",
                button(file, say("Prepare a file")),
            ),
        )
        yield from warning(*days_not_covered(month))
        with reconciled(month, last) as reconciliation:
            headings = [column.heading for column in BANK_RECONCILIATION.columns]
            rows = [
                (currency, line.label, count, Amount(cents))
                for currency, line, count, cents in reconciliation.totals()
            ]
            yield Block(None, table(headings, rows), anchor="lines")
            for line in BETWEEN:
                if items := list(
                    reconciliation.items(line, self._skipped(line), _ITEMS_A_PAGE + 1)
                ):
                    yield self._items_block(line, items)

    def _items_block(self, line: Line, items: Sequence[Item]) -> Block:
        headings = say("Date"), say("What"), say("Contract"), say("Sent for"), say("Amount")
        body = table(headings, _cells(items[:_ITEMS_A_PAGE]))
        if len(items) > _ITEMS_A_PAGE:
            asked = {
                "month": f"{self.month:%Y-%m}",
                line.value: str(self._skipped(line) + _ITEMS_A_PAGE),
            }
            body = joined(body, buttons(button(f"?{urlencode(asked)}#{line.value}", say("Next"))))
        return Block(line.label, body, anchor=line.value)


def _cells(items: Sequence[Item]) -> Iterator[Sequence[object]]:
    ids = [item.subject for item in items]
    events = {event.id: event for event in InboxEvent.objects.filter(id__among=ids)}
    lines, sent = BankLine.objects.in_bulk(ids), Remittance.objects.in_bulk(ids)
    contracts = Contract.objects.filter(number__among={each.contract for each in events.values()})
    issued = set(contracts.values_list("number", flat=True))
    for item in items:
        what: object
        if event := events.get(item.subject):
            what = joined(link(event_url(event), event.event.label), event_badge(event))
        else:
            what = lines[item.subject].get_fate_display() if item.subject in lines else item.subject
        words = sent.get(item.subject)
        yield (
            item.day,
            what,
            contract_link(event.contract) if event and event.contract in issued else "",
            joined(words.name, words.text, by=": ") if words else "",
            money(item.cents, item.currency),
        )
