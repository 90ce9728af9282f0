"""What waits for a person. Each list reads the stored state, in the order in which to work it."""

from datetime import date

from django.db.models import (
    Case,
    Exists,
    F,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    TextField,
    Value,
    When,
)
from django.db.models.functions import Coalesce, Concat

from policies.lifecycle.joining.matching import NOTHING_LEFT
from policies.lifecycle.rules.money_in import BUYS_NO_COVER
from policies.lifecycle.statuses import LIVE, EventStatus, PayoutStatus, Status
from policies.models import (
    Alert,
    Hold,
    InboxEvent,
    RecordedDeath,
    Remittance,
    StoredPayout,
    StoredState,
)
from policies.models.payouts import AWAITS_HEIRS
from policies.queries.counting import MOST_SHOWN
from policies.queries.payouts.owed import first_owed
from policies.queries.stored_sentences import holds_sentence


def _states() -> QuerySet[StoredState]:
    """Return the stored states of issued contracts, by a filter that needs no join."""
    return StoredState.objects.exclude(status="").select_related("contract__holder")


def _owed(*, to_heirs: bool) -> QuerySet[StoredPayout]:
    """Return the owed payouts, with only the first overdue payment of each pension.

    The pension's own page lists the rest. Where there are too many to list by id, reading the
    payouts by date soon fills a page.
    """
    payouts = StoredPayout.objects.select_related("payee").order_by("date", "id")
    owed = payouts.filter(status=PayoutStatus.OWED)
    if len(firsts := first_owed(MOST_SHOWN + 1, to_heirs=to_heirs)) <= MOST_SHOWN:
        return payouts.filter(id__among=firsts)
    earlier = owed.filter(
        contract=OuterRef("contract"), subject=OuterRef("subject"), date__lt=OuterRef("date")
    )
    return owed.filter(AWAITS_HEIRS if to_heirs else ~AWAITS_HEIRS, ~Exists(earlier))


def payouts_to_approve() -> QuerySet[StoredPayout]:
    return _owed(to_heirs=False)


def heirs_to_name() -> QuerySet[StoredPayout]:
    return _owed(to_heirs=True)


def open_claims() -> QuerySet[StoredState]:
    return _states().filter(notified_on__isnull=False).order_by("notified_on", "pk")


def without_a_holder() -> QuerySet[StoredState]:
    """Return the contracts that go on and whose holder has died.

    Where the holder was the insured, there is a claim to decide instead.
    """
    dead = RecordedDeath.objects.values(dead=Coalesce("person__merge__kept", "person"))
    going_on = _states().filter(status__in={*LIVE, Status.PENDING, Status.ANNUITY})
    orphaned = going_on.filter(contract__holder__in=dead)
    return orphaned.exclude(contract__holder=F("contract__insured")).order_by("pk")


def called_loans() -> QuerySet[StoredState]:
    """Return the contracts whose loan is called, and needs money before the call ends."""
    called = _states().filter(call_ends__isnull=False, call_to_pay__gt=0)
    return called.order_by("call_pay_by", "pk")


def holds() -> QuerySet[Hold]:
    return Hold.objects.filter(released_at=None).order_by("pk")


def unmatched() -> QuerySet[InboxEvent]:
    """Return each unmatched transfer once, but for those that a reversal has left nothing of."""
    loose = (
        InboxEvent.with_status(EventStatus.UNMATCHED)
        .exclude(holds_sentence("reason", NOTHING_LEFT))
        .filter(joined_to=None)
    )
    both = Concat("name", Value(": "), "text", output_field=TextField())
    said = Case(When(name="", then="text"), When(text="", then="name"), default=both)
    own = Remittance.objects.filter(payment=OuterRef("id"))
    joined = InboxEvent.objects.filter(
        contract=OuterRef(OuterRef("contract")), joined_to=OuterRef(OuterRef("id"))
    )
    others = Remittance.objects.filter(payment__in=joined.values("id")).order_by("payment")
    words = Coalesce(Subquery(own.values(said=said)), Subquery(others.values(said=said)[:1]))
    return loose.annotate(remittance=words).select_related("entered_by").order_by("position")


def in_grace() -> QuerySet[StoredState]:
    return _states().filter(status=Status.IN_GRACE, paused=False).order_by("grace_ends", "pk")


def parked() -> QuerySet[StoredState]:
    return StoredState.objects.exclude(fault="").order_by("number")


def alerts(kind: Alert.Kind) -> QuerySet[Alert]:
    return Alert.objects.filter(kind=kind, cleared_at=None).order_by("pk")


def maturing_by(day: date) -> QuerySet[StoredState]:
    maturing = _states().filter(status__in=LIVE, matures_on__lte=day)
    return maturing.order_by("matures_on", "pk")


def in_debt() -> QuerySet[StoredState]:
    """Return the states that have debts. A payer can owe under a number that has no contract."""
    owing = StoredState.objects.filter(debts__isnull=False)
    return owing.select_related("contract__holder").order_by("pk")


def _with_idle_credit() -> QuerySet[StoredState]:
    """Return the contracts that hold credit but take no more instalments, by a partial index."""
    idle = _states().filter(credit__gt=0, next_due_date=None, paused=False).order_by("pk")
    covers_a_loan = Q(loan__gt=F("surrender_value")) | Q(call_ends__isnull=False)
    return idle.exclude(covers_a_loan, status__in=LIVE)


def _has_unused_money() -> Exists:
    own = InboxEvent.objects.filter(contract=OuterRef("number"), reason__isnull=False)
    return Exists(own.filter(holds_sentence("reason", BUYS_NO_COVER)))


def unused_money() -> QuerySet[StoredState]:
    """Return the contracts that still hold money which came when it could buy no cover."""
    return _with_idle_credit().filter(_has_unused_money())


def idle_credit() -> QuerySet[StoredState]:
    """Return the other contracts whose credit has nothing left to pay."""
    return _with_idle_credit().filter(~_has_unused_money(), arrears=0, debt=0)
