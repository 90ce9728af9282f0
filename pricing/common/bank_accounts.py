"""A bank account, with its check digits proved."""

import re
from collections.abc import Callable
from itertools import cycle
from typing import Annotated, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator
from stdnum import bic, iban
from stdnum.exceptions import ValidationError
from stdnum.ru import inn

from pricing.common.bank_text import as_written, why_unwritable
from pricing.common.inputs import Input, Invalid, ShortText
from pricing.wording import say

#: The Bank of Russia's weights, over three digits of the BIC and then the account's twenty.
_WEIGHTS = (7, 1, 3)
#: The BICs of the Bank of Russia's own settlement centres end in these.
_SETTLEMENT_CENTRES = ("000", "001", "002")
_Name = Annotated[ShortText, AfterValidator(as_written)]
_Code = Annotated[ShortText, AfterValidator(lambda text: "".join(text.split()).upper())]


def fits(bank: str, number: str) -> bool:
    """Tell whether an account's check digit is right for the bank with this BIC."""
    if bank.endswith(_SETTLEMENT_CENTRES):
        return _adds_up(_settlement_centre(bank), number)
    return _adds_up(bank[-3:], number)


def is_in_roubles(number: str) -> bool:
    """Tell it by the sixth to eighth digits of a Russian account, which name its currency."""
    return number[5:8] in ("810", "643")


def _settlement_centre(bank: str) -> str:
    """Return the three digits of the settlement centre that has this BIC, or serves its bank."""
    return f"0{bank[4:6]}"


def _adds_up(bank_digits: str, number: str) -> bool:
    digits = zip(bank_digits + number, cycle(_WEIGHTS))
    return sum(int(digit) * weight for digit, weight in digits) % 10 == 0


def _validated(validate: Callable[[str], str], text: str) -> str:
    try:
        return validate(text)
    except ValidationError:
        raise Invalid(say("It is mistyped: its length or check digits are wrong.")) from None


class BankAccount(Input):
    """`bic` and `number` for a Russian bank, or else `iban`. The rest may be left out."""

    iban: _Code | None = None
    bic: _Code | None = None
    number: _Code | None = None
    inn: _Code | None = None
    bank_name: _Name | None = None
    bank_city: _Name | None = None
    correspondent_account: _Code | None = Field(None, description="Of a Russian bank.")
    name_for_bank: _Name | None = Field(
        None, description="Payment orders give it in place of the owner's name."
    )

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

    @field_validator("correspondent_account")
    @classmethod
    def _is_the_banks(cls, text: str | None, info: ValidationInfo) -> str | None:
        if text and not re.fullmatch("301[0-9]{17}", text):
            raise Invalid(say("Must be 20 digits that begin with 301."))
        bank = info.data.get("bic") or ""
        if text and bank.isdecimal() and not _adds_up(_settlement_centre(bank), text):
            raise Invalid(say("This number does not fit the BIC. One of them is mistyped."))
        return text

    @field_validator("bank_name", "bank_city", "name_for_bank")
    @classmethod
    def _can_go_into_an_order(cls, text: str | None, info: ValidationInfo) -> str | None:
        if text and info.data.get("number") and (why := why_unwritable(text)):
            raise Invalid(why)
        return text

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        mixed = self.iban and (self.number or self.inn or self.correspondent_account)
        incomplete = not self.iban and not (self.bic and self.number)
        if mixed or incomplete:
            raise Invalid(say("Give a BIC and an account number, or else an IBAN."), "required")
        return self

    def as_json(self) -> dict[str, str]:
        return self.model_dump(exclude_none=True)
