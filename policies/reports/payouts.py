"""The payouts of one status as they stand today, whether or not a worker has stored them yet."""

from collections.abc import Iterator

from django.db.models import prefetch_related_objects

from policies.clock import today
from policies.lifecycle.replay import replay
from policies.models import StoredPayout
from policies.queries.payouts.payees import recipients
from policies.queries.state.book_day import contracts_behind
from policies.queries.state.histories import load_histories
from policies.services.worker.payouts import rows_of, stored_payouts
from pricing.common.chunks import batched, in_chunks
from pricing.common.files.writing import Row
from pricing.money import to_decimal

COLUMNS = (
    *("id", "contract", "kind", "date", "status", "amount", "currency"),
    *("payee", "bank_details", "payee_role", "payee_account", "tax"),
)


def rows(status: str) -> Iterator[Row]:
    for chunk in _payouts(status):
        for payouts in batched(chunk, 500):
            prefetch_related_objects(payouts, "payee")
        for p, to in zip(chunk, recipients(chunk).values(), strict=True):
            named = p.id, p.contract, p.kind, p.date, p.status, to_decimal(p.cash), p.currency
            account = str(to.words) if to.account else ""
            yield *named, to.name, to.details, p.payee_role, account, to_decimal(p.tax)


def _payouts(status: str) -> Iterator[list[StoredPayout]]:
    replayed = set[str]()
    for states in in_chunks(contracts_behind().only("number")):
        histories = load_histories([state.number for state in states])
        stored, found = stored_payouts(histories), list[StoredPayout]()
        for number, history in histories.items():
            now = replay(history, today())
            found += rows_of(now, now.payout_account(), stored[number])
        replayed.update(histories)
        yield [payout for payout in found if payout.cash and payout.status == status]
    for chunk in in_chunks(StoredPayout.without_future_unpaid().filter(cash__gt=0, status=status)):
        yield [payout for payout in chunk if payout.contract not in replayed]
