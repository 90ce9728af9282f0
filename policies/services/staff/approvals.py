"""Approving a payout, which takes a second person."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction

from policies.lifecycle.calendar import DAY
from policies.lifecycle.events import Authority
from policies.lifecycle.statuses import PayoutStatus
from policies.models import Approval, Person, StoredPayout
from policies.models.db import sql
from policies.queries.payouts.conflicts import Approver
from policies.queries.payouts.doubts import PAY_AGAIN, WITHOUT_ACCOUNT
from policies.queries.payouts.earlier_attempts import taxed_before
from policies.queries.payouts.gate import SECOND_PERSON, Obstacles, gate, is_current, version_shown
from policies.queries.payouts.payees import Recipient, recipients
from policies.services.access import Sender, record, require_permission
from policies.services.worker.loop import settled_contract
from pricing.common.clock import today
from pricing.refusals import Conflict, Forbidden, NotFound, Problem, refusal
from pricing.wording import Amount, Message, say

#: The field and the code under which the API has always refused these two doubts.
_REFUSED_AS = {
    WITHOUT_ACCOUNT: (WITHOUT_ACCOUNT, "no_account"),
    PAY_AGAIN: (PAY_AGAIN, "paid_before"),
}


class ApprovalRequest(NamedTuple):
    """A request to approve a payout, in the version that the supervisor saw."""

    payout: str
    version: str
    #: None keeps the tax of the payout's last approval.
    tax: int | None = None
    #: The codes of the doubts that the supervisor accepts.
    accept: Collection[str] = ()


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
        verdicts = gate(list(current.values()), as_approver(sender))
        payees = recipients(current.values())
        for request in requests:
            key = request.payout
            _approve(current[key], payees[key], request, verdicts[key], sender)


def as_approver(sender: Sender) -> Approver:
    return Approver(sender.user_id, sender.channel, sender.key_name)


def require_open(payout: StoredPayout, verdict: Obstacles) -> None:
    """Refuse a payout that is past approving, or that the gate blocks."""
    if payout.status not in (PayoutStatus.OWED, PayoutStatus.APPROVED):
        status = PayoutStatus(payout.status).label
        message = say("The payout's status is already “{status}”.", status=status)
        raise Conflict(Problem("", "conflict", message))
    for code, message in verdict.blocks:
        if code == SECOND_PERSON:
            raise Forbidden(Problem("", code, message))
        raise Conflict(Problem("", "conflict", message))


def _approve(
    payout: StoredPayout,
    to: Recipient,
    request: ApprovalRequest,
    verdict: Obstacles,
    sender: Sender,
) -> None:
    amount = payout.cash + payout.tax
    if payout.date <= today() and payout.version and not is_current(payout, request.version):
        message = say(
            "The payout is now {amount}, or its payee or account has changed. Check it again.",
            amount=Amount(amount),
        )
        raise Conflict(Problem("version", "stale", message))
    require_open(payout, verdict)
    tax = tax_to_keep(payout) if request.tax is None else request.tax
    if tax >= amount:
        raise refusal(
            "tax", say("Must be less than the payout of {amount}.", amount=Amount(amount))
        )
    if payout.status == PayoutStatus.APPROVED and payout.tax == tax and not verdict.doubts:
        return
    if doubts := [doubt for doubt in verdict.doubts if doubt.code not in request.accept]:
        raise Conflict(
            *(Problem(*_REFUSED_AS.get(code, ("accept", code)), why) for code, why in doubts)
        )
    if verdict.grounds and payout.version and request.version != version_shown(payout, verdict):
        message = say("There is news behind a doubt since you saw it. Check it again.")
        raise Conflict(Problem("version", "stale", message))
    accepted = {
        *(doubt.code for doubt in verdict.doubts),
        *verdict.grounds,
        *_accepted_before(payout),
    }
    subjects: list[tuple[str, int, date | None]] = [(payout.id, amount, None)]
    if payout.subject != payout.id:
        subjects.append((payout.subject, payout.subject_amount, today() + DAY))
    given = {
        "approved_by_id": sender.user_id,
        "channel": sender.channel,
        "approved_at": sql.stamp(),
        "accepted": sorted(accepted) or None,
        "payee_account": to.account_or_text,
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
    for doubt in verdict.doubts:
        record(sender, payout.contract, say("Accepted a doubt: {doubt}", doubt=doubt.message))


def _accepted_before(payout: StoredPayout) -> set[str]:
    """Return the doubts that its standing approval accepts, which a new tax leaves accepted."""
    if payout.status != PayoutStatus.APPROVED:
        return set()
    given = Approval.objects.filter(
        contract=payout.contract, subject__in=(payout.id, payout.subject)
    )
    return set(given.latest("pk").accepted or ())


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
