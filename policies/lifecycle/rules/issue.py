"""The issue. It is where a replay begins, and so has no rule."""

from datetime import date
from typing import Literal

from policies.lifecycle.events import Authority, Event, event
from policies.lifecycle.people import Share
from policies.lifecycle.schedule import Opening
from pricing.products.terms import Terms
from pricing.wording import say

LivingBenefitsTo = Literal["insured", "holder"]


@event
class Issue(Event):
    type, label, rank, entered_by = "issue", say("Issue"), 0, Authority.ISSUER
    timeless = True

    terms: Terms
    assumption_set: str
    assumption_version: int
    #: The beneficiaries' shares in percent. Their names are in the table of people.
    shares: tuple[Share, ...] = ()
    opening: Opening | None = None
    printed_number: str = ""
    concluded_on: date | None = None
    #: Who gets a claim, a maturity and a pension. An input's default is the insured.
    living_benefits_to: LivingBenefitsTo = "holder"
