"""The policy document: how the contract stands today, and then its terms as it was sold."""

from collections.abc import Iterator
from functools import cached_property

from django.utils.safestring import SafeString

from policies.admin.documents.benefits import benefits
from policies.admin.documents.instalments import guaranteed_values, instalments, late_payment_terms
from policies.admin.documents.sheets import Document, paragraphs
from policies.admin.parts import panels
from policies.lifecycle.obligations import HOLDER
from policies.lifecycle.outcomes import APPLIED
from policies.lifecycle.replay import Replay, replay
from policies.lifecycle.rules.corrections import InsuredCorrected
from policies.lifecycle.rules.money_out import named_in
from policies.lifecycle.schedule import Schedule
from policies.lifecycle.state import State
from policies.lifecycle.statuses import Status
from policies.models import Person
from policies.queries.contracts.endorsements import is_endorsed
from policies.queries.contracts.plain_words import NOTHING_IS_COLLECTED, meaning_of_status
from policies.queries.contracts.schedules import schedule_as_sold
from policies.queries.state.states import issued
from pricing.common.admin.html import Block, facts, joined
from pricing.common.clock import today
from pricing.labels import label_of
from pricing.products.terms import Insured
from pricing.wording import Message, money, say


class Policy(Document):
    title, signed_by_both = say("Policy"), True

    @cached_property
    def replayed(self) -> Replay:
        return replay(self.history, today())

    @cached_property
    def state(self) -> State:
        return issued(self.replayed)

    @cached_property
    def sold(self) -> State:
        """Return the contract as if in force on its first day.

        It uses a corrected age, since a correction reprices the contract from its start.
        """
        now, issue = self.state, self.replayed.matched.issue
        assert issue
        terms = now.schedule.terms
        return State(
            now.number,
            Schedule(terms, now.schedule.basis, now.schedule.opening),
            terms.start_date,
            terms.covers,
            named_in(issue.id, issue.shares),
            now.people,
            now.rules,
            now.concluded_on,
            insured_is_paid=now.insured_is_paid,
            status=Status.IN_FORCE,
        )

    @cached_property
    def people(self) -> dict[str, Person]:
        stored = Person.objects.in_bulk([person.id for person in self.state.people.values()])
        return {place: stored[person.id] for place, person in self.state.people.items()}

    def blocks(self) -> Iterator[Block]:
        sold, schedule = self.sold, self.sold.schedule
        yield self._today_block()
        terms = facts(
            (say("Product"), schedule.product.title),
            (say("Holder"), self.people[HOLDER]),
            (say("Insured"), self._insured_person("insured", schedule.terms.insured)),
            (say("Spouse"), self._insured_person("spouse", schedule.terms.spouse)),
            (say("Beneficiaries"), self._beneficiaries(sold)),
            (panels.LIVING_BENEFITS_GO_TO, panels.living_payee(sold)),
            *panels.sums_insured(sold),
        )
        yield Block(say("Terms at issue"), terms)
        yield benefits(sold)
        yield instalments(schedule)
        yield late_payment_terms(sold)
        yield guaranteed_values(schedule, schedule_as_sold(schedule))

    def _insured_person(self, place: str, life: Insured | None) -> SafeString | None:
        if life is None:
            return None
        born = say("born {day}", day=life.birth_date)
        return joined(self.people.get(place), born, by=", ")

    def _beneficiaries(self, state: State) -> object:
        named = (
            joined(self.people[place], panels.share_in_words(share), by=", ")
            for place, share in state.beneficiaries.items()
        )
        return joined(*named, by="<br>") or say("None named")

    def _today_block(self) -> Block:
        now, sold, changed = self.state, self.sold, list[tuple[object, object]]()
        if now.is_live and dict(now.sums) != dict(sold.sums):
            changed += panels.sums_insured(now)
        if now.loan:
            changed.append((say("Loan"), money(now.owed_on_loan, self.contract.currency)))
        if now.holder != HOLDER:
            changed.append((say("Holder"), self.people[now.holder]))
        if now.beneficiaries != sold.beneficiaries:
            changed.append((say("Beneficiaries"), self._beneficiaries(now)))
        status = say(
            "On {day} the contract's status is “{status}”.", day=now.day, status=now.status.label
        )
        lines = paragraphs(
            joined(status, meaning_of_status(now)),
            *_other_notes(now),
            *self._amendments(),
            changed and say("These hold today, whatever the terms at issue say:"),
        )
        body = joined(lines, changed and facts(*changed))
        return Block(say("How the contract stands today"), body, anchor="today")

    def _amendments(self) -> Iterator[object]:
        applied = [
            event
            for event in sorted(self.history.events, key=lambda event: event.place)
            if event.day <= self.state.day and self.replayed.outcome(event.id) == APPLIED
        ]
        if endorsed := [joined(e.label, e.day, by=", ") for e in applied if is_endorsed(e)]:
            yield joined(
                say("The terms below do not show these endorsements:"),
                SafeString(joined(*endorsed, by="; ") + "."),
            )
        for event in applied:
            if isinstance(event, InsuredCorrected):
                yield say(
                    "A birth date or sex was corrected on {day}. The figures below follow that.",
                    day=event.day,
                )


def _other_notes(state: State) -> Iterator[Message]:
    if any(notice.event in state.paused_by for notice in state.open_cases):
        yield NOTHING_IS_COLLECTED
    if not state.is_live:
        return
    if state.claimed:
        yield say("The claim on “{cover}” has been used.", cover=label_of(state.claimed))
    if state.converts_on:
        yield say("On {day} instalments stop, and the cover is reduced.", day=state.converts_on)
    if state.election:
        yield say("The holder has chosen a pension in place of the sum at the end of the term.")
