"""Issuing a contract, with a number of the sender's or of the service's choosing."""

from uuid import uuid4

from django.db import transaction

from policies.inputs.terms import ContractIn
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.issue import Issue
from policies.models import Counter, InboxEvent, StoredState
from policies.services.access import Sender
from policies.services.inbox.intake import Intake, single_receipt, store
from policies.services.inbox.repeats import Receipt
from pricing.common.inputs import parse

#: Stands for the number while the terms are checked. No contract can have it.
_NOT_YET_NUMBERED = "?"


def issue_contract(
    data: object, sender: Sender, idempotency_key: str = "", quoted_by: Intake | None = None
) -> Receipt:
    """Check the terms and store the issue event.

    If the terms give no number, the same idempotency key names the same contract. `quoted_by` is
    the intake that gave a quote, and holds the versions of the assumption sets that priced it.
    """
    sender.require(Issue)
    given, intake = parse(ContractIn, data), quoted_by or Intake()
    if given.number:
        entry = intake.issue(given, derived_id("issue", given.number), given.number, intake.today)
        return single_receipt(store([entry], sender))

    event_id = derived_id("issue", "key", idempotency_key or uuid4().hex)
    earlier = InboxEvent.objects.filter(id=event_id).values_list("contract", flat=True)
    entry = intake.issue(given, event_id, earlier.first() or _NOT_YET_NUMBERED, intake.today)
    with transaction.atomic():
        # A parallel repeat waits here, and then finds this one.
        lock_numbering()
        return single_receipt(
            store([entry._replace(contract=earlier.first() or _next_number())], sender)
        )


def lock_numbering() -> None:
    """Wait for whoever else is numbering a contract. Take it before the lock of any person."""
    Counter.add(Counter.CONTRACTS, 0)


def _next_number() -> str:
    while True:
        number = f"LB-{Counter.take(Counter.CONTRACTS)[0]:07d}"
        if not StoredState.objects.filter(number=number).exists():
            return number
