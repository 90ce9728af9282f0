"""A new version of an assumption set: copied to a draft, edited, and published."""

from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max
from django.utils import timezone

from pricing.actuarial.method_1 import ALPHA
from pricing.common.audit import FieldChange, announce, differences
from pricing.labels import label_of
from pricing.models import AssumptionSet
from pricing.products.catalogue import on_sale
from pricing.products.tariff_tables import listed_terms, tariff_table
from pricing.queries import CurrentSets, basis_of, table_named
from pricing.refusals import Conflict, Problem, Refusal, refusal, require_between, require_one_of
from pricing.titles import table_title
from pricing.wording import Message, Value, in_percent, say

#: By the end of a value's name, up to its first dot. Any other value is a chance or a rate.
_RANGES = {
    "loading": (0, 0.99),
    "risk_factor_min": (0.01, 1),
    "risk_factor_max": (1, 100),
    "contracts": (1, 10**9),
    "spread_factor": (1, 2),
    "instalment_share": (0.01, 1),
    "fixed_tariff": (0.001, 1),
    "_days": (0, 365),
    "grace_days_monthly": (0, 365),
    "grace_days_other": (0, 365),
    "_years": (0, 30),
    "cancellation_instalments": (0, 60),
}
#: At most 1, and yet a factor or a switch.
_NO_RATES = ("risk_factor_min", "confidence", "fixed_tariff_below_net")


@transaction.atomic
def draft_from(source: AssumptionSet, user: User | None = None) -> AssumptionSet:
    """Copy a version to the set's draft.

    A set has one draft at a time, so asking again gives the same one.
    """
    versions = AssumptionSet.objects.filter(name=source.name)
    versions.select_for_update().earliest("version")
    draft, made = versions.get_or_create(
        published_at=None,
        defaults={
            **{
                name: getattr(source, name)
                for name in ("name", "filing", "values", "tables", "assumed")
            },
            "version": versions.aggregate(newest=Max("version"))["newest"] + 1,
            "edited_by": user,
        },
    )
    if made:
        what = say("Copied {source} to the draft {name}.", source=source.title, name=draft.title)
        _announce(user, draft, what)
    return draft


def edited(
    draft: AssumptionSet,
    values: Mapping[str, float],
    tables: Mapping[str, str],
    as_filed: Collection[str] = (),
) -> AssumptionSet:
    """Return the draft with these changes, not saved.

    What changes is assumed, unless it is `as_filed`.
    """
    for name, value in values.items():
        require_one_of(name, name, draft.values)
        _check(name, value)
    for slot, name in tables.items():
        require_one_of(slot, slot, draft.tables)
        try:
            table_named(name)
        except Refusal as refused:
            raise refusal(slot, refused.problems[0].message) from None
    before = draft.values | draft.tables
    changed = {name for name, value in {**values, **tables}.items() if value != before[name]}
    draft.values, draft.tables = draft.values | dict(values), draft.tables | dict(tables)
    draft.assumed = sorted((set(draft.assumed) | changed) - set(as_filed))
    return draft


@transaction.atomic
def edit_draft(
    draft_id: int,
    values: Mapping[str, float],
    tables: Mapping[str, str],
    as_filed: Collection[str] = (),
    user: User | None = None,
) -> None:
    draft = _locked_draft(draft_id)
    before = _in_words(draft)
    edited(draft, values, tables, as_filed)
    draft.edited_by = user
    draft.save()
    if changes := differences(before, _in_words(draft), label_of):
        _announce(user, draft, say("Edited the draft {name}.", name=draft.title), changes)


@transaction.atomic
def discard_draft(draft_id: int, user: User | None = None) -> None:
    for draft in AssumptionSet.objects.select_for_update().filter(pk=draft_id, published_at=None):
        lost = differences(_in_words(draft), _in_words(_version_before(draft)), label_of)
        _announce(user, draft, say("Discarded the draft {name}.", name=draft.title), lost)
        draft.delete()


@transaction.atomic
def publish(draft_id: int, user: User | None = None) -> None:
    """Publish a draft, so that new contracts are priced on it. Issued ones keep their version."""
    if AssumptionSet.objects.select_for_update().get(pk=draft_id).published_at:
        return
    draft = _locked_draft(draft_id)
    sets = CurrentSets()
    for product in (each for each in on_sale() if draft.name in sets.names_for(each)):
        shortest = listed_terms(product)[:1]
        if not any(tariff_table(product, basis_of(draft), product.currencies[0], terms=shortest)):
            raise refusal(
                "", say("On these, “{product}” cannot be priced at any age.", product=product.title)
            )
    draft.published_at = timezone.now()
    draft.published_by = user
    draft.save()
    changes = differences(_in_words(_version_before(draft)), _in_words(draft), label_of)
    _announce(user, draft, say("Published {name}.", name=draft.title), changes)


def _version_before(draft: AssumptionSet) -> AssumptionSet:
    earlier = AssumptionSet.objects.filter(name=draft.name, version__lt=draft.version)
    return earlier.latest("version")


def _in_words(stored: AssumptionSet) -> dict[str, Value]:
    words = {name: shown(name, value) for name, value in (stored.values | stored.tables).items()}
    return {
        name: say("{value} (assumed)", value=value) if name in stored.assumed else value
        for name, value in words.items()
    }


def _announce(
    user: User | None, stored: AssumptionSet, what: Message, changes: Iterable[FieldChange] = ()
) -> None:
    announce(user, f"assumptions {stored.pk}", what, changes)


def _locked_draft(draft_id: int) -> AssumptionSet:
    draft = AssumptionSet.objects.select_for_update().get(pk=draft_id)
    if draft.published_at:
        raise Conflict(Problem("", "published", say("A published version never changes.")))
    return draft


def _check(name: str, value: float) -> None:
    if name.split(".")[0] == "confidence":
        require_one_of(name, value, ALPHA)
    require_between(name, value, *range_of(name))


def range_of(name: str) -> tuple[float, float]:
    head = name.split(".")[0]
    return next((limits for end, limits in _RANGES.items() if head.endswith(end)), (0, 1))


def is_rate(name: str) -> bool:
    return name.split(".")[0] not in _NO_RATES and range_of(name)[1] <= 1


def shown(name: str, value: float | str) -> Value:
    if isinstance(value, str):
        return table_title(value)
    return in_percent(Decimal(str(value))) if is_rate(name) else value
