"""What the lists of events, payouts and ledger entries share."""

from typing import Any, ClassVar

from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from policies.admin.links import contract_link
from policies.queries.search import as_typed
from pricing.common.admin.lists import Listing, column
from pricing.wording import say

Rows = QuerySet[Any]
CONTRACT_COLUMN = column(say("Contract"), lambda row: contract_link(row.contract))


class SearchedByContract(Listing):
    """A list searched by an exact number or id, which an index finds however long the list is."""

    search_fields: ClassVar[tuple[str, ...]] = ("contract",)
    search_help_text = _("A contract's number.")

    def get_search_results(self, request: HttpRequest, rows: Rows, text: str) -> tuple[Rows, bool]:
        text = as_typed(text)
        exactly = Q(*((name, text) for name in self.search_fields), _connector=Q.OR)
        return rows.filter(exactly) if text else rows, False
