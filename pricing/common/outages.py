"""Whether a fault is the database's and will pass, and which it is. All processes ask here."""

import errno
import logging
import os
import shutil
import sqlite3
from enum import StrEnum
from pathlib import Path

from django.db import Error, InterfaceError, OperationalError, connection, transaction
from psycopg.errors import DiskFull, ReadOnlySqlTransaction

logger = logging.getLogger(__name__)

#: A disk with less room than this is full: a small write may still fit, but a batch does not.
_ROOM_KILOBYTES = 1024
#: PostgreSQL's codes of a deadlock and of a failure to serialise.
_COLLISIONS = ("40P01", "40001")


class Outage(StrEnum):
    """A fault of the database that will pass.

    The request, contract or job is simply tried again.
    """

    DOWN = "down"
    READ_ONLY = "read-only"
    DISK_FULL = "disk full"
    #: The database works, and has undone one of two transactions that were in each other's way.
    COLLISION = "collision"

    @property
    def cause(self) -> str:
        return {
            Outage.DOWN: "The database cannot be reached",
            Outage.READ_ONLY: "The database is read-only",
            Outage.DISK_FULL: "The database's disk is full",
            Outage.COLLISION: "Two transactions collided, and this one was undone",
        }[self]


def outage_of(error: BaseException | None) -> Outage | None:
    if not isinstance(error, Error):
        return None
    original = error.__cause__
    code = getattr(original, "sqlite_errorcode", 0) & 0xFF
    if isinstance(original, ReadOnlySqlTransaction) or code == sqlite3.SQLITE_READONLY:
        return Outage.READ_ONLY
    if isinstance(original, DiskFull) or code == sqlite3.SQLITE_FULL:
        return Outage.DISK_FULL
    if getattr(original, "sqlstate", None) in _COLLISIONS:
        return Outage.COLLISION
    if not isinstance(error, OperationalError | InterfaceError):
        return None
    # Neither database gives the code of a full disk when that keeps a connection from opening.
    if os.strerror(errno.ENOSPC) in str(error) or _sqlite_lacks_room():
        return Outage.DISK_FULL
    return Outage.DOWN


def recover_from_outage(error: BaseException | None) -> Outage | None:
    """Return the outage that the error shows, if any.

    An outage is logged, and the connection is made fit for the next try.
    """
    if outage := outage_of(error):
        named = error.__cause__ if error and outage is Outage.COLLISION else error
        logger.warning("%s: %s", outage.cause, type(named).__name__)
        # A session can stay read-only after its database. On a full disk a new one may not open.
        if outage in (Outage.DOWN, Outage.READ_ONLY):
            connection.close()
    return outage


def evident_outage() -> Outage | None:
    """Return an outage that shows without a query, while reads still work."""
    if _sqlite_lacks_room():
        return Outage.DISK_FULL
    return Outage.READ_ONLY if getattr(connection, "is_read_only", False) else None


def probe_disk() -> None:
    """Raise if PostgreSQL's disk is full.

    It does not tell its free space, so it is made to spill rows to a scratch file.
    """
    if connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET LOCAL work_mem = '64kB'; SET LOCAL temp_tablespaces = ''")
            cursor.execute(
                "SELECT count(*) FROM unnest(array_fill(repeat('x', 1024), ARRAY[%s]))",
                [_ROOM_KILOBYTES],
            )


def _sqlite_lacks_room() -> bool:
    if connection.vendor != "sqlite":
        return False
    folder = Path(connection.settings_dict["NAME"]).parent
    return folder.is_dir() and shutil.disk_usage(folder).free < _ROOM_KILOBYTES * 1024
