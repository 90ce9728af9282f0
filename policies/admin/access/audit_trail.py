"""The audit trail: who changed what, and from what to what."""

from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from django.contrib import admin
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.admin.utils import quote
from django.contrib.auth.models import Group, User
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.text import capfirst

from policies.admin.parts.timeline import channel_in_words
from policies.lifecycle.joining.matching import is_stand_in
from policies.models import AuditEntry, Contract, Job, Person
from policies.queries.access.permissions import GROUP_TITLES, group_title
from policies.queries.search import as_typed
from pricing.common.admin.html import facts, joined, link, plain
from pricing.common.admin.lists import Listing, column
from pricing.common.audit import FieldChange
from pricing.common.commands import read_day
from pricing.common.inputs import Invalid
from pricing.common.language import in_words, in_words_lazy
from pricing.models import AssumptionSet, LifeTable
from pricing.titles import TABLE_TITLES
from pricing.wording import Message, Value, say

Rows = QuerySet[Any]
_MOST_CHANGES_UNFOLDED = 6


class _SubjectKind(NamedTuple):
    label: Message
    #: The model, if the rest of the subject is the key of a row that has a page.
    model: Any = None
    #: The row's field that a search looks at.
    named_by: str = ""
    #: For a kind with no model: its one page, and the permission that opens it.
    page: str = ""
    permission: str = ""


#: By the words that a subject starts with. A contract's subject is its number, which has no space.
_KINDS = {
    "contract": _SubjectKind(say("Contract"), Contract),
    "person": _SubjectKind(say("Person"), Person),
    "payer": _SubjectKind(say("Payer")),
    "staff": _SubjectKind(say("Member of staff"), User, "username"),
    "group": _SubjectKind(say("Group"), Group, "name"),
    "key": _SubjectKind(say("API key")),
    "webhook": _SubjectKind(say("Webhook")),
    "table": _SubjectKind(say("Life table"), LifeTable, "name"),
    "assumptions": _SubjectKind(say("Assumption set"), AssumptionSet, "name"),
    "bonus": _SubjectKind(
        say("Bonus"),
        page="admin:policies_bonusdeclaration_changelist",
        permission="policies.view_bonusdeclaration",
    ),
    "house rules": _SubjectKind(
        say("House rules"), page="office:house_rules", permission="policies.view_contract"
    ),
    "the insurer": _SubjectKind(
        say("The insurer's details"),
        page="office:insurer",
        permission="policies.add_insureredition",
    ),
    "payment orders": _SubjectKind(
        say("Payment orders for the bank"),
        page="office:orders",
        permission="policies.add_paymentorder",
    ),
    "exchange rates": _SubjectKind(
        say("Exchange rates"),
        page="admin:policies_exchangerate_changelist",
        permission="policies.view_exchangerate",
    ),
    "booking day": _SubjectKind(say("Booking day")),
    "settlement": _SubjectKind(say("Settlement")),
    "import": _SubjectKind(say("Import"), Job),
    "choices": _SubjectKind(say("Saved choices")),
}


def _kind_and_key(subject: str) -> tuple[str, str]:
    """Split a subject such as "person 12" into its kind and its key."""
    if " " not in subject:
        return "contract", subject
    start = next((start for start in _KINDS if f"{subject} ".startswith(f"{start} ")), "")
    return start, subject.removeprefix(start).strip()


def _described_subjects(entries: list[Any], reader: Any) -> Iterator[tuple[str, object]]:
    """Yield each subject with its words, linked if it has a page that the reader may open."""
    split = {entry.subject: _kind_and_key(entry.subject) for entry in entries}
    for start, kind in _KINDS.items():
        keys = {key: subject for subject, (prefix, key) in split.items() if prefix == start}
        rows = kind.model.objects.in_bulk(list(keys)) if kind.model else {}
        found = {str(key): row for key, row in rows.items()}
        for key, subject in keys.items():
            yield subject, _describe_subject(kind, key, found.get(key), reader)


def _describe_subject(kind: _SubjectKind, key: str, row: Any, reader: Any) -> SafeString:
    if kind.page and reader.has_perm(kind.permission):
        return link(reverse(kind.page), joined(kind.label, key))
    if row is None:
        return (
            joined(say("Money with no contract")) if is_stand_in(key) else joined(kind.label, key)
        )
    app, model = row._meta.app_label, row._meta.model_name
    if not reader.has_perm(f"{app}.view_{model}"):
        # A customer's name is only for those who may see customers.
        return joined(kind.label, _name_of(row) if kind.named_by else key)
    address = reverse(f"admin:{app}_{model}_change", args=[quote(key)])
    is_named = kind.named_by or kind.model is Person
    return joined(kind.label, link(address, _name_of(row) if is_named else key))


def _name_of(row: object) -> object:
    if isinstance(row, Group):
        return group_title(row.name)
    return row.title if isinstance(row, LifeTable | AssumptionSet) else row


def _names_typed_as(text: str) -> list[str]:
    """Return the text, and the stored names of the tables, sets and groups that have this title."""
    titles: tuple[tuple[str, Value], ...] = (*TABLE_TITLES.items(), *GROUP_TITLES.items())
    titles += tuple((each.name, each.title_of_the_set) for each in AssumptionSet.objects.all())
    return [text, *(name for name, title in titles if in_words(title).lower() == text.lower())]


def what_was_done(entry: AuditEntry) -> SafeString:
    """Return an entry's message, with each changed field's old and new value."""

    def value(given: object) -> object:
        return "—" if given == "" else plain(given)

    changes = [FieldChange.from_json(stored) for stored in entry.changes]
    pairs = ((capfirst(plain(c.field)), joined(value(c.old), "→", value(c.new))) for c in changes)
    shown = facts(*pairs) if changes else SafeString()
    if len(changes) > _MOST_CHANGES_UNFOLDED:
        count = in_words(say("Changes: {count}", count=len(changes)))
        shown = format_html("<details><summary>{}</summary>{}</details>", count, shown)
    what = Message.from_json(entry.message)
    if isinstance(channel := what.values.get("channel"), str):
        what = what.with_values(**{**what.values, "channel": channel_in_words(channel)})
    return joined(what, shown)


class _ByWho(admin.SimpleListFilter):
    title, parameter_name = in_words_lazy(say("Who")), "who"
    template = "office/filter.html"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        staff = User.objects.order_by("username").values_list("pk", "username")
        return [*((str(pk), name) for pk, name in staff), ("none", in_words(say("A command")))]

    def queryset(self, request: HttpRequest, queryset: Rows) -> Rows:
        if (who := self.value()) not in dict(self.lookup_choices):
            return queryset if who is None else queryset.none()
        return queryset.filter(user=None if who == "none" else who)


class _ByKind(admin.SimpleListFilter):
    title, parameter_name = in_words_lazy(say("About")), "about"
    template = "office/filter.html"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [(start, in_words(kind.label)) for start, kind in _KINDS.items()]

    def queryset(self, request: HttpRequest, queryset: Rows) -> Rows:
        if (start := self.value()) == "contract":
            return queryset.exclude(subject__contains=" ")
        if start not in _KINDS:
            return queryset
        starting = queryset.filter(subject__contains=" ")
        return starting.filter(Q(subject=start) | Q(subject__startswith=f"{start} "))


class _ByDays(admin.ListFilter):
    title, template = in_words_lazy(say("When")), "office/filter_days.html"
    _LOOKUPS = (("since", "at__date__gte"), ("until", "at__date__lte"))

    def __init__(self, request: HttpRequest, params: Any, *rest: Any) -> None:
        super().__init__(request, params, *rest)
        self.days: dict[str, date] = {}
        for name, _ in self._LOOKUPS:
            if typed := params.pop(name, [""])[-1]:
                try:
                    self.days[name] = read_day(typed)
                except Invalid as invalid:
                    raise IncorrectLookupParameters(invalid) from None

    def has_output(self) -> bool:
        return True

    def expected_parameters(self) -> list[str | None]:
        return [name for name, _ in self._LOOKUPS]

    def choices(self, changelist: Any) -> Iterator[Any]:
        """Return the parameters that the form must send again to keep the search and filters."""
        own = self.expected_parameters()
        return ((name, value) for name, value in changelist.params.items() if name not in own)

    def queryset(self, request: HttpRequest, queryset: Rows) -> Rows:
        given = {lookup: self.days[name] for name, lookup in self._LOOKUPS if name in self.days}
        return queryset.filter(**given)


@admin.register(AuditEntry)
class AuditTrail(Listing):
    list_display = (
        column(say("When"), lambda row: row.at),
        column(say("Who"), lambda row: row.user or say("A command")),
        column(say("About"), lambda row: row.about),
        column(say("What"), what_was_done),
    )
    list_filter = (_ByDays, _ByKind, _ByWho)
    list_select_related = ("user",)
    search_fields = ("subject",)
    search_help_text = in_words_lazy(
        say("A contract's number, a login, or the name of a group, a key, a table or a set.")
    )

    def get_search_results(self, request: HttpRequest, rows: Rows, text: str) -> tuple[Rows, bool]:
        if not (text := as_typed(text)):
            return rows, False
        subjects = [text, f"key {text}", f"choices {text}"]
        for start, kind in _KINDS.items():
            if kind.named_by:
                named = kind.model.objects.filter(**{f"{kind.named_by}__in": _names_typed_as(text)})
                subjects += [f"{start} {key}" for key in named.values_list("pk", flat=True)]
        return rows.filter(subject__in=subjects), False

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        listed = super().get_changelist_instance(request)
        entries = list(listed.result_list)
        about = dict(_described_subjects(entries, request.user))
        for entry in entries:
            entry.about = about.get(entry.subject, entry.subject)
        return listed
