"""The numbers under which different sources may have put one transfer."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from functools import cached_property
from typing import NamedTuple

from django.db.models import OuterRef, Subquery

from policies.lifecycle.joining.matching import NOTHING_LEFT
from policies.lifecycle.joining.transfers import are_close
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.sources import GO_BETWEEN, STATEMENTS, Source
from policies.lifecycle.statuses import EventStatus
from policies.models import Contract, InboxEvent, Remittance
from policies.queries.payments.suggestions import named_or_paid_by_a_party
from policies.queries.state.house_rules import house_rules
from policies.queries.stored_sentences import holds_sentence


class Group(NamedTuple):
    """Numbers whose transfers are compared with one another."""

    numbers: frozenset[str]
    #: If it is given, only the transfers from the account with this digest are.
    account: str = ""


class Related:
    """Finds the groups of the payments that are dated between two days."""

    def __init__(self, first: date, last: date) -> None:
        self.payments = InboxEvent.objects.filter(
            type=PremiumPaid.type, effective_date__range=(first, last)
        )

    def groups_of(self, numbers: Collection[str]) -> set[Group]:
        """Return the groups that hold any of these numbers, and some other too."""
        bounced = (group for group in self._bounced if not group.numbers.isdisjoint(numbers))
        groups = (*self._of_one_holder(numbers), *self._of_one_account(numbers), *bounced)
        return {group for group in groups if len(group.numbers) > 1}

    def _of_one_holder(self, numbers: Collection[str]) -> Iterator[Group]:
        holders = Contract.objects.filter(number__among=numbers).values("holder")
        held = defaultdict(set)
        for holder, number in Contract.objects.filter(holder__in=holders).values_list(
            "holder", "number"
        ):
            held[holder].add(number)
        return (Group(frozenset(each)) for each in held.values())

    def _of_one_account(self, numbers: Collection[str]) -> Iterator[Group]:
        own = self.payments.filter(contract__among=numbers).values("id")
        digests = Remittance.objects.filter(payment__in=own).values("digest")
        contract = self.payments.filter(
            id=OuterRef("payment"), contract__in=Contract.objects.values("number")
        ).values("contract")
        rows = Remittance.objects.filter(digest__in=digests).values_list(
            "digest", Subquery(contract)
        )
        paid = defaultdict(set)
        for digest, number in rows.distinct():
            if digest and number:
                paid[digest].add(number)
        return (Group(frozenset(each), digest) for digest, each in paid.items())

    @cached_property
    def _bounced(self) -> list[Group]:
        """Each credit that found no contract and was taken back, with the contracts it may be for.

        They have a like payment, and the credit names them or comes from their payer. Failing
        that, it is the one contract that has a like payment.
        """
        credits = list(
            (self.payments & InboxEvent.with_status(EventStatus.UNMATCHED))
            .filter(
                holds_sentence("reason", NOTHING_LEFT), source__in=(*STATEMENTS, Source.REGISTER)
            )
            .exclude(contract__in=Contract.objects.values("number"))
        )
        if not credits:
            return []
        alike = defaultdict(list)
        for row in self.payments.filter(
            amount__among={credit.amount for credit in credits},
            contract__in=Contract.objects.values("number"),
        ).exclude(status=EventStatus.VOIDED):
            alike[row.amount, row.currency].append(row)
        named, rules, groups = named_or_paid_by_a_party(credits), house_rules(), []
        for credit in credits:
            near = [
                row
                for row in alike[credit.amount, credit.currency]
                if are_close(row.effective_date, credit.effective_date, rules)
            ]
            numbers, account = {row.contract for row in near}, _account_of(credit)
            likely = named[credit.id] | {
                r.contract for r in near if account and _account_of(r) == account
            }
            if likely or len(numbers) > 1:
                numbers &= likely
            groups.append(Group(frozenset({credit.contract, *numbers})))
        return groups


def _account_of(row: InboxEvent) -> str:
    mark: str = (row.details or {}).get("account", "")
    return "" if mark == GO_BETWEEN else mark
