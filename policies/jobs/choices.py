"""A file's choices, saved under a name for the next file from the same source."""

from typing import Annotated, Any

from django.contrib.auth.models import User
from django.db import transaction
from pydantic import StringConstraints

from policies.jobs.queue import PERMISSIONS
from policies.models import SavedChoices
from policies.services.access import record, require_permission
from pricing.common.audit import differences
from pricing.common.files.option_names import BOXES, option
from pricing.common.files.options import ReadOptions
from pricing.common.inputs import Input, ShortText, parse
from pricing.refusals import Conflict, NotFound, Problem, refusal
from pricing.wording import Message, say

_FLAGS = {"columns": "--column", "units": "--unit", "leave_out": "--leave-out"}


class _Name(Input):
    save_as: Annotated[ShortText, StringConstraints(max_length=60)]


def box_of(name: str) -> Message:
    return BOXES[_FLAGS.get(name, f"--{name}")]


def in_short(options: dict[str, Any]) -> dict[str, str]:
    """Each option as one line of text."""

    def line(value: str | list[str] | dict[str, str]) -> str:
        if isinstance(value, dict):
            return "; ".join(map(" = ".join, sorted(value.items())))
        return value if isinstance(value, str) else "; ".join(value)

    return {name: line(value) for name, value in sorted(options.items())}


def _named(kind: str, name: str) -> SavedChoices:
    if saved := SavedChoices.objects.filter(kind=kind, name=name.strip()).first():
        return saved
    message = say("No choices are saved as “{name}”.", name=name)
    raise NotFound(Problem("saved", "not_found", message))


def with_saved(kind: str, name: str | None, given: ReadOptions) -> ReadOptions:
    return given.over(parse(ReadOptions, _named(kind, name).options)) if name else given


@transaction.atomic
def save(kind: str, name: str, given: ReadOptions, user: User | None, *, replace: bool) -> None:
    require_permission(user, PERMISSIONS[kind])
    name, options = parse(_Name, {"save_as": name}).save_as, given.model_dump(exclude_defaults=True)
    if not options:
        raise refusal("save_as", say("There are no choices to save."))
    rows = SavedChoices.objects.select_for_update()
    saved, _ = rows.get_or_create(kind=kind, name=name, defaults={"options": {}})
    if saved.options == options:
        return
    if saved.options and not replace:
        message = say(
            "Other choices are saved as “{name}”. Take another name, or give {option}.",
            name=name,
            option=option("--replace"),
        )
        raise Conflict(Problem("save_as", "conflict", message))
    what = say("Replaced a file's choices.") if saved.options else say("Saved a file's choices.")
    _record(user, saved, what, options)
    saved.options = options
    saved.save()


@transaction.atomic
def delete(kind: str, name: str, user: User | None) -> None:
    require_permission(user, PERMISSIONS[kind])
    saved = _named(kind, name)
    _record(user, saved, say("Deleted a file's choices."), {})
    saved.delete()


def _record(user: User | None, saved: SavedChoices, what: Message, new: dict[str, Any]) -> None:
    changes = differences(in_short(saved.options), in_short(new), box_of)
    record(user, f"choices {saved.name}", what, changes)
