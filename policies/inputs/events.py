"""Events. Each model has the fields of the lifecycle event of its type."""

from decimal import Decimal
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from policies.inputs.people import Beneficiaries, Named, named_beneficiaries
from policies.inputs.terms import FrequencyIn, TermsIn
from policies.lifecycle.events import EVENT_TYPES, BeneficiariesChanged, Event, PremiumPaid
from pricing.actuarial.tables import Sex
from pricing.common.inputs import (
    WHOLE,
    Count,
    Day,
    Exact,
    Flag,
    Id,
    Input,
    Invalid,
    Money,
    ShortText,
    parse,
)
from pricing.common.money import CENTS_LIMIT
from pricing.common.refusals import refusal, require_one_of
from pricing.common.wording import say
from pricing.products.product import Cause

Currency = Annotated[str, StringConstraints(strict=True, pattern="^[A-Z]{3}$")]


class EventIn(Input):
    id: Id
    type: str
    contract: Id
    effective_date: Day

    def as_event(self) -> Event:
        own = {name: value for name, value in self if name not in EventIn.model_fields}
        return EVENT_TYPES[self.type](self.id, self.effective_date, **own)

    def named(self) -> list[Named]:
        return []


class IssueIn(TermsIn, EventIn):
    type: Literal["issue"]


def _positive(rate: Decimal) -> Decimal:
    if rate <= 0:
        raise Invalid(say("Must be above 0."), "out_of_range")
    return rate


class PremiumPaidIn(EventIn):
    type: Literal["premium_paid"]
    amount: Money
    currency: Currency
    fx_rate: Annotated[Exact, AfterValidator(_positive)] | None = Field(
        None, description="Units of the payment's currency for one of the contract's."
    )

    def as_event(self) -> PremiumPaid:
        if self.fx_rate and self.amount / self.fx_rate >= CENTS_LIMIT:
            message = say("At this rate the payment comes to 10^12 or more.")
            raise refusal("fx_rate", message, "out_of_range")
        return PremiumPaid(self.id, self.effective_date, self.amount, self.currency, self.fx_rate)


class PaymentReversedIn(EventIn):
    type: Literal["payment_reversed"]
    reverses: Id


class ReinstatementIn(EventIn):
    type: Literal["reinstatement"]


class DisabilityWaiverIn(EventIn):
    type: Literal["disability_waiver"]
    group: Annotated[Literal[1, 2], WHOLE]


class AnnuityElectionIn(EventIn):
    type: Literal["annuity_election"]
    years: Count | None = Field(None, description="Null pays for life.")
    frequency: FrequencyIn
    guaranteed_years: Count = 0


class BeneficiariesChangedIn(EventIn):
    type: Literal["beneficiaries_changed"]
    beneficiaries: Annotated[Beneficiaries, Field(min_length=1)]

    def as_event(self) -> Event:
        shares = tuple(beneficiary.share for beneficiary in self.beneficiaries)
        return BeneficiariesChanged(self.id, self.effective_date, shares)

    def named(self) -> list[Named]:
        return named_beneficiaries(self.beneficiaries)


class InsuredCorrectedIn(EventIn):
    type: Literal["insured_corrected"]
    birth_date: Day | None = None
    sex: Sex | None = None

    @model_validator(mode="after")
    def _corrects_something(self) -> Self:
        if not (self.birth_date or self.sex):
            raise Invalid(say("Give the birth date, the sex or both."), "required")
        return self


class ClaimIn(EventIn):
    type: Literal["claim"]
    cover: Id


class DeathIn(EventIn):
    type: Literal["death"]
    cause: Cause


class CancellationIn(EventIn):
    type: Literal["cancellation"]


class ConversionIn(EventIn):
    type: Literal["conversion"]
    deferred: Flag = False


class SurrenderIn(EventIn):
    type: Literal["surrender"]


class RefundIn(EventIn):
    type: Literal["refund"]
    amount: Money


class PayoutSettledIn(EventIn):
    type: Literal["payout_settled"]
    payout: Id
    amount: Money | None = Field(None, description="By default, the amount last approved.")


class VoidIn(EventIn):
    type: Literal["void"]
    voids: Id
    reason: ShortText


EVENT_INPUTS: dict[str, type[EventIn]] = {
    get_args(model.model_fields["type"].annotation)[0]: model for model in EventIn.__subclasses__()
}


def type_of(data: object) -> str:
    if not isinstance(data, dict):
        raise refusal("", say("Must be an object."))
    if "type" not in data:
        raise refusal("type", say("This field is required."), "required")
    kind = data["type"] if isinstance(data["type"], str) else ""
    require_one_of("type", kind, EVENT_INPUTS)
    return kind


def parse_event(data: object) -> EventIn:
    return parse(EVENT_INPUTS[type_of(data)], data)
