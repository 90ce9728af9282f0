"""The people that terms and events name."""

import re
from datetime import date
from decimal import Decimal
from fractions import Fraction
from hashlib import blake2b
from typing import Annotated, Any, NamedTuple

from pydantic import (
    AfterValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
    field_validator,
)

from pricing.actuarial.dates import age_on
from pricing.actuarial.tables import Sex
from pricing.common.bank_accounts import BankAccount
from pricing.common.inputs import Day, Input, Invalid, ShortText, Text, exact_number
from pricing.products.terms import Insured
from pricing.refusals import refusal
from pricing.wording import say

WHOLE_SHARE = 100
MOST_BENEFICIARIES = 50
#: Nobody is known to have lived longer.
_OLDEST_AGE = 122
_FRACTION = re.compile(r"([0-9]{1,4}) ?/ ?([0-9]{1,4})")


def check_birth_date(field: str, born: date, today: date) -> None:
    if born > today:
        message = say("Must not be in the future. Today is {day}.", day=today)
        raise refusal(field, message, "in_the_future")
    if (age := age_on(today, born)) > _OLDEST_AGE:
        message = say("The age would be {age}. Check the year.", age=age)
        raise refusal(field, message, "out_of_range")


def check_birth_dates(given: Input, today: date, path: str = "") -> None:
    """Refuse an impossible birth date in the input, or in any person whom it names."""
    for name, value in vars(given).items():
        if name == "birth_date" and value:
            check_birth_date(path + name, value, today)
        elif isinstance(value, PersonIn):
            check_birth_dates(value, today, f"{path}{name}.")
        elif isinstance(value, list):
            for place, each in enumerate(value):
                if isinstance(each, PersonIn):
                    check_birth_dates(each, today, f"{path}{name}.{place}.")


class PersonIn(Input):
    name: ShortText | None = None
    reference: ShortText | None = Field(None, description="The insurer's own id for the person.")
    birth_date: Day | None = None
    sex: Sex | None = None
    phone: ShortText | None = None
    email: ShortText | None = None
    address: Text | None = None
    bank_details: Text | None = Field(None, description="Free text, which nothing checks.")
    account: BankAccount | None = None

    def details(self) -> dict[str, Any]:
        """Return the given fields of the person's record, without the reference."""
        return self.model_dump(
            include=set(PersonIn.model_fields) - {"reference"}, exclude_none=True
        )

    def digest(self) -> str:
        """Return a hash of the given fields."""
        given = self.model_dump(include=set(PersonIn.model_fields), exclude_none=True)
        return blake2b(repr(sorted(given.items())).encode(), digest_size=16).hexdigest()


class NamedPersonIn(PersonIn):
    name: ShortText


class PayerIn(Input):
    name: ShortText | None = None
    account: BankAccount | ShortText | None = Field(None, description="Text is not checked.")

    @field_validator("account", mode="before")
    @classmethod
    def _text_or_account(cls, given: object) -> object:
        """Validate anything but text as an account.

        Left to the union, an error's field would name both of its members.
        """
        return (
            given if given is None or isinstance(given, str) else BankAccount.model_validate(given)
        )


class InsuredIn(PersonIn):
    birth_date: Day
    sex: Sex

    def as_terms(self) -> Insured:
        return Insured(self.birth_date, self.sex)


def _share(given: object) -> Fraction:
    """Return in percent a share that is given in percent, or as a fraction of the whole."""
    if isinstance(given, str) and (parts := _FRACTION.fullmatch(given)):
        if not 0 < int(parts[1]) <= int(parts[2]):
            raise Invalid(say("A fraction must be above 0 and at most 1."))
        return WHOLE_SHARE * Fraction(int(parts[1]), int(parts[2]))
    percent = exact_number(given)
    if not 0 < percent <= WHOLE_SHARE or percent != round(percent, 4):
        raise Invalid(say("Must be above 0 and at most 100, with up to four decimals."))
    return Fraction(percent)


def share_as_text(percent: Fraction) -> str:
    """Return a share as it is given: "12.5", or "1/3" where no four decimals are exact."""
    if (percent * 10**4).denominator > 1:
        return str(percent / WHOLE_SHARE)
    return f"{(Decimal(percent.numerator) / percent.denominator).normalize():f}"


Share = Annotated[
    Fraction,
    PlainValidator(_share),
    PlainSerializer(share_as_text),
    WithJsonSchema({"type": ["string", "number"]}),
]


class BeneficiaryIn(NamedPersonIn):
    share: Share = Field(description='In percent, or a fraction of the whole, such as "1/3".')


def _check_total(beneficiaries: list[BeneficiaryIn]) -> list[BeneficiaryIn]:
    total = sum(beneficiary.share for beneficiary in beneficiaries)
    if beneficiaries and total != WHOLE_SHARE:
        raise Invalid(say("The shares add up to {total}, not to 100.", total=float(total)))
    return beneficiaries


Beneficiaries = Annotated[
    list[BeneficiaryIn], Field(max_length=MOST_BENEFICIARIES), AfterValidator(_check_total)
]


class Named(NamedTuple):
    """A person whom an event names, with their role and their position in its list."""

    role: str
    place: int
    person: PersonIn


def named_beneficiaries(beneficiaries: list[BeneficiaryIn]) -> list[Named]:
    return [Named("beneficiary", place, person) for place, person in enumerate(beneficiaries)]


def shares_of(beneficiaries: list[BeneficiaryIn]) -> tuple[Fraction, ...]:
    return tuple(beneficiary.share for beneficiary in beneficiaries)
