"""The letterhead that every document is printed on."""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

from django.http import HttpRequest, HttpResponse
from django.utils.safestring import SafeString

from policies.admin.links import contract_url, day_asked_for, office
from policies.lifecycle.calendar import DAY
from policies.lifecycle.state import State
from policies.models import Contract, Person
from policies.queries.insurer import insurer
from policies.queries.people.deaths import died_on
from policies.queries.state.histories import StoredHistory, history_of
from policies.queries.state.states import issued, projected
from policies.services.staff.insurer import PERMISSION
from pricing.common.admin.html import Block, joined, link, paragraph
from pricing.common.admin.pages import Page
from pricing.common.clock import today
from pricing.common.inputs import FIRST_DAY, LAST_DAY
from pricing.wording import say


class PrintedSheet(NamedTuple):
    contract: Contract
    #: If this is empty, the sheet is addressed to the heirs.
    addressees: Sequence[Person]
    blocks: Sequence[Block]


def paragraphs(*lines: object) -> SafeString:
    return joined(*map(paragraph, filter(None, lines)))


def living(ids: Collection[int]) -> dict[int, Person]:
    """Return by id those of these people who have not died, whatever day a document is about."""
    return Person.objects.in_bulk(set(ids) - died_on(ids).keys())


def holder_id(state: State) -> int:
    return state.people[state.holder].id


class Printed(Page):
    permission, template = "policies.view_contract", "office/document.html"
    signed_by_both = False

    def print(self, sheets: Sequence[PrintedSheet], remarks: object = None) -> HttpResponse:
        """Show the sheets for printing. The remarks are for the clerk, and stay off the paper."""
        letterhead = insurer()
        return self.show(
            sheets=sheets,
            remarks=remarks,
            insurer=letterhead,
            no_letterhead=None if letterhead.name else self._no_letterhead(),
            today=today(),
            signed_by_both=self.signed_by_both,
        )

    def _no_letterhead(self) -> SafeString:
        blank = say("The letterhead is blank: the insurer's name is not set.")
        if self.user.has_perm(PERMISSION):
            return joined(blank, link(office("insurer"), say("Set the insurer's details")))
        return joined(blank, say("Ask an administrator to set it before you print."))


class Document(Printed):
    """A printed page about one contract."""

    @classmethod
    def applies(cls, _: State, /) -> bool:
        """Return whether the page of a contract in this state offers the document."""
        return True

    @property
    def number(self) -> str:
        return str(self.kwargs["number"])

    @cached_property
    def contract(self) -> Contract:
        return Contract.objects.get(pk=self.number)

    @cached_property
    def history(self) -> StoredHistory:
        return history_of(self.contract.number)

    @cached_property
    def state(self) -> State:
        day = day_asked_for(self.request)
        return issued(projected(self.history, min(max(day, FIRST_DAY + DAY), LAST_DAY)))

    def addressees(self) -> list[Person]:
        return list(living([holder_id(self.state)]).values())

    def remarks(self) -> object:
        return None

    def back(self) -> str:
        return contract_url(self.contract.number)

    def get(self, request: HttpRequest) -> HttpResponse:
        blocks = list(self.blocks())
        return self.print([PrintedSheet(self.contract, self.addressees(), blocks)], self.remarks())
