from importlib import import_module
from typing import Any

from django.apps import AppConfig
from django.db import connections
from django.db.migrations.executor import MigrationExecutor
from django.db.models.signals import post_migrate
from django.urls import register_converter
from django.urls.converters import StringConverter

from pricing.common.inputs import ID_PATTERN


class PreparedApp(AppConfig):
    """An app whose `setup.prepare_database` runs after every complete migration."""

    default = False

    def ready(self) -> None:
        post_migrate.connect(self._prepare, sender=self)

    def _prepare(self, using: str, **_: Any) -> None:
        executor = MigrationExecutor(connections[using])
        if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
            import_module(f"{self.name}.setup").prepare_database(using)


class IdConverter(StringConverter):
    """Matches `<id:…>` in an address: a contract's number or an event's id."""

    regex = ID_PATTERN.strip("^$")


register_converter(IdConverter, "id")
