"""The kinds of value that come in from outside, and the way that input is checked."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Context, Decimal
from functools import reduce
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    StringConstraints,
    ValidationError,
    WithJsonSchema,
)
from pydantic_core import ErrorDetails

from pricing.money import CENTS_LIMIT, to_cents
from pricing.refusals import Problem, Refusal
from pricing.wording import Message, say

FIRST_DAY, LAST_DAY = date(1900, 1, 1), date(2200, 12, 31)
#: More than this says nothing new, and would let a small request ask for a large answer.
MOST_PROBLEMS = 50
#: A float of the sizes that are taken, written out to its last binary digit, has fewer.
#: Exact arithmetic takes time by the square of the digits.
MOST_DIGITS = 130
LARGEST_WHOLE = 2**63 - 1

_NUMBER = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?")
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_LARGEST_EXPONENT = 30
_CENT = Decimal("0.01")
_SHORT = Context(prec=MOST_DIGITS)

NOT_A_NUMBER = say("Must be a number, such as 1000.50.")


class Input(BaseModel):
    """The base of all input. It refuses an unknown field, which is usually a misspelt one."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class Invalid(ValueError):
    """Raised by a validator, which does not know the name of its field."""

    def __init__(self, message: Message, code: str = "invalid") -> None:
        super().__init__(message)
        self.message, self.code = message, code


def shortened(number: Decimal | str) -> Decimal:
    """Round a number to the most digits that it may have."""
    return _SHORT.create_decimal(number)


def exact_number(value: object) -> Decimal:
    if isinstance(value, str) and _NUMBER.fullmatch(value):
        return Decimal(value)
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        number = Decimal(str(value)) if isinstance(value, float) else Decimal(value)
        if number.is_finite():
            if abs(number.adjusted()) > _LARGEST_EXPONENT:
                raise Invalid(say("This number is far too large, or too near zero."))
            # Zeros at the end do not count.
            if (short := shortened(number)) == number:
                return short
            message = say("Must have at most {most} digits.", most=MOST_DIGITS)
            raise Invalid(message, "too_precise")
    raise Invalid(NOT_A_NUMBER)


def _cents_or_zero(value: object) -> int:
    amount = exact_number(value)
    if not 0 <= amount * 100 < CENTS_LIMIT:
        raise Invalid(say("Must be 0 or more, and below 10^12."), "out_of_range")
    return _whole_cents(amount)


def _whole_cents(amount: Decimal) -> int:
    if amount != amount.quantize(_CENT):
        raise Invalid(say("Must have at most two decimals."), "too_precise")
    return to_cents(amount)


def _cents(value: object) -> int:
    if 0 < (amount := exact_number(value)) * 100 < CENTS_LIMIT:
        return _whole_cents(amount)
    raise Invalid(say("Must be above 0 and below 10^12."), "out_of_range")


def checked_day(value: object) -> date:
    try:
        if type(value) is date:
            day = value
        elif isinstance(value, str) and _ISO_DATE.fullmatch(value):
            day = date.fromisoformat(value)
        else:
            raise ValueError(value)
    except ValueError:
        raise Invalid(say("Must be a date, such as 2024-01-31.")) from None
    if not FIRST_DAY <= day <= LAST_DAY:
        raise Invalid(say("Must be in the years 1900 to 2200."), "out_of_range")
    return day


def _whole(value: object) -> int:
    if isinstance(value, int) and not isinstance(value, bool):
        return value
    raise Invalid(say("Must be a whole number."))


_AS_MONEY = WithJsonSchema(
    {
        "anyOf": [
            {"type": "string", "pattern": r"^[0-9]{1,12}(\.[0-9]{1,2})?$"},
            {"type": "number", "minimum": 0, "exclusiveMaximum": 10**12},
        ],
        "examples": ["8166.32"],
    }
)
AS_NUMBER = WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string"}]})

Money = Annotated[int, PlainValidator(_cents), _AS_MONEY]
MoneyOrZero = Annotated[int, PlainValidator(_cents_or_zero), _AS_MONEY]
Exact = Annotated[Decimal, PlainValidator(exact_number), AS_NUMBER]
Number = Annotated[float, PlainValidator(lambda value: float(exact_number(value))), AS_NUMBER]
Day = Annotated[
    date, PlainValidator(checked_day), WithJsonSchema({"type": "string", "format": "date"})
]
#: For a `Literal` of numbers, which would otherwise take true for 1.
WHOLE = BeforeValidator(_whole)
Count = Annotated[int, Field(strict=True, ge=0, le=1500)]
Flag = Annotated[bool, Field(strict=True)]

ID_PATTERN = r"^[A-Za-z0-9_.:-]{1,64}$"
Id = Annotated[str, StringConstraints(strict=True, pattern=ID_PATTERN)]
Text = Annotated[
    str,
    StringConstraints(strict=True, strip_whitespace=True, max_length=500, pattern=r"^[^\x00]*$"),
]
ShortText = Annotated[
    str,
    StringConstraints(
        strict=True, strip_whitespace=True, min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$"
    ),
]


def up_to(highest: str) -> PlainValidator:
    """Return a validator of fractions from 0 to `highest`, with up to six decimals."""

    def fraction(value: object) -> Decimal:
        number = exact_number(value)
        if not 0 <= number <= Decimal(highest) or number != round(number, 6):
            message = say(
                "Must be from 0 to {highest}, which is {percent}%, with up to six decimals.",
                highest=float(highest),
                percent=float(100 * Decimal(highest)),
            )
            raise Invalid(message, "out_of_range")
        return round(number, 6).normalize()

    return PlainValidator(fraction)


M = TypeVar("M", bound=BaseModel)


def parse(model: type[M], data: object) -> M:
    """Check input against a model, and refuse it with every problem found."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        details = error.errors(include_url=False, include_input=False)[:MOST_PROBLEMS]
        raise Refusal(*map(_problem, details)) from None


def nested(flat: Mapping[str, object]) -> dict[str, Any]:
    """Turn a form's or a file's dotted names into the API's shape. Empty values are left out."""
    tree: dict[str, Any] = {}
    for path, value in flat.items():
        if value is not None and value != "":
            *parents, name = path.split(".")
            reduce(lambda node, key: node.setdefault(key, {}), parents, tree)[name] = value
    return {
        name: list(value.values()) if isinstance(value, dict) and min(value).isdecimal() else value
        for name, value in tree.items()
    }


def _problem(error: ErrorDetails) -> Problem:
    field = ".".join(str(part)[:64] for part in error["loc"] if part != "[key]")
    context = error.get("ctx", {})
    if isinstance(cause := context.get("error"), Invalid):
        return Problem(field, cause.code, cause.message)
    return Problem(field, *_explained(error["type"], context))


def _explained(kind: str, context: Mapping[str, Any]) -> tuple[str, Message]:
    if context.get("pattern") == ID_PATTERN:
        return "invalid", say("Must be 1 to 64 Latin letters, digits and the marks - _ . :")
    if "expected" in context:
        allowed = context["expected"].replace("'", "").replace(" or ", ", ")
        return "invalid_choice", say("Must be one of: {allowed}.", allowed=allowed)
    if "ge" in context:
        return "out_of_range", say("Must be at least {lowest}.", lowest=context["ge"])
    if "le" in context:
        return "out_of_range", say("Must be at most {highest}.", highest=context["le"])
    if "max_length" in context:
        return "too_long", say("Its length must be at most {most}.", most=context["max_length"])
    return _PLAIN.get(kind, ("invalid", say("This value is not valid here.")))


_PLAIN = {
    "missing": ("required", say("This field is required.")),
    "string_too_short": ("required", say("This field is required.")),
    "too_short": ("required", say("This field is required.")),
    "extra_forbidden": ("unknown_field", say("There is no such field.")),
    "int_type": ("invalid", say("Must be a whole number.")),
    "int_parsing": ("invalid", say("Must be a whole number.")),
    "bool_type": ("invalid", say("Must be true or false.")),
    "string_type": ("invalid", say("Must be text.")),
    "model_type": ("invalid", say("Must be an object.")),
    "dict_type": ("invalid", say("Must be an object.")),
    "list_type": ("invalid", say("Must be a list.")),
}
