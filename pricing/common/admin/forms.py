"""Forms whose fields are named by their paths in the API, so that a refusal finds its field."""

from collections.abc import Iterable, Mapping
from copy import copy
from datetime import date, timedelta
from decimal import Decimal
from typing import Any
from uuid import uuid4

from django import forms
from django.contrib.admin.widgets import AdminDateWidget
from django.core.validators import MaxValueValidator, MinValueValidator
from django.forms import BoundField
from django.utils import formats, timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString

from pricing.common.inputs import LARGEST_WHOLE, Invalid, nested
from pricing.common.language import in_words, in_words_lazy, number_text
from pricing.common.spelling import read_date, read_number
from pricing.refusals import Refusal
from pricing.wording import Amount, Message, Value, say

#: "31.01.30" is in the coming years, and "31.01.60" is a birth date.
_TWO_DIGIT_YEARS_AHEAD = timedelta(days=5 * 365)


class ParsedField(forms.Field):
    """A text field whose `read` method gives its value, or raises `Invalid`."""

    def __init__(self, label: Value, **options: Any) -> None:
        super().__init__(label=in_words(label), **options)

    def to_python(self, value: Any) -> Any:
        try:
            return self.read(value) if value and value.strip() else None
        except Invalid as invalid:
            raise forms.ValidationError(in_words(invalid.message)) from None

    def read(self, text: str) -> object:
        raise NotImplementedError


class NumberField(ParsedField):
    """A number, typed as 1 000 000,50 or as 1,000,000.50 in either language."""

    widget = forms.TextInput({"inputmode": "decimal", "autocomplete": "off"})

    def read(self, text: str) -> Decimal:
        return read_number(text, formats.get_format("DECIMAL_SEPARATOR"))

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, Amount):
            return in_words(value)
        return number_text(value) if isinstance(value, float) else value


def read_percent(text: str, least: str, most: str) -> Decimal:
    """Read a percentage and return it as a fraction. The limits are fractions too.

    No rate has thousands, so 3,125 is a little over three.
    """
    fraction = read_number(text.replace("%", "").replace(",", "."), ".") / 100
    if not Decimal(least) <= fraction <= Decimal(most):
        limits = {"least": float(100 * Decimal(least)), "most": float(100 * Decimal(most))}
        raise Invalid(say("Must be from {least}% to {most}%.", **limits))
    return fraction


def percent_text(fraction: Decimal | float) -> str:
    return number_text(float(100 * Decimal(str(fraction))))


class PercentInput(forms.TextInput):
    def render(self, *args: Any, **kwargs: Any) -> SafeString:
        return format_html('<span class="percent">{}%</span>', super().render(*args, **kwargs))


class PercentField(ParsedField):
    """A rate typed and shown in percent, whose value is a fraction.

    A `booked` rate is stored with money, so its fraction may have at most six decimals.
    """

    widget = PercentInput({"inputmode": "decimal", "autocomplete": "off"})

    def __init__(
        self, label: Value, most: str, least: str = "0", *, booked: bool = True, **options: Any
    ) -> None:
        super().__init__(label, **options)
        self.least, self.most, self.booked = least, most, booked

    def read(self, text: str) -> Decimal:
        fraction = read_percent(text, self.least, self.most)
        if self.booked and fraction != round(fraction, 6):
            raise Invalid(say("Give the percentage with up to four decimals."))
        return fraction

    def prepare_value(self, value: Any) -> Any:
        return percent_text(value) if isinstance(value, Decimal | float) else value


class DayField(ParsedField):
    widget = AdminDateWidget({"autocomplete": "off"})

    def latest(self) -> date:
        """Return the last day that a year of two digits may stand for."""
        return timezone.localdate() + _TWO_DIGIT_YEARS_AHEAD

    def read(self, text: str) -> date:
        return read_date(text, self.latest(), timezone.get_default_timezone())


def text(label: Value, longest: int = 200, **options: Any) -> forms.Field:
    return forms.CharField(label=in_words(label), max_length=longest, **options)


def whole(label: Value, **options: Any) -> forms.Field:
    bounds = [MinValueValidator(-LARGEST_WHOLE), MaxValueValidator(LARGEST_WHOLE)]
    return forms.IntegerField(label=in_words(label), validators=bounds, **options)


def flag(label: Value, **options: Any) -> forms.Field:
    return forms.BooleanField(label=in_words(label), required=False, **options)


def choice(label: Value, offered: Mapping[Any, Value], **options: Any) -> forms.Field:
    """Return a field of choices whose value is the chosen key, of whatever type that is."""
    by_text = {str(key): key for key in offered}
    blank = [] if options.get("required", True) else [("", "—")]
    return forms.TypedChoiceField(
        label=in_words(label),
        choices=[*blank, *((str(key), in_words(words)) for key, words in offered.items())],
        coerce=by_text.__getitem__,
        **options,
    )


def optional(help_text: Message | None = None) -> dict[str, Any]:
    """Return the keyword arguments of a field that may be left empty."""
    return {"required": False, "help_text": in_words(help_text) if help_text else ""}


def kept_file(name: str) -> Message:
    """Return the hint for a file field whose earlier upload is still kept."""
    return say("“{name}” is kept. Choose a file only to replace it.", name=name)


class Form(forms.Form):
    #: Made with the blank form, so that sending the form twice counts as one action.
    token = forms.RegexField("^[0-9a-f]{32}$", widget=forms.HiddenInput)

    #: The second confirmation, which a page with doubts asks for.
    sure = forms.BooleanField(
        required=False, label=in_words_lazy(say("I have checked it, and it is right"))
    )

    def __init__(self, data: Any = None, files: Any = None) -> None:
        super().__init__(data, files, initial={"token": uuid4().hex}, label_suffix="")
        self._sections: list[tuple[Message | None, list[str]]] = []
        #: The names of the fields that are asked beside the preview, and not before it.
        self.last: list[str] = []
        #: The label of a button that shows the form again, for a page that then adds blank rows.
        self.more: Message | None = None

    def section(self, title: Message | None, fields: Mapping[str, forms.Field]) -> None:
        """Add fields to the form, under a title."""
        self.fields.update(fields)
        if fields:
            self._sections.append((title, list(fields)))

    def ask_last(self, name: str, field: forms.Field) -> None:
        """Add a field that is asked beside the preview."""
        self.fields[name] = field
        self.last.append(name)

    def put(self, name: str, value: str) -> None:
        """Replace a submitted value, so that the browser gets this one back."""
        self.data = copy(self.data)
        self.data[name] = value  # type: ignore[index]

    def sections(self) -> Iterable[tuple[Message | None, list[BoundField]]]:
        return [(title, [self[name] for name in names]) for title, names in self._sections]

    def values(self) -> dict[str, Any]:
        """Return what was entered, in the shape that the API takes."""
        return nested(
            {name: v for name, v in self.cleaned_data.items() if name not in ("token", "sure")}
        )

    def refuse(self, refused: Refusal) -> None:
        """Put each problem beside its field, or beside the first field of its group."""
        shown = [*(name for _, names in self._sections for name in names), *self.last]
        for problem in refused.problems:
            near = (name for name in shown if f"{name}.".startswith(f"{problem.field}."))
            self.add_error(next(near, None), in_words(problem.message))
