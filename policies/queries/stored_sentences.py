"""Recognising a stored sentence by its code, also where an early release stored only its text."""

from collections.abc import Mapping
from typing import Any

from django.db.models import Q

from policies.lifecycle.rules.voids import VOIDED
from pricing.released_wording import RELEASED_TEMPLATES
from pricing.wording import Message

_RELEASED_START_OF_A_VOID = RELEASED_TEMPLATES[VOIDED.code].removesuffix("{reason}")


def holds_sentence(column: str, sentence: Message) -> Q:
    """Return the condition that a JSON column holds a sentence with this sentence's code."""
    # Without `has_key`, a row with no code would compare as NULL, and `exclude` would drop it.
    condition = Q((f"{column}__has_key", "code"), (f"{column}__code", sentence.code))
    if released := RELEASED_TEMPLATES.get(sentence.code):
        condition |= Q((f"{column}__text", released))
    return condition


def gives_reason_of_a_void(details: Mapping[str, Any]) -> bool:
    """Return whether a notice's details quote what someone typed when they voided an event."""
    if "reason_code" in details:
        return bool(details["reason_code"] == VOIDED.code)
    return (details.get("reason") or "").startswith(_RELEASED_START_OF_A_VOID)
