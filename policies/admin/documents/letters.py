"""A surrender quotation, and the letters that ask for money."""

from collections.abc import Iterator

from policies.admin.documents.sheets import Document, paragraphs
from policies.admin.parts import panels
from policies.admin.parts.options import options_table
from policies.lifecycle.rules.loans_and_withdrawals import to_cover_loan
from policies.lifecycle.state import State
from policies.lifecycle.statuses import CLOSED, Status
from policies.queries.contracts.options import ways_to_stop
from policies.queries.contracts.plain_words import NOTHING_IS_COLLECTED
from policies.queries.contracts.rehearsal import Rehearsal, with_nothing_paid
from policies.queries.state.states import surrender_value_of
from pricing.common.admin.html import Block, facts, joined, paragraph, table
from pricing.wording import Amount, money, say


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
        # Each deduction is shown as far as it is collected, so that the lines add up.
        paid = self.state.proceeds(value.guaranteed_value)
        parts = [
            (say("Guaranteed surrender value"), Amount(paid.benefit)),
            (say("Arrears"), Amount(-paid.arrears)),
        ]
        if value.loan:
            parts.append((say("Loan"), Amount(-paid.loan)))
        parts += [(say("Bonus"), Amount(paid.bonus)), (say("Credit"), Amount(paid.credit))]
        if value.debt:
            parts.append((say("Debt"), Amount(value.amount - paid.total)))
        parts.append((say("A surrender pays"), Amount(value.amount)))
        ahead = value.projected and paragraph(
            say("A future day: every instalment is taken to be paid on time.")
        )
        yield Block(
            None,
            joined(paragraph(pays), ahead, table(("", currency), parts, marked=[len(parts) - 1])),
        )
        yield Block(
            say("Your choices"),
            options_table(ways_to_stop(Rehearsal.of(self.history, self.state.day))),
        )


class Letter(Document):
    """A document that needs only the state, and so can be printed for a whole worklist."""

    @classmethod
    def asks_for_money(cls, state: State) -> bool:
        return cls.applies(state)

    @staticmethod
    def text(state: State) -> Iterator[Block]:
        raise NotImplementedError

    def blocks(self) -> Iterator[Block]:
        was_paused = self.state.paused_by and self.state.status not in CLOSED
        if was_paused or self.contract.state.paused:
            yield Block(None, paragraph(NOTHING_IS_COLLECTED))
        else:
            yield from self.text(self.state)


class ArrearsLetter(Letter):
    title = say("Arrears letter")

    @classmethod
    def applies(cls, state: State) -> bool:
        return state.grace_ends is not None

    @staticmethod
    def text(state: State) -> Iterator[Block]:
        currency = state.schedule.terms.currency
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
        stopped = with_nothing_paid(state)
        left = stopped.sums if stopped.is_live else {}
        outcome = (
            say("Otherwise the cover is reduced to:") if left else say("Otherwise the cover ends.")
        )
        if_paid = paragraph(say("If you have already paid, please disregard this letter."))
        yield Block(None, joined(paragraph(outcome), paragraph(panels.sums(left)), if_paid))


class LoanCall(Letter):
    title = say("Letter about the loan")

    @classmethod
    def applies(cls, state: State) -> bool:
        return state.call_ends is not None and not state.paused_by

    @classmethod
    def asks_for_money(cls, state: State) -> bool:
        return cls.applies(state) and bool(to_cover_loan(state, state.call_ends or state.day))

    @staticmethod
    def text(state: State) -> Iterator[Block]:
        currency = state.schedule.terms.currency
        if state.call_ends is None:
            yield Block(None, paragraph(say("No loan is called on {day}.", day=state.day)))
            return
        if not (shortfall := to_cover_loan(state, state.call_ends)):
            yield Block(
                None, paragraph(say("The loan is covered again, and nothing more is asked."))
            )
            return
        figures = facts(
            (say("Loan"), money(state.owed_on_loan, currency)),
            (say("Guaranteed surrender value"), money(state.values().surrender_value, currency)),
            (say("Credit"), money(state.credit, currency)),
        )
        lines = [
            say(
                "Your loan has grown beyond the contract's value. Please pay at least {amount} by "
                "{day}, besides any instalments, and name contract {number} in the payment.",
                amount=money(shortfall, currency),
                day=state.call_ends,
                number=state.number,
            ),
            state.status is not Status.WAIVED
            and say("Otherwise the contract is surrendered on that day, and the cover ends."),
            say("If you have already paid, please disregard this letter."),
        ]
        yield Block(None, joined(paragraphs(*lines), figures))
