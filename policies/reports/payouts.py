"""The payouts of one status as they stand today, whether or not a worker has stored them yet."""

from collections.abc import Iterator

from django.db.models import prefetch_related_objects

from policies.lifecycle.replay import replay
from policies.lifecycle.statuses import PayeeRole, PayoutKind, PayoutStatus
from policies.models import StoredPayout
from policies.queries import worklists
from policies.queries.payouts.payees import recipients
from policies.queries.payouts.sent_accounts import sent_to
from policies.queries.state.book_day import contracts_behind
from policies.queries.state.histories import load_histories
from policies.reports import columns, parameters
from policies.reports.catalogue import Bars, Report, register
from policies.reports.columns import Column, words_of
from policies.services.worker.payouts import rows_of, stored_payouts
from pricing.common.chunks import batched, in_chunks
from pricing.common.clock import today
from pricing.common.files.writing import Row
from pricing.money import to_decimal
from pricing.wording import Message, say


def _rows(status: str) -> Iterator[Row]:
    for chunk in _payouts(status):
        for payouts in batched(chunk, 500):
            prefetch_related_objects(payouts, "payee")
        sent = sent_to(chunk)
        for payout, recipient in zip(chunk, recipients(chunk).values(), strict=True):
            to = sent.get(payout.id, recipient)
            if to.account_or_text == recipient.account_or_text:
                to = recipient
            yield (
                payout.id,
                payout.contract,
                payout.kind,
                payout.date,
                payout.status,
                to_decimal(payout.cash),
                payout.currency,
                recipient.name,
                to.details,
                payout.payee_role,
                str(to.words) if to.account else "",
                to_decimal(payout.tax),
            )


def _payouts(status: str) -> Iterator[list[StoredPayout]]:
    """Yield the payouts in chunks, replaying any contract that the workers have not reached."""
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


def _remarks(status: str) -> Iterator[Message]:
    """Explain why the report's count differs from those of the list and the worklists."""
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


register(
    Report(
        name="payouts",
        title=say("Payouts to pay"),
        parameters=[parameters.STATUS],
        columns=[
            Column("id", say("Id")),
            columns.CONTRACT,
            Column("kind", say("Kind"), words_of(PayoutKind)),
            columns.DATE,
            columns.STATUS,
            columns.AMOUNT,
            columns.CURRENCY,
            Column("payee", say("Payee")),
            Column("bank_details", say("Bank details")),
            Column("payee_role", say("Paid as"), words_of(PayeeRole)),
            Column("payee_account", say("Bank account")),
            Column("tax", say("Tax")),
        ],
        rows=_rows,
        remarks=_remarks,
        chart=Bars(by="kind", of="amount"),
        rank=80,
    )
)
