"""What accounts for the difference between a report's rows and the lists on the pages."""

from collections.abc import Iterator

from policies.lifecycle.statuses import PayoutStatus
from policies.models import Contract, StoredPayout
from policies.queries import worklists
from policies.queries.search import with_status
from pricing.wording import Message, say
from reserves import queries as valuations
from reserves.models import Valuation


def of_contracts(*_: object) -> Iterator[Message]:
    contracts = Contract.objects.all()
    if voided := contracts.count() - with_status(contracts, None).count():
        yield say(
            "The list of contracts also has those whose issue was voided: {count}.", count=voided
        )


def of_valuation(run: Valuation) -> Iterator[Message]:
    if waiting := sum(row[-1] for row in valuations.totals_with_counts(run)):
        yield say(
            "Contracts that had not started, which the totals count apart: {count}.", count=waiting
        )
    yield from of_contracts()


def of_totals(run: Valuation) -> Iterator[Message]:
    yield say("The count of contracts has all that had started, with those that have ended since.")
    yield from of_valuation(run)


def of_movement(*runs: Valuation) -> Iterator[Message]:
    yield say("It counts only contracts that hold a reserve: those with cover or paying a pension.")
    yield from of_failures(*runs)


def of_failures(*runs: Valuation) -> Iterator[Message]:
    for run in runs:
        if failed := valuations.progress_of(run).failed:
            yield say(
                "Valuation {run} lacks the reserve of contracts that could not be valued: {count}.",
                run=str(run),
                count=failed,
            )


def of_payouts(status: str) -> Iterator[Message]:
    listed = StoredPayout.objects.filter(status=status)
    if cashless := listed.filter(cash=0).count():
        yield say(
            "The list of payouts also has those with no cash to pay: {count}.", count=cashless
        )
    if status == PayoutStatus.OWED:
        ready, heirs = worklists.payouts_to_approve().count(), worklists.heirs_to_name().count()
        yield say(
            "Payouts to approve: {ready}. Heirs to name: {heirs}. Later payments of the same "
            "pensions, which those worklists show with the first: {later}.",
            ready=ready,
            heirs=heirs,
            later=listed.count() - ready - heirs,
        )
