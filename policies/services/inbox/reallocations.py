"""Moving a payment to other contracts."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from policies.inputs.events import parse_event
from policies.lifecycle.obligations import Payee, derived_id
from policies.lifecycle.rules.money_in import PremiumPaid, Towards
from policies.lifecycle.rules.voids import Part, PaymentMoved
from policies.lifecycle.statuses import EventStatus
from policies.models import Contract, InboxEvent
from policies.models.contracts import issue_voided
from policies.queries.payments.transfers import (
    all_reports,
    remittance_of,
    reports_leaving,
    was_brought_here,
)
from policies.queries.rates import official_rate
from policies.queries.state.histories import no_such_contract
from policies.services.access import Sender
from policies.services.inbox.doubles import flag_moved_doubles
from policies.services.inbox.intake import store
from policies.services.inbox.registration import Entry, Payer
from pricing.common.clock import today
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
    towards: Towards | Literal["instalments"] | None = None
    debtor: Payee | None = None


def move_id(payment_id: str) -> str:
    return derived_id("move", payment_id)


def move(
    stored: InboxEvent, shares: Sequence[Share], sender: Sender, *, alone: bool = False
) -> None:
    """Store a move of the payment, and a new payment for each share.

    The caller must hold the lock of the number that the payment is stored under. With `alone`,
    the other reports of its transfer stay.
    """
    earlier = InboxEvent.objects.filter(id=move_id(stored.id)).first()
    day = earlier.effective_date if earlier else today()
    if earlier and isinstance(earlier.event, PaymentMoved):
        alone = earlier.event.alone
    else:
        alone = alone or _was_misplaced(stored, shares)
    moved, *parts = entries_of_move(stored, shares, day, alone=alone)
    if earlier is None:
        require_payment_counts(stored, alone=alone)
    # The payer goes with the money, to be erased with whichever contract it ends on.
    sent = remittance_of(stored, alone=alone)
    payer = Payer(sent.name, sent.account, sent.text) if sent else None
    store_all([moved, *(part._replace(payer=payer) for part in parts)], sender)
    if sent:
        sent.delete()
    if earlier is None:
        flag_moved_doubles(parts)


def _was_misplaced(stored: InboxEvent, shares: Sequence[Share]) -> bool:
    """Tell whether only a clerk had put the payment on this contract, and all of it now leaves."""
    return (
        all(share.contract != stored.contract for share in shares)
        and was_brought_here(stored)
        and len(all_reports(stored)) == 1
    )


def entries_of_move(
    stored: InboxEvent, shares: Sequence[Share], day: date, *, alone: bool = False
) -> list[Entry]:
    """Return the move and then its parts, as they would be stored."""
    payment = require_payment(stored)
    if sum(share.amount for share in shares) != payment.amount:
        total = Amount(payment.amount)
        raise refusal("amount", say("The parts must add up to {total}.", total=total))
    payment = as_transfer(stored, alone=alone)
    payment.of_a_split |= len(shares) > 1
    parts = [_part(payment, stored.contract, place, share) for place, share in enumerate(shares)]
    named = tuple(Part(part.event.id, part.contract) for part in parts)
    moved = PaymentMoved(move_id(stored.id), day, stored.id, named, alone)
    return [Entry(stored.contract, moved), *parts]


def as_transfer(stored: InboxEvent, *, alone: bool = False) -> PremiumPaid:
    """Return the payment with its transfer's day, and with what only another report says."""
    own, *others = map(require_payment, reports_leaving(stored, alone=alone))
    reports = sorted([own, *others], key=lambda report: (report.day, report.id))
    rated = next((report for report in reports if report.fx_rate), own)
    if own.rate_confirmed:
        rated = own
    return replace(
        own,
        day=reports[0].day,
        fx_rate=rated.fx_rate,
        rate_confirmed=rated.rate_confirmed,
        cash=rated.cash,
        towards=next((report.towards for report in reports if report.towards), None),
    )


def require_payment(stored: InboxEvent) -> PremiumPaid:
    """Return the stored event as a payment, or refuse if it is something else."""
    if not isinstance(payment := stored.event, PremiumPaid):
        raise refusal("", say("{event} is not a payment.", event=stored.id))
    return payment


def require_payment_counts(stored: InboxEvent, *, alone: bool = False) -> None:
    """Refuse a payment that has been voided, moved, returned or reversed."""
    stored.refresh_from_db()
    if stored.status == EventStatus.VOIDED:
        raise refusal("", say("That payment is no longer here."))
    if alone and not was_brought_here(stored):
        raise refusal("", say("Only a part that was assigned or moved here can leave alone."))
    reports = [row.id for row in reports_leaving(stored, alone=alone)]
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
        towards=None if share.towards == "instalments" else share.towards or payment.towards,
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
