"""Addresses of the back office's pages, and the small pieces that lead to them."""

from datetime import date

from django.contrib.admin.utils import quote
from django.http import HttpRequest
from django.urls import reverse
from django.utils.safestring import SafeString

from policies.lifecycle.joining.matching import MOVED, NOTHING_LEFT, RETURNED, number_in_words
from policies.lifecycle.rules.lumps import CLEARED
from policies.lifecycle.statuses import EventStatus, Labelled, PayoutKind, Status
from policies.models import Contract, InboxEvent, Person, StoredPayout
from pricing.common.admin.html import badge, button, link
from pricing.common.clock import today
from pricing.wording import has_code_of, say

ENTER_DEATH = say("Enter the death on all contracts")


def office(name: str, *arguments: object) -> str:
    """Return the address of a page that `urls.py` names."""
    return reverse(f"office:{name}", args=arguments)


def contract_url(number: str) -> str:
    return reverse("admin:policies_contract_change", args=[quote(number)])


def event_url(event: InboxEvent) -> str:
    return reverse("admin:policies_inboxevent_change", args=[event.position])


def payout_url(payout: StoredPayout) -> str:
    return reverse("admin:policies_storedpayout_change", args=[quote(payout.id)])


def person_url(person: Person) -> str:
    return reverse("admin:policies_person_change", args=[person.pk])


def contract_link(number: str) -> SafeString:
    return link(contract_url(number), number_in_words(number)) if number else SafeString()


def payout_link(payout: StoredPayout) -> SafeString:
    return link(payout_url(payout), PayoutKind(payout.kind).label)


def person_link(person: Person | None) -> SafeString | None:
    return link(person_url(person), person) if person else None


def died_badge() -> SafeString:
    return badge(say("deceased"), "hold")


def enter_death_button(person_id: int) -> SafeString:
    return button(office("enter_death", person_id), ENTER_DEATH)


def status_badge(status: Labelled) -> SafeString:
    return badge(status.label, status.value)


def event_badge(stored: InboxEvent) -> SafeString:
    """Return the badge for an event's status.

    A payment that was moved, returned, cleared or reversed is no longer here. Its badge says why.
    """
    why = stored.why
    if why and has_code_of(why, MOVED):
        return badge(say("moved to {contracts}", contracts=why.values["contracts"]), "moved")
    if has_code_of(why, RETURNED):
        return badge(say("returned to the payer"), "moved")
    if has_code_of(why, CLEARED):
        return badge(say("cleared as a lump"), "moved")
    if has_code_of(why, NOTHING_LEFT):
        return badge(say("reversed"), "moved")
    return status_badge(EventStatus(stored.status))


def stored_status(contract: Contract) -> SafeString:
    """Return the badge for a contract's stored status, without replaying it."""
    if contract.state.as_of and not contract.state.status:
        return badge(say("voided"), "voided")
    return status_badge(Status(contract.state.status or Status.PENDING))


def day_asked_for(request: HttpRequest) -> date:
    """Return the day in the address's `on` parameter, or else today."""
    try:
        return date.fromisoformat(request.GET.get("on", ""))
    except ValueError:
        return today()
