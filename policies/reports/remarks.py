"""Remarks that several reports share."""

from collections.abc import Iterator

from policies.models import Contract
from policies.queries.search import with_status
from pricing.wording import Message, say


def on_voided_contracts(*_: object) -> Iterator[Message]:
    """Say how many contracts the list of contracts has that a report leaves out."""
    contracts = Contract.objects.all()
    if voided := contracts.count() - with_status(contracts, None).count():
        yield say(
            "The list of contracts also has those whose issue was voided: {count}.", count=voided
        )
