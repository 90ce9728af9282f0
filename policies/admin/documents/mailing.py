"""The letters of a whole worklist, a sheet for each."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse

from policies.admin.documents.letters import ArrearsLetter, Letter, LoanCall, missing_bank_details
from policies.admin.documents.sheets import Printed, PrintedSheet, holder_id, living, paragraphs
from policies.admin.links import contract_link, office
from policies.lifecycle.replay import replay
from policies.lifecycle.state import State
from policies.models import StoredState
from policies.queries import worklists
from policies.queries.insurer import insurer
from policies.queries.state.histories import load_histories
from pricing.common.admin.html import joined, link
from pricing.common.clock import today
from pricing.wording import Message, say

LETTERS_A_PAGE = 100


class Mailing(NamedTuple):
    letter: type[Letter]
    rows: Callable[[], QuerySet[StoredState]]


#: By the name of the worklist.
MAILINGS: Mapping[str, Mailing] = {
    "grace": Mailing(ArrearsLetter, worklists.in_grace),
    "loans": Mailing(LoanCall, worklists.called_loans),
}


class WorklistLetters(Printed):
    @property
    def mailing(self) -> Mailing:
        return self.chosen(MAILINGS, by="name")

    def heading(self) -> Message:
        return self.mailing.letter.title

    def back(self) -> str:
        return office("worklist", self.kwargs["name"])

    def get(self, request: HttpRequest) -> HttpResponse:
        letter, rows = self.mailing
        page = Paginator(rows().filter(paused=False), LETTERS_A_PAGE).get_page(
            request.GET.get("page")
        )
        states = _states_to_write_about([row.number for row in page if not row.fault], letter)
        holders, sheets = living([holder_id(state) for state in states.values()]), []
        payee = insurer()
        for row in page:
            if state := states.get(row.number):
                holder = holders.get(holder_id(state))
                to = [holder] if holder else []
                sheets.append(PrintedSheet(row.contract, to, list(letter.text(state, payee))))
        count = say(
            "Contracts {first} to {last} of {count}. At most {most} letters print at a time.",
            first=page.start_index(),
            last=page.end_index(),
            count=page.paginator.count,
            most=LETTERS_A_PAGE,
        )
        remarks = paragraphs(
            missing_bank_details(payee),
            joined(
                count if page.paginator.count else say("Nothing here."),
                page.has_previous() and link(f"?page={page.number - 1}", say("Previous")),
                page.has_next() and link(f"?page={page.number + 1}", say("Next")),
            ),
            _remark_on_contracts(
                say("Left out, since an event is not decided yet or nothing is asked any more:"),
                [row.number for row in page if row.number not in states],
            ),
            _remark_on_contracts(
                say("The holder has no address:"),
                [s.contract.number for s in sheets if any(not p.address for p in s.addressees)],
            ),
            _remark_on_contracts(
                say("The holder has died, so the letter is to the heirs:"),
                [sheet.contract.number for sheet in sheets if not sheet.addressees],
            ),
        )
        return self.print(sheets, remarks)


def _states_to_write_about(numbers: list[str], letter: type[Letter]) -> dict[str, State]:
    """Return today's state of each contract whose holder should get the letter."""
    states = {}
    for number, history in load_histories(numbers).items():
        # An event that waits may be the very payment that the letter would ask for.
        if history.unprocessed:
            continue
        state = replay(history, today()).state
        if state and letter.applies(state):
            states[number] = state
    return states


def _remark_on_contracts(what: Message, numbers: list[str]) -> object:
    return numbers and joined(what, joined(*map(contract_link, numbers), by=", "))
