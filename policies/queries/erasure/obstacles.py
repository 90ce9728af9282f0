"""What the contracts of a person hold against erasing them."""

from collections.abc import Iterator

from django.db.models import Q

from policies.lifecycle.obligations import INSURED, SPOUSE, Payee
from policies.lifecycle.payouts.account import Payable
from policies.lifecycle.reinstatement import last_day_to_reinstate
from policies.lifecycle.replay import Replay, replay
from policies.lifecycle.state import State
from policies.lifecycle.statuses import CLOSED, PayeeRole, PayoutKind, PayoutStatus, Status
from policies.models import DeathCheck, Party, Person, StoredState
from policies.queries.erasure.subjects import ErasureSubject
from policies.queries.people.deaths import died_on, twins_of
from policies.queries.state.histories import load_histories
from pricing.common.clock import today
from pricing.wording import Message, say


def obstacles_on_contracts(subject: ErasureSubject, payments: set[str]) -> Iterator[Message]:
    """Yield each reason to keep the person, who is also the payer of these payments."""
    payees = {Payee(each.pk) for each in subject.records} | {Payee(payment=p) for p in payments}
    if subject.records and not Person.current().filter(pk=subject.records[0].pk).exists():
        yield say("This record has been erased, or merged into another.")
    for number, history in sorted(load_histories(subject.named_on).items()):
        replayed = replay(history, today())
        account = replayed.payout_account()
        unpaid = [each for each in account.payables if each.status is not PayoutStatus.SETTLED]
        if any(debtor.payee in payees for debtor in account.debts):
            yield say("This person owes money on contract {number}.", number=number)
        if subject.payment:
            continue
        if history.unprocessed or not _is_over(replayed.state):
            yield say("Contract {number} is not over yet.", number=number)
        state = replayed.state
        if state and state.credit > 0 and state.holder_as_debtor.payee in payees:
            yield say("This person has credit on {number}. Refund it first.", number=number)
        yield from _claims_on_their_life(replayed, subject.records[0].pk, unpaid)
        for payout in (each.payout for each in unpaid):
            if payout.payee.person and payout.payee in payees:
                yield say("A payout to this person on {number} is not settled yet.", number=number)
            elif not payees.isdisjoint(payout.inherited_from):
                yield say(
                    "A payout to this person's heirs on {number} is not settled yet.", number=number
                )
    yield from _twins_of_the_dead({each.pk for each in subject.records})
    if DeathCheck.objects.filter(person__in=subject.records).exists():
        yield say("News of this person's death is on its way to their contracts. Try again soon.")


def _twins_of_the_dead(records: set[int]) -> Iterator[Message]:
    """Name the contracts on which only this record's death holds back another record's money."""
    twins = set[int]().union(*twins_of(set(died_on(records)), Person.current()).values()) - records
    theirs = Party.objects.filter(person__among=twins - died_on(twins).keys()).values("contract")
    open_ones = StoredState.objects.filter(~Q(status__in=CLOSED) | Q(unsettled__gt=0))
    for state in open_ones.filter(number__in=theirs).exclude(status="").order_by("number"):
        yield say(
            "Contract {number} has a living record with this dead person's name and birth date. "
            "Merge the two first.",
            number=state.number,
        )


def _is_over(state: State | None) -> bool:
    if state is None or state.status in CLOSED or state.status is Status.NOT_TAKEN_UP:
        return True
    return state.status is Status.LAPSED and today() > last_day_to_reinstate(state)


def _claims_on_their_life(
    replayed: Replay, person: int, unpaid: list[Payable]
) -> Iterator[Message]:
    state, number = replayed.state, replayed.history.number
    if state is None:
        return
    lives = {life for life in (INSURED, SPOUSE) if life in state.people}
    lives = {life for life in lives if state.people[life].id == person}
    # A notice of anything but a death does not say whose it is.
    if lives and any(case.death_of in (None, *lives) for case in state.open_cases):
        yield say("A claim on this person's life is open on {number}.", number=number)
    if lives and any(map(_is_for_a_claim, unpaid)):
        yield say("A claim on this person's life on {number} is not paid yet.", number=number)


def _is_for_a_claim(payable: Payable) -> bool:
    after_a_death = payable.payout.role in (PayeeRole.BENEFICIARY, PayeeRole.HEIRS)
    return after_a_death or payable.payout.kind in (PayoutKind.DEATH, PayoutKind.CLAIM)
