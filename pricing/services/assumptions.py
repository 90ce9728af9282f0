"""A new version of an assumption set: copied to a draft, edited, and published."""

import re
from collections.abc import Collection, Iterable, Mapping
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from pricing.common.audit import FieldChange, announce, differences
from pricing.common.clock import today
from pricing.labels import label_of
from pricing.models import AssumptionSet
from pricing.products.assumption_values import check_value, shown
from pricing.products.tariff_tables import listed_terms, tariff_table
from pricing.queries import basis_of, table_named
from pricing.queries.assumptions import products_of
from pricing.refusals import Conflict, Problem, Refusal, refusal, require_one_of
from pricing.wording import Message, Value, say

#: What a new version or a variant takes from the one that it is copied from.
_COPIED = ("filing", "values", "tables", "assumed")
_NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,63}")
_LONGEST_TITLE = 100


@transaction.atomic
def draft_from(source: AssumptionSet, user: User | None = None) -> AssumptionSet:
    """Copy a version to the set's draft.

    A set has one draft at a time, so asking again gives the same one.
    """
    versions = AssumptionSet.objects.filter(name=source.name)
    versions.select_for_update().earliest("version")
    newest = versions.latest("version")
    draft, made = versions.get_or_create(
        published_at=None,
        defaults={
            **{name: getattr(source, name) for name in _COPIED},
            **{name: getattr(newest, name) for name in ("name", "english_title", "russian_title")},
            "version": newest.version + 1,
            "edited_by": user,
        },
    )
    if made:
        _announce_copy(user, source, draft)
    return draft


@transaction.atomic
def draft_a_variant(
    source: AssumptionSet, name: str, english: str = "", russian: str = "", user: User | None = None
) -> AssumptionSet:
    """Copy a version to the first draft of a new set, which is sold beside its source."""
    if not _NAME.fullmatch(name):
        raise refusal("name", say("Use up to 64 small Latin letters, digits, “-” and “_”."))
    copied = {field: getattr(source, field) for field in _COPIED}
    draft, made = AssumptionSet.objects.get_or_create(
        name=name, version=1, defaults=copied | {"copy_of": source, "edited_by": user}
    )
    if not made:
        raise Conflict(Problem("name", "conflict", say("There is a set of this name already.")))
    retitled(draft, english, russian).save()
    _announce_copy(user, source, draft)
    return draft


def _announce_copy(user: User | None, source: AssumptionSet, draft: AssumptionSet) -> None:
    what = say("Copied {source} to the draft {name}.", source=source.title, name=draft.title)
    _announce(user, draft, what)


def retitled(draft: AssumptionSet, english: str, russian: str) -> AssumptionSet:
    """Return the draft with these titles, not saved."""
    for field, title in (("english_title", english), ("russian_title", russian)):
        if len(title) > _LONGEST_TITLE or not title.isprintable():
            raise refusal(field, say("Give one line of up to 100 characters."))
        setattr(draft, field, title.strip())
    return draft


def edited(
    draft: AssumptionSet,
    values: Mapping[str, float],
    tables: Mapping[str, str],
    as_filed: Collection[str] = (),
) -> AssumptionSet:
    """Return the draft with these changes, not saved.

    What changes is assumed, unless it is `as_filed` or goes back to what the filing gives.
    """
    for name, value in values.items():
        require_one_of(name, name, draft.values)
        check_value(name, value)
    for slot, name in tables.items():
        require_one_of(slot, slot, draft.tables)
        try:
            table_named(name)
        except Refusal as refused:
            raise refusal(slot, refused.problems[0].message) from None
    before = draft.values | draft.tables
    changed = {name for name, value in {**values, **tables}.items() if value != before[name]}
    draft.values, draft.tables = draft.values | dict(values), draft.tables | dict(tables)
    put_back = changed & {name for name, _ in _filed(draft) & {**values, **tables}.items()}
    draft.assumed = sorted((set(draft.assumed) | changed) - set(as_filed) - put_back)
    return draft


def _filed(draft: AssumptionSet) -> set[tuple[str, object]]:
    """Return each name with its value, where a published version of the filing has it as filed."""
    published = AssumptionSet.objects.filter(filing=draft.filing, published_at__isnull=False)
    return {
        (name, value)
        for stored in published
        for name, value in (stored.values | stored.tables).items()
        if name not in stored.assumed
    }


@transaction.atomic
def edit_draft(
    draft_id: int,
    values: Mapping[str, float],
    tables: Mapping[str, str],
    as_filed: Collection[str] = (),
    user: User | None = None,
    titles: tuple[str, str] | None = None,
) -> None:
    draft = _locked_draft(draft_id)
    before = _in_words(draft)
    edited(retitled(draft, *titles) if titles else draft, values, tables, as_filed)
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
def publish(
    draft_id: int,
    user: User | None = None,
    sold_from: date | None = None,
    sold_until: date | None = None,
) -> None:
    """Publish a draft, to be sold on these days. Issued contracts keep their version."""
    if AssumptionSet.objects.select_for_update().get(pk=draft_id).published_at:
        return
    draft = on_these_days(_locked_draft(draft_id), sold_from, sold_until)
    for name, value in draft.values.items():
        check_value(name, value)
    for product in products_of(draft):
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


def on_these_days(
    draft: AssumptionSet, sold_from: date | None, sold_until: date | None
) -> AssumptionSet:
    """Return the draft with its days on sale, not saved. By default they begin today."""
    draft.sold_from = sold_from or (today() if draft.version > 1 else None)
    if sold_until and sold_until < draft.first_day_on_sale:
        message = say("Must be {day} or later.", day=draft.first_day_on_sale)
        raise refusal("sold_until", message, "out_of_range")
    draft.sold_until = sold_until
    return draft


def with_last_day(stored: AssumptionSet, last_day: date) -> AssumptionSet:
    """Return a published version with its last day on sale, not saved. The past does not change."""
    if not stored.published_at or (stored.sold_until or date.max) < today():
        raise Conflict(Problem("", "conflict", say("This version is not on sale.")))
    if last_day < today():
        raise refusal("sold_until", say("Must be {day} or later.", day=today()), "out_of_range")
    stored.sold_until = last_day
    return stored


@transaction.atomic
def take_off_sale(version_id: int, last_day: date, user: User | None = None) -> None:
    stored = AssumptionSet.objects.select_for_update().get(pk=version_id)
    if stored.sold_until != last_day:
        with_last_day(stored, last_day).save(update_fields=["sold_until"])
        what = say("Set the last day on sale of {name} to {day}.", name=stored.title, day=last_day)
        _announce(user, stored, what)


def _version_before(draft: AssumptionSet) -> AssumptionSet:
    earlier = AssumptionSet.objects.filter(name=draft.name, version__lt=draft.version)
    return draft.copy_of or earlier.latest("version")


def _in_words(stored: AssumptionSet) -> dict[str, Value]:
    words = {name: shown(name, value) for name, value in (stored.values | stored.tables).items()}
    about = ("english_title", "russian_title", "sold_from", "sold_until")
    return {name: getattr(stored, name) or "" for name in about} | {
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
