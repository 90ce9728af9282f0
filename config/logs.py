"""One JSON object a line. It names events and contracts by id, and never a person or a key."""

import logging
import traceback
from datetime import UTC, datetime

from django.conf import settings
from pydantic_core import to_json

_CARRIED = ("events", "outcomes", "contract", "job")
_OURS = ("config", "policies", "pricing", "reserves")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        # A library may put anything into its message, such as a broker's address with a password.
        ours = record.name.startswith(_OURS)
        line: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage() if ours else str(record.msg).strip()[:300],
            **{name: vars(record)[name] for name in _CARRIED if name in vars(record)},
        }
        if record.exc_info and (error := record.exc_info[1]):
            # An error's own text can quote a row, so only its kind and its place are kept.
            frames = traceback.extract_tb(error.__traceback__)
            line["error"] = type(error).__name__
            line["trace"] = [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames]
        return to_json(line, fallback=str).decode()


def log_each_batch() -> None:
    """The production processes tell of every event, unless the operator has set a level."""
    logging.getLogger("policies").setLevel(settings.LIFEBOOK_LOG_LEVEL or logging.INFO)
