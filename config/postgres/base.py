import logging
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import psycopg
from django.core.exceptions import ImproperlyConfigured
from django.db import Error
from django.db.backends.postgresql import base

logger = logging.getLogger(__name__)

_OLDEST = 14


def _is_read_only(session: psycopg.Connection[Any]) -> bool:
    """Return whether the session cannot write.

    It costs no query, since the server reports both settings whenever they change.
    """
    reported = session.info.parameter_status
    return "on" in (reported("in_hot_standby"), reported("default_transaction_read_only"))


def _database_url_error(why: str) -> ImproperlyConfigured:
    return ImproperlyConfigured(f"LIFEBOOK_DATABASE_URL {why}.")


@dataclass
class _LastStep:
    """Work for the end of a transaction.

    It waits among Django's commit hooks, so that rolling back a savepoint drops it too.
    """

    rank: int
    run: Callable[[], object]

    def __call__(self) -> None:
        """Do nothing after the commit."""


class DatabaseWrapper(base.DatabaseWrapper):
    def before_commit(self, rank: int, step: Callable[[], object]) -> None:
        self.on_commit(_LastStep(rank, step))

    def commit(self) -> None:
        steps = [hook for _, hook, _ in self.run_on_commit if isinstance(hook, _LastStep)]
        try:
            for step in sorted(steps, key=lambda step: step.rank):
                step.run()
        except BaseException:
            # Django rolls back after an error of the database, but not after any other.
            with suppress(Error):
                self.rollback()
            raise
        super().commit()

    def check_database_version_supported(self) -> None:
        """Check the server's version and encoding.

        Django calls this on a process's first connection.
        """
        if (version := self.get_database_version()[0]) < _OLDEST:
            raise _database_url_error(
                f"names PostgreSQL {version}, and must name {_OLDEST} or later"
            )
        encoding = self.connection.info.parameter_status("server_encoding")
        if encoding == "SQL_ASCII":
            raise _database_url_error(
                "names a database in SQL_ASCII. Create one with ENCODING 'UTF8'"
            )
        if encoding != "UTF8":
            logger.warning("The database is in %s, which cannot hold every name", encoding)

    @property
    def is_read_only(self) -> bool:
        session = self.connection
        return session is not None and not session.closed and _is_read_only(session)

    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        """Connect to a writable server, or else to a readable one. libpq has no such mode."""
        try:
            session = super().get_new_connection({"target_session_attrs": "any", **conn_params})
        except psycopg.ProgrammingError:
            raise _database_url_error("has an option that libpq does not take") from None
        if _is_read_only(session) and "target_session_attrs" not in conn_params:
            with suppress(psycopg.OperationalError):
                writable = {**conn_params, "target_session_attrs": "read-write"}
                session, read_only = super().get_new_connection(writable), session
                read_only.close()
        if _is_read_only(session):
            # It serves one request. If kept, it would go on reading a standby that falls behind.
            self.close_at = time.monotonic()
        return session
