"""The list of people."""

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from policies.admin.parts.lists import Rows
from policies.admin.people.page import PersonPage
from policies.models import Person
from policies.queries.counting import MOST_SHOWN
from policies.queries.search import PeopleFinder
from pricing.common.admin.lists import Listing, column
from pricing.labels import label_of
from pricing.wording import say


@admin.register(Person)
class PeopleAdmin(Listing):
    row_page = PersonPage
    list_display = (
        column(say("Full name"), str),
        column(say("Birth date"), lambda row: row.birth_date),
        column(say("Sex"), lambda row: label_of(row.sex)),
        column(say("Phone"), lambda row: row.phone),
        column(say("Email"), lambda row: row.email),
    )
    search_fields, most_found = ("name",), MOST_SHOWN
    search_help_text = _("A name or a phone.")

    def get_search_results(self, request: HttpRequest, rows: Rows, text: str) -> tuple[Rows, bool]:
        if text.strip():
            return PeopleFinder(text).some(rows, MOST_SHOWN), False
        return rows.filter(merge=None), False
