"""Finding a contract or a person by typing, so that no id is copied by hand."""

from typing import Any

from django import forms
from django.contrib.admin.widgets import AutocompleteMixin, get_select2_language
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import urlencode

from policies.admin.links import contract_url, event_url, office
from policies.models import Contract, InboxEvent, Person
from policies.queries.search import ContractFinder, PeopleFinder, as_typed
from pricing.common.admin.html import plain
from pricing.common.admin.pages import Page
from pricing.common.language import in_words
from pricing.wording import Message

_MOST_OFFERED = 15


def described(row: Contract | Person) -> str:
    """Return the line that tells a contract or a person from others in a list of matches."""
    if isinstance(row, Person):
        return ", ".join(map(plain, filter(None, (row, row.birth_date, row.phone))))
    return ", ".join(map(plain, filter(None, (row, row.printed_number, row.holder, row.currency))))


class Picker(forms.Select):
    """Django's autocomplete widget, fed by the same search as the box at the top of each page."""

    media: Any = vars(AutocompleteMixin)["media"]

    def __init__(self, url: str) -> None:
        self.i18n_name = get_select2_language()
        data = {"ajax--url": url, "ajax--delay": 250, "theme": "admin-autocomplete"}
        data |= {"allow-clear": "true", "placeholder": "", "minimum-input-length": 2}
        attrs = {f"data-{name}": value for name, value in data.items()}
        super().__init__({**attrs, "class": "admin-autocomplete", "lang": self.i18n_name})

    def optgroups(self, name: str, value: list[str], attrs: Any = None) -> Any:
        """Return only the chosen row as an option, so that the whole table is never read."""
        field: Any = self.choices
        try:
            chosen = field.field.to_python(value[0])
        except forms.ValidationError:
            chosen = None
        self.choices = [("", ""), *([(chosen.pk, described(chosen))] if chosen else [])]
        return super().optgroups(name, value, attrs)


def _picker(label: Message, rows: QuerySet[Any], kind: str, **options: Any) -> forms.Field:
    widget = Picker(office("find", kind))
    return forms.ModelChoiceField(rows, label=in_words(label), widget=widget, **options)


def contract_picker(label: Message, **options: Any) -> forms.Field:
    return _picker(label, Contract.objects.select_related("holder"), "contracts", **options)


def person_picker(label: Message, **options: Any) -> forms.Field:
    return _picker(label, Person.current(), "people", **options)


class Find(Page):
    """Answers a picker with the matches for what has been typed, as JSON."""

    permission = "policies.view_contract"

    def get(self, request: HttpRequest) -> HttpResponse:
        text = request.GET.get("term", "")
        found: QuerySet[Any] = (
            PeopleFinder(text).some(Person.current(), _MOST_OFFERED)
            if self.kwargs["kind"] == "people"
            else ContractFinder(text).some(
                Contract.objects.prefetch_related("holder"), _MOST_OFFERED
            )
        )
        results = [{"id": row.pk, "text": described(row)} for row in found]
        return JsonResponse({"results": results})


class Search(Page):
    """Opens the one contract or event that matches the search, or else lists the matches."""

    permission = "policies.view_contract"

    def get(self, request: HttpRequest) -> HttpResponse:
        text = as_typed(request.GET.get("q", ""))
        contracts = Contract.objects.filter(number=text) or ContractFinder(text).some(
            Contract.objects.all(), 2
        )
        found = [contract.number for contract in contracts]
        if len(found) == 1:
            return redirect(contract_url(found[0]))
        if not found and (event := InboxEvent.objects.filter(id=text).first()):
            return redirect(event_url(event))
        return redirect(f"{reverse('admin:policies_contract_changelist')}?{urlencode({'q': text})}")
