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


class _NameIn(Input):
    save_as: Annotated[ShortText, StringConstraints(max_length=60)]


def label_of_option(name: str) -> Message:
    """Return the label of the form's field for an option."""
    return BOXES[_FLAGS.get(name, f"--{name}")]


def as_lines(options: dict[str, Any]) -> dict[str, str]:
    """Return each option as one line of text."""

    def line(value: str | list[str] | dict[str, str]) -> str:
        if isinstance(value, dict):
            return "; ".join(map(" = ".join, sorted(value.items())))
        return value if isinstance(value, str) else "; ".join(value)

    return {name: line(value) for name, value in sorted(options.items())}


def _saved_choices(kind: str, name: str) -> SavedChoices:
    if saved := SavedChoices.objects.filter(kind=kind, name=name.strip()).first():
        return saved
    message = say("No choices are saved as “{name}”.", name=name)
    raise NotFound(Problem("saved", "not_found", message))


def with_saved(kind: str, name: str | None, given: ReadOptions) -> ReadOptions:
    """Return the given options on top of those saved under the name, if there is a name."""
    return given.over(parse(ReadOptions, _saved_choices(kind, name).options)) if name else given


@transaction.atomic
def save(kind: str, name: str, given: ReadOptions, user: User | None, *, replace: bool) -> None:
    """Save the options under a name. Other options under that name are kept unless `replace`."""
    require_permission(user, PERMISSIONS[kind])
    name, options = (
        parse(_NameIn, {"save_as": name}).save_as,
        given.model_dump(exclude_defaults=True, exclude={"batch", "allow"}),
    )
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
    saved = _saved_choices(kind, name)
    _record(user, saved, say("Deleted a file's choices."), {})
    saved.delete()


def _record(user: User | None, saved: SavedChoices, what: Message, new: dict[str, Any]) -> None:
    changes = differences(as_lines(saved.options), as_lines(new), label_of_option)
    record(user, f"choices {saved.name}", what, changes)
