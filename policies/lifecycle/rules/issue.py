"""The issue. It is where a replay begins, and so has no rule."""

from datetime import date
from decimal import Decimal

from policies.lifecycle.events import Authority, Event, event
from policies.lifecycle.schedule import Opening
from pricing.products.terms import Terms
from pricing.wording import say


@event
class Issue(Event):
    type, label, rank, entered_by = "issue", say("Issue"), 0, Authority.ISSUER
    timeless = True

    terms: Terms
    assumption_set: str
    assumption_version: int
    #: The beneficiaries' shares in percent. Their names are in the table of people.
    shares: tuple[Decimal, ...] = ()
    opening: Opening | None = None
    printed_number: str = ""
    concluded_on: date | None = None
