"""One contract in full: its state, its terms and its people."""

import datetime as dt
from decimal import Decimal
from fractions import Fraction

from pydantic import Field

from policies.lifecycle.people import share_as_text
from policies.lifecycle.replay import Replay, replay
from policies.lifecycle.rules.issue import Issue, LivingBenefitsTo
from policies.lifecycle.state import State
from policies.queries.moments import today_at
from policies.queries.people.records import earlier_names
from policies.queries.state.histories import StoredHistory, history_of
from policies.queries.state.states import ContractState, describe, is_on_hold, issued
from pricing.actuarial.tables import Sex
from pricing.common.answers import Answer, MoneyOut
from pricing.common.privacy import OnRecord
from pricing.products.terms import TariffKind


class Life(Answer):
    birth_date: dt.date
    sex: Sex


class AgreedPension(Answer):
    years: int | None = Field(description="Null pays for life.")
    frequency: int
    deferral_months: int


class Takeover(Answer):
    paid_to: dt.date
    instalment: MoneyOut | None
    bonus: MoneyOut | None
    waived_from: dt.date | None
    paid_up_from: dt.date | None
    paid_up_sum: MoneyOut | None
    pensions_paid_to: dt.date | None
    loan: MoneyOut | None
    loan_rate: Decimal | None
    indexation: Decimal | None


class ContractTerms(Answer):
    """As issued, with any correction of a birth date or sex. Null takes the product's default."""

    product: str
    product_version: int
    assumption_set: str
    assumption_version: int
    printed_number: str
    concluded_on: dt.date | None
    currency: str
    start_date: dt.date
    insured: OnRecord[Life | None]
    spouse: OnRecord[Life | None]
    term_years: int | None
    premium_years: int | None
    frequency: int
    covers: dict[str, MoneyOut]
    #: An underwriter's loadings tell of the insured's health.
    risk_factors: OnRecord[dict[str, float] | None]
    waiver_years: int
    tariff: TariffKind
    renewable: bool
    spread_months: int | None
    pension: AgreedPension | None
    opening: Takeover | None
    living_benefits_to: LivingBenefitsTo = Field(
        description="Who gets a claim, a maturity and a pension."
    )


class NamedPerson(Answer):
    id: int = Field(description="As in `people/`. Below zero for someone whom a preview would add.")
    reference: str
    name: str


class Beneficiary(NamedPerson):
    share: Decimal = Field(description="In percent. A share such as a third is rounded.")
    exact_share: str = Field(description='As an event takes it: "12.5" in percent, or "1/3".')


class ContractPeople(Answer):
    insured: NamedPerson
    holder: NamedPerson
    spouse: NamedPerson | None
    beneficiaries: list[Beneficiary]


class WholeContract(ContractState):
    terms: ContractTerms
    people: OnRecord[ContractPeople | None] = Field(
        description="Null for a key that may not read `people/`."
    )


def contract_state(
    number: str, as_of: dt.date | None = None, known_at: dt.datetime | None = None
) -> WholeContract:
    """Replay a contract up to `as_of`, from the events that were known at `known_at`."""
    history = history_of(number, known_at)
    replayed = replay(history, as_of or today_at(known_at))
    return describe_in_full(replayed, history, is_on_hold(number, known_at), known_at)


def describe_in_full(
    replayed: Replay, history: StoredHistory, on_hold: bool, known_at: dt.datetime | None = None
) -> WholeContract:
    """Describe a replayed contract with its terms and its people."""
    state, issue = issued(replayed), replayed.matched.issue
    assert issue
    terms, people = _terms(state, issue), _people(state, known_at)
    return WholeContract(**vars(describe(replayed, history, on_hold)), terms=terms, people=people)


def _terms(state: State, issue: Issue) -> ContractTerms:
    terms = state.schedule.terms
    return ContractTerms.model_validate(
        {
            name: getattr(terms if hasattr(terms, name) else issue, name)
            for name in ContractTerms.model_fields
        }
    )


def _people(state: State, known_at: dt.datetime | None) -> ContractPeople:
    names_then = earlier_names({p.id for p in state.people.values()}, known_at) if known_at else {}
    places = {
        place: NamedPerson(id=p.id, reference=p.reference, name=names_then.get(p.id, p.name))
        for place, p in state.people.items()
    }
    return ContractPeople(
        insured=places["insured"],
        holder=places[state.holder],
        spouse=places.get("spouse"),
        beneficiaries=[
            Beneficiary(
                **vars(places[place]), share=_rounded(share), exact_share=share_as_text(share)
            )
            for place, share in state.beneficiaries.items()
        ],
    )


def _rounded(share: Fraction) -> Decimal:
    """Return a share with at most the four decimals that it can be given with."""
    rounded = round(share, 4)
    return Decimal(rounded.numerator) / rounded.denominator
