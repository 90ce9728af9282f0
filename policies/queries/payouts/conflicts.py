"""What keeps one member of staff, or one key, from approving a payout."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from django.db.models import Q

from policies.lifecycle.rules.claims import ClaimAssessed
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.statuses import EventStatus
from policies.models import AccountChange, InboxEvent, RefundAccount, StoredPayout
from pricing.wording import Message, say


class Approver(NamedTuple):
    """A member of staff, or else a key."""

    user_id: int | None
    channel: str = ""
    key_name: str = ""


def conflicts_of_interest(
    payouts: Sequence[StoredPayout], approver: Approver
) -> dict[str, list[Message]]:
    """Return, by a payout's id, why someone else must approve it."""
    user = approver.user_id
    theirs = InboxEvent.objects.filter(
        Q(entered_by=user) if user else Q(channel=approver.channel),
        contract__among={payout.contract for payout in payouts},
    )
    # Whoever issued the contract chose no payout, so naming a payee there does not count.
    behind = theirs.filter(id__among={e for p in payouts for e in (p.cause, p.named_by)})
    entered = set(behind.exclude(type=Issue.type).values_list("id", flat=True))
    assessments = theirs.filter(type=ClaimAssessed.type, status=EventStatus.APPLIED)
    assessed = {(row.details or {})["assesses"] for row in assessments}
    changes = AccountChange.objects.filter(person__among={p.payee_id for p in payouts} - {None})
    last_by = {(c.person_id, c.field): c.by_id or c.key_name for c in changes.order_by("pk")}
    edited = {
        person for (person, _), by in last_by.items() if by and by == (user or approver.key_name)
    }
    given = RefundAccount.objects.filter(payment__among={p.payment for p in payouts} - {""})
    given_by = {each.payment: each.by_id or each.key_name for each in given.order_by("pk")}
    redirected = {payment for payment, by in given_by.items() if by == (user or approver.key_name)}
    found = defaultdict(list)
    for payout in payouts:
        if entered & {payout.cause, payout.named_by}:
            why = say("You entered the event behind this payout, so someone else must approve it.")
            found[payout.id].append(why)
        if payout.cause in assessed:
            why = say("You assessed this claim, so someone else must approve it.")
            found[payout.id].append(why)
        if payout.payee_id in edited or payout.payment in redirected:
            why = say("You changed this payee's name or account, so someone else must approve.")
            found[payout.id].append(why)
    return found
