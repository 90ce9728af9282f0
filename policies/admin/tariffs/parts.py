"""What the pages about an assumption set share."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property

from django.urls import reverse

from policies.queries.tariffs.comparison import Comparison
from policies.queries.tariffs.specimens import Figure, Specimen
from pricing.common.admin.html import Block, badge, table
from pricing.common.admin.pages import Page
from pricing.labels import label_of
from pricing.models import AssumptionSet
from pricing.products.assumption_values import shown
from pricing.wording import Amount, Message, Value, say

#: Of each figure.
_MOVES_SHOWN = 12


def url_of(stored: AssumptionSet) -> str:
    return reverse("admin:pricing_assumptionset_change", args=[stored.pk])


def days_on_sale(stored: AssumptionSet) -> Iterator[tuple[Message, object]]:
    first_day = stored.first_day_on_sale
    yield label_of("sold_from"), say("always") if first_day == date.min else first_day
    yield label_of("sold_until"), stored.sold_until


def comparison_blocks(found: Comparison, other: Value) -> Iterator[Block]:
    versions = (found.against, other)
    changes = [(label_of(n), shown(n, old), shown(n, new)) for n, old, new in found.changes]
    yield Block(say("Changes"), table(("", *versions), changes))
    named = (say("Product"), say("Currency"), say("Sex"), say("Age"), say("Term, years"), "")
    if found.lost:
        title = say("Can no longer be sold: {count} of the cases tried", count=len(found.lost))
        yield Block(title, table(named, map(_contract_cells, found.lost[:_MOVES_SHOWN])))
    for figure in Figure:
        rows = [
            (*_contract_cells(m.contract), Amount(m.old), Amount(m.new), round(100 * m.change, 2))
            for m in [move for move in found.moves if move.figure is figure][:_MOVES_SHOWN]
        ]
        if rows:
            title = say(
                "The largest moves, for 1,000,000 of each cover: {figure}", figure=figure.label
            )
            yield Block(
                title, table((*named, *versions, say("Change, %")), rows), anchor=figure.value
            )


def _contract_cells(contract: Specimen) -> tuple[object, ...]:
    terms, years = contract.terms, contract.years or say("for life")
    who = label_of(terms.insured.sex), terms.age
    return contract.product.title, terms.currency, *who, years, contract.option


class AboutASet(Page):
    @cached_property
    def stored(self) -> AssumptionSet:
        sets = AssumptionSet.objects.select_related("edited_by", "published_by")
        return sets.get(pk=self.kwargs["key"])

    def heading(self) -> Message:
        return Message("{title}: {name}", {"title": self.title, "name": self.stored.title})

    def back(self) -> str:
        return url_of(self.stored)


def shown_values(stored: AssumptionSet) -> dict[str, tuple[object, object]]:
    """Return each table and value as it is shown, with whether it is filed or assumed."""
    assumed, given = badge(say("assumed"), "assumed"), stored.tables | stored.values
    return {
        name: (
            shown(name, given[name]),
            assumed if name in stored.assumed else say("filed"),
        )
        for name in sorted(given, key=sort_key)
    }


def values_block(stored: AssumptionSet) -> Block:
    rows = [(label_of(name), *entry) for name, entry in shown_values(stored).items()]
    return Block(say("Assumptions"), table(("", say("Value"), say("Status")), rows))


def sort_key(name: str) -> tuple[object, ...]:
    """Sort single values first, and then each schedule in the order of its numbers."""
    return "." in name, [part.zfill(3) for part in name.split(".")]
