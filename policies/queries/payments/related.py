"""The numbers under which different sources may have put one transfer."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from functools import cached_property
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.fields.json import KT

from policies.lifecycle.joining.transfers import are_close
from policies.lifecycle.rules.money_in import PaymentReversed, PremiumPaid
from policies.lifecycle.rules.voids import PaymentReturned
from policies.lifecycle.statuses import EventStatus
from policies.models import Contract, InboxEvent, Remittance
from policies.queries.payments.suggestions import named_or_paid_by_a_party
from policies.queries.state.house_rules import house_rules

_HAS_A_CONTRACT = Exists(Contract.objects.filter(number=OuterRef("contract")))
#: The ids that unmatched reversals name: payments that are yet to come, or that found no contract.
REVERSED_IDS = (
    InboxEvent.with_status(EventStatus.UNMATCHED)
    .filter(type=PaymentReversed.type)
    .values(payment=KT("details__reverses"))
)
_RETURNED_IDS = InboxEvent.objects.filter(
    type=PaymentReturned.type, status=EventStatus.APPLIED
).values(payment=KT("details__payment"))


def gone_back() -> QuerySet[InboxEvent]:
    """Return the payments that found no contract, and were then reversed or returned."""
    return InboxEvent.objects.filter(~_HAS_A_CONTRACT, id__in=REVERSED_IDS.union(_RETURNED_IDS))


class Group(NamedTuple):
    """Numbers whose transfers are compared with one another."""

    numbers: frozenset[str]
    #: If any are given, only the transfers with these reports are.
    payments: frozenset[str] = frozenset()


class Related:
    """Finds the groups of the payments that are dated between two days."""

    def __init__(self, first: date, last: date) -> None:
        self._days = Q(type=PremiumPaid.type, effective_date__range=(first, last))
        self.payments = InboxEvent.objects.filter(self._days)

    @cached_property
    def _gone_back(self) -> list[InboxEvent]:
        return list(gone_back().filter(self._days))

    def groups_of(self, numbers: Collection[str]) -> set[Group]:
        """Return the groups that hold any of these numbers, and some other too."""
        groups = (
            *self._of_one_holder(numbers),
            *self._of_one_payer(numbers, "digest"),
            *self._of_one_payer(numbers, "name_digest"),
            *self._of_money_gone_back(numbers),
        )
        return {g for g in groups if len(g.numbers) > 1 and not g.numbers.isdisjoint(numbers)}

    def _of_one_holder(self, numbers: Collection[str]) -> Iterator[Group]:
        holders = Contract.objects.filter(number__among=numbers).values("holder")
        rows = Contract.objects.filter(holder__in=holders).values_list("holder", "number")
        held = defaultdict(set)
        for holder, number in rows:
            held[holder].add(number)
        return (Group(frozenset(each)) for each in held.values())

    def _of_one_payer(self, numbers: Collection[str], column: str) -> Iterator[Group]:
        """Yield the payments whose remittances agree in this column.

        Each step is a lookup by keys. As one query, its time depends on the planner's statistics.
        """
        own = list(self.payments.filter(contract__among=numbers).values_list("id", flat=True))
        digests = set(Remittance.objects.filter(payment__among=own).values_list(column, flat=True))
        alike = Remittance.objects.filter(**{f"{column}__among": digests - {None}})
        digest_of = dict(alike.values_list("payment", column))
        in_the_days = self.payments.filter(id__among=digest_of)
        paid: dict[str, dict[str, str]] = defaultdict(dict)
        for payment, contract in in_the_days.values_list("id", "contract"):
            paid[digest_of[payment]][payment] = contract
        return (Group(frozenset(each.values()), frozenset(each)) for each in paid.values())

    def _of_money_gone_back(self, numbers: Collection[str]) -> Iterator[Group]:
        """Yield each such payment's number, with the contracts that it may have been for.

        They have a like payment, and it names them or comes from one of their parties. Failing
        that, it is the one contract that has a like payment.
        """
        own = self.payments.filter(contract__among=numbers).values_list("amount", flat=True)
        amounts = set(own) if self._gone_back else set()
        if not (credits := [credit for credit in self._gone_back if credit.amount in amounts]):
            return
        alike = defaultdict(list)
        counted = self.payments.filter(_HAS_A_CONTRACT).exclude(status=EventStatus.VOIDED)
        for row in counted.filter(amount__among={credit.amount for credit in credits}):
            alike[row.amount, row.currency].append(row)
        named, rules = named_or_paid_by_a_party(credits), house_rules()
        for credit in credits:
            found = {
                row.contract
                for row in alike[credit.amount, credit.currency]
                if are_close(row.effective_date, credit.effective_date, rules)
            }
            if named[credit.id] or len(found) > 1:
                found &= named[credit.id]
            yield Group(frozenset({credit.contract, *found}))
