"""The account that a payout was sent to, whatever its payee's record says by now."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date

from policies.lifecycle.rules.settlements import PayoutSettled
from policies.lifecycle.sources import account_digest
from policies.lifecycle.statuses import PayoutStatus
from policies.models import Approval, BankLine, InboxEvent, PaymentOrder, StoredPayout
from policies.queries.payouts.payees import Recipient


def accounts_approved(payouts: Sequence[StoredPayout]) -> dict[str, list[Recipient | None]]:
    """Return, by payout, each account that it was approved or ordered to, the likeliest last.

    Billing pays what is approved, and a bank may pay a recalled order, so any may have got it.
    None stands for one that an earlier release did not keep.
    """
    numbers = {payout.contract for payout in payouts}
    approvals = Approval.objects.filter(contract__among=numbers).order_by("pk")
    by_subject = defaultdict(list)
    for subject, since, account in approvals.values_list("subject", "since", "payee_account"):
        by_subject[subject].append((since or date.min, account))
    orders = PaymentOrder.objects.filter(contract__among=numbers, recalled_at=None)
    ordered = dict(orders.values_list("payout", "payee_account"))
    found = {}
    for payout in payouts:
        accounts = [account for _, account in by_subject[payout.id]]
        if not accounts:
            series = by_subject[payout.subject]
            accounts = [account for since, account in series if since <= payout.date][-1:]
        if payout.id in ordered:
            accounts.append(ordered[payout.id])
        found[payout.id] = [None if each is None else Recipient.of("", each) for each in accounts]
    return found


def accounts_debited(numbers: Collection[str]) -> dict[str, str]:
    """Return, by payout, the digest of the account to which a statement shows that it went."""
    settled = InboxEvent.objects.filter(contract__among=numbers, type=PayoutSettled.type)
    by_event = dict(settled.values_list("id", "details__payout"))
    lines = BankLine.objects.filter(event__among=list(by_event)).exclude(party="")
    return {by_event[event]: party for event, party in lines.values_list("event", "party")}


def sent_to(payouts: Sequence[StoredPayout]) -> dict[str, Recipient]:
    """Return the account that each payout went to, if it is past approval and that is known.

    It is the one that a statement shows, or else its order's, or else the one last approved.
    """
    past = [p for p in payouts if p.status not in (PayoutStatus.OWED, PayoutStatus.APPROVED)]
    if not past:
        return {}
    debited, found = accounts_debited({payout.contract for payout in past}), {}
    for payout_id, accounts in accounts_approved(past).items():
        digest = debited.get(payout_id)
        shown = [to for to in accounts if to and account_digest(to.account_or_text) == digest]
        if likeliest := next(reversed(shown or accounts), None):
            found[payout_id] = likeliest
    return found
