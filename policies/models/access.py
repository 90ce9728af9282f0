"""Who may call the API, what is kept about groups, and the record of what staff have done."""

from hashlib import sha256

from django.conf import settings
from django.contrib.auth.models import Group
from django.db import models
from django.utils.translation import gettext_lazy as _


class Role(models.TextChoices):
    REPORTING = "reporting", _("reporting")
    BILLING = "billing", _("billing")
    OPERATIONS = "operations", _("operations")
    SUPERVISOR = "supervisor", _("supervisor")


class ApiKey(models.Model):
    name = models.CharField(_("name"), max_length=64)
    role = models.CharField(_("role"), max_length=16, choices=Role)
    personal_data = models.BooleanField(db_default=True)
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(_("added"), auto_now_add=True)
    revoked_at = models.DateTimeField(_("revoked"), null=True)

    class Meta:
        verbose_name = _("API key")
        verbose_name_plural = _("API keys")
        constraints = (
            models.UniqueConstraint(
                fields=("name",), condition=models.Q(revoked_at=None), name="one_live_key_a_name"
            ),
        )

    @staticmethod
    def digest_of(secret: str) -> str:
        """Return the hash under which a key is stored.

        A key is 256 random bits, so a fast hash is as safe as a slow one.
        """
        return sha256(secret.encode(errors="replace")).hexdigest()


class DefaultGroup(models.Model):
    """A group that ships with the service, under whatever name it has been given since."""

    name = models.CharField(primary_key=True, max_length=32)
    #: None once it has been deleted.
    group = models.OneToOneField(Group, models.SET_NULL, null=True, related_name="+")
    #: The codenames of the permissions that it has been given, whether or not it still has them.
    granted = models.JSONField(default=list)

    class Meta:
        default_permissions = ()


class SecondFactorRule(models.Model):
    """Marks a group whose members need a second factor."""

    group = models.OneToOneField(Group, models.CASCADE, primary_key=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.group)


class AuditEntry(models.Model):
    at = models.DateTimeField(_("when"), auto_now_add=True)
    #: None for a command.
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True, verbose_name=_("who")
    )
    subject = models.CharField(_("about"), max_length=100, db_index=True)
    message = models.JSONField()
    #: Each is a `Change`, with its old value and its new one.
    changes = models.JSONField(default=list)

    class Meta:
        verbose_name = _("audit entry")
        verbose_name_plural = _("audit trail")
