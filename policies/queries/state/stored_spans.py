"""Finding the stored span of a day, where there is one that a replay would agree with."""

from datetime import date, datetime

from django.db.models import BinaryField, Case, F, OuterRef, Q, Subquery, When

from policies.lifecycle.stored.spans import Span, span_on, unpacked
from policies.models import BonusDeclaration, Contract, SpanPage, StoredState
from policies.models.contracts import trusted
from policies.models.db.compiled_queries import A_DAY, GIVEN, Query

_STATE = ("unchanged_since", "next_change", "declarations_seen", "span")


def _page_of(day: date, known_at: datetime | None) -> Subquery:
    pages = SpanPage.objects.filter(contract=OuterRef("number"), first_day__lte=day)
    spans = Case(When(known_at__lte=known_at, then="spans")) if known_at else F("spans")
    return Subquery(pages.order_by("-first_day").values_list(spans)[:1], BinaryField())


def _up_to_date(known_at: datetime | None) -> Q:
    declared = BonusDeclaration.objects.filter(Q(known_at__lte=known_at) if known_at else Q())
    return trusted() & Q(declarations_seen__gte=declared.count())


def state_serves(day: date, present: date, known_at: datetime | None) -> Q:
    """Return a filter for the stored states that hold on the day."""
    serves = _up_to_date(known_at) & Q(unchanged_since__lte=day)
    serves &= Q(next_change=None) | Q(next_change__gt=day)
    if known_at:
        serves &= Q(known_at__lte=known_at)
    return serves & Q(arrears=0) if day > present else serves


def page_with(day: date, present: date, known_at: datetime | None) -> Case:
    """Return an expression for each contract's packed spans, among which is that day's.

    It is null where the contract needs a replay.
    """
    found = [When(state_serves(day, present, known_at), then="span")]
    if day <= present:
        changed_since = _up_to_date(known_at) & Q(unchanged_since__gt=day)
        found.append(When(changed_since, then=_page_of(day, known_at)))
    return Case(*found, output_field=BinaryField())


_CURRENCY = Contract.objects.filter(number=OuterRef("number")).values("currency")
_ONE = Query(
    StoredState.objects.filter(trusted(), number__among=GIVEN).values_list(
        *_STATE, _page_of(A_DAY, None), Subquery(BonusDeclaration.counted()), Subquery(_CURRENCY)
    )
)


def stored_span(number: str, day: date) -> tuple[Span, str] | None:
    """Return the span of today or a past day and its currency, or None if it needs a replay."""
    for since, until, seen, current, page, declared, currency in _ONE.rows([number], day):
        if current and seen == declared and day < (until or date.max):
            return span_on(day, unpacked(current if since <= day else page)), currency
    return None
