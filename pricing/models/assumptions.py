"""Life tables and assumption sets. The database refuses to change a published one."""

from collections.abc import Collection
from datetime import date
from typing import Any, Self

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from pricing.actuarial.tables import Survivors, Table
from pricing.common.clock import day_of, today
from pricing.data.filed import ADDED_LATER
from pricing.titles import set_title, table_title, version_title
from pricing.wording import Value


def _staff_member() -> "models.ForeignKey[Any]":
    """Return a key to a member of staff. It is null for a command, and for what is shipped."""
    return models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True)


class LifeTable(models.Model):
    name = models.CharField(_("name"), max_length=64, unique=True)
    source = models.TextField(_("source"))
    #: {sex: {"first_age": 0, "lx": [...]}}
    columns = models.JSONField()
    created_at = models.DateTimeField(_("added"), auto_now_add=True)
    added_by = _staff_member()

    class Meta:
        ordering = ("name",)
        verbose_name = _("life table")
        verbose_name_plural = _("life tables")

    def __str__(self) -> str:
        return self.name

    @property
    def title(self) -> Value:
        return table_title(self.name)

    @classmethod
    def of(cls, table: Table, source: str) -> "LifeTable":
        columns = {
            sex: {"first_age": column.first_age, "lx": column.lx.tolist()}
            for sex, column in table.columns.items()
        }
        return cls(name=table.name, source=source, columns=columns)

    def as_table(self) -> Table:
        return Table(self.name, {sex: Survivors(**column) for sex, column in self.columns.items()})


class AssumptionSet(models.Model):
    """One version of a set of assumptions.

    A draft can be edited. Publishing freezes it, and only a published one prices contracts.
    """

    name = models.CharField(_("name"), max_length=64)
    version = models.PositiveIntegerField(_("version"))
    filing = models.CharField(_("filing"), max_length=64)
    values = models.JSONField()
    #: {slot: the life table's name}
    tables = models.JSONField()
    #: The names of the values and slots that the filing leaves open.
    assumed = models.JSONField()
    published_at = models.DateTimeField(_("published"), null=True, blank=True)
    edited_by = _staff_member()
    published_by = _staff_member()
    #: Empty for a shipped set, which has its own.
    english_title = models.CharField(max_length=100, db_default="", default="")
    russian_title = models.CharField(max_length=100, db_default="", default="")
    #: Of a variant's first version: what it was copied from.
    copy_of = models.ForeignKey("self", models.PROTECT, "+", null=True, db_index=False)
    #: Null in a first version, and in one that an earlier release stored. See `first_day_on_sale`.
    sold_from = models.DateField(null=True)
    #: Its last day on sale. It is the one column that changes after publication.
    sold_until = models.DateField(null=True)

    class Meta:
        ordering = ("name", "-version")
        verbose_name = _("assumption set")
        verbose_name_plural = _("assumption sets")
        constraints = (
            models.UniqueConstraint(fields=("name", "version"), name="one_of_a_version"),
        )

    def __str__(self) -> str:
        return f"{self.name} v{self.version}"

    @property
    def title_of_the_set(self) -> Value:
        return set_title(self.name, self.english_title, self.russian_title)

    @property
    def title(self) -> Value:
        return version_title(self.name, self.version, self.title_of_the_set)

    @property
    def first_day_on_sale(self) -> date:
        """A first version has always been on sale, and any other is from its publication."""
        if self.sold_from or self.version == 1:
            return self.sold_from or date.min
        return min(day_of(self.published_at), today()) if self.published_at else today()

    def may_be_sold_on(self, day: date) -> bool:
        return self.first_day_on_sale <= day <= (self.sold_until or date.max)

    @classmethod
    def from_db(
        cls, db: str | None, field_names: Collection[str], values: Collection[Any], **options: Any
    ) -> Self:
        """Read a stored version, with the default of each value that its release did not know."""
        stored = super().from_db(db, field_names, values, **options)
        if {"values", "assumed"} <= set(field_names):
            lacking = ADDED_LATER.keys() - stored.values.keys()
            stored.values = stored.values | {name: ADDED_LATER[name] for name in lacking}
            stored.assumed = sorted({*stored.assumed, *lacking})
        return stored
