"""A surrender quotation, and the letters that ask for money."""

from collections.abc import Iterator

from policies.admin.documents.sheets import Document, paragraphs
from policies.admin.parts import panels
from policies.admin.parts.amounts_to_pay import added_up, arrears_table, loan_demand_table
from policies.admin.parts.options import options_table
from policies.lifecycle.rules.loan_calls import loan_demand
from policies.lifecycle.state import State
from policies.lifecycle.statuses import CLOSED, Status
from policies.lifecycle.to_pay import to_pay
from policies.queries.contracts import plain_words
from policies.queries.contracts.options import ways_to_stop
from policies.queries.contracts.rehearsal import Rehearsal, with_nothing_paid
from policies.queries.insurer import Insurer, insurer
from policies.queries.state.states import surrender_value_of
from pricing.common.admin.html import Block, facts, joined, paragraph
from pricing.wording import Message, money, say

_IF_PAID = say("If you have already paid, please disregard this letter.")


class SurrenderQuotation(Document):
    title = say("Surrender quotation")

    @classmethod
    def applies(cls, state: State) -> bool:
        return state.is_live

    def blocks(self) -> Iterator[Block]:
        state, currency = self.state, self.contract.currency
        if not state.is_live:
            yield Block(None, paragraph(plain_words.no_cover(state)))
            return
        value = surrender_value_of(state)
        # Each deduction is shown as far as it is collected, so that the lines add up.
        paid = state.proceeds(value.guaranteed_value)
        lines = [
            (say("Guaranteed surrender value"), paid.benefit),
            (say("Arrears"), -paid.arrears),
            (say("Loan"), -paid.loan),
            (say("Bonus"), paid.bonus),
            (say("Credit"), paid.credit),
            (say("Debt"), value.amount - paid.total),
        ]
        said = paragraphs(
            say(
                "A surrender on {day} pays {amount}, and ends the cover.",
                day=value.date,
                amount=money(value.amount, currency),
            ),
            not state.schedule.has_values and plain_words.NO_VALUE,
            value.projected and say("A future day: every instalment is taken to be paid on time."),
        )
        has_parts = any(cents for _, cents in lines)
        parts = has_parts and added_up(lines, (say("A surrender pays"), value.amount), currency)
        written_off = value.loan > paid.loan and say(
            "The loan is {loan}. The part that the value does not cover, {rest}, is written off.",
            loan=money(value.loan, currency),
            rest=money(value.loan - paid.loan, currency),
        )
        yield Block(None, joined(said, parts, paragraphs(written_off)), anchor="asked")
        ways = ways_to_stop(Rehearsal.of(self.history, state.day))
        available = [way for way in ways if way.available]
        yield Block(say("Your choices"), options_table(available, state), anchor="options")


def missing_bank_details(payee: Insurer) -> Message | None:
    """Return a remark for the clerk, if letters cannot say where to pay."""
    if payee.account:
        return None
    return say("No bank details are printed: an administrator has not set the insurer's account.")


def _how_to_pay(state: State, payee: Insurer) -> Iterator[Block]:
    if (account := payee.account) is None:
        return
    details = facts(
        (say("Payee"), account.name_for_bank or payee.name),
        (say("INN"), account.inn),
        (say("Bank account"), account.number or account.iban),
        (say("Bank"), joined(account.bank_name, account.bank_city, by=", ")),
        (say("BIC"), account.bic),
        (say("Correspondent account"), account.correspondent_account),
        (say("Purpose"), say("Payment under contract {number}", number=state.number)),
    )
    yield Block(say("How to pay"), details, anchor="bank")


class Letter(Document):
    """A document that needs only the state, and so can be printed for a whole worklist."""

    @staticmethod
    def text(state: State, payee: Insurer) -> Iterator[Block]:
        raise NotImplementedError

    def remarks(self) -> object:
        return paragraphs(missing_bank_details(insurer()))

    def blocks(self) -> Iterator[Block]:
        was_paused = self.state.paused_by and self.state.status not in CLOSED
        if was_paused or self.contract.state.paused:
            yield Block(None, paragraph(plain_words.NOTHING_IS_COLLECTED))
        else:
            yield from self.text(self.state, insurer())


class ArrearsLetter(Letter):
    title = say("Arrears letter")

    @classmethod
    def applies(cls, state: State) -> bool:
        return state.arrears > 0 and to_pay(state) is not None

    @staticmethod
    def text(state: State, payee: Insurer) -> Iterator[Block]:
        if not state.arrears or (due := to_pay(state)) is None:
            yield Block(None, paragraph(say("Nothing is overdue on {day}.", day=state.day)))
            return
        if loan_demand(state):
            # The arrears alone would not keep the contract, and the call includes them.
            yield from LoanCall.text(state, payee)
            return
        owed = money(due.cents, state.schedule.terms.currency)
        if due.by is None:
            otherwise = paragraph(plain_words.OWED_UNDER_A_WAIVER)
            asked = say(
                "We have not received these instalments. Please pay {amount}, and name contract "
                "{number} in the payment.",
                amount=owed,
                number=state.number,
            )
        else:
            otherwise = paragraphs(*_if_nothing_is_paid(state))
            asked = say(
                "We have not received these instalments. Please pay {amount} by {day}, and name "
                "contract {number} in the payment.",
                amount=owed,
                day=due.by,
                number=state.number,
            )
        yield Block(None, joined(paragraph(asked), arrears_table(state, due.cents)), anchor="asked")
        yield Block(None, joined(otherwise, paragraph(_IF_PAID)))
        yield from _how_to_pay(state, payee)


def _if_nothing_is_paid(state: State) -> list[object]:
    stopped = with_nothing_paid(state)
    # Grace may end on the eve of maturity, and the contract then matures with the reduced sums.
    if stopped.is_live or (stopped.converted and any(stopped.sums.values())):
        left = panels.sums(state.schedule.product, stopped.sums)
        loan = [say("The loan comes off that.")] if state.loan else []
        return [say("Otherwise the cover is reduced to:"), left, *loan]
    if stopped.status is Status.NOT_TAKEN_UP:
        return [say("Otherwise the contract does not take effect.")]
    if stopped.status in (Status.MATURED, Status.ANNUITY):
        return [say("Otherwise they come off what the contract pays at the end of its term.")]
    return [say("Otherwise the cover ends.")]


class LoanCall(Letter):
    title = say("Letter about the loan")

    @classmethod
    def applies(cls, state: State) -> bool:
        return loan_demand(state) is not None

    @staticmethod
    def text(state: State, payee: Insurer) -> Iterator[Block]:
        currency = state.schedule.terms.currency
        if state.call_ends is None:
            yield Block(None, paragraph(say("No loan is called on {day}.", day=state.day)))
            return
        if (demand := loan_demand(state)) is None:
            covered = say("The loan is covered again, and nothing more is asked.")
            yield Block(None, paragraph(covered))
            return
        asked = say(
            "Your loan has grown beyond the contract's value. Please pay at least {amount} by "
            "{day}, and name contract {number} in the payment.",
            amount=money(demand.cents, currency),
            day=demand.by,
            number=state.number,
        )
        body = joined(paragraph(asked), loan_demand_table(demand, currency))
        yield Block(None, body, anchor="asked")
        yield Block(None, paragraphs(plain_words.if_the_loan_is_not_covered(demand), _IF_PAID))
        yield from _how_to_pay(state, payee)
