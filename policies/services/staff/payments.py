"""Money in the wrong place: assign it, move it, split it, or return it to its payer."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from django.contrib.auth.models import User

from policies.clock import today
from policies.inputs.events import parse_event
from policies.lifecycle.payouts import derived_id
from policies.lifecycle.rules.mistakes import Part, PaymentMoved, PaymentReturned
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.statuses import EventStatus
from policies.models import Contract, InboxEvent, Remittance
from policies.queries.histories import no_such_contract
from policies.services.access import Sender, require_permission
from policies.services.inbox.doubles import flag_doubles
from policies.services.inbox.intake import store
from policies.services.inbox.registration import Entry, Payer
from policies.services.worker.loop import settled_contract
from pricing.common.money import to_decimal
from pricing.common.refusals import Refusal, refusal
from pricing.common.wording import Amount, say


class Share(NamedTuple):
    """Where a part of a payment goes, in cents of the payment's own currency."""

    contract: str
    amount: int
    fx_rate: Decimal | None = None


def move_id(payment_id: str) -> str:
    return derived_id("move", payment_id)


def move_payment(payment_id: str, shares: Sequence[Share], user: User) -> None:
    """Each share becomes a payment of its own on the original date. A repeat changes nothing."""
    require_permission(user, "policies.move_payment")
    stored = InboxEvent.objects.get(id=payment_id)
    with settled_contract(stored.contract):
        payment = _payment(stored)
        if sum(share.amount for share in shares) != payment.amount:
            total = Amount(payment.amount)
            raise refusal("amount", say("The parts must add up to {total}.", total=total))
        parts = [
            _part(payment, stored.contract, place, share) for place, share in enumerate(shares)
        ]
        earlier = InboxEvent.objects.filter(id=move_id(payment_id)).first()
        if earlier is None:
            _require_here(stored)
        move = PaymentMoved(
            move_id(payment_id),
            earlier.effective_date if earlier else today(),
            payment_id,
            tuple(Part(part.event.id, part.contract) for part in parts),
        )
        # The payer goes with the money, to be erased with whichever contract it ends on.
        kept = Remittance.objects.filter(payment=payment_id)
        payer = next((Payer(row.name, row.account, row.text) for row in kept), None)
        _store_all([Entry(stored.contract, move), *(p._replace(payer=payer) for p in parts)], user)
        kept.delete()
        if earlier is None:
            flag_doubles(parts, None, {payment_id, *(part.event.id for part in parts)})


def return_payment(payment_id: str, user: User, payer: Payer | None = None) -> None:
    """The whole payment becomes a refund, which a supervisor approves like any payout.

    `payer` says where it goes, if the payment itself did not.
    """
    require_permission(user, "policies.move_payment")
    stored = InboxEvent.objects.get(id=payment_id)
    with settled_contract(stored.contract):
        _payment(stored)
        returns = InboxEvent.objects.filter(
            contract=stored.contract, type=PaymentReturned.type, details__payment=payment_id
        )
        if not returns.filter(status=EventStatus.APPLIED).exists():
            _require_here(stored)
            event_id = derived_id("return", payment_id, str(returns.count()))
            if payer:
                given = {"name": payer.name, "account": payer.account}
                Remittance.objects.update_or_create(payment=payment_id, defaults=given)
            _store_all(
                [Entry(stored.contract, PaymentReturned(event_id, today(), payment_id))], user
            )


def _payment(stored: InboxEvent) -> PremiumPaid:
    if not isinstance(payment := stored.event, PremiumPaid):
        raise refusal("", say("{event} is not a payment.", event=stored.id))
    return payment


def _require_here(stored: InboxEvent) -> None:
    stored.refresh_from_db()
    if stored.status == EventStatus.VOIDED:
        raise refusal("", say("That payment is no longer here."))
    if InboxEvent.objects.filter(
        contract=stored.contract,
        details__reverses=stored.id,
        status__in=(EventStatus.APPLIED, EventStatus.UNMATCHED),
    ).exists():
        raise refusal("", say("That payment has already been reversed."))


def _part(payment: PremiumPaid, source: str, place: int, share: Share) -> Entry:
    # A decided contract with no status is one whose issue was voided.
    contracts = Contract.objects.exclude(state__status="", state__as_of__isnull=False)
    contract = contracts.filter(number=share.contract).first()
    if contract is None:
        raise no_such_contract(share.contract, "contract")
    # The payment's own rate leads to the currency of the contract that it was sent to.
    rate_fits = (
        not Contract.objects.filter(number=source).exclude(currency=contract.currency).exists()
    )
    fx_rate = share.fx_rate or (payment.fx_rate if rate_fits else None)
    if contract.currency == payment.currency:
        fx_rate = None
    elif not fx_rate:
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
    part = PremiumPaid(part_id, payment.day, share.amount, payment.currency, fx_rate, payment.id)
    return Entry(share.contract, part)


def _store_all(entries: list[Entry], user: User) -> None:
    for result in store(entries, Sender("admin", user_id=user.pk)):
        if isinstance(result, Refusal):
            raise refusal("", say("That payment has already been moved elsewhere."), "conflict")
