"""The letter that tells of a decision on a claim."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from policies.admin.documents import Document
from policies.admin.documents.sheets import living
from policies.admin.parts.amounts_to_pay import added_up
from policies.lifecycle.events import Event
from policies.lifecycle.obligations import INSURED
from policies.lifecycle.payouts.payees import payouts_of
from policies.lifecycle.replay import replay
from policies.lifecycle.rules.claims import Claim, ClaimAssessed, Death
from policies.lifecycle.rules.notices import ClaimNotified
from policies.lifecycle.state import Award, ClaimNotice, State
from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent, Person
from policies.queries.state.states import issued
from pricing.common.admin.html import Block, joined, paragraph, table
from pricing.common.clock import today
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

    @cached_property
    def award(self) -> Award | None:
        return next((each for each in self.state.awards if each.cause == self.subject.id), None)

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
        if self.award and (parts := self.award.paid).total != parts.benefit:
            amounts = [
                (say("Benefit"), parts.benefit),
                (say("Arrears"), -parts.arrears),
                (say("Loan"), -parts.loan),
                (say("Bonus"), parts.bonus),
                (say("Credit"), parts.credit),
            ]
            total = say("Total"), parts.total
            yield Block(None, added_up(amounts, total, self.contract.currency), anchor="asked")
        names = {person.id: person.name for person in self.state.people.values()}
        payouts = [p for p in payouts_of(self.state) if p.cause == subject.id and p.amount]
        rows: list[tuple[object, ...]] = [
            (p.day, names.get(p.payee.person or 0, p.role.label), Amount(p.amount)) for p in payouts
        ]
        if len(payouts) > 1:
            rows.append(("", say("Total"), Amount(sum(payout.amount for payout in payouts))))
        if rows:
            headings = (say("Date"), say("Payee"), self.contract.currency)
            paid = table(headings, rows, marked=[len(payouts)])
            yield Block(say("Payouts"), paid, anchor="payouts")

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
        state, award, currency = self.state, self.award, self.contract.currency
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
