"""The 1996 method on a stored table."""

from collections.abc import Callable
from typing import Annotated, Literal, get_args

from pydantic import Field, PlainValidator, WithJsonSchema

from pricing.actuarial.interest import CONTINUOUS, Interest
from pricing.actuarial.method_1996 import Benefit, Calculator, Function, Method, Paid, Refund
from pricing.actuarial.tables import Sex
from pricing.common.answers import Answer
from pricing.common.inputs import Count, Id, Input, Invalid, Number
from pricing.queries.assumptions import table_named
from pricing.refusals import missing_field, refusal
from pricing.wording import say

Column = Literal["D", "N", "S", "C", "M", "R"]
OfInterest = Literal[
    "v", "d", "delta", "i_m", "d_m", "alpha", "beta",
    "annuity_certain_due", "annuity_certain_immediate"
]  # fmt: skip
_AnyFunction = Literal[Function, Column, OfInterest]
#: For generated clients, whose constants are in one letter case and would mix up D and d.
_NAMES = [f"column_{f}" if f in get_args(Column) else f for f in get_args(_AnyFunction)]
_DAILY = 365


def _frequency(value: object) -> float:
    if value == "continuous":
        return CONTINUOUS
    if type(value) is int and 1 <= value <= _DAILY:
        return value
    raise Invalid(say("Must be from 1 to 365, or “continuous”."), "out_of_range")


TimesAYear = Annotated[
    float,
    PlainValidator(_frequency),
    WithJsonSchema(
        {"anyOf": [{"type": "integer", "minimum": 1, "maximum": _DAILY}, {"const": "continuous"}]}
    ),
]


class PremiumIn(Input):
    years: Count | None = Field(None, description="Null pays for life.")
    frequency: TimesAYear = 1
    refund: Refund = "none"


class RateIn(Input):
    table: Id
    sex: Sex | None = Field(None, description="Where the table tells the sexes apart.")
    interest: Number
    age: Number
    function: _AnyFunction = Field(json_schema_extra={"x-enum-varnames": list(_NAMES)})
    term: Count | None = None
    deferral: Count = 0
    frequency: TimesAYear = 1
    paid: Paid = "year_end"
    method: Method = "exact"
    premium: PremiumIn | None = None


class Rate(Answer):
    value: float
    net_premium: float | None = None


def rate(asked: RateIn) -> Rate:
    table = table_named(asked.table)
    only = next(iter(table.columns)) if len(table.columns) == 1 else ""
    survivors = table.of(asked.sex or only)
    if survivors is None:
        sexes = ", ".join(table.columns)
        raise refusal("sex", say("Must be one of: {allowed}.", allowed=sexes), "invalid_choice")
    calculator = Calculator(survivors, asked.interest, asked.method)
    if asked.function not in get_args(Function):
        if asked.premium:
            raise refusal("premium", say("Only a benefit has a premium."))
        return Rate(value=calculator.at_age(asked.age, _auxiliary(calculator, asked)))
    benefit = Benefit(**asked.model_dump(include=set(Benefit.__annotations__)))
    premium = None
    if asked.premium:
        premium = calculator.net_premium(asked.age, benefit, **dict(asked.premium))
    return Rate(value=calculator.value(asked.age, benefit), net_premium=premium)


def _auxiliary(calculator: Calculator, asked: RateIn) -> Callable[[int], float]:
    if asked.function in get_args(Column):
        column = getattr(calculator.commutation(), asked.function)
        return lambda age: float(column[age - calculator.table.first_age])
    interest = Interest(asked.interest)
    value = getattr(interest, asked.function)
    if asked.function.startswith("annuity"):
        if asked.term is None:
            raise missing_field("term")
        return lambda _: float(value(asked.term, asked.frequency) * interest.v**asked.deferral)
    return lambda _: float(value(asked.frequency) if callable(value) else value)
