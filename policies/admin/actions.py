"""The events that a clerk can enter: when each is offered, and what its form asks."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from django import forms
from django.db.models import QuerySet

from policies.admin.links import money
from policies.lifecycle import events
from policies.lifecycle.replay import RULES
from policies.lifecycle.rules.stopping import last_day_to_reinstate
from policies.lifecycle.standing import current_instalment
from policies.lifecycle.state import Rejected, State
from policies.lifecycle.statuses import EventStatus, PayoutKind, PayoutStatus
from policies.models import InboxEvent, StoredPayout
from pricing.common.admin.forms import DayField, NumberField, choice, optional, text, whole
from pricing.common.money import CURRENCIES
from pricing.common.wording import Amount, Message, say
from pricing.labels import FREQUENCIES, SEX_LABELS, label_of
from pricing.products.product import CAUSES

Fields = Mapping[str, forms.Field]
BENEFICIARY_ROWS = 6


class Action(NamedTuple):
    title: Message
    allowed: Callable[[State], object]
    fields: Callable[[State], Fields] = lambda _: {}


def _accepts(state: State, kind: type[events.Event], **fields: object) -> bool:
    """The rules themselves are asked, on a copy, so the buttons cannot disagree with them."""
    try:
        RULES[kind](state.snapshot(), kind("", state.day, **fields))
    except Rejected:
        return False
    return True


def _claimable(state: State) -> dict[str, Message]:
    covers = state.figures.product.claims
    return {name: label_of(name) for name in covers if _accepts(state, events.Claim, cover=name)}


def _payment(state: State) -> Fields:
    owed = state.arrears - state.credit if state.arrears else current_instalment(state)
    rate = say("Only for a payment in another currency.")
    return {
        "amount": NumberField(say("Amount"), initial=Amount(owed)),
        "currency": choice(
            say("Currency"), {c: c for c in CURRENCIES}, initial=state.figures.terms.currency
        ),
        "fx_rate": NumberField(say("Exchange rate"), **optional(rate)),
    }


def _reversal(state: State) -> Fields:
    payments = InboxEvent.objects.filter(
        contract=state.number, type=events.PremiumPaid.type, status=EventStatus.APPLIED
    )
    offered = {
        p.id: Message(
            "{day}: {paid}", {"day": p.effective_date, "paid": money(p.amount or 0, p.currency)}
        )
        for p in payments.order_by("-effective_date")
    }
    return {"reverses": choice(say("Payment"), offered)}


def _settlement_due(state: State) -> QuerySet[StoredPayout]:
    approved = StoredPayout.objects.filter(contract=state.number, approved_cash__gt=0)
    return approved.exclude(status=PayoutStatus.SETTLED).order_by("date")


def _settlement(state: State) -> Fields:
    offered = {
        p.id: Message(
            "{day}: {kind}, {cash}",
            {"day": p.date, "kind": PayoutKind(p.kind).label, "cash": money(p.cash, p.currency)},
        )
        for p in _settlement_due(state)
    }
    return {
        "payout": choice(say("Payout"), offered),
        "amount": NumberField(
            say("Amount"), **optional(say("Only if it is not the amount approved."))
        ),
    }


def _conversion(state: State) -> Fields:
    """The next due date comes first, since converting at once loses an instalment just paid."""
    when = {False: say("On the effective date")}
    if state.paid > state.period:
        day = state.figures.calendar.end_of(state.period)
        when = {True: say("On the next due date, {day}", day=day), **when}
    return {
        "deferred": choice(say("Convert"), when, initial=next(iter(when)), widget=forms.RadioSelect)
    }


def _election(_: State) -> Fields:
    return {
        "years": whole(
            say("Years of pension"), **optional(say("Leave empty for a pension for life."))
        ),
        "frequency": choice(say("Pension paid"), FREQUENCIES, initial=12),
        "guaranteed_years": whole(say("Guaranteed years"), initial=0),
    }


def _correction(state: State) -> Fields:
    insured = state.figures.terms.insured
    return {
        "birth_date": DayField(say("Birth date"), initial=insured.birth_date),
        "sex": choice(say("Sex"), SEX_LABELS, initial=insured.sex),
    }


def beneficiary_fields(rows: int) -> Fields:
    fields = {}
    for row in range(rows):
        name = say("Beneficiary {place}", place=row + 1)
        fields[f"beneficiaries.{row}.name"] = text(name, **optional())
        fields[f"beneficiaries.{row}.share"] = NumberField(say("Share, %"), **optional())
    return fields


ACTIONS = {
    "premium_paid": Action(say("Enter a payment"), lambda _: True, _payment),
    "payment_reversed": Action(
        say("Reverse a payment"), lambda s: s.paid or s.credit > 0, _reversal
    ),
    "reinstatement": Action(
        say("Reinstate"), lambda s: (last := last_day_to_reinstate(s)) and s.day <= last
    ),
    "disability_waiver": Action(
        say("Waive premiums"),
        lambda s: _accepts(s, events.DisabilityWaiver, group=1),
        lambda _: {"group": choice(say("Disability group"), {1: "I", 2: "II"})},
    ),
    "conversion": Action(
        say("Convert to paid-up"),
        lambda s: any(_accepts(s, events.Conversion, deferred=d) for d in (True, False)),
        _conversion,
    ),
    "surrender": Action(say("Surrender the contract"), lambda s: _accepts(s, events.Surrender)),
    "cancellation": Action(say("Cancel the contract"), lambda s: _accepts(s, events.Cancellation)),
    "claim": Action(
        say("Enter a claim"), _claimable, lambda s: {"cover": choice(say("Cover"), _claimable(s))}
    ),
    "death": Action(
        say("Report a death"),
        lambda s: _accepts(s, events.Death, cause=CAUSES[0]),
        lambda _: {"cause": choice(say("Cause"), {cause: label_of(cause) for cause in CAUSES})},
    ),
    "annuity_election": Action(
        say("Elect an annuity"),
        lambda s: _accepts(s, events.AnnuityElection, years=None, frequency=1, guaranteed_years=0),
        _election,
    ),
    "refund": Action(
        say("Refund credit"),
        lambda s: s.credit > 0,
        lambda s: {"amount": NumberField(say("Amount"), initial=Amount(s.credit))},
    ),
    "payout_settled": Action(
        say("Record a settlement"), lambda s: _settlement_due(s).exists(), _settlement
    ),
    "beneficiaries_changed": Action(
        say("Change beneficiaries"),
        lambda s: _accepts(s, events.BeneficiariesChanged, shares=()),
        lambda _: beneficiary_fields(BENEFICIARY_ROWS),
    ),
    "insured_corrected": Action(say("Correct birth date or sex"), lambda _: True, _correction),
}


def actions_allowed(state: State) -> dict[str, Action]:
    return {kind: action for kind, action in ACTIONS.items() if action.allowed(state)}
