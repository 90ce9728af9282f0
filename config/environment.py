"""Reading the LIFEBOOK_* variables. A wrong one stops the start with a plain message."""

import logging
import os
import re
import secrets
import tempfile
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import SplitResult, urlsplit
from zoneinfo import ZoneInfo

import dj_database_url
from django.core.exceptions import ImproperlyConfigured

from pricing.common.bank_accounts import BankAccount
from pricing.common.bank_text import LONGEST_NAME
from pricing.common.inputs import FIRST_DAY, LAST_DAY

T = TypeVar("T")

_SHORTEST_SECRET, _FEWEST_DIFFERENT = 50, 5
_POSTGRES_URL = re.compile(
    r"(?P<before>postgres(?:ql)?://(?:[^/?#]*@)?)(?P<servers>[^/?#]*)(?P<after>.*)", re.IGNORECASE
)
#: A server that has vanished is given up within seconds, whether or not it owes an answer.
_TIMEOUTS = {
    "connect_timeout": 3,
    "keepalives_idle": 10,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 15_000,
}


def setting(name: str, read: Callable[[str], T], default: T, expected: str) -> T:
    """Read one variable, or return its default.

    An error never repeats the value, which may hold a password.
    """
    text = os.environ.get(f"LIFEBOOK_{name}", "").strip()
    try:
        return read(text) if text else default
    except (ValueError, KeyError, OSError):
        raise ImproperlyConfigured(f"LIFEBOOK_{name} must be {expected}.") from None


def time_zone(text: str) -> str:
    return ZoneInfo(text).key


def business_day(text: str) -> date:
    day = date.fromisoformat(text)
    if not FIRST_DAY <= day <= LAST_DAY:
        raise ValueError(text)
    return day


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def long_secret(text: str) -> str:
    if len(text) < _SHORTEST_SECRET or len(set(text)) < _FEWEST_DIFFERENT:
        raise ValueError("too short")
    return text


def public_url(text: str) -> SplitResult:
    url = urlsplit(text.rstrip("/"))
    if url.scheme not in ("https", "http") or not url.hostname or url.path or url.port == 0:
        raise ValueError(url.scheme)
    return url


def _bank_account(text: str) -> BankAccount:
    return BankAccount(**dict(zip(("bic", "number", "inn"), text.split(), strict=True)))


def insurers_account() -> BankAccount | None:
    """Read the insurer's bank account, with what other variables add to it."""
    expected = "a BIC, an account that fits it and an INN, with spaces"
    if not (account := setting("BANK_ACCOUNT", _bank_account, None, expected)):
        return None
    writable = f"at most {LONGEST_NAME} characters that Windows-1251 has"
    for part, expected in (
        ("bank_name", writable),
        ("bank_city", writable),
        ("correspondent_account", "the correspondent account that fits the BIC"),
        ("name_for_bank", writable),
    ):
        account = setting(part.upper(), partial(_with_part, account, part), account, expected)
    return account


def _with_part(account: BankAccount, part: str, text: str) -> BankAccount:
    return BankAccount(**account.as_json() | {part: text})


def log_level(text: str) -> int:
    return logging.getLevelNamesMapping()[text.upper()]


def postgres(text: str) -> dict[str, Any]:
    if not (parts := _POSTGRES_URL.fullmatch(text)):
        raise ValueError("not PostgreSQL")
    # libpq takes a list of servers, where dj-database-url reads only one.
    databases = [
        dj_database_url.parse(
            parts["before"] + server + parts["after"], conn_max_age=None, conn_health_checks=True
        )
        for server in parts["servers"].split(",")
    ]
    database = dict(databases[0])
    if len(databases) > 1:
        database["HOST"] = ",".join(each["HOST"] for each in databases)
        ports = [str(each["PORT"]) for each in databases]
        # A port after only the last host applies to all of them.
        database["PORT"] = ",".join(ports) if any(ports[:-1]) else ports[-1]
    if not database["NAME"]:
        raise ValueError("no database name")
    given: Any = database.get("OPTIONS", {})
    return {**database, "ENGINE": "config.postgres", "OPTIONS": _TIMEOUTS | given}


def sqlite(data_dir: Path) -> dict[str, Any]:
    return {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": data_dir / "lifebook.sqlite3",
        "CONN_MAX_AGE": None,
        "OPTIONS": {
            # A transaction that takes the write lock only later cannot wait for it, and fails.
            "transaction_mode": "IMMEDIATE",
            "timeout": 30,
            # FULL, because an acknowledged event must outlive a power cut.
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
        },
    }


def ensure_folder(path: Path) -> Path:
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        message = f"LIFEBOOK_DATA_DIR: cannot use {path} ({error.strerror})."
        raise ImproperlyConfigured(message) from None
    return path


def generated_secret(data_dir: Path) -> str:
    """Return the stored secret key, and make it on first use.

    Linking it into place lets processes that start together agree.
    """
    path = ensure_folder(data_dir) / "secret_key"
    try:
        if not path.exists():
            with tempfile.NamedTemporaryFile("w", dir=data_dir) as draft:
                draft.write(secrets.token_urlsafe(_SHORTEST_SECRET))
                draft.flush()
                with suppress(FileExistsError):
                    os.link(draft.name, path)
        return path.read_text()
    except OSError as error:
        message = f"LIFEBOOK_DATA_DIR: cannot use {path} ({error.strerror})."
        raise ImproperlyConfigured(message) from None
