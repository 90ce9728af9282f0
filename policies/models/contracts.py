"""Contracts, and the state that the workers keep for each."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from policies.lifecycle.statuses import LIVE, Status
from policies.models.fields import ID_LENGTH, choices
from policies.models.people import Person
from pricing.models import AssumptionSet


class StoredState(models.Model):
    """The latest replay under a contract number, for lists and worklists. Money is in cents.

    Every number that has an event has this row, a contract or not. It is the row that a worker
    locks, so money that came before its contract cannot race with the issue.
    """

    number = models.CharField(primary_key=True, max_length=ID_LENGTH)
    #: Empty where there is no contract, or its issue was voided.
    status = models.CharField(_("status"), max_length=16, choices=choices(Status), db_default="")
    as_of = models.DateField(null=True)
    #: The figures below hold from this day until the day before `next_change`.
    unchanged_since = models.DateField(null=True)
    next_change = models.DateField(null=True)
    known_at = models.DateTimeField(null=True)

    instalment = models.BigIntegerField(_("instalment"), db_default=0)
    instalments_paid = models.IntegerField(_("instalments paid"), db_default=0)
    next_due_date = models.DateField(_("next due date"), null=True)
    grace_ends = models.DateField(_("grace ends"), null=True)
    matures_on = models.DateField(_("maturity date"), null=True)
    arrears = models.BigIntegerField(_("arrears"), db_default=0)
    credit = models.BigIntegerField(_("credit"), db_default=0)
    bonus = models.BigIntegerField(_("bonus"), db_default=0)
    reserve = models.BigIntegerField(_("reserve"), db_default=0)
    surrender_value = models.BigIntegerField(_("surrender value"), db_default=0)
    #: With its interest up to `as_of`, and the last day of a call of it.
    loan = models.BigIntegerField(db_default=0)
    call_ends = models.DateField(null=True)
    #: The payment that leaves a called loan covered, and its last day.
    call_to_pay = models.BigIntegerField(db_default=0)
    call_pay_by = models.DateField(null=True)
    unsettled = models.BigIntegerField(_("unsettled payouts"), db_default=0)
    debt = models.BigIntegerField(_("debt"), db_default=0)
    debts = models.JSONField(null=True)
    #: The day of the oldest notice of a claim that is still open.
    notified_on = models.DateField(null=True)
    #: A notice of the insured's death is open, so nothing is collected.
    paused = models.BooleanField(db_default=False)

    #: The same for a valuation, as a packed `Span`.
    span = models.BinaryField(null=True)
    #: What a projection needs.
    model_point = models.TextField(db_default="")
    #: Workers take contracts in its order, so that those which share curves come together.
    curves = models.IntegerField(db_default=0)
    #: From where the next payment can be replayed. Emptying it loses nothing but speed.
    checkpoint = models.TextField(db_default="")
    #: Fewer than there are declarations means that a bonus may be waiting.
    declarations_seen = models.IntegerField(db_default=0)
    #: Why the last replay failed. The contract is parked until someone retries it.
    fault = models.TextField(db_default="")
    #: An earlier release stored it. `migrate` replays it again.
    outdated = models.BooleanField(db_default=False)
    #: A rewind, or a change of the house rules, may have made it wrong. A worker replays it again.
    stale = models.BooleanField(db_default=False)

    class Meta:
        indexes = (
            models.Index(fields=("next_change", "curves"), name="state_next_change"),
            models.Index(fields=("declarations_seen", "curves"), name="state_declarations_seen"),
            models.Index(fields=("number",), condition=~models.Q(fault=""), name="state_parked"),
            models.Index(fields=("number",), condition=models.Q(stale=True), name="state_stale"),
            models.Index(
                fields=("grace_ends", "number"),
                condition=models.Q(status="in_grace"),
                name="state_in_grace",
            ),
            models.Index(
                fields=("matures_on", "number"),
                condition=models.Q(status__in=sorted(status.value for status in LIVE)),
                name="state_maturing",
            ),
            models.Index(
                fields=("number",), condition=models.Q(debts__isnull=False), name="state_in_debt"
            ),
            models.Index(
                fields=("call_ends",),
                condition=models.Q(call_ends__isnull=False),
                name="state_called",
            ),
            models.Index(
                fields=("notified_on",),
                condition=models.Q(notified_on__isnull=False),
                name="state_notified",
            ),
            models.Index(
                fields=("number",),
                condition=models.Q(credit__gt=0, next_due_date=None),
                name="state_idle_credit",
            ),
        )


def trusted(state: str = "") -> models.Q:
    """Select the stored states whose figures, spans and checkpoint a replay would agree with.

    They hold up to `next_change`, and for the declarations that they have seen. `state` is the path
    to the stored state, as in `state__`.
    """
    return models.Q((f"{state}outdated", False), (f"{state}stale", False))


def is_trusted() -> models.Expression:
    """Return `trusted` as a column of the stored state."""
    return models.ExpressionWrapper(trusted(), models.BooleanField())


def issue_voided(state: str = "") -> models.Q:
    """Select the contracts whose issue was voided: they are decided, yet have no status."""
    return models.Q((f"{state}status", ""), (f"{state}as_of__isnull", False))


class SpanPage(models.Model):
    """Some spans of a contract that have ended. A day's span is on the last page begun by then."""

    pk = models.CompositePrimaryKey("contract", "first_day")
    contract = models.CharField(max_length=ID_LENGTH)
    first_day = models.DateField()
    spans = models.BinaryField()
    #: Since when its figures have been these.
    known_at = models.DateTimeField()

    class Meta:
        default_permissions = ()


class Contract(models.Model):
    """What is fixed at issue, and whose it is now. The terms are in the `issue` event."""

    number = models.CharField(_("number"), primary_key=True, max_length=ID_LENGTH)
    state = models.OneToOneField(StoredState, models.PROTECT)
    printed_number = models.CharField(_("printed number"), max_length=200, blank=True)
    printed_key = models.TextField(db_index=True)
    product = models.CharField(_("product"), max_length=64)
    currency = models.CharField(_("currency"), max_length=3)
    start_date = models.DateField(_("start date"))
    assumption_set = models.ForeignKey(AssumptionSet, models.PROTECT, db_index=False)
    insured = models.ForeignKey(Person, models.PROTECT, "insured_by", verbose_name=_("insured"))
    holder = models.ForeignKey(Person, models.PROTECT, "holds", verbose_name=_("holder"))
    issued_at = models.DateTimeField(_("issued"), db_index=True)

    class Meta:
        verbose_name = _("contract")
        verbose_name_plural = _("contracts")

    def __str__(self) -> str:
        return self.number


class NumberKey(models.Model):
    """A contract's number or its printed number, folded as people's spellings of it are."""

    key = models.TextField(db_index=True)
    contract = models.ForeignKey(Contract, models.PROTECT, "+", db_index=False)


class AwaitedNumber(models.Model):
    """A payment from a file names a number that no contract has yet, in some spelling."""

    payment = models.CharField(primary_key=True, max_length=ID_LENGTH)
    #: The number that it lies under meanwhile.
    lies_under = models.CharField(max_length=ID_LENGTH, db_index=True)
    key = models.TextField(db_index=True)
