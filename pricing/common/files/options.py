"""What the user says of a file that could be read in two ways."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from pricing.common.files.cells import currency_in
from pricing.common.files.headers import IGNORE, heading_key
from pricing.common.files.statuses import STATUS_FIELDS, value_key
from pricing.common.inputs import Input, Invalid, ShortText
from pricing.common.spelling import DateOrder, DecimalMark
from pricing.wording import say


class ReadOptions(Input):
    encoding: ShortText | None = None
    sheet: ShortText | None = None
    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    currency: Annotated[ShortText, AfterValidator(currency_in)] | None = None
    #: Of a register's payments. It belongs to one file, and so is never saved for the next.
    batch: ShortText | None = None
    #: The kinds of a book's rows that are stored in spite of an objection. Nor are they saved.
    allow: list[ShortText] = Field(default_factory=list)
    #: The field of each heading that is not recognised.
    columns: dict[ShortText, ShortText] = Field(default_factory=dict)
    #: By heading.
    units: dict[ShortText, ShortText] = Field(default_factory=dict)
    #: Values of a status or a direction.
    accept: list[ShortText] = Field(default_factory=list)
    leave_out: list[ShortText] = Field(default_factory=list)

    @model_validator(mode="after")
    def _settles_a_value_one_way(self) -> Self:
        for value in self.accept:
            if value_key(value) in map(value_key, self.leave_out):
                raise Invalid(say("“{value}” is both accepted and left out.", value=value))
        return self

    def over(self, saved: "ReadOptions") -> "ReadOptions":
        """Return these options, filled in from the saved ones where they say nothing."""
        values = set(map(value_key, (*self.accept, *self.leave_out)))
        fields = set(self.columns.values()) - {IGNORE, *STATUS_FIELDS}
        headings = set(map(heading_key, self.columns))
        columns = {
            heading: field
            for heading, field in saved.columns.items()
            if field not in fields and heading_key(heading) not in headings
        }
        merged = {
            "columns": columns | self.columns,
            "units": saved.units | self.units,
            "accept": [v for v in saved.accept if value_key(v) not in values] + self.accept,
            "leave_out": [v for v in saved.leave_out if value_key(v) not in values]
            + self.leave_out,
        }
        return saved.model_copy(update=self.model_dump(exclude_defaults=True) | merged)
