"""What went before a payout, and must be known to whoever approves it."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from django.db.models import QuerySet

from policies.lifecycle.payouts.findings import same_account
from policies.lifecycle.rules.settlements import PayoutSettled, SettlementReversed
from policies.lifecycle.sources import STATEMENTS, account_digest
from policies.lifecycle.statuses import UNPAID, EventStatus, PayoutKind, PayoutStatus
from policies.models import (
    AccountChange,
    Approval,
    BankLine,
    ClockSetting,
    EndedApproval,
    InboxEvent,
    PaymentOrder,
    StoredPayout,
)
from policies.queries.payouts.payees import Recipient, recipients
from policies.queries.payouts.sent_accounts import sent_to
from policies.queries.people.deaths import died_on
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
    undone = {key for key, each in earlier.items() if each.status == PayoutStatus.WITHDRAWN}
    paid = [row for row in settlements if _payout_settled_by(row) in undone]
    if not paid:
        return None
    settlement = paid[-1]
    old = earlier[_payout_settled_by(settlement)]
    reversals = _applied(payout.contract, SettlementReversed.type)
    lead = settlement.joined_to or settlement.id
    reports = [row.id for row in paid if lead in (row.id, row.joined_to)]
    stored = reversals.filter(details__reverses__in=reports, joined_to=None).first()
    if not (stored and isinstance(reversal := stored.event, SettlementReversed)):
        return None
    settled = [key for key, each in earlier.items() if each.status == PayoutStatus.SETTLED]
    made_good = Approval.objects.filter(contract=payout.contract, subject__in=settled)
    if made_good.filter(approved_at__gt=stored.received_at).exists():
        return None
    doubt = None
    if reversal.mistyped:
        doubt = say(
            "That settlement was only mistyped. If the money did leave, record it again on the "
            "earlier payout. Approving this one would pay it twice."
        )
    elif _goes_to_the_same_account(payout, old, settlement):
        doubt = say("The account is still the one that the money came back from.")
    return Reversed(old, reversal, doubt)


def returns_from_their_accounts(payouts: Sequence[StoredPayout]) -> dict[str, InboxEvent]:
    """Return, by a payout's id, the last return from its payee's account, on any contract.

    A settlement to that account which is dated after the return shows that it works again.
    """
    payees = {payout.payee_id for payout in payouts} - {None}
    withdrawn = StoredPayout.objects.filter(payee__among=payees, status=PayoutStatus.WITHDRAWN)
    lost = {payout.id: payout for payout in withdrawn.filter(approved_cash__gt=0)}
    reversals = InboxEvent.objects.filter(
        contract__among={payout.contract for payout in lost.values()},
        type=SettlementReversed.type,
        status=EventStatus.APPLIED,
        joined_to=None,
    )
    by_payee = defaultdict(list)
    for payout in payouts:
        by_payee[payout.payee_id].append(payout)
    found: dict[str, InboxEvent] = {}
    for row in reversals.order_by("pk"):
        if not isinstance(reversal := row.event, SettlementReversed) or reversal.mistyped:
            continue
        settlement = InboxEvent.objects.get(id=reversal.reverses)
        if old := lost.get(_payout_settled_by(settlement)):
            one, *_ = theirs = by_payee[old.payee_id]
            if _goes_to_the_same_account(one, old, settlement) and not _was_paid_since(one, row):
                found |= dict.fromkeys((payout.id for payout in theirs), row)
    return found


def _was_paid_since(payout: StoredPayout, reversal: InboxEvent) -> bool:
    """Tell whether the payout's account has kept money that was sent after this return."""
    theirs = StoredPayout.objects.filter(payee=payout.payee_id, status=PayoutStatus.SETTLED)
    settled = {each.id: each for each in theirs}
    later = InboxEvent.objects.filter(
        contract__among={each.contract for each in settled.values()},
        type=PayoutSettled.type,
        status=EventStatus.APPLIED,
        effective_date__gt=reversal.effective_date,
    )
    return any(
        _goes_to_the_same_account(payout, settled[paid], row)
        for row in later.order_by("-pk")
        if (paid := _payout_settled_by(row)) in settled
    )


def _goes_to_the_same_account(
    payout: StoredPayout, old: StoredPayout, settlement: InboxEvent
) -> bool:
    """Tell whether the payout would go where the old one went. The bank's name is no change."""
    if (then := sent_to([old]).get(old.id)) is None:
        # An earlier release kept no account, so any edit since the approval counts as a change.
        approval = _approvals(old).filter(approved_at__lte=settlement.received_at).last()
        since = approval.approved_at if approval else settlement.received_at
        changes = AccountChange.objects.filter(person=old.payee_id or 0, at__gte=since)
        return not changes.exclude(field="name").exists()
    return _is_same_account(then, recipients([payout])[payout.id])


def _is_same_account(then: Recipient, now: Recipient) -> bool:
    if then.account and now.account:
        return same_account(then.account, now.account)
    if digest := account_digest(then.account_or_text):
        return digest == account_digest(now.account_or_text)
    return then.account_or_text == now.account_or_text


def may_have_gone_astray(settled: Sequence[StoredPayout]) -> bool:
    """Tell whether one went in spite of a doubt, to the dead, or to an account since replaced."""
    then, now = sent_to(settled), recipients(settled)
    ended = EndedApproval.objects.filter(contract__among={payout.contract for payout in settled})
    return (
        any(not _is_same_account(to, now[payout]) for payout, to in then.items())
        or bool(died_on({payout.payee_id for payout in settled if payout.payee_id}))
        or ended.filter(payout__among=[payout.id for payout in settled]).exists()
    )


def came_back(payout: StoredPayout) -> bool:
    """Tell whether the bank sent the payout back, so that it is owed under another id."""
    settled = _applied(payout.contract, PayoutSettled.type).filter(details__payout=payout.id)
    ids = set(settled.values_list("id", flat=True))
    reversals = (row.event for row in _applied(payout.contract, SettlementReversed.type))
    return any(
        isinstance(each, SettlementReversed) and each.reverses in ids and not each.mistyped
        for each in reversals
    )


def _approvals(payout: StoredPayout, *others: StoredPayout) -> QuerySet[Approval]:
    subjects = {subject for each in (payout, *others) for subject in (each.id, each.subject)}
    return Approval.objects.filter(contract=payout.contract, subject__in=subjects).order_by("pk")


def taxed_before(payout: StoredPayout) -> Approval | None:
    """Return the payout's last approval, if that withheld tax.

    A payout that tops up a settled one starts with no tax, unless it replaces one that came back.
    """
    earlier = list(_earlier_payouts(payout))
    if any(each.status == PayoutStatus.SETTLED for each in earlier):
        returned = reversed_before(payout)
        earlier = [returned.payout] if returned else []
    elif not earlier and payout.subject == payout.id:
        # Its event may have been voided and entered again.
        alike = StoredPayout.objects.filter(contract=payout.contract, kind=payout.kind)
        earlier = list(alike.filter(payee=payout.payee_id or 0, status=PayoutStatus.WITHDRAWN))
    last = _approvals(payout, *earlier).last()
    return last if last and last.tax else None


def at_the_bank(number: str) -> list[StoredPayout]:
    """Return the contract's payouts whose orders are neither recalled nor debited.

    A bank may pay a recalled order. That debit does not answer a later order, and neither does an
    entry of another amount, which may be mistyped.
    """
    orders = list(PaymentOrder.objects.filter(contract=number))
    if not (standing := {order.payout: order for order in orders if not order.recalled_at}):
        return []
    settled = {
        row.id: payout
        for row in _applied(number, PayoutSettled.type)
        if (order := standing.get(payout := _payout_settled_by(row)))
        and (row.source in STATEMENTS or (row.cash or {}).get("amount") == order.amount - order.tax)
    }
    if again := {order.payout for order in orders if order.recalled_at} & standing.keys():
        lines = BankLine.objects.filter(event__among=list(settled))
        for line in lines:
            payout = settled.get(line.event, "")
            if payout in again and _is_of_an_earlier_order(line, standing[payout]):
                del settled[line.event]
    waiting = standing.keys() - settled.values()
    return list(StoredPayout.objects.filter(id__among=waiting).order_by("date", "id"))


def _is_of_an_earlier_order(debit: BankLine, order: PaymentOrder) -> bool:
    """Tell whether the debit is before the order, to another account, or of other roubles."""
    return (
        debit.day < ClockSetting.day_at(order.sent_at)
        or debit.party not in ("", account_digest(order.payee_account))
        or order.roubles not in (None, -(debit.amount + debit.charge))
    )


def withdrawn_but_at_the_bank(number: str) -> Iterator[tuple[StoredPayout, Message]]:
    """Yield each payout that is no longer owed but whose order is at the bank, with a warning."""
    for payout in at_the_bank(number):
        if payout.status not in UNPAID:
            orders = PaymentOrder.objects.filter(contract=number, payout=payout.id)
            order = orders.get(recalled_at=None)
            cents = order.amount - order.tax
            yield payout, still_at_the_bank(PayoutKind(payout.kind), cents, payout.currency)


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
