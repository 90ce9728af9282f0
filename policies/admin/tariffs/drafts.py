"""Copying a version to a draft, editing it, publishing it, and taking it off sale."""

from collections.abc import Iterator
from copy import copy
from datetime import date
from hashlib import sha256
from itertools import groupby

from django import forms
from django.db import transaction
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.urls import reverse

from policies.admin.tariffs.interest_table import InterestTable, in_the_table
from policies.admin.tariffs.parts import (
    AboutASet,
    comparison_blocks,
    days_on_sale,
    shown_values,
    sort_key,
    url_of,
    values_block,
)
from policies.queries.tariffs.comparison import compare, compared, doubts_about_days, successor_of
from pricing.common.admin.forms import (
    DayField,
    Form,
    NumberField,
    PercentField,
    choice,
    flag,
    optional,
    text,
)
from pricing.common.admin.html import Block, facts, html, joined, table, warning
from pricing.common.admin.pages import Doubt, Steps, rehearsal
from pricing.common.clock import today
from pricing.common.language import in_words
from pricing.labels import cell_label, label_of
from pricing.models import AssumptionSet, LifeTable
from pricing.products.assumption_values import is_rate, range_of
from pricing.services import assumptions
from pricing.wording import say

_TITLES = ("english_title", "russian_title")


def _value_field(name: str, value: float) -> forms.Field:
    label = cell_label(name) if "." in name else label_of(name)
    if not is_rate(name):
        return NumberField(label, initial=value)
    least, most = map(str, range_of(name))
    return PercentField(label, most, least, booked=False, initial=value)


def _fingerprint(stored: AssumptionSet) -> str:
    """Return a digest of the set's contents, to notice that someone else has edited it."""
    held = sorted((stored.tables | stored.values).items()), sorted(stored.assumed), stored.title
    return sha256(repr(held).encode()).hexdigest()


class CopySet(AboutASet, Steps):
    permission, title = "pricing.add_assumptionset", say("Copy to a draft")

    def preview(self, form: Form) -> Iterator[Block]:
        yield from warning(
            say("A draft prices nothing until published. If there is one already, it opens.")
        )

    def perform(self, form: Form) -> str:
        return url_of(assumptions.draft_from(self.stored, self.user))


def _title_fields(stored: AssumptionSet | None = None) -> dict[str, forms.Field]:
    return {
        name: text(label_of(name), 100, initial=getattr(stored, name, ""), required=not stored)
        for name in _TITLES
    }


class CopyAsVariant(AboutASet, Steps):
    permission, title = "pricing.add_assumptionset", say("Copy as a variant")

    def build(self, form: Form) -> None:
        hint = say("By this code the API, commands and files name it.")
        code = text(say("Code"), 64, help_text=in_words(hint))
        form.section(None, {"name": code, **_title_fields()})

    def preview(self, form: Form) -> Iterator[Block]:
        with rehearsal():
            title = self._copied(form).title
        yield from warning(
            say(
                "This makes the draft {name}. Once published, it is sold beside this set.",
                name=title,
            )
        )

    def perform(self, form: Form) -> str:
        return url_of(self._copied(form))

    def _copied(self, form: Form) -> AssumptionSet:
        name, english, russian = (form.cleaned_data[field] for field in ("name", *_TITLES))
        return assumptions.draft_a_variant(self.stored, name, english, russian, self.user)


class _OnADraft(AboutASet, Steps):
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
        form.section(None, _title_fields(stored))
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
        ordered = sorted((name for name in stored.values if not in_the_table(name)), key=sort_key)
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
        before, after = shown_values(self.stored), shown_values(edited)
        rows = [
            (
                label_of(name),
                joined(*map(html, before[name]), by=", "),
                joined(*map(html, new), by=", "),
            )
            for name, new in after.items()
            if new != before[name]
        ]
        if assumptions.retitled(edited, *self._titles(form)).title != self.stored.title:
            old, new = (
                joined(each.english_title, each.russian_title, by=" / ")
                for each in (self.stored, edited)
            )
            rows.insert(0, (say("Name"), old, new))
        yield Block(
            say("What you change in the draft"), table(("", say("Before"), say("After")), rows)
        )
        yield from comparison_blocks(compared(edited), say("Draft"))

    def perform(self, form: Form) -> str:
        assumptions.edit_draft(self.stored.pk, *self._changes(form), self.user, self._titles(form))
        self.tell(say("Saved."))
        return self.back()

    def _titles(self, form: Form) -> tuple[str, str]:
        return form.cleaned_data["english_title"], form.cleaned_data["russian_title"]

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

    def build(self, form: Form) -> None:
        is_first = self.stored.version == 1
        since = say("Leave empty for always.") if is_first else say("Leave empty for today.")
        until = say("For an old tariff, give both days.")
        days = {"sold_from": since, "sold_until": until}
        form.section(None, {n: DayField(label_of(n), **optional(hint)) for n, hint in days.items()})

    def preview(self, form: Form) -> Iterator[Block | Doubt]:
        draft = assumptions.on_these_days(copy(self.stored), *self._days(form))
        comparison = compared(draft)
        yield from map(Doubt, (*doubts_about_days(draft), *comparison.doubts()))
        yield from warning(say("Its values can never be changed again."))
        yield Block(say("Details"), facts(*days_on_sale(draft)))
        yield from comparison_blocks(comparison, say("Draft"))
        yield values_block(draft)

    def perform(self, form: Form) -> str:
        assumptions.publish(self.stored.pk, self.user, *self._days(form))
        return self.back()

    def _days(self, form: Form) -> tuple[date | None, date | None]:
        return form.cleaned_data["sold_from"], form.cleaned_data["sold_until"]


class TakeOffSale(AboutASet, Steps):
    permission, title = "pricing.change_assumptionset", say("Take off sale")

    def build(self, form: Form) -> None:
        form.section(None, {"sold_until": DayField(label_of("sold_until"), initial=today())})

    def preview(self, form: Form) -> Iterator[Block | Doubt]:
        ending = assumptions.with_last_day(copy(self.stored), form.cleaned_data["sold_until"])
        yield Block(say("Details"), facts(*days_on_sale(ending)))
        if (then := successor_of(ending)) is None:
            yield Doubt(say("After that day, no version of this set is on sale."))
            return
        yield from warning(say("After that day, {name} is on sale.", name=then.title))
        comparison = compare(ending, then)
        yield from map(Doubt, comparison.doubts())
        yield from comparison_blocks(comparison, then.title)

    def perform(self, form: Form) -> str:
        assumptions.take_off_sale(self.stored.pk, form.cleaned_data["sold_until"], self.user)
        return self.back()


class DiscardDraft(_OnADraft):
    title = say("Discard the draft")

    def preview(self, form: Form) -> Iterator[Block]:
        yield from warning(say("The draft and its changes are dropped."))
        yield values_block(self.stored)

    def perform(self, form: Form) -> str:
        assumptions.discard_draft(self.kwargs["key"], self.user)
        return reverse("admin:pricing_assumptionset_changelist")
