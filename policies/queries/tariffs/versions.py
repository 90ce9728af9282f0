"""The version of an assumption set that some terms get, and how many contracts each has."""

from datetime import date

from django.db.models import Count

from policies.inputs.terms import TermsIn
from policies.lifecycle.statuses import Labelled
from policies.models import Contract
from policies.models.contracts import issue_voided
from pricing.common.clock import today
from pricing.models import AssumptionSet
from pricing.products.basis import Basis
from pricing.products.catalogue import product_named
from pricing.queries import PublishedSets
from pricing.wording import say


def basis_of_terms(given: TermsIn, sets: PublishedSets) -> Basis:
    product = product_named(given.product)
    return sets.basis_for(product, given.assumption_set, given.assumption_version, given.sold_on)


def contracts_by_version() -> dict[int, int]:
    """Return the number of contracts, ended ones too, by the id of their version."""
    issued = Contract.objects.exclude(issue_voided("state__")).order_by()
    return dict(issued.values_list("assumption_set").annotate(Count("pk")))


class Standing(Labelled):
    DRAFT = "draft", say("draft")
    TO_COME = "to_come", say("not on sale yet")
    ON_SALE = "on_sale", say("on sale")
    NOT_ON_SALE = "not_on_sale", say("not on sale")


def standing_of(stored: AssumptionSet, sets: PublishedSets) -> Standing:
    if not stored.published_at:
        return Standing.DRAFT
    if sets.on_sale(stored.name) == stored:
        return Standing.ON_SALE
    is_ahead = today() < stored.first_day_on_sale <= (stored.sold_until or date.max)
    return Standing.TO_COME if is_ahead else Standing.NOT_ON_SALE
