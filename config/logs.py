"""One JSON object a line. It names events and contracts by id, and never a person or a key."""

import logging
import traceback
from datetime import UTC, datetime

from django.conf import settings
from pydantic_core import to_json

_EXTRA_FIELDS = ("events", "outcomes", "contract", "job")
_OURS = ("config", "policies", "pricing", "reserves")
#: The rest of gunicorn's lines are about its processes and its port.
_QUOTING_A_REQUEST = ("Invalid request", "Error handling")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": _message(record),
            **{name: vars(record)[name] for name in _EXTRA_FIELDS if name in vars(record)},
        }
        if record.exc_info and (error := record.exc_info[1]):
            # An error's own text can quote a row, so only its kind and its place are kept.
            frames = traceback.extract_tb(error.__traceback__)
            line["error"] = type(error).__name__
            line["trace"] = [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames]
        return to_json(line, fallback=str).decode()


def _message(record: logging.LogRecord) -> str:
    """Return the record's message without any data that a library has put in it.

    That could be a header, an address or a password.
    """
    if record.name.startswith(_OURS):
        return record.getMessage()
    if isinstance(record.msg, BaseException):
        return type(record.msg).__name__
    if status := getattr(record, "status_code", None):
        return f"A request was answered with {status}"
    template = str(record.msg).strip()
    if record.name.startswith("gunicorn"):
        if template.startswith(_QUOTING_A_REQUEST):
            return template.partition(":")[0].partition(" %s")[0]
        return record.getMessage().strip().partition("\n")[0]
    return template[:300]


def log_each_batch() -> None:
    """Turn on the log lines about each batch, unless the operator has set a level."""
    logging.captureWarnings(True)
    logging.getLogger("policies").setLevel(settings.LIFEBOOK_LOG_LEVEL or logging.INFO)
