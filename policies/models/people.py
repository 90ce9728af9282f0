"""Names and contacts. They are kept apart from the events, so that they can be erased."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from policies.models.fields import ID_LENGTH, digits
from pricing.common.names import folded

#: A Russian number is written with +7 or with 8. The last ten digits are the same.
PHONE_DIGITS = 10
#: Fewer digits than this would match half the book's phones.
SHORTEST_PHONE = 5
#: That many of the last. SQLite indexes no expression with a parameter.
PHONE_ENDING = models.Func(
    "phone_key",
    template=f"SUBSTR(%(expressions)s, LENGTH(%(expressions)s) - {SHORTEST_PHONE - 1})",
    output_field=models.TextField(),
)


class Person(models.Model):
    DETAILS = ("name", "birth_date", "sex", "phone", "email", "address", "bank_details", "account")
    #: What an approval of a payout to this person is of.
    AS_PAYEE = ("name", "bank_details", "account")

    #: The insurer's own id for the person, or one that the service made up.
    reference = models.CharField(_("reference"), max_length=200, unique=True)
    name = models.CharField(_("full name"), max_length=200)
    #: To tell namesakes apart. Each contract is priced on the birth date and sex in its own terms.
    birth_date = models.DateField(_("birth date"), null=True, blank=True)
    sex = models.CharField(_("sex"), max_length=6, blank=True)
    phone = models.CharField(_("phone"), max_length=200, blank=True)
    email = models.CharField(_("email"), max_length=200, blank=True)
    address = models.TextField(_("address"), max_length=500, blank=True)
    bank_details = models.TextField(_("bank details"), max_length=500, blank=True)
    #: A `BankAccount`, whose check digits were proved.
    account = models.JSONField(null=True)
    #: That of the latest `AccountChange`.
    changed_at = models.DateTimeField(null=True)
    erased_at = models.DateTimeField(_("erased"), null=True, editable=False)
    name_key = models.TextField(editable=False)
    phone_key = models.CharField(max_length=PHONE_DIGITS, editable=False, db_index=True)

    class Meta:
        verbose_name = _("person")
        verbose_name_plural = _("people")
        indexes = (
            models.Index(PHONE_ENDING, name="person_phone_ending"),
            models.Index(fields=("birth_date",), name="person_born"),
        )

    def __str__(self) -> str:
        return gettext("(erased)") if self.erased_at else self.name

    @classmethod
    def current(cls) -> "models.QuerySet[Person]":
        """Return the people who are neither erased nor merged into another record."""
        return cls.objects.filter(erased_at=None, merge=None)

    @staticmethod
    def search_keys(name: str, phone: str) -> tuple[str, str]:
        return folded(name), digits(phone)[-PHONE_DIGITS:]

    def with_search_keys(self) -> "Person":
        self.name_key, self.phone_key = self.search_keys(self.name, self.phone)
        return self


class AccountChange(models.Model):
    """An edit of what a payout is addressed to. It ends the approvals given before it."""

    person = models.ForeignKey(Person, models.PROTECT, "changes")
    field = models.CharField(max_length=16)
    at = models.DateTimeField()
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True)
    #: Where an API key made it.
    key_name = models.CharField(max_length=64, db_default="")
    #: The `name` and `account` that they had, which a read of an earlier `known_at` compares.
    before = models.JSONField(null=True)


class Merge(models.Model):
    """Two records of one person. The duplicate stays as it was, so that this can be undone."""

    duplicate = models.OneToOneField(Person, models.PROTECT, primary_key=True, related_name="merge")
    kept = models.ForeignKey(Person, models.PROTECT, "merges")
    #: The details that the kept record lacked, and took from the duplicate.
    taken = models.JSONField()
    at = models.DateTimeField()


class RecordedDeath(models.Model):
    """A death as one contract, or the person's own page, records it. The earliest stands."""

    person = models.ForeignKey(Person, models.PROTECT, "deaths")
    day = models.DateField()
    #: Both are empty for the page.
    contract = models.CharField(max_length=ID_LENGTH, db_index=True)
    event = models.CharField(max_length=ID_LENGTH)

    class Meta:
        default_permissions = ()


class NotifiedDeath(models.Model):
    """An open notice of a person's death."""

    person = models.ForeignKey(Person, models.PROTECT, "+")
    day = models.DateField()
    contract = models.CharField(max_length=ID_LENGTH, db_index=True)
    event = models.CharField(max_length=ID_LENGTH)

    class Meta:
        default_permissions = ()


class DeathCheck(models.Model):
    """A person whose contracts, or a contract whose people, may have news of a death.

    A worker deletes it once it looks.
    """

    person = models.ForeignKey(Person, models.PROTECT, "+", null=True, db_index=False)
    contract = models.CharField(max_length=ID_LENGTH, db_default="")

    class Meta:
        default_permissions = ()


class Party(models.Model):
    """A person whom an event names."""

    class Role(models.TextChoices):
        INSURED = "insured", _("insured")
        HOLDER = "holder", _("holder")
        NEW_HOLDER = "new_holder", _("later holder")
        SPOUSE = "spouse", _("spouse")
        BENEFICIARY = "beneficiary", _("beneficiary")

    #: Those whose birth date and sex a contract is priced on.
    LIVES = (Role.INSURED, Role.SPOUSE)

    contract = models.CharField(max_length=ID_LENGTH, db_index=True)
    event = models.CharField(max_length=ID_LENGTH)
    role = models.CharField(max_length=16, choices=Role)
    place = models.PositiveSmallIntegerField()
    person = models.ForeignKey(Person, models.PROTECT, related_name="parties")
    #: Set where the event named a duplicate of that person.
    merge = models.ForeignKey(Merge, models.PROTECT, "parties", null=True, db_index=False)
    #: A digest of the details as they were sent. It tells a repeated event from a different
    #: one after clerks have edited the person, and erasure blanks it.
    as_sent = models.CharField(max_length=32)

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=("event", "role", "place"), name="one_party_a_place"),
        )
        indexes = (
            models.Index(
                fields=("merge",), condition=models.Q(merge__isnull=False), name="party_merged"
            ),
        )
