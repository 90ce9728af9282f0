"""A contract's terms."""

from datetime import date
from typing import Annotated

from pydantic import Field

from policies.lifecycle.event_fields import IndexationRate, LoanRate
from policies.lifecycle.people import (
    Beneficiaries,
    InsuredIn,
    Named,
    PersonIn,
    named_beneficiaries,
    shares_of,
)
from policies.lifecycle.rules.issue import Issue, LivingBenefitsTo
from policies.lifecycle.schedule import Opening
from pricing.common.inputs import (
    WHOLE,
    Count,
    Day,
    Flag,
    Id,
    Input,
    Money,
    MoneyOrZero,
    Number,
    ShortText,
)
from pricing.products.basis import Basis
from pricing.products.catalogue import product_named
from pricing.products.terms import Frequency, PensionTerms, TariffKind, Terms

FrequencyIn = Annotated[Frequency, WHOLE]
#: The fields that go into `Terms` unchanged.
_AS_GIVEN = (
    "currency",
    "start_date",
    "frequency",
    "term_years",
    "risk_factors",
    "waiver_years",
    "tariff",
    "renewable",
    "spread_months",
)


class PensionIn(Input):
    years: Count | None = Field(None, description="Null pays for life.")
    frequency: FrequencyIn
    deferral_months: Count = 0


class OpeningIn(Input):
    """Where a contract taken over from another system stood."""

    paid_to: Day = Field(description="Instalments due before this day count as paid.")
    instalment: Money | None = None
    bonus: MoneyOrZero | None = None
    waived_from: Day | None = None
    paid_up_from: Day | None = None
    paid_up_sum: Money | None = None
    pensions_paid_to: Day | None = Field(
        None, description="Pensions due before this day were paid. By default, the takeover's."
    )
    loan: Money | None = Field(None, description="With its interest, on the day of the takeover.")
    loan_rate: LoanRate | None = None
    indexation: IndexationRate | None = None


class TermsIn(Input):
    product: Id
    currency: Id = "RUB"
    start_date: Day
    insured: InsuredIn
    term_years: Count | None = None
    premium_years: Count | None = None
    frequency: FrequencyIn
    covers: dict[Id, Money] = Field(max_length=20)
    risk_factors: dict[Id, Number] = Field(default_factory=dict, max_length=20)
    waiver_years: Count = 0
    tariff: TariffKind = "equivalence"
    renewable: Flag = False
    spread_months: Count | None = None
    pension: PensionIn | None = None
    spouse: InsuredIn | None = None
    assumption_set: Id | None = None
    assumption_version: Count | None = Field(
        None,
        description="Any published one. By default, the one on sale on `concluded_on`; failing "
        "that, on the start date if there is an `opening`, and otherwise today.",
    )
    holder: PersonIn | None = Field(None, description="By default, the insured.")
    living_benefits_to: LivingBenefitsTo = Field(
        "insured", description="Who gets a claim, a maturity and a pension."
    )
    beneficiaries: Beneficiaries = Field(default_factory=list)
    opening: OpeningIn | None = None
    printed_number: ShortText | None = None
    concluded_on: Day | None = Field(
        None, description="A cancellation counts from it, not the start."
    )

    @property
    def sold_on(self) -> date | None:
        """The day whose tariff it gets. None is today."""
        return self.concluded_on or (self.start_date if self.opening else None)

    def as_terms(self) -> Terms:
        """Return the terms with defaults left out, so that two spellings of them are equal."""
        product = product_named(self.product)
        order = {cover: place for place, cover in enumerate(product.covers)}
        return Terms(
            product=product.name,
            product_version=product.version,
            insured=self.insured.as_terms(),
            covers=dict(sorted(self.covers.items(), key=lambda item: order.get(item[0], -1))),
            premium_years=None if self.premium_years == self.term_years else self.premium_years,
            pension=PensionTerms(**dict(self.pension)) if self.pension else None,
            spouse=self.spouse.as_terms() if self.spouse else None,
            **{name: getattr(self, name) for name in _AS_GIVEN},
        )

    def as_issue(self, event_id: str, day: date, basis: Basis) -> Issue:
        return Issue(
            event_id,
            day,
            self.as_terms(),
            basis.name,
            basis.version,
            shares=shares_of(self.beneficiaries),
            opening=Opening(**dict(self.opening)) if self.opening else None,
            printed_number=self.printed_number or "",
            concluded_on=self.concluded_on,
            living_benefits_to=self.living_benefits_to,
        )

    def named(self) -> list[Named]:
        given = {"insured": self.insured, "holder": self.holder, "spouse": self.spouse}
        people = [Named(role, 0, person) for role, person in given.items() if person]
        return people + named_beneficiaries(self.beneficiaries)


class QuoteIn(TermsIn):
    target_instalment: Money | None = Field(
        None, description="Scales the sums to the largest that this instalment buys."
    )


class ContractIn(TermsIn):
    number: Id | None = Field(None, description="By default the service picks one.")
