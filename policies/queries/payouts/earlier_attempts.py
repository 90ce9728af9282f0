"""What went before a payout, and must be known to whoever approves it."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from django.db.models import QuerySet

from policies.lifecycle.rules.settlements import PayoutSettled, SettlementReversed
from policies.lifecycle.statuses import EventStatus, PayoutKind, PayoutStatus
from policies.models import AccountChange, Approval, InboxEvent, PaymentOrder, StoredPayout
from pricing.wording import Message, money, say


def _earlier_payouts(payout: StoredPayout) -> QuerySet[StoredPayout]:
    """Return the payouts of the same due to the same payee, under other ids."""
    same = ("contract", "cause", "date", "payee_id", "payment")
    return StoredPayout.objects.filter(**{n: getattr(payout, n) for n in same}).exclude(
        id=payout.id
    )


def _applied(number: str, kind: str) -> QuerySet[InboxEvent]:
    applied = InboxEvent.objects.filter(contract=number, type=kind, status=EventStatus.APPLIED)
    return applied.order_by("pk")


def _payout_settled_by(settlement: InboxEvent) -> str:
    return str((settlement.details or {})["payout"])


class Reversed(NamedTuple):
    """A payout whose settlement was reversed."""

    payout: StoredPayout
    reversal: SettlementReversed
    #: Why paying it again may be a mistake.
    doubt: Message | None


def reversed_before(payout: StoredPayout) -> Reversed | None:
    """Return the payout with a reversed settlement that this one replaces, if any."""
    earlier = {each.id: each for each in _earlier_payouts(payout)}
    settlements = _applied(payout.contract, PayoutSettled.type) if earlier else ()
    paid = [row for row in settlements if _payout_settled_by(row) in earlier]
    if not paid:
        return None
    settlement = paid[-1]
    old = earlier[_payout_settled_by(settlement)]
    if old.status != PayoutStatus.WITHDRAWN:
        return None
    reversals = _applied(payout.contract, SettlementReversed.type)
    lead = settlement.joined_to or settlement.id
    reports = [row.id for row in paid if lead in (row.id, row.joined_to)]
    stored = reversals.filter(details__reverses__in=reports, joined_to=None).first()
    if not (stored and isinstance(reversal := stored.event, SettlementReversed)):
        return None
    doubt = None
    if reversal.mistyped:
        doubt = say(
            "That settlement was only mistyped. If the money did leave, record it again on the "
            "earlier payout. Approving this one would pay it twice."
        )
    elif not _account_changed_since(old, settlement):
        doubt = say("The account is still the one that the money came back from.")
    return Reversed(old, reversal, doubt)


def _account_changed_since(old: StoredPayout, settlement: InboxEvent) -> bool:
    """Return whether the payee's account has changed since the settled payout was approved."""
    approval = _approvals(old).filter(approved_at__lte=settlement.received_at).last()
    since = approval.approved_at if approval else settlement.received_at
    changes = AccountChange.objects.filter(person=old.payee_id or 0, at__gte=since)
    return changes.exclude(field="name").exists()


def _approvals(payout: StoredPayout, *others: StoredPayout) -> QuerySet[Approval]:
    subjects = {subject for each in (payout, *others) for subject in (each.id, each.subject)}
    return Approval.objects.filter(contract=payout.contract, subject__in=subjects).order_by("pk")


def taxed_before(payout: StoredPayout) -> Approval | None:
    """Return the payout's last approval, if that withheld tax.

    A payout that tops up a settled one starts with no tax.
    """
    earlier = list(_earlier_payouts(payout))
    if any(each.status == PayoutStatus.SETTLED for each in earlier):
        earlier = []
    last = _approvals(payout, *earlier).last()
    return last if last and last.tax else None


def at_the_bank(number: str) -> list[StoredPayout]:
    """Return the contract's payouts whose orders are neither recalled nor debited."""
    orders = PaymentOrder.objects.filter(contract=number, recalled_at=None)
    if not (sent := set(orders.values_list("payout", flat=True))):
        return []
    debited = {_payout_settled_by(row) for row in _applied(number, PayoutSettled.type)}
    return list(StoredPayout.objects.filter(id__in=sent - debited).order_by("date", "id"))


def withdrawn_but_at_the_bank(number: str) -> Iterator[tuple[StoredPayout, Message]]:
    """Yield each payout that is no longer owed but whose order is at the bank, with a warning."""
    for payout in at_the_bank(number):
        if payout.status == PayoutStatus.WITHDRAWN:
            yield payout, still_at_the_bank(PayoutKind(payout.kind), payout.cash, payout.currency)


def still_at_the_bank(kind: PayoutKind, cents: int, currency: str) -> Message:
    return say(
        "An order for {amount} ({kind}) is at the bank, and may be paid though it is no longer "
        "owed. No other payout of the contract can be approved until it is recalled or debited.",
        kind=kind.label,
        amount=money(cents, currency),
    )


def contracts_with_tax(numbers: Collection[str]) -> set[str]:
    """Return those of these contracts on which an approval has withheld tax."""
    taxed = Approval.objects.filter(contract__among=numbers, tax__gt=0)
    return set(taxed.values_list("contract", flat=True))
