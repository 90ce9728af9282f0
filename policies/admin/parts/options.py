"""The table of a holder's options: the ways to go on, or to stop."""

from collections.abc import Callable, Sequence

from django.utils.safestring import SafeString

from policies.admin.parts import panels
from policies.lifecycle.state import State
from policies.queries.contracts.options import Option
from pricing.common.admin.html import joined, quiet
from pricing.labels import FREQUENCIES
from pricing.wording import Amount, say

OPTION_NAMES = {
    "cancellation": say("Cancel, and get the payments back"),
    "surrender": say("Surrender now"),
    "convert_now": say("Convert now"),
    "convert_on_next_due_date": say("Convert on the next due date"),
    "stop_paying": say("Simply stop paying"),
    "carry_on": say("Carry on"),
    "lower_instalment": say("A lower instalment"),
    "other_frequency": say("Another frequency"),
    "premium_holiday": say("A premium holiday"),
    "loan": say("A loan"),
    "partial_surrender": say("A partial surrender"),
}
CASH_NOW, STILL_TO_PAY, AT_MATURITY = say("Cash now"), say("Still to pay"), say("At maturity")


def _name_and_notes(option: Option, state: State) -> SafeString:
    notes = [option.reason]
    if option.loan and option.event and (rate := option.event.get("rate")):
        notes.append(
            say("A loan of {loan} at {rate}%.", loan=Amount(option.loan), rate=float(100 * rate))
        )
    if option.option == "premium_holiday" and option.pays_next_on:
        notes.append(say("Nothing to pay until {day}.", day=option.pays_next_on))
    if option.set_off:
        notes.append(
            say("{amount} of it goes to the holder's debt.", amount=Amount(option.set_off))
        )
    if option.pension and option.at_maturity and state.election:
        notes.append(
            say("The sum at maturity buys the elected pension. Only unused credit is paid out.")
        )
    if option.pension:
        notes.append(say("Each payment of the pension is {amount}.", amount=Amount(option.pension)))
    if option.loan_ends_it_on:
        notes.append(
            say(
                "Unless it is repaid, the loan ends the contract on {day}.",
                day=option.loan_ends_it_on,
            )
        )
    return joined(OPTION_NAMES[option.option], *map(quiet, filter(None, notes)), by="<br>")


def options_table(
    options: Sequence[Option],
    state: State,
    start_button: Callable[[Option], object] = lambda _: "",
) -> SafeString:
    """Return a row for each option. `start_button` gives its last cell."""

    def cells(option: Option) -> tuple[object, ...]:
        if not option.available:
            return (None,) * 6
        frequency = option.frequency and quiet(FREQUENCIES[option.frequency])
        return (
            option.date,
            Amount(option.amount),
            joined(Amount(option.instalment), frequency, by="<br>") if frequency else None,
            panels.sums(state.schedule.product, option.sums) or None,
            Amount(option.still_to_pay),
            Amount(option.at_maturity),
        )

    headings = (
        "",
        say("From"),
        CASH_NOW,
        say("Instalment"),
        say("Cover left"),
        STILL_TO_PAY,
        AT_MATURITY,
        "",
    )
    rows = [
        (_name_and_notes(option, state), *cells(option), start_button(option)) for option in options
    ]
    return panels.without_empty_columns(headings, rows, kept=[CASH_NOW])
