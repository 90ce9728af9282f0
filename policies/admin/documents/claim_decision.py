"""The letter that tells of a decision on a claim."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from policies.admin.documents import Document
from policies.admin.documents.sheets import living
from policies.clock import today
from policies.lifecycle.events import Event
from policies.lifecycle.obligations import INSURED
from policies.lifecycle.payouts.payees import payouts_of
from policies.lifecycle.replay import replay
from policies.lifecycle.rules.claims import Claim, ClaimAssessed, Death
from policies.lifecycle.rules.notices import ClaimNotified
from policies.lifecycle.state import ClaimNotice, State
from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent, Person
from policies.queries.state.states import issued
from pricing.common.admin.html import Block, joined, paragraph, table
from pricing.labels import label_of
from pricing.wording import Amount, Message, money, say

DECISIONS = (ClaimAssessed.type, Claim.type, Death.type)


class DecisionLetter(Document):
    title = say("Decision on a claim")

    @cached_property
    def decision(self) -> InboxEvent:
        decided = InboxEvent.objects.filter(type__in=DECISIONS, status=EventStatus.APPLIED)
        return decided.get(pk=self.kwargs["key"])

    @property
    def number(self) -> str:
        return self.decision.contract

    @cached_property
    def state(self) -> State:
        """Return today's state without later assessments, so an old letter reprints unchanged."""
        decided = self.decision.event
        events = [
            event
            for event in self.history.events
            if not isinstance(event, ClaimAssessed) or event.place <= decided.place
        ]
        return issued(replay(replace(self.history, events=events), today()))

    @cached_property
    def subject(self) -> Event:
        """Return the claim, death or notice that was decided."""
        decided = self.decision.event
        about = decided.assesses if isinstance(decided, ClaimAssessed) else decided.id
        return next(event for event in self.history.events if event.id == about)

    @cached_property
    def notice(self) -> ClaimNotice | None:
        """Return the notice that was declined, if that is what was decided."""
        return next((case for case in self.state.cases if case.event == self.subject.id), None)

    @cached_property
    def died(self) -> str | None:
        """Return the place of the person whose death the claim follows, if it follows one."""
        if self.notice:
            return None if self.notice.is_vague else self.notice.death_of
        return next((d.of for d in self.state.deaths if d.event == self.subject.id), None)

    def addressees(self) -> list[Person]:
        """Return the living among those whom the claim pays, or would have paid."""
        state = self.state
        related_deaths = {owed.death for owed in state.obligations if owed.cause == self.subject.id}
        payee = state.living_payee(state.day)
        related_deaths.add(state.death_of(payee))
        death = next((death for death in state.deaths if death.event in related_deaths), None)
        places = list(death.payees) if death else [payee]
        if self.notice and self.died == INSURED and not death:
            places = list(state.beneficiaries)
        return list(living([state.people[place].id for place in places]).values())

    def blocks(self) -> Iterator[Block]:
        decided, subject = self.decision.event, self.subject
        lines = [self._opening(), *self._verdict()]
        if isinstance(decided, ClaimAssessed):
            lines.append(say("The reason: {reason}", reason=decided.reason))
        yield Block(None, joined(*map(paragraph, lines)))
        names = {person.id: person.name for person in self.state.people.values()}
        rows = [
            (
                payout.day,
                names.get(payout.payee.person or 0, payout.role.label),
                Amount(payout.amount),
            )
            for payout in payouts_of(self.state)
            if payout.cause == subject.id
        ]
        if rows:
            yield Block(
                say("Payouts"), table((say("Date"), say("Payee"), self.contract.currency), rows)
            )

    def _opening(self) -> Message:
        subject, people = self.subject, self.state.people
        day = subject.occurred_on if isinstance(subject, ClaimNotified) else subject.day
        cover = subject.cover if isinstance(subject, Claim | ClaimNotified) else None
        if self.died:
            return say(
                "We have considered the claim that follows the death of {name} on {day}.",
                name=people[self.died].name,
                day=day,
            )
        name = people["insured"].name
        if cover in (None, "main"):
            return say(
                "We have considered the claim for what happened to {name} on {day}.",
                name=name,
                day=day,
            )
        return say(
            "We have considered the claim under the cover “{cover}” for what happened to {name} "
            "on {day}.",
            cover=label_of(cover or ""),
            name=name,
            day=day,
        )

    def _verdict(self) -> Iterator[Message]:
        state, currency = self.state, self.contract.currency
        award = next((award for award in state.awards if award.cause == self.subject.id), None)
        if self.notice:
            yield say("The claim is declined. This does not end the contract.")
        elif award is None:
            payment = state.annuity.plan.payment if state.annuity else 0
            yield say("Each payment of the pension is {amount}.", amount=money(payment, currency))
        else:
            benefit, cover = award.paid.benefit, award.benefit(award.before)
            if not benefit:
                yield say("No benefit is paid.")
            elif benefit < cover:
                yield say(
                    "The benefit is {amount}, out of a cover of {cover}.",
                    amount=money(benefit, currency),
                    cover=money(cover, currency),
                )
            else:
                yield say(
                    "The benefit of {amount} is paid in full.", amount=money(benefit, currency)
                )
            if award.paid.total != benefit:
                yield say(
                    "With the bonus and the credit, less what is owed to us, it is {amount}.",
                    amount=money(award.paid.total, currency),
                )
