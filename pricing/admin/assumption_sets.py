"""Assumption sets: copy one to a draft, edit it, compare its premiums, publish it."""

from collections.abc import Iterator
from functools import cached_property
from itertools import groupby

from django import forms
from django.contrib import admin
from django.urls import reverse
from django.utils.safestring import SafeString

from pricing.actuarial.rounding import round_cents
from pricing.common.admin.forms import Form, NumberField, choice, flag
from pricing.common.admin.html import Block, badge, button, buttons, facts, joined, table, warning
from pricing.common.admin.lists import Listing, column
from pricing.common.admin.pages import Page, Steps
from pricing.common.wording import Amount, Message, say
from pricing.labels import label_of
from pricing.models import AssumptionSet, LifeTable
from pricing.products.basis import Basis
from pricing.products.catalogue import on_sale
from pricing.products.product import Product
from pricing.products.tariff_tables import listed_terms, tariff_table
from pricing.queries import CurrentSets, basis_of
from pricing.services import assumptions

_COMPARED_AGES, _COMPARED_TERM, _COMPARED_SUM = (30, 50), 10, 100_000_000


def _address(stored: AssumptionSet) -> str:
    return reverse("admin:pricing_assumptionset_change", args=[stored.pk])


def _standing(stored: AssumptionSet) -> SafeString:
    return (
        badge(say("published"), "done") if stored.published_at else badge(say("draft"), "pending")
    )


def _premiums(product: Product, basis: Basis) -> dict[tuple[object, ...], int]:
    offered = listed_terms(product)
    term = _COMPARED_TERM if _COMPARED_TERM in offered else offered[0]
    premiums: dict[tuple[object, ...], int] = {}
    for currency in product.currencies:
        for row in tariff_table(product, basis, currency, _COMPARED_AGES, [term]):
            key = (currency, row.sex, row.age)
            premiums[key] = premiums.get(key, 0) + int(
                round_cents(row.yearly_gross_rate * _COMPARED_SUM)
            )
    return premiums


def _comparison(draft: AssumptionSet) -> Iterator[Block]:
    sets = CurrentSets()
    products = [product for product in on_sale() if draft.name in sets.names_for(product)]
    current, proposed = sets.basis_for(products[0], draft.name), basis_of(draft)
    before = {**current.values, **{slot: each.name for slot, each in current.tables.items()}}
    changes = [
        (label_of(name), before[name], value)
        for name, value in (draft.values | draft.tables).items()
        if value != before[name]
    ]
    headings = (say("Current version"), say("Draft"))
    yield Block(say("Changes"), table(("", *headings), changes))
    rows = []
    for product in products:
        new = _premiums(product, proposed)
        for (currency, sex, age), old in _premiums(product, current).items():
            now = new.get((currency, sex, age))
            change = round(100 * (now / old - 1), 2) if now and old else None
            who = (product.title, currency, label_of(str(sex)), age)
            rows.append((*who, Amount(old), now and Amount(now), change))
    title = say("Yearly premiums for 1,000,000 of each cover, over 10 years or for life")
    named = (say("Product"), say("Currency"), say("Sex"), say("Age"))
    yield Block(title, table((*named, *headings, say("Change, %")), rows), anchor="premiums")


class _AboutASet(Page):
    @cached_property
    def stored(self) -> AssumptionSet:
        sets = AssumptionSet.objects.select_related("edited_by", "published_by")
        return sets.get(pk=self.kwargs["key"])

    def heading(self) -> Message:
        return Message("{title}: {name}", {"title": self.title, "name": str(self.stored)})

    def back(self) -> str:
        return _address(self.stored)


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
            (say("Status"), _standing(stored)),
            (say("Edited by"), stored.edited_by),
            (say("Published"), joined(stored.published_at, stored.published_by, by=", ")),
        )
        yield Block(say("Details"), joined(about, buttons(*offered)))
        if not stored.published_at:
            yield from _comparison(stored)
        assumed = badge(say("assumed"), "assumed")
        given = sorted((stored.tables | stored.values).items(), key=lambda item: _order(item[0]))
        rows = [
            (label_of(n), v, assumed if n in stored.assumed else say("filed")) for n, v in given
        ]
        yield Block(say("Assumptions"), table(("", say("Value"), say("Status")), rows))


def _order(name: str) -> tuple[object, ...]:
    """Single values first, then each schedule in the order of its numbers."""
    return "." in name, [part.zfill(3) for part in name.split(".")]


class CopySet(_AboutASet, Steps):
    permission, title = "pricing.add_assumptionset", say("Copy to a draft")

    def preview(self, form: Form) -> Iterator[Block]:
        yield from warning(
            say("A draft prices nothing until published. If there is one already, it opens.")
        )

    def perform(self, form: Form) -> str:
        return _address(assumptions.draft_from(self.stored, self.user))


class EditDraft(_AboutASet, Steps):
    permission, title = "pricing.change_assumptionset", say("Edit the draft")
    confirm_label = say("Save the draft")

    def build(self, form: Form) -> None:
        stored, names = (
            self.stored,
            {n: n for n in LifeTable.objects.values_list("name", flat=True)},
        )
        tables: dict[str, forms.Field] = {}
        for slot, name in stored.tables.items():
            tables[slot] = choice(label_of(slot), names, initial=name)
            own = say("It is the filing's own table")
            tables[f"as_filed.{slot}"] = flag(own, initial=slot not in stored.assumed)
        form.section(say("Life tables"), tables)
        ordered = sorted(stored.values, key=_order)
        for head, group in groupby(ordered, lambda name: name.split(".")[0] if "." in name else ""):
            fields = {
                name: NumberField(
                    ", ".join(name.split(".")[1:]) or label_of(name),
                    initial=float(stored.values[name]),
                )
                for name in group
            }
            form.section(label_of(head) if head else say("Assumptions"), fields)

    def preview(self, form: Form) -> Iterator[Block]:
        return _comparison(assumptions.edited(self.stored, *self._changes(form)))

    def perform(self, form: Form) -> str:
        assumptions.edit_draft(self.stored.pk, *self._changes(form), user=self.user)
        self.tell(say("Saved."))
        return self.back()

    def _changes(self, form: Form) -> tuple[dict[str, float], dict[str, str], list[str]]:
        given, slots = form.cleaned_data, self.stored.tables
        values = {name: float(given[name]) for name in self.stored.values}
        return (
            values,
            {slot: given[slot] for slot in slots},
            [s for s in slots if given[f"as_filed.{s}"]],
        )


class PublishDraft(_AboutASet, Steps):
    permission, title = "pricing.change_assumptionset", say("Publish")

    def preview(self, form: Form) -> Iterator[Block]:
        yield from warning(
            say("It can never be changed again. New contracts are priced on it at once.")
        )
        yield from _comparison(self.stored)

    def perform(self, form: Form) -> str:
        assumptions.publish(self.stored.pk, self.user)
        return self.back()


class DiscardDraft(_AboutASet, Steps):
    permission, title = "pricing.change_assumptionset", say("Discard the draft")

    def preview(self, form: Form) -> Iterator[Block]:
        yield from warning(say("The draft and its changes are dropped."))

    def perform(self, form: Form) -> str:
        assumptions.discard_draft(self.kwargs["key"])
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
        column(say("Name"), str),
        column(say("Status"), _standing),
        column(say("Published"), lambda row: row.published_at),
        column(say("Who"), lambda row: row.published_by),
    )
    list_select_related = ("published_by",)
