"""The one gate between a payout and the bank. Pages, the API, approvals and orders all ask it."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q

from policies.lifecycle.obligations import derived_id
from policies.lifecycle.payouts.approvals import PayoutBlock
from policies.lifecycle.statuses import UNPAID, PayeeRole, PayoutKind, PayoutStatus
from policies.models import Hold, PaymentOrder, StoredPayout, StoredState
from policies.queries.payouts.conflicts import Approver, conflicts_of_interest
from policies.queries.payouts.death_news import DeathNews
from policies.queries.payouts.doubts import Doubts
from policies.queries.payouts.earlier_attempts import withdrawn_but_at_the_bank
from pricing.common.clock import today
from pricing.wording import Message, say

SECOND_PERSON, AT_THE_BANK = "second_person", "order_at_the_bank"


class Obstacle(NamedTuple):
    code: str
    message: Message


class Obstacles(NamedTuple):
    """What stands between a payout and the bank."""

    #: Nobody can override these.
    blocks: Sequence[Obstacle] = ()
    #: An approval must accept each of these. Those that the standing one accepts are left out.
    doubts: Sequence[Obstacle] = ()
    #: Digests of the facts behind those doubts. An approval accepts these, and no later ones.
    grounds: Sequence[str] = ()


def gate(payouts: Sequence[StoredPayout], approver: Approver | None = None) -> dict[str, Obstacles]:
    """Return each payout's verdict by its id, in a few queries. Load them with their payees.

    With an approver, it has what keeps that person from approving too.
    """
    unpaid = [payout for payout in payouts if payout.status in UNPAID]
    verdicts, doubts = dict.fromkeys((payout.id for payout in payouts), Obstacles()), Doubts(unpaid)
    blocks = _Blocks(unpaid, doubts.deaths)
    conflicts = conflicts_of_interest(unpaid, approver) if approver and unpaid else {}
    for payout in unpaid:
        personal = (Obstacle(SECOND_PERSON, why) for why in conflicts.get(payout.id, ()))
        raised = doubts.not_accepted(payout)
        verdicts[payout.id] = Obstacles(
            [*blocks.of(payout), *personal],
            [Obstacle(doubt.code, doubt.message) for doubt in raised],
            [ground for doubt in raised for ground in doubt.grounds],
        )
    return verdicts


def version_shown(payout: StoredPayout, verdict: Obstacles) -> str:
    """Return the version to approve: the payout's own and, after a dot, that of its doubts."""
    if not (verdict.grounds and payout.version):
        return payout.version
    return f"{payout.version}.{derived_id('d', *sorted(verdict.grounds))}"


def is_current(payout: StoredPayout, version: str) -> bool:
    """Tell whether a shown version has the payout's amount, payee and account as they stand."""
    return version.partition(".")[0] == payout.version


class _Blocks:
    """What nobody can override, for some unpaid payouts. Each kind of fact is read once for all."""

    def __init__(self, payouts: Sequence[StoredPayout], deaths: DeathNews) -> None:
        self._numbers, self._deaths = {payout.contract for payout in payouts}, deaths

    def of(self, payout: StoredPayout) -> Iterator[Obstacle]:
        number, found = payout.contract, set(payout.findings or ())
        # A death reaches the person's other contracts a moment after it is recorded.
        if payout.payee_id in self._deaths.dead_payees:
            found.add(PayoutBlock.PAYEE_DIED)
        if number in self._held:
            yield Obstacle(
                "on_hold", say("The contract is on hold. Confirm or void the late event first.")
            )
        if number in self._parked:
            yield Obstacle(
                "failed_events",
                say("Contract {number} has failed events. Retry them first.", number=number),
            )
        if payout.date > today():
            yield Obstacle("not_due", say("It is not due until {day}.", day=payout.date))
        elif payout.kind == PayoutKind.SURRENDER and not payout.cause and payout.date == today():
            yield Obstacle(
                "loan_call_open",
                say("The holder can still cover the called loan until the end of today."),
            )
        yield from (Obstacle(AT_THE_BANK, why) for why in self._at_the_bank.get(number, ()))
        if payout.payee_role == PayeeRole.HEIRS:
            yield Obstacle("heirs_not_named", say("The heirs are not named yet."))
        yield from (Obstacle(block.value, block.label) for block in PayoutBlock if block in found)

    @cached_property
    def _held(self) -> set[str]:
        holds = Hold.objects.filter(released_at=None, contract__among=self._numbers)
        return set(holds.values_list("contract", flat=True))

    @cached_property
    def _parked(self) -> set[str]:
        parked = StoredState.objects.filter(number__among=self._numbers).exclude(fault="")
        return set(parked.values_list("number", flat=True))

    @cached_property
    def _at_the_bank(self) -> dict[str, list[Message]]:
        orders = PaymentOrder.objects.filter(contract__among=self._numbers, recalled_at=None)
        ordered = StoredPayout.objects.filter(id__in=orders.values("payout"))
        # A settled one that has left its order unanswered was paid otherwise, or ordered twice.
        own = orders.filter(payout=OuterRef("id"))
        as_ordered = Exists(own.filter(amount=OuterRef("cash") + OuterRef("tax")))
        recalled = PaymentOrder.objects.filter(contract=OuterRef("contract"), payout=OuterRef("id"))
        is_odd = ~as_ordered | Exists(recalled.exclude(recalled_at=None))
        suspects = ordered.filter(
            Q(status=PayoutStatus.WITHDRAWN) | Q(is_odd, status=PayoutStatus.SETTLED)
        )
        numbers = set(suspects.values_list("contract", flat=True))
        return {n: [why for _, why in withdrawn_but_at_the_bank(n)] for n in numbers}
