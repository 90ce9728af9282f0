"""What a contract agrees, and the part of it that decides the rates."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple

from pricing.actuarial.dates import age_on
from pricing.actuarial.tables import Sex

Frequency = Literal[1, 2, 4, 12]
TariffKind = Literal["equivalence", "fixed"]
#: The name under which the waiver of premiums is billed and rated.
WAIVER = "waiver"


@dataclass(frozen=True, slots=True)
class Insured:
    birth_date: date
    sex: Sex


@dataclass(frozen=True, slots=True)
class PensionTerms:
    #: None runs to the table's end.
    years: int | None
    frequency: Frequency
    deferral_months: int = 0


#: The pension of a product whose terms name none.
YEARLY_FOR_LIFE = PensionTerms(years=None, frequency=1)


@dataclass(frozen=True, slots=True)
class Terms:
    """A contract's terms as agreed. A term left out takes the product's default."""

    product: str
    currency: str
    start_date: date
    insured: Insured
    frequency: Frequency
    #: Sums insured, in cents.
    covers: Mapping[str, int]
    term_years: int | None = None
    premium_years: int | None = None
    risk_factors: Mapping[str, float] = field(default_factory=dict)
    waiver_years: int = 0
    tariff: TariffKind = "equivalence"
    renewable: bool = False
    spread_months: int | None = None
    pension: PensionTerms | None = None
    spouse: Insured | None = None
    product_version: int = 1

    @property
    def age(self) -> int:
        return age_on(self.start_date, self.insured.birth_date)


class Plan(NamedTuple):
    """All that decides a contract's rates, except the entry age.

    Contracts on one plan are priced together, and those of one age share their curves.
    """

    currency: str
    sex: Sex
    #: The term in years, the years of premiums, and the instalments a year.
    n: int
    k: int
    m: int
    waiver_years: int = 0
    tariff: TariffKind = "equivalence"
    renewable: bool = False
    lifelong: bool = False
    spread_months: int | None = None
    pension: PensionTerms | None = None
    #: The birthdays between the start and the first pension.
    years_to_pension: int = 0
    #: The spouse's sex and entry age.
    spouse: tuple[Sex, int] | None = None

    @property
    def months(self) -> int:
        """The months from the start to maturity, or to the first pension."""
        return self.pension.deferral_months if self.pension else 12 * self.n

    @property
    def periods(self) -> int:
        """The number of periods. An immediate pension has one, in which its premium falls due."""
        return max(1, (self.months * self.m + 11) // 12)
