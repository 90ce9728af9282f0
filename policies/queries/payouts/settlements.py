"""How much cash a settlement stands for, and what is odd about it."""

from collections.abc import Iterator
from fractions import Fraction

from policies.lifecycle.joining.matching import in_order
from policies.lifecycle.obligations import HOLDER, Payee
from policies.lifecycle.payouts.account import Payable
from policies.lifecycle.payouts.approvals import PayoutBlock
from policies.lifecycle.payouts.settling import match_settlements
from policies.lifecycle.replay import History, replay
from policies.lifecycle.rules.settlements import Cash, PayoutSettled
from policies.lifecycle.statuses import PayeeRole, PayoutStatus
from policies.models import PaymentOrder, StoredPayout
from policies.queries.payouts.orders import order_in_roubles
from policies.queries.rates import ROUBLE
from pricing.actuarial.rounding import round_exact
from pricing.common.clock import today
from pricing.money import CENTS_LIMIT
from pricing.wording import Message, money, say


def row_of(number: str, payable: Payable, premiums_paid: int = 0) -> StoredPayout:
    payout = payable.payout
    subject, subject_amount = payout.series or (payout.id, payable.cash + payable.tax)
    return StoredPayout(
        id=payout.id,
        contract=number,
        kind=payout.kind,
        date=payout.day,
        status=payable.status,
        currency=payout.currency,
        cash=payable.cash,
        tax=payable.tax,
        set_off=payable.set_off,
        cause=payout.cause,
        payee_role=payout.role,
        payee_id=payout.payee.person,
        payment=payout.payee.payment,
        named_by=payout.named_by,
        overturned=False,
        premiums_paid=premiums_paid,
        version=payable.version,
        findings=[*map(str, payable.findings.blocks), *map(str, payable.findings.doubts)] or None,
        payee_died=PayoutBlock.PAYEE_DIED in payable.findings.blocks,
        subject=subject,
        subject_amount=subject_amount,
    )


def _once_approved(
    payout_id: str, stored: StoredPayout | None, decided: History
) -> StoredPayout | None:
    """Return the payout if it was approved at some time, or else None."""
    if stored and stored.approved_cash:
        return stored
    # A pension is approved with its series from its due date, whether or not it is stored yet.
    for payable in replay(decided, today()).payout_account().payables:
        if (
            payable.payout.id == payout_id
            and payable.cash
            and payable.status is not PayoutStatus.OWED
        ):
            row = row_of(decided.number, payable)
            row.approved_cash, row.approved_tax = row.cash, row.tax
            return row
    return None


def order_reported(event: PayoutSettled, payout: StoredPayout) -> PaymentOrder | None:
    """Return the order in roubles whose payment the settlement reports, if there is one.

    A report that gives neither a currency nor another amount is of the order that stands.
    """
    if event.currency == ROUBLE and event.amount:
        return order_in_roubles(payout, event.amount)
    order = order_in_roubles(payout)
    if order and event.currency == ROUBLE and not event.fx_rate:
        return order
    if order and event.currency is None and event.amount in (None, order.amount - order.tax):
        return order
    return order_in_roubles(payout, event.amount) if event.amount and not event.currency else None


def _cash_of(event: PayoutSettled, payout: StoredPayout, decided: History) -> Cash | None:
    """Return the cash that a settlement stands for, by default the amount last approved.

    It returns None for a settlement in another currency that has no usable rate.
    """
    payee, role = Payee(payout.payee_id, payout.payment), PayeeRole(payout.payee_role)
    if role is PayeeRole.HEIRS:
        # Only release 1.0.0 approved such a payout, and to the holder's account.
        payee, role = Payee(decided.people[HOLDER].id), PayeeRole.HOLDER
    if order := order_reported(event, payout):
        cents = order.amount - order.tax
        return Cash(cents, payout.currency, payee, role, order.tax, order.roubles)
    approved, exchanged = payout.approved_cash or 0, None
    cents = event.amount or approved
    if event.currency not in (None, payout.currency):
        if not event.fx_rate:
            return None
        rate = Fraction(event.fx_rate)
        exchanged = event.amount or max(1, round_exact(approved * rate))
        if exchanged >= CENTS_LIMIT:
            return None
        if exchanged == round_exact(approved * rate) or not event.amount:
            cents = approved
        else:
            cents = round_exact(exchanged / rate)
    return Cash(cents, payout.currency, payee, role, payout.approved_tax, exchanged)


def _differences(event: PayoutSettled, payout: StoredPayout) -> Iterator[Message]:
    """Yield how a settlement differs from its approval. It counts anyway: the money has left."""
    assert event.cash
    paid = money(event.cash.amount, payout.currency)
    if event.cash.amount != payout.approved_cash:
        approved = money(payout.approved_cash or 0, payout.currency)
        yield say("{paid} is paid, and {approved} was approved.", paid=paid, approved=approved)
    if event.day < payout.date:
        yield say(
            "It is paid on {day}, before it fell due on {due}.", day=event.day, due=payout.date
        )


def decide_settlement(
    event: PayoutSettled, stored: StoredPayout | None, decided: History
) -> list[Message]:
    """Set the settlement's cash, and return what is odd about it.

    `decided` is the contract's history without this settlement.
    """
    payout = _once_approved(event.payout, stored, decided)
    event.cash = _cash_of(event, payout, decided) if payout else None
    if not (payout and event.cash):
        return []
    events = in_order([*decided.events, event])
    settlements, _ = match_settlements(events, {each.id for each in events})
    earlier = [each for each in settlements if each.event.payout == event.payout]
    own = next(each for each in earlier if event.id in {report.id for report in each.reports})
    # It may join a report in the place of another, which is then a payment of its own.
    before, _ = match_settlements(in_order(decided.events), {each.id for each in events})
    if len(own.reports) > 1 and len(settlements) <= len(before):
        return []
    earlier.remove(own)
    standing = any(not each.reversal for each in earlier)
    doubts, paid = list(_differences(event, payout)), money(event.cash.amount, payout.currency)
    if standing:
        doubts.append(say("{paid} is paid on a payout that was already settled.", paid=paid))
    elif not earlier and payout.status in (PayoutStatus.OWED, PayoutStatus.WITHDRAWN):
        doubts.append(say("{paid} is paid on a payout that is no longer approved.", paid=paid))
    return doubts
