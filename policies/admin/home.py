"""The home page with its count for each worklist, and the worklists' own pages."""

import re
from collections.abc import Iterator
from functools import cached_property

from django.core.paginator import Paginator
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from policies.admin.documents.mailing import MAILINGS
from policies.admin.links import contract_link, office
from policies.admin.worklists import WORKLISTS, Worklist, button_if_allowed
from policies.lifecycle.joining.matching import number_in_words
from policies.models import Alert
from policies.queries.counting import MOST_SHOWN, capped_count_text
from policies.queries.operations import backlog
from policies.queries.state.house_rules import house_rules, reminders
from policies.services.staff.notes import clear_alert
from policies.services.worker.loop import retry
from pricing.common.admin.forms import Form
from pricing.common.admin.html import (
    Block,
    button,
    buttons,
    facts,
    html,
    joined,
    link,
    table,
    warning,
)
from pricing.common.admin.pages import Page, Steps
from pricing.common.clock import today
from pricing.wording import Message, say

_ROWS_A_PAGE = 50


class Home(Page):
    permission, title = "", say("Today's work")

    def blocks(self) -> Iterator[Block]:
        if not self.user.has_perm(WorklistPage.permission):
            yield from warning(say("You are in no group yet. Ask an administrator."))
            return
        yield from warning(*backlog(MOST_SHOWN).complaints())
        for reminder in reminders(house_rules(), today()):
            yield from warning(joined(reminder, link(office("house_rules"), say("House rules"))))
        counts = {name: worklist.count_to(MOST_SHOWN + 1) for name, worklist in WORKLISTS.items()}
        cards = format_html_join(
            "",
            '<a class="card{}" href="{}"><strong>{}</strong>{}</a>',
            (
                (
                    " busy" if count else "",
                    office("worklist", name),
                    capped_count_text(count),
                    html(WORKLISTS[name].title),
                )
                for name, count in counts.items()
            ),
        )
        yield Block(None, format_html('<div class="cards counts">{}</div>', cards))
        new = reverse("admin:policies_contract_add")
        yield Block(
            None,
            buttons(
                button_if_allowed(self.user, "policies.add_contract", new, say("New contract"))
            ),
        )


class WorklistPage(Page):
    back_to, template = "office:home", "office/worklist.html"
    permission = "policies.view_contract"

    @property
    def worklist(self) -> Worklist:
        return self.chosen(WORKLISTS, by="name")

    def heading(self) -> Message:
        return self.worklist.title

    def blocks(self) -> Iterator[Block]:
        asked = self.request.GET.get("page", "")
        # Counting a long list is slow, so count only far enough to reach the page asked for.
        most = MOST_SHOWN
        if re.fullmatch(r"[0-9]{1,9}", asked):
            most = max(most, _ROWS_A_PAGE * int(asked))
        count = self.worklist.count_to(most + 1)
        page = Paginator(range(count), _ROWS_A_PAGE).get_page(asked)
        first = _ROWS_A_PAGE * (page.number - 1)
        shown = self.worklist.rows()[first : first + _ROWS_A_PAGE]
        rows = [
            self.worklist.cells(row, self.user)
            for row in self.worklist.with_details(list(shown), self.user)
        ]
        if rows and self.kwargs["name"] in MAILINGS:
            letters = office("letters", self.kwargs["name"])
            yield Block(None, buttons(button(letters, say("Print all the letters"))))
        if self.kwargs["name"] == "payouts":
            many = office("approve_many"), say("Approve many payouts")
            yield Block(
                None, buttons(button_if_allowed(self.user, "policies.approve_payout", *many))
            )
        yield Block(
            say("In all: {count}", count=capped_count_text(count, most)),
            table(self.worklist.headings, rows),
        )
        earlier = page.has_previous() and button(f"?page={page.number - 1}", say("Previous"))
        yield Block(
            None,
            buttons(earlier, page.has_next() and button(f"?page={page.number + 1}", say("Next"))),
        )


class ClearAlert(Steps):
    back_to = "office:home"
    permission, title = "policies.change_alert", say("Take it off the worklist")

    @cached_property
    def alert(self) -> Alert:
        return Alert.objects.get(pk=self.kwargs["key"])

    def preview(self, form: Form) -> Iterator[Block]:
        what = Message.from_json(self.alert.message)
        yield Block(say("What"), facts((contract_link(self.alert.contract), what)))

    def perform(self, form: Form) -> str:
        clear_alert(self.alert, self.user)
        return self.back()


class Retry(Steps):
    permission, title = "policies.retry_event", say("Retry the failed events")

    def back(self) -> str:
        return office("worklist", "failed")

    def preview(self, form: Form) -> Iterator[Block]:
        number = number_in_words(self.kwargs["number"])
        yield from warning(say("The workers try contract {number} again.", number=number))

    def perform(self, form: Form) -> str:
        retry([self.kwargs["number"]], self.user)
        return self.back()
