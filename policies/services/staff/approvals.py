"""Approving a payout, which takes a second person."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q

from policies.clock import today
from policies.lifecycle.calendar import DAY
from policies.lifecycle.events import Authority
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.statuses import PayeeRole, PayoutStatus
from policies.models import AccountChange, Approval, InboxEvent, Person, StoredPayout
from policies.models.db import sql
from policies.queries.payouts.earlier_attempts import (
    reversed_before,
    taxed_before,
    withdrawn_but_at_the_bank,
)
from policies.queries.payouts.orders import not_due
from policies.queries.payouts.payees import recipients
from policies.queries.state.states import is_on_hold
from policies.services.access import Sender, record, require_permission
from policies.services.worker.loop import settled_contract
from pricing.refusals import Conflict, Forbidden, NotFound, Problem, Refusal, refusal
from pricing.wording import Amount, Message, say

ON_HOLD = say("The contract is on hold. Confirm or void the late event first.")


class ApprovalRequest(NamedTuple):
    """A request to approve a payout, in the version that the supervisor saw."""

    payout: str
    version: str
    #: None keeps the tax of the payout's last approval.
    tax: int | None = None
    without_account: bool = False
    #: Approve it even though an earlier settlement of it was reversed.
    pay_again: bool = False


def approver(by: User | Sender) -> Sender:
    """Return the user or key as a sender, or refuse one who may not approve."""
    if isinstance(by, User):
        require_permission(by, "policies.approve_payout")
        return Sender("admin", user_id=by.pk)
    if Authority.SUPERVISOR not in by.authorities:
        raise Forbidden(Problem("", "forbidden", say("Your role does not allow this.")))
    return by


@transaction.atomic
def approve(requests: Sequence[ApprovalRequest], by: User | Sender) -> None:
    """Approve all of these payouts, which must be of one contract, or none.

    An approval of a pension also covers its payments from tomorrow on, but no other overdue one.
    """
    sender, ids = approver(by), [request.payout for request in requests]
    payouts = StoredPayout.objects.filter(id__among=ids)
    found = list(payouts.values_list("contract", "payee"))
    if len(found) < len(set(ids)):
        raise NotFound(Problem("payout", "not_found", say("There is no such payout.")))
    numbers = {number for number, _ in found}
    if len(numbers) > 1:
        raise refusal("payout", say("These payouts are of several contracts."))
    (number,) = numbers
    # Lock people first and then the contract, in the same order as an edit of an account.
    people = Person.objects.filter(pk__in={payee for _, payee in found}).order_by("pk")
    list(people.select_for_update(no_key=True))
    with settled_contract(number):
        current = payouts.select_related("payee").in_bulk()
        for request in requests:
            _approve(current[request.payout], request, sender)


def _approve(payout: StoredPayout, request: ApprovalRequest, sender: Sender) -> None:
    amount = payout.cash + payout.tax
    if payout.date <= today() and payout.version and payout.version != request.version:
        message = say(
            "The payout is now {amount}, or its payee or account has changed. Check it again.",
            amount=Amount(amount),
        )
        raise Conflict(Problem("version", "stale", message))
    for obstacle in obstacles(payout, sender):
        raise obstacle
    tax = tax_to_keep(payout) if request.tax is None else request.tax
    if tax >= amount:
        raise refusal(
            "tax", say("Must be less than the payout of {amount}.", amount=Amount(amount))
        )
    if payout.status == PayoutStatus.APPROVED and payout.tax == tax:
        return
    if not (recipients([payout])[payout.id].has_account or request.without_account):
        message = say("The payee has no account. To approve it all the same, say so.")
        raise Conflict(Problem("without_account", "no_account", message))
    if not request.pay_again and (doubt := doubt_about(payout)):
        raise Conflict(Problem("pay_again", "paid_before", doubt))
    subjects: list[tuple[str, int, date | None]] = [(payout.id, amount, None)]
    if payout.subject != payout.id:
        subjects.append((payout.subject, payout.subject_amount, today() + DAY))
    given = {
        "approved_by_id": sender.user_id,
        "channel": sender.channel,
        "approved_at": sql.stamp(),
    }
    Approval.objects.bulk_create(
        Approval(
            contract=payout.contract,
            subject=subject,
            amount=cents,
            since=since,
            tax=tax,
            **given,
        )
        for subject, cents, since in subjects
    )
    record(sender, payout.contract, approval_in_words(amount, tax))


def approval_in_words(amount: int, tax: int) -> Message:
    if tax:
        return say(
            "Approved a payout of {amount}, with {tax} of it withheld as tax.",
            amount=Amount(amount),
            tax=Amount(tax),
        )
    return say("Approved a payout of {amount}.", amount=Amount(amount))


def tax_to_keep(payout: StoredPayout) -> int:
    """Return the tax for an approval that gives none: the last approval's, or else 0.

    It refuses if the amount has changed since, and does not guess the new tax.
    """
    if (last := taxed_before(payout)) is None:
        return 0
    if last.amount != payout.cash + payout.tax:
        message = say(
            "A tax of {tax} was withheld from {amount}. Give the tax on the new amount.",
            tax=Amount(last.tax),
            amount=Amount(last.amount),
        )
        raise Conflict(Problem("tax", "required", message))
    return last.tax


def doubt_about(payout: StoredPayout) -> Message | None:
    """Return why this payout can be approved only with `pay_again`, if that is so."""
    earlier = reversed_before(payout) if payout.status == PayoutStatus.OWED else None
    return earlier.doubt if earlier else None


def obstacles(payout: StoredPayout, sender: Sender) -> Iterator[Refusal]:
    """Yield each reason why this sender cannot approve the payout now."""
    if is_on_hold(payout.contract):
        yield _not_now(ON_HOLD)
    if payout.status not in (PayoutStatus.OWED, PayoutStatus.APPROVED):
        status = PayoutStatus(payout.status).label
        yield _not_now(say("The payout's status is already “{status}”.", status=status))
    if payout.date > today():
        yield _not_now(not_due(payout))
    for _, why in withdrawn_but_at_the_bank(payout.contract):
        yield _not_now(why)
    if payout.payee_role == PayeeRole.HEIRS:
        yield _not_now(say("The heirs are not named yet."))
    # Whoever issued the contract chose no payout, so naming a payee there does not count.
    behind = InboxEvent.objects.filter(id__in=(payout.cause, payout.named_by)).exclude(
        type=Issue.type
    )
    theirs = Q(entered_by=sender.user_id) if sender.user_id else Q(channel=sender.channel)
    if behind.filter(theirs).exists():
        message = say("You entered the event behind this payout, so someone else must approve it.")
        yield Forbidden(Problem("", "second_person", message))
    approving = sender.user_id or sender.key_name
    if approving and payout.payee_id:
        changes = AccountChange.objects.filter(person=payout.payee_id).order_by("pk")
        last_changed_by = {change.field: change.by_id or change.key_name for change in changes}
        if approving in last_changed_by.values():
            message = say("You changed this payee's name or account, so someone else must approve.")
            yield Forbidden(Problem("", "second_person", message))


def _not_now(message: Message) -> Conflict:
    return Conflict(Problem("", "conflict", message))
