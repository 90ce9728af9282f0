"""What a holder gets on paper: the policy, a quotation, letters, a yearly statement."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property

from django.conf import settings
from django.http import HttpResponse

from policies.admin import panels
from policies.admin.links import contract_url, day_asked_for
from policies.admin.options import options_table
from policies.clock import today
from policies.lifecycle.accounts import Movement
from policies.lifecycle.calendar import DAY
from policies.lifecycle.replay import replay
from policies.lifecycle.rules.drawing import to_cover_loan
from policies.lifecycle.schedule import Schedule
from policies.lifecycle.state import State
from policies.lifecycle.statuses import Status
from policies.models import Contract, Party, Person
from policies.queries.histories import StoredHistory, history_of
from policies.queries.options import if_nothing_is_paid, ways_to_stop
from policies.queries.schedules import ScheduleRow, schedule_as_sold
from policies.queries.states import issued, projected, surrender_value_of
from pricing.common.admin.html import Block, facts, joined, link, paragraph, table
from pricing.common.admin.pages import Page
from pricing.common.inputs import FIRST_DAY, LAST_DAY
from pricing.common.wording import Amount, money, say
from pricing.labels import label_of


class Document(Page):
    permission, template = "policies.view_contract", "office/document.html"
    signed_by_both = False

    @classmethod
    def applies(cls, _: State, /) -> bool:
        return True

    @property
    def number(self) -> str:
        return str(self.kwargs["number"])

    @cached_property
    def contract(self) -> Contract:
        return Contract.objects.select_related("holder", "insured").get(pk=self.number)

    @cached_property
    def history(self) -> StoredHistory:
        return history_of(self.contract.number)

    @cached_property
    def state(self) -> State:
        day = day_asked_for(self.request)
        return issued(projected(self.history, min(max(day, FIRST_DAY + DAY), LAST_DAY)))

    def addressees(self) -> list[Person]:
        return [Person.objects.get(pk=self.state.people[self.state.holder].id)]

    def back(self) -> str:
        return contract_url(self.contract.number)

    def show(self, **context: object) -> HttpResponse:
        letterhead = {
            "insurer": settings.LIFEBOOK_INSURER,
            "contract": self.contract,
            "today": today(),
            "signed_by_both": self.signed_by_both,
            "addressees": self.addressees(),
        }
        return super().show(**letterhead, **context)


class Policy(Document):
    title, signed_by_both = say("Policy"), True

    def blocks(self) -> Iterator[Block]:
        """As it was sold. Each change has an endorsement."""
        now, contract = self.state.schedule, self.contract
        schedule = Schedule(now.terms, now.basis, now.opening)
        parties = list(Party.objects.filter(contract=contract.number).select_related("person"))
        heirs = [
            joined(party.person, share)
            for party, share in panels.beneficiaries(self.state, parties)
        ]
        spouse = next((party.person for party in parties if party.role == Party.Role.SPOUSE), None)
        terms = facts(
            (say("Insured"), joined(contract.insured, schedule.terms.insured.birth_date, by=", ")),
            (say("Spouse"), spouse),
            (say("Beneficiaries"), joined(*heirs, by="<br>")),
            *panels.agreed(schedule),
            (say("What it pays"), schedule.product.summary),
            *(
                (label_of(c), money(cents, contract.currency))
                for c, cents in schedule.terms.covers.items()
            ),
            (say("First instalment"), money(schedule.instalment(0), contract.currency)),
            (say("Days of grace"), schedule.grace(0).days),
        )
        yield Block(say("Terms"), terms)
        yield guaranteed_values(schedule_as_sold(schedule), contract.currency)


def guaranteed_values(rows: Sequence[ScheduleRow], currency: str, *, loan: bool = False) -> Block:
    note = say(
        "In {currency}, if every instalment is paid. A row holds until the next.", currency=currency
    )
    less = loan and say("The loan and its interest come off whatever is paid.")
    values = table(panels.VALUE_HEADINGS, map(panels.value_cells, rows))
    return Block(say("Guaranteed values"), joined(paragraph(joined(note, less)), values))


class SurrenderQuotation(Document):
    title = say("Surrender quotation")

    @classmethod
    def applies(cls, state: State) -> bool:
        return state.is_live

    def blocks(self) -> Iterator[Block]:
        value, currency = surrender_value_of(self.state), self.contract.currency
        pays = say(
            "A surrender on {day} pays {amount}, and ends the cover.",
            day=value.date,
            amount=money(value.amount, currency),
        )
        parts = [
            (say("Guaranteed surrender value"), Amount(value.guaranteed_value)),
            (say("Arrears"), Amount(-value.arrears)),
            *[(say("Loan"), Amount(-value.loan))] * bool(value.loan),
            (say("Bonus"), Amount(value.bonus)),
            (say("Credit"), Amount(value.credit)),
            (say("A surrender pays"), Amount(value.amount)),
        ]
        ahead = value.projected and paragraph(
            say("A future day: every instalment is taken to be paid on time.")
        )
        yield Block(
            None,
            joined(paragraph(pays), ahead, table(("", currency), parts, marked=[len(parts) - 1])),
        )
        yield Block(say("Your choices"), options_table(ways_to_stop(self.state)))


class ArrearsLetter(Document):
    title = say("Arrears letter")

    @classmethod
    def applies(cls, state: State) -> bool:
        return state.grace_ends is not None

    def blocks(self) -> Iterator[Block]:
        state, currency = self.state, self.contract.currency
        if state.grace_ends is None:
            yield Block(None, paragraph(say("Nothing is overdue on {day}.", day=state.day)))
            return
        schedule, owed = state.schedule, money(state.arrears - state.credit, currency)
        asked = say(
            "We have not received these instalments. Please pay {amount} by {day}, and name "
            "contract {number} in the payment.",
            amount=owed,
            day=state.grace_ends,
            number=state.number,
        )
        unpaid = [(p.starts, Amount(p.instalment)) for p in schedule.payable(state.paid, state.due)]
        yield Block(None, joined(paragraph(asked), table((say("Due date"), currency), unpaid)))
        left = if_nothing_is_paid(state).sums
        outcome = (
            say("Otherwise the cover is reduced to:") if left else say("Otherwise the cover ends.")
        )
        crossed = paragraph(say("If you have already paid, please disregard this letter."))
        yield Block(None, joined(paragraph(outcome), paragraph(panels.sums(left)), crossed))


class LoanCall(Document):
    title = say("Letter about the loan")

    @classmethod
    def applies(cls, state: State) -> bool:
        return state.call_ends is not None

    def blocks(self) -> Iterator[Block]:
        state, currency = self.state, self.contract.currency
        if state.call_ends is None:
            yield Block(None, paragraph(say("No loan is called on {day}.", day=state.day)))
            return
        if not (short := to_cover_loan(state, state.call_ends)):
            yield Block(
                None, paragraph(say("The loan is covered again, and nothing more is asked."))
            )
            return
        standing = facts(
            (say("Loan"), money(state.owed_on_loan, currency)),
            (say("Guaranteed surrender value"), money(state.values().surrender_value, currency)),
            (say("Credit"), money(state.credit, currency)),
        )
        lines = [
            say(
                "Your loan has grown beyond the contract's value. Please pay at least {amount} by "
                "{day}, besides any instalments, and name contract {number} in the payment.",
                amount=money(short, currency),
                day=state.call_ends,
                number=state.number,
            ),
            state.status is not Status.WAIVED
            and say("Otherwise the contract is surrendered on that day, and the cover ends."),
            say("If you have already paid, please disregard this letter."),
        ]
        yield Block(None, joined(*map(paragraph, filter(None, lines)), standing))


class YearlyStatement(Document):
    title = say("Yearly statement")

    def blocks(self) -> Iterator[Block]:
        first = self.contract.start_date.year
        year = self.state.day.year if "on" in self.request.GET else max(first, today().year - 1)
        first_day, last_day = date(year, 1, 1), min(today(), date(year, 12, 31))
        opening, closing = (
            issued(replay(self.history, day)) for day in (first_day - DAY, last_day)
        )
        years = (link(f"?on={each}-12-31", each) for each in range(first, today().year + 1))
        yield Block(None, joined(*years), anchor="choices")
        columns = [_standing(opening), _standing(closing)]
        headings = (
            say("Status"),
            say("Premiums paid"),
            say("Guaranteed surrender value"),
            say("Bonus"),
            say("Arrears"),
            say("Credit"),
            say("Loan"),
        )
        values = table(
            (self.contract.currency, opening.day, closing.day), zip(headings, *columns, strict=True)
        )
        yield Block(say("The year {year}", year=year), values)
        if closing.is_live:
            yield Block(say("Sums insured"), paragraph(panels.sums(closing.sums)))
        movements = [
            (day, movement.label, money(cents, currency))
            for day, movement, _, currency, cents in closing.postings
            if day >= first_day and movement in _SHOWN
        ]
        yield Block(say("Movements"), table((say("Date"), "", say("Amount")), movements))


_SHOWN = (
    Movement.PAYMENT,
    Movement.FOREIGN_PAYMENT,
    Movement.BONUS,
    Movement.BENEFIT,
    Movement.CREDIT_PAID,
    Movement.LENT,
    Movement.LENT_TO_CREDIT,
    Movement.LOAN_REPAID,
)


def _standing(state: State) -> tuple[object, ...]:
    amounts = (
        state.premiums_paid,
        state.values().surrender_value,
        state.bonus,
        state.arrears,
        state.credit,
        state.owed_on_loan,
    )
    return state.status.label, *map(Amount, amounts)


DOCUMENTS: dict[str, type[Document]] = {
    "policy": Policy,
    "quotation": SurrenderQuotation,
    "arrears": ArrearsLetter,
    "loan_call": LoanCall,
    "statement": YearlyStatement,
}
