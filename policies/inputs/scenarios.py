"""The basis of a projection, as it is asked for."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from pricing.common.inputs import Day, Input, Invalid, Number
from pricing.wording import say
from reserves.actuarial.flows import Scenario
from reserves.actuarial.projection import By

MOST_LAPSE, MOST_INTEREST = 0.9, 0.5
_LEAST_FACTOR, MOST_FACTOR = 0, 10


def _rate(most: float) -> AfterValidator:
    def check(rate: float) -> float:
        if not 0 <= rate <= most:
            message = say("Must be a fraction from 0 to {most}: write 0.07 for 7%.", most=most)
            raise Invalid(message, "out_of_range")
        return rate

    return AfterValidator(check)


def _factor(factor: float) -> float:
    if not _LEAST_FACTOR <= factor <= MOST_FACTOR:
        message = say("Must be a factor from 0 to 10: write 1.1 for 10% more deaths.")
        raise Invalid(message, "out_of_range")
    return factor


class ScenarioIn(Input):
    lapse: Annotated[Number, _rate(MOST_LAPSE)] = Field(0, description="A yearly fraction.")
    mortality: Annotated[Number, AfterValidator(_factor)] = Field(1, description="It multiplies q.")
    interest: Annotated[Number, _rate(MOST_INTEREST)] | None = Field(
        None, description="A flat rate to discount at. By default, each contract's own."
    )

    def as_scenario(self) -> Scenario:
        return Scenario(self.lapse, self.mortality, self.interest)


class ProjectionIn(Input):
    date: Day = Field(description="The book in force at the end of this day is projected.")
    by: By = Field("month", description="The periods of the file's rows.")
    format: Literal["xlsx", "csv"] = "xlsx"
    basis: ScenarioIn = ScenarioIn.model_validate({})
    second_basis: ScenarioIn | None = Field(None, description="Projected beside the first.")

    def scenarios(self) -> list[Scenario]:
        return [basis.as_scenario() for basis in (self.basis, self.second_basis) if basis]

    def as_given(self) -> dict[str, Any]:
        plain = self.model_dump(include=ProjectionIn.model_fields.keys() - {"date"})
        return plain | {"date": self.date.isoformat()}
