"""Long work that staff have asked for. Its files are in the database, for any worker to find."""

from collections.abc import Iterator

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _


class CloseFindings(models.Model):
    """What a month's close found. It names no person, so it outlasts its job."""

    close = models.OneToOneField("reserves.MonthClose", models.PROTECT, related_name="findings")
    reconciles = models.BooleanField()
    #: As `Findings`.
    details = models.JSONField()
    #: Of the API key that asked, if one did.
    key_name = models.CharField(max_length=64, default="")

    class Meta:
        default_permissions = ()


class Job(models.Model):
    class Kind(models.TextChoices):
        PAYMENTS = "payments", _("Import of payments")
        CONTRACTS = "contracts", _("Import of a book")
        REPORT = "report", _("Report")
        PROJECTION = "projection", _("Projection")
        CLOSE = "close", _("Month end")

    class Status(models.TextChoices):
        WAITING = "waiting", _("in progress")
        CHECKED = "checked", _("checked, not stored")
        DONE = "done", _("done")
        FAILED = "failed", _("failed")

    kind = models.CharField(max_length=16, choices=Kind)
    status = models.CharField(max_length=16, choices=Status, default=Status.WAITING, db_index=True)
    #: Of the file that comes in or goes out.
    name = models.CharField(max_length=200)
    options = models.JSONField()
    #: From the form, so that a double click starts one job.
    token = models.CharField(max_length=32, unique=True)
    #: A member of staff asks, or else an API key.
    asked_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True)
    key_name = models.CharField(max_length=64, default="")
    asked_at = models.DateTimeField(auto_now_add=True)
    #: A close or a projection counts what was known by then, whenever it runs.
    known_at = models.DateTimeField(null=True)
    #: Whose pack it holds, or is making again.
    close = models.ForeignKey("reserves.MonthClose", models.PROTECT, "jobs", null=True)
    confirmed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True)
    skip_bad_rows = models.BooleanField(default=False)
    #: When a worker last showed that it was at it. After a long silence another takes over.
    claimed_at = models.DateTimeField(null=True)
    done = models.BigIntegerField(default=0)
    total = models.BigIntegerField(null=True)
    result = models.JSONField(default=dict)

    class Meta:
        verbose_name = _("import or report")
        verbose_name_plural = _("imports and reports")
        permissions = (("import_book", "Can import a book"),)

    def content(self, *, output: bool) -> Iterator[bytes]:
        parts = FilePart.objects.filter(job=self, output=output)
        for part in parts.order_by("pk").values_list("pk", flat=True):
            yield bytes(parts.get(pk=part).content)


class SavedChoices(models.Model):
    """The saved options for reading the files from one source."""

    kind = models.CharField(max_length=16, choices=Job.Kind)
    name = models.CharField(max_length=60)
    options = models.JSONField()

    class Meta:
        ordering = ("name",)
        default_permissions = ()
        constraints = (models.UniqueConstraint(fields=("kind", "name"), name="choices_named_once"),)


class FilePart(models.Model):
    job = models.ForeignKey(Job, models.CASCADE)
    output = models.BooleanField()
    content = models.BinaryField()


class PreviewPage(models.Model):
    """Some rows of an import, as they were read and judged."""

    job = models.ForeignKey(Job, models.CASCADE, db_index=False)
    number = models.IntegerField()
    #: Compressed JSON.
    rows = models.BinaryField()

    class Meta:
        default_permissions = ()
        constraints = (models.UniqueConstraint(fields=("job", "number"), name="one_preview_page"),)
