"""The yearly statement."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property

from django.utils.safestring import SafeString

from policies.admin.documents.sheets import Document, paragraphs
from policies.admin.links import day_asked_for
from policies.admin.parts import panels
from policies.lifecycle.accounts import Account
from policies.lifecycle.calendar import DAY
from policies.lifecycle.replay import replay
from policies.lifecycle.state import State
from policies.queries.contracts import plain_words
from policies.queries.contracts.rehearsal import pension_of
from policies.queries.contracts.yearly_statements import AccountStatement, year_of
from policies.queries.state.states import issued
from pricing.common.admin.html import Block, facts, joined, link, table
from pricing.common.clock import today
from pricing.wording import Amount, say

_ACCOUNTS = {
    Account.CREDIT: (
        say("Your payments"),
        say(
            "The balance is your credit: money received that has not yet paid an instalment. "
            "Below zero, it is a shortfall that you owe."
        ),
    ),
    Account.BONUS: (say("Your bonus"), None),
    Account.LOANS: (say("Your loan"), say("The balance is what you owe, with interest.")),
    Account.PAYABLE: (
        say("Payouts"),
        say("The balance is what the insurer has still to pay. Below zero, it has paid too much."),
    ),
}


class YearlyStatement(Document):
    title = say("Yearly statement")

    @cached_property
    def state(self) -> State:
        """Return today's state, since the statement goes to whoever holds the contract now."""
        return issued(replay(self.history, today()))

    @property
    def years(self) -> range:
        """Return the years that have a statement: from the contract's start to this year."""
        return range(min(self.contract.start_date, today()).year, today().year + 1)

    def remarks(self) -> SafeString:
        return paragraphs(joined(*(link(f"?on={each}-12-31", str(each)) for each in self.years)))

    def blocks(self) -> Iterator[Block]:
        asked = day_asked_for(self.request).year if "on" in self.request.GET else today().year - 1
        number = min(max(asked, self.years[0]), self.years[-1])
        opening, closing, accounts = year_of(self.history, number)
        first_day, currency = opening.day + DAY, self.contract.currency
        period = say(
            "From {first} to {last}, in {currency}.",
            first=first_day,
            last=closing.day,
            currency=currency,
        )
        rows = [
            (name, before, after)
            for (name, before), (_, after) in zip(_figures(opening), _figures(closing), strict=True)
            if not before == after == Amount(0)
        ]
        values = table(("", opening.day, closing.day), rows)
        title = say("The year {year}", year=number)
        yield Block(title, joined(paragraphs(period), values), anchor="standing")
        if closing.is_live:
            yield Block(say("Sums insured"), facts(*panels.sums_insured(closing)))
        if plan := pension_of(closing):
            yield Block(say("Pension"), paragraphs(plain_words.pension(closing, plan)))
        for account, (title, note) in _ACCOUNTS.items():
            moved = accounts[account]
            if moved.opening or moved.lines:
                body = joined(_movements(moved, first_day, closing.day), paragraphs(note))
                yield Block(title, body, anchor=account)


def _movements(account: AccountStatement, first_day: date, last_day: date) -> SafeString:
    balance = account.opening
    rows: list[tuple[object, ...]] = [(first_day, say("Opening balance"), "", "", Amount(balance))]
    for day, what, cents in account.lines:
        balance += cents
        sides = (Amount(cents), "") if cents > 0 else ("", Amount(-cents))
        rows.append((day, what, *sides, Amount(balance)))
    added = sum(line.cents for line in account.lines if line.cents > 0)
    taken = -sum(line.cents for line in account.lines if line.cents < 0)
    totals = map(Amount, (added, taken, account.closing))
    rows.append((last_day, say("Totals, and closing balance"), *totals))
    headings = (say("Date"), "", say("Increase (+)"), say("Decrease (−)"), say("Balance"))
    return table(headings, rows, marked=[0, len(rows) - 1])


def _figures(state: State) -> list[tuple[object, object]]:
    begun = state.day >= state.schedule.terms.start_date
    return [
        (say("Status"), state.status.label if begun else say("not yet begun")),
        (say("Premiums paid"), Amount(state.premiums_paid)),
        (say("Guaranteed surrender value"), Amount(state.values().surrender_value)),
        (say("Bonus"), Amount(state.bonus)),
        (say("Arrears"), Amount(state.arrears)),
        (say("Credit"), Amount(state.credit)),
        (say("Loan"), Amount(state.owed_on_loan)),
    ]
