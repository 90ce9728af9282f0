"""What an approver must accept before a payout can go, and the facts behind it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from policies.lifecycle.obligations import derived_id
from policies.lifecycle.payouts.approvals import PayoutDoubt
from policies.lifecycle.rules.claims import ClaimAssessed
from policies.lifecycle.rules.notices import ClaimNotified
from policies.lifecycle.rules.settlements import SettlementReversed
from policies.lifecycle.statuses import EventStatus, PayeeRole, PayoutStatus
from policies.models import Approval, InboxEvent, NotifiedDeath, StoredPayout
from policies.queries.payouts.death_news import DeathNews
from policies.queries.payouts.debtors import DebtElsewhere, owing_elsewhere
from policies.queries.payouts.earlier_attempts import returns_from_their_accounts, reversed_before
from policies.queries.payouts.payees import recipients
from policies.queries.payouts.uncounted_debits import uncounted_debits
from pricing.wording import Message, listed, money, say

WITHOUT_ACCOUNT, PAY_AGAIN = "without_account", "pay_again"
OWES_ELSEWHERE, DEBIT_NOT_COUNTED = "owes_elsewhere", "debit_not_counted"


class RaisedDoubt(NamedTuple):
    code: str
    message: Message
    #: A digest of each fact behind it. An approval accepts these, and no later ones.
    grounds: Sequence[str] = ()

    @property
    def marks(self) -> set[str]:
        """What an approval keeps when it accepts this doubt."""
        return {self.code, *self.grounds}


class Doubts:
    """The doubts about some unpaid payouts. Each kind of fact is read once for all."""

    def __init__(self, payouts: Sequence[StoredPayout]) -> None:
        self._payouts, self._to = payouts, recipients(payouts)
        self._numbers = {payout.contract for payout in payouts}
        self.deaths = DeathNews(payouts, self._to)

    def not_accepted(self, payout: StoredPayout) -> list[RaisedDoubt]:
        """Return the payout's doubts, but for those that its standing approval accepts."""
        approvals, doubts = self._standing(payout), list(self._of_debits_and_debts(payout))
        doubts += [*self._of_the_account(payout, approvals), *self._of_the_history(payout)]
        accepted = {mark for approval in approvals for mark in approval.accepted or ()}
        # A return counts by when it came, and not by a tick, which earlier releases did not keep.
        accepted.discard(PAY_AGAIN)
        return [doubt for doubt in doubts if not doubt.marks <= accepted]

    def _standing(self, payout: StoredPayout) -> list[Approval]:
        """Return the latest approval of the payout and that of its series, unless it is owed."""
        if payout.status == PayoutStatus.OWED:
            return []
        return [self._latest[key] for key in {payout.id, payout.subject} & self._latest.keys()]

    def _of_debits_and_debts(self, payout: StoredPayout) -> Iterator[RaisedDoubt]:
        if debits := self._uncounted[payout.contract]:
            grounds = [derived_id(DEBIT_NOT_COUNTED, debit) for debit in debits]
            yield RaisedDoubt(DEBIT_NOT_COUNTED, listed(debits.values(), by=" "), grounds)
        if debts := self._owing_elsewhere[payout.id]:
            each = (listed((d.contract, money(d.cents, d.currency)), by=": ") for d in debts)
            why = say(
                "The payee, or a record like theirs, owes money. {debts}.",
                debts=listed(each, by="; "),
            )
            grounds = [derived_id(OWES_ELSEWHERE, *map(str, debt)) for debt in debts]
            yield RaisedDoubt(OWES_ELSEWHERE, why, grounds)

    def _of_the_account(
        self, payout: StoredPayout, approvals: Sequence[Approval]
    ) -> Iterator[RaisedDoubt]:
        if payout.status == PayoutStatus.OWED and payout.payee_role != PayeeRole.HEIRS:
            if not self._to[payout.id].has_account:
                yield RaisedDoubt(WITHOUT_ACCOUNT, say("The payee has no account."))
            earlier = reversed_before(payout) if payout.contract in self._with_returns else None
            if earlier and earlier.doubt:
                yield RaisedDoubt(PAY_AGAIN, earlier.doubt)
                return
        back = self._returns.get(payout.id)
        if back and all(approval.approved_at < back.received_at for approval in approvals):
            why = say(
                "A payout of contract {number} came back from this account on {day}.",
                number=back.contract,
                day=back.effective_date,
            )
            yield RaisedDoubt(PAY_AGAIN, why)

    def _of_the_history(self, payout: StoredPayout) -> Iterator[RaisedDoubt]:
        """Yield what the replay has found, and what deaths elsewhere add to that."""
        found = {*(payout.findings or ()), *self.deaths.doubts(payout)}
        for doubt in (each for each in PayoutDoubt if each in found):
            news, words = self.deaths.behind(payout, doubt), doubt.label
            facts: set[tuple[str, ...]] = {
                (row.event if isinstance(row, NotifiedDeath) else str(row.day), str(row.person_id))
                for row in news
            }
            if doubt == PayoutDoubt.NOTICE_DECLINED:
                facts = {(notice,) for notice in self._declines[payout.contract]}
            if reports := sorted({(row.contract, row.day) for row in news}):
                each = (listed(filter(None, report), by=": ") for report in reports)
                words = say(
                    "{doubt} Deaths reported: {news}.", doubt=words, news=listed(each, by="; ")
                )
            yield RaisedDoubt(doubt.value, words, [derived_id(doubt.value, *f) for f in facts])

    @cached_property
    def _latest(self) -> dict[str, Approval]:
        given = Approval.objects.filter(contract__among=self._numbers).order_by("pk")
        return {approval.subject: approval for approval in given}

    @cached_property
    def _declines(self) -> dict[str, list[str]]:
        """The ids of each contract's declined notices. To assess a notice is to decline it."""
        applied = InboxEvent.objects.filter(
            contract__among=self._numbers, status=EventStatus.APPLIED
        )
        assessed = {
            (row.details or {})["assesses"] for row in applied.filter(type=ClaimAssessed.type)
        }
        notices = applied.filter(type=ClaimNotified.type, id__among=assessed)
        found = defaultdict(list)
        for number, event in notices.values_list("contract", "id"):
            found[number].append(event)
        return found

    @cached_property
    def _owing_elsewhere(self) -> dict[str, list[DebtElsewhere]]:
        return owing_elsewhere(self._payouts, self._to)

    @cached_property
    def _uncounted(self) -> dict[str, dict[str, Message]]:
        return uncounted_debits()

    @cached_property
    def _returns(self) -> dict[str, InboxEvent]:
        return returns_from_their_accounts(self._payouts)

    @cached_property
    def _with_returns(self) -> set[str]:
        rows = InboxEvent.objects.filter(
            contract__among=self._numbers, type=SettlementReversed.type
        )
        return set(rows.values_list("contract", flat=True))
