"""What the bank's statements have shown: every booked line, and the days that they cover."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from policies.models.fields import ID_LENGTH


class BankLine(models.Model):
    """One movement of money on our account, however many statements have shown it.

    The amounts of an account's lines add up to its net movement at the bank. The other side's
    name and words are in the `Remittance` of the line's event, or under the line's own id if it
    has no event, so that they can be erased.
    """

    class Fate(models.TextChoices):
        #: These four have an event.
        PAYMENT = "payment", _("payment")
        PAYMENT_REVERSED = "payment_reversed", _("payment taken back")
        SETTLEMENT = "settlement", _("payout paid")
        SETTLEMENT_REVERSED = "settlement_reversed", _("payout that came back")
        #: It names a payout, a contract or a payment, and has an alert under its id in a format.
        UNCLEAR = "unclear", _("debit to check")
        #: These three are not Lifebook's.
        INTEREST = "interest", _("the bank's interest")
        OWN_TRANSFER = "own_transfer", _("transfer between our own accounts")
        OTHER_DEBIT = "other_debit", _("other money that went out")

    NOT_LIFEBOOKS = (Fate.INTEREST, Fate.OWN_TRANSFER, Fate.OTHER_DEBIT)

    #: Its id in the format that first showed it, and “-out” for a debit.
    id = models.CharField(primary_key=True, max_length=ID_LENGTH)
    account = models.CharField(_("account"), max_length=ID_LENGTH)
    day = models.DateField(_("date"))
    #: In cents, as the bank booked it. A debit's is below zero.
    amount = models.BigIntegerField(_("amount"))
    #: What the bank took out of it. The event is for `amount + charge`.
    charge = models.BigIntegerField(db_default=0)
    currency = models.CharField(_("currency"), max_length=3)
    #: The bank's reference of the entry in camt.053, which the lines of a batch share.
    reference = models.CharField(max_length=ID_LENGTH, db_default="")
    #: Its id in each format. It is null until a statement in that format has shown the line.
    one_c_id = models.CharField(max_length=ID_LENGTH, null=True)
    camt_id = models.CharField(max_length=ID_LENGTH, null=True)

    fate = models.CharField(max_length=24, choices=Fate)
    #: The id of the event that it became or stands for, or empty.
    event = models.CharField(_("event"), max_length=ID_LENGTH, db_default="")

    #: Short digests, which name nobody: of the other side's account, the purpose and `EndToEndId`.
    party = models.CharField(max_length=16, db_default="")
    words = models.CharField(max_length=16, db_default="")
    order = models.CharField(max_length=16, db_default="")
    #: For a part of a batch: the id of its first part, and the cents of the whole entry.
    entry = models.CharField(max_length=ID_LENGTH, db_default="")
    entry_amount = models.BigIntegerField(null=True)
    #: Where a statement in pages showed it: a digest of the statement's id, and the page.
    page = models.CharField(max_length=ID_LENGTH, db_default="")

    class Meta:
        default_permissions = ()
        indexes = (
            models.Index(fields=("day", "amount"), name="bank_line_day"),
            models.Index(fields=("event",), name="bank_line_event"),
            models.Index(fields=("order",), condition=~models.Q(order=""), name="bank_line_order"),
            models.Index(
                fields=("day",), condition=models.Q(fate="unclear"), name="bank_line_unclear"
            ),
        )


class StatementPeriod(models.Model):
    """The days of an account that an imported statement covers. Periods may overlap."""

    account = models.CharField(_("account"), max_length=ID_LENGTH)
    first_day = models.DateField()
    last_day = models.DateField()

    class Meta:
        default_permissions = ()
        constraints = (
            models.UniqueConstraint(
                fields=("account", "first_day", "last_day"), name="a_period_is_kept_once"
            ),
        )


class LinesVersion(models.Model):
    """One row that counts the changes to the lines, so that an import notices another's."""

    id = models.SmallIntegerField(primary_key=True)
    number = models.BigIntegerField()

    class Meta:
        default_permissions = ()
