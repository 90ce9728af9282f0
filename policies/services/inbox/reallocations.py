"""Moving a payment to other contracts."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from policies.clock import today
from policies.inputs.events import parse_event
from policies.lifecycle.obligations import Payee, derived_id
from policies.lifecycle.rules.money_in import PremiumPaid, Towards
from policies.lifecycle.rules.voids import Part, PaymentMoved
from policies.lifecycle.statuses import EventStatus
from policies.models import Contract, InboxEvent, Remittance
from policies.models.contracts import issue_voided
from policies.queries.payments.readback import other_reports
from policies.queries.rates import official_rate
from policies.queries.state.histories import no_such_contract
from policies.services.access import Sender
from policies.services.inbox.intake import store
from policies.services.inbox.registration import Entry, Payer
from pricing.money import to_decimal
from pricing.refusals import Refusal, refusal
from pricing.wording import Amount, say


class Share(NamedTuple):
    """A part of a payment and the contract that gets it, in cents of the payment's currency."""

    contract: str
    amount: int
    #: A rate that is given here counts as confirmed.
    fx_rate: Decimal | None = None
    #: By default, what the payment itself was towards.
    towards: Towards | None = None
    debtor: Payee | None = None


def move_id(payment_id: str) -> str:
    return derived_id("move", payment_id)


def move(stored: InboxEvent, shares: Sequence[Share], sender: Sender) -> None:
    """Store a move of the payment, and a new payment for each share.

    The caller must hold the lock of the number that the payment is stored under.
    """
    payment = require_payment(stored)
    if sum(share.amount for share in shares) != payment.amount:
        total = Amount(payment.amount)
        raise refusal("amount", say("The parts must add up to {total}.", total=total))
    parts = [_part(payment, stored.contract, place, share) for place, share in enumerate(shares)]
    earlier = InboxEvent.objects.filter(id=move_id(stored.id)).first()
    if earlier is None:
        require_payment_counts(stored)
    moved = PaymentMoved(
        move_id(stored.id),
        earlier.effective_date if earlier else today(),
        stored.id,
        tuple(Part(part.event.id, part.contract) for part in parts),
    )
    # The payer goes with the money, to be erased with whichever contract it ends on.
    kept = Remittance.objects.filter(payment=stored.id)
    payer = next((Payer(row.name, row.account, row.text) for row in kept), None)
    store_all([Entry(stored.contract, moved), *(p._replace(payer=payer) for p in parts)], sender)
    kept.delete()


def require_payment(stored: InboxEvent) -> PremiumPaid:
    """Return the stored event as a payment, or refuse if it is something else."""
    if not isinstance(payment := stored.event, PremiumPaid):
        raise refusal("", say("{event} is not a payment.", event=stored.id))
    return payment


def require_payment_counts(stored: InboxEvent) -> None:
    """Refuse a payment that has been voided, moved, returned or reversed."""
    stored.refresh_from_db()
    if stored.status == EventStatus.VOIDED:
        raise refusal("", say("That payment is no longer here."))
    reports = [stored.id, *(row.id for row in other_reports([stored]).get(stored.id, ()))]
    if InboxEvent.objects.filter(
        contract=stored.contract,
        details__reverses__in=reports,
        status__in=(EventStatus.APPLIED, EventStatus.UNMATCHED),
    ).exists():
        raise refusal("", say("That payment has already been reversed."))


def _part(payment: PremiumPaid, source: str, place: int, share: Share) -> Entry:
    """Return the new payment for one share, checked as if it had come through the API."""
    contract = (
        Contract.objects.exclude(issue_voided("state__")).filter(number=share.contract).first()
    )
    if contract is None:
        raise no_such_contract(share.contract, "contract")
    # The payment's own rate leads to the currency of the contract that it was sent to.
    rate_fits = (
        not Contract.objects.filter(number=source).exclude(currency=contract.currency).exists()
    )
    fx_rate = share.fx_rate or (payment.fx_rate if rate_fits else None)
    if contract.currency == payment.currency:
        fx_rate = None
    elif not (fx_rate or official_rate(payment.day, payment.currency, contract.currency)):
        message = say(
            "Contract {number} is in {currency}, so give the exchange rate.",
            number=contract.number,
            currency=contract.currency,
        )
        raise refusal("fx_rate", message, "required")
    part_id = derived_id("part", payment.id, str(place))
    parse_event(
        {
            "id": part_id,
            "type": payment.type,
            "contract": share.contract,
            "effective_date": payment.day,
            "amount": to_decimal(share.amount),
            "currency": payment.currency,
            "fx_rate": fx_rate,
        }
    ).as_event()
    part = replace(
        payment,
        id=part_id,
        amount=share.amount,
        fx_rate=fx_rate,
        moved_from=payment.id,
        towards=share.towards or payment.towards,
        debtor=share.debtor,
        rate_confirmed=bool(fx_rate and (share.fx_rate or payment.rate_confirmed)),
        cash=None,
        earlier_release=False,
    )
    return Entry(share.contract, part)


def store_all(entries: list[Entry], sender: Sender) -> None:
    """Store the entries, and refuse if any conflicts with a stored event."""
    for result in store(entries, sender):
        if isinstance(result, Refusal):
            raise refusal("", say("That payment has already been moved elsewhere."), "conflict")
