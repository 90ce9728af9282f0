"""Assumption sets: copy one to a draft, edit it, compare its premiums, publish it."""

from collections.abc import Iterator
from copy import copy
from functools import cached_property
from hashlib import sha256
from itertools import groupby

from django import forms
from django.contrib import admin
from django.db import transaction
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.urls import reverse
from django.utils.safestring import SafeString

from pricing.admin.interest_table import InterestTable, in_the_table
from pricing.common.admin.forms import Form, NumberField, PercentField, choice, flag
from pricing.common.admin.html import (
    Block,
    badge,
    button,
    buttons,
    facts,
    html,
    joined,
    table,
    warning,
)
from pricing.common.admin.lists import Listing, column
from pricing.common.admin.pages import Doubt, Page, Steps
from pricing.labels import cell_label, label_of
from pricing.models import AssumptionSet, LifeTable
from pricing.queries.drafts import Comparison, PriceChange, compared
from pricing.services import assumptions
from pricing.wording import Amount, Message, say

_MOVES_SHOWN = 12


def _url_of(stored: AssumptionSet) -> str:
    return reverse("admin:pricing_assumptionset_change", args=[stored.pk])


def _status_badge(stored: AssumptionSet) -> SafeString:
    return (
        badge(say("published"), "done") if stored.published_at else badge(say("draft"), "pending")
    )


def _value_field(name: str, value: float) -> forms.Field:
    label = cell_label(name) if "." in name else label_of(name)
    if not assumptions.is_rate(name):
        return NumberField(label, initial=value)
    least, most = map(str, assumptions.range_of(name))
    return PercentField(label, most, least, booked=False, initial=value)


def _comparison_blocks(found: Comparison) -> Iterator[Block]:
    def case_cells(move: PriceChange) -> tuple[object, ...]:
        term = move.term_years or say("for life")
        return move.product, move.currency, label_of(move.sex), move.age, term

    versions = (say("Current version"), say("Draft"))
    changes = [
        (label_of(n), assumptions.shown(n, old), assumptions.shown(n, new))
        for n, old, new in found.changes
    ]
    yield Block(say("Changes"), table(("", *versions), changes))
    named = (say("Product"), say("Currency"), say("Sex"), say("Age"), say("Term, years"))
    if found.lost:
        title = say("Can no longer be sold: {count} of the cases tried", count=len(found.lost))
        yield Block(title, table(named, map(case_cells, found.lost[:_MOVES_SHOWN])))
    rows = [
        (*case_cells(move), Amount(move.old), Amount(move.new or 0), round(100 * move.change, 2))
        for move in found.moves[:_MOVES_SHOWN]
    ]
    title = say("The largest moves in the yearly premium for 1,000,000 of each cover")
    yield Block(title, table((*named, *versions, say("Change, %")), rows), anchor="premiums")


class _AboutASet(Page):
    @cached_property
    def stored(self) -> AssumptionSet:
        sets = AssumptionSet.objects.select_related("edited_by", "published_by")
        return sets.get(pk=self.kwargs["key"])

    def heading(self) -> Message:
        return Message("{title}: {name}", {"title": self.title, "name": self.stored.title})

    def back(self) -> str:
        return _url_of(self.stored)


class SetPage(_AboutASet):
    permission, title = "pricing.view_assumptionset", say("Assumption set")

    def back(self) -> str:
        return reverse("admin:pricing_assumptionset_changelist")

    def blocks(self) -> Iterator[Block]:
        stored = self.stored
        pages = {"copy": CopySet} if stored.published_at else _ON_A_DRAFT
        offered = (
            button(reverse(f"office:{name}", args=[stored.pk]), page.title)
            for name, page in pages.items()
            if self.user.has_perm(page.permission)
        )
        about = facts(
            (say("Status"), _status_badge(stored)),
            (say("Edited by"), stored.edited_by),
            (say("Published"), joined(stored.published_at, stored.published_by, by=", ")),
        )
        yield Block(say("Details"), joined(about, buttons(*offered)))
        if not stored.published_at:
            yield from _comparison_blocks(compared(stored))
        yield _values_block(stored)


def _shown_values(stored: AssumptionSet) -> dict[str, tuple[object, object]]:
    """Return each table and value as it is shown, with whether it is filed or assumed."""
    assumed, given = badge(say("assumed"), "assumed"), stored.tables | stored.values
    return {
        name: (
            assumptions.shown(name, given[name]),
            assumed if name in stored.assumed else say("filed"),
        )
        for name in sorted(given, key=_sort_key)
    }


def _values_block(stored: AssumptionSet) -> Block:
    rows = [(label_of(name), *entry) for name, entry in _shown_values(stored).items()]
    return Block(say("Assumptions"), table(("", say("Value"), say("Status")), rows))


def _fingerprint(stored: AssumptionSet) -> str:
    """Return a digest of the set's contents, to notice that someone else has edited it."""
    held = sorted((stored.tables | stored.values).items()), sorted(stored.assumed)
    return sha256(repr(held).encode()).hexdigest()


def _sort_key(name: str) -> tuple[object, ...]:
    """Sort single values first, and then each schedule in the order of its numbers."""
    return "." in name, [part.zfill(3) for part in name.split(".")]


class CopySet(_AboutASet, Steps):
    permission, title = "pricing.add_assumptionset", say("Copy to a draft")

    def preview(self, form: Form) -> Iterator[Block]:
        yield from warning(
            say("A draft prices nothing until published. If there is one already, it opens.")
        )

    def perform(self, form: Form) -> str:
        return _url_of(assumptions.draft_from(self.stored, self.user))


class _OnADraft(_AboutASet, Steps):
    permission = "pricing.change_assumptionset"

    def post(self, request: HttpRequest) -> HttpResponseBase:
        """Lock the draft during a confirmation, so it cannot change after its preview's check."""
        if request.POST.get("step") != "confirm":
            return super().post(request)
        with transaction.atomic():
            AssumptionSet.objects.select_for_update().filter(pk=self.kwargs["key"]).first()
            return super().post(request)


class EditDraft(_OnADraft):
    title = say("Edit the draft")
    confirm_label = say("Save the draft")

    def build(self, form: Form) -> None:
        stored = self.stored
        names = {each.name: each.title for each in LifeTable.objects.defer("columns")}
        tables: dict[str, forms.Field] = {}
        for slot, name in stored.tables.items():
            tables[slot] = choice(label_of(slot), names, initial=name)
            own = say("It is the filing's own table")
            tables[f"as_filed.{slot}"] = flag(own, initial=slot not in stored.assumed)
        form.section(say("Life tables"), tables)
        form.fields["opened"] = forms.CharField(
            initial=_fingerprint(stored), widget=forms.HiddenInput
        )
        ordered = sorted((name for name in stored.values if not in_the_table(name)), key=_sort_key)
        for head, group in groupby(ordered, lambda name: name.split(".")[0] if "." in name else ""):
            fields = {name: _value_field(name, float(stored.values[name])) for name in group}
            form.section(label_of(head) if head else say("Assumptions"), fields)
        if rates := {name: rate for name, rate in stored.values.items() if in_the_table(name)}:
            form.section(None, {"interest": InterestTable(rates)})

    def preview(self, form: Form) -> Iterator[Block | Doubt]:
        if form.cleaned_data["opened"] != _fingerprint(self.stored):
            yield Doubt(
                say(
                    "The draft was changed after you opened this form. "
                    "Saving overwrites that change."
                )
            )
        edited = assumptions.edited(copy(self.stored), *self._changes(form))
        before, after = _shown_values(self.stored), _shown_values(edited)
        rows = [
            (
                label_of(name),
                joined(*map(html, before[name]), by=", "),
                joined(*map(html, new), by=", "),
            )
            for name, new in after.items()
            if new != before[name]
        ]
        yield Block(
            say("What you change in the draft"), table(("", say("Before"), say("After")), rows)
        )
        yield from _comparison_blocks(compared(edited))

    def perform(self, form: Form) -> str:
        assumptions.edit_draft(self.stored.pk, *self._changes(form), user=self.user)
        self.tell(say("Saved."))
        return self.back()

    def _changes(self, form: Form) -> tuple[dict[str, float], dict[str, str], list[str]]:
        """Return the values, the tables, and the slots whose table is the filing's own."""
        given, slots = form.cleaned_data, self.stored.tables
        values = {
            name: float(given["interest"][name] if in_the_table(name) else given[name])
            for name in self.stored.values
        }
        # The tick that came with the filed table does not pass to the one that replaces it.
        swapped = {s for s in slots if given[s] != slots[s] and s not in self.stored.assumed}
        as_filed = [s for s in slots if given[f"as_filed.{s}"] and s not in swapped]
        return values, {slot: given[slot] for slot in slots}, as_filed


class PublishDraft(_OnADraft):
    title = say("Publish")

    def preview(self, form: Form) -> Iterator[Block | Doubt]:
        comparison = compared(self.stored)
        yield from map(Doubt, comparison.doubts())
        yield from warning(
            say("It can never be changed again. New contracts are priced on it at once.")
        )
        yield from _comparison_blocks(comparison)
        yield _values_block(self.stored)

    def perform(self, form: Form) -> str:
        assumptions.publish(self.stored.pk, self.user)
        return self.back()


class DiscardDraft(_OnADraft):
    title = say("Discard the draft")

    def preview(self, form: Form) -> Iterator[Block]:
        yield from warning(say("The draft and its changes are dropped."))
        yield _values_block(self.stored)

    def perform(self, form: Form) -> str:
        assumptions.discard_draft(self.kwargs["key"], self.user)
        return reverse("admin:pricing_assumptionset_changelist")


_ON_A_DRAFT: dict[str, type[Steps]] = {
    "edit_draft": EditDraft,
    "publish": PublishDraft,
    "discard": DiscardDraft,
}


@admin.register(AssumptionSet)
class AssumptionSets(Listing):
    row_page = SetPage
    list_display = (
        column(say("Name"), lambda row: row.title),
        column(say("Status"), _status_badge),
        column(say("Published"), lambda row: row.published_at),
        column(say("Who"), lambda row: row.published_by),
    )
    list_select_related = ("published_by",)
