"""A bank account, with its check digits proved."""

import re
from collections.abc import Callable
from itertools import cycle
from typing import Annotated, Self

from pydantic import AfterValidator, ValidationInfo, field_validator, model_validator
from stdnum import bic, iban
from stdnum.exceptions import ValidationError
from stdnum.ru import inn

from pricing.common.inputs import Input, Invalid, ShortText
from pricing.wording import say

#: The Bank of Russia's weights, over the BIC's last three digits and then the account's twenty.
_WEIGHTS = (7, 1, 3)
_Code = Annotated[ShortText, AfterValidator(lambda text: "".join(text.split()).upper())]


def fits(bank: str, number: str) -> bool:
    digits = zip(bank[-3:] + number, cycle(_WEIGHTS))
    return sum(int(digit) * weight for digit, weight in digits) % 10 == 0


def _validated(validate: Callable[[str], str], text: str) -> str:
    try:
        return validate(text)
    except ValidationError:
        raise Invalid(say("It is mistyped: its length or check digits are wrong.")) from None


class BankAccount(Input):
    """`bic`, `number` and perhaps `inn` for a Russian bank. Otherwise `iban`, and perhaps `bic`."""

    iban: _Code | None = None
    bic: _Code | None = None
    number: _Code | None = None
    inn: _Code | None = None

    @field_validator("iban", "inn")
    @classmethod
    def _has_its_check_digits(cls, text: str | None, info: ValidationInfo) -> str | None:
        return text and _validated(
            iban.validate if info.field_name == "iban" else inn.validate, text
        )

    @field_validator("bic")
    @classmethod
    def _names_a_bank(cls, text: str | None, info: ValidationInfo) -> str | None:
        if text is None or "iban" not in info.data:
            return text
        if info.data["iban"]:
            return _validated(bic.validate, text)
        if not re.fullmatch("[0-9]{9}", text):
            raise Invalid(say("Must be {count} digits.", count=9))
        if not int(text):
            raise Invalid(say("No bank has this BIC."))
        return text

    @field_validator("number")
    @classmethod
    def _fits_the_bank(cls, text: str | None, info: ValidationInfo) -> str | None:
        if text and not re.fullmatch("[0-9]{20}", text):
            raise Invalid(say("Must be {count} digits.", count=20))
        if text and text.startswith("000"):
            raise Invalid(say("No account's number begins with 000."))
        if text and (bank := info.data.get("bic") or "").isdecimal() and not fits(bank, text):
            raise Invalid(say("This number does not fit the BIC. One of them is mistyped."))
        return text

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        mixed = self.iban and (self.number or self.inn)
        incomplete = not self.iban and not (self.bic and self.number)
        if mixed or incomplete:
            raise Invalid(say("Give a BIC and an account number, or else an IBAN."), "required")
        return self

    def as_json(self) -> dict[str, str]:
        return self.model_dump(exclude_none=True)
