"""What the holder pays, what follows if they stop, and what the contract is then worth."""

from collections.abc import Iterator, Sequence
from itertools import compress, groupby

from django.utils.safestring import SafeString

from policies.admin.documents.sheets import paragraphs
from policies.admin.parts import panels
from policies.lifecycle.rules.endings import instalments_to_cancel, last_day_to_cancel
from policies.lifecycle.schedule import Schedule
from policies.lifecycle.state import State
from policies.queries.contracts import plain_words
from policies.queries.contracts.schedules import ScheduleRow
from pricing.common.admin.html import Block, joined, table
from pricing.labels import FREQUENCIES, label_of
from pricing.products.product import Pays
from pricing.wording import Amount, Message, money, say


def instalments(schedule: Schedule, first: int = 0) -> Block:
    """Describe the instalments that are due from the period `first` on."""
    due, currency = schedule.payable(first), schedule.terms.currency
    runs = [list(run) for _, run in groupby(due, lambda p: (p.instalment, p.frequency))]
    total = money(sum(period.instalment for period in due), currency)
    in_all = say("Instalments: {count}. Together they come to {sum}.", count=len(due), sum=total)
    if not due:
        body = paragraphs(say("No more instalments are due."))
    elif len(due) == 1:
        body = paragraphs(
            say("One payment of {amount}, on {day}.", amount=total, day=due[0].starts)
        )
    elif len(runs) == 1:
        level = say(
            "{amount} {how_often}. The first is due on {first}, and the last on {last}.",
            amount=money(due[0].instalment, currency),
            how_often=FREQUENCIES[due[0].frequency],
            first=due[0].starts,
            last=due[-1].starts,
        )
        body = paragraphs(joined(level, in_all))
    else:
        rows = [
            (
                say("{start} to {end}", start=run[0].starts, end=run[-1].starts)
                if len(run) > 1
                else run[0].starts,
                FREQUENCIES[run[0].frequency],
                len(run),
                Amount(run[0].instalment),
            )
            for run in runs
        ]
        each = say("Each, {currency}", currency=currency)
        body = joined(
            paragraphs(joined(say("The instalment changes as the table shows."), in_all)),
            table((say("Due date"), say("How often"), say("How many"), each), rows),
        )
    at_once = schedule.covers_paid_at_once if not first and len(due) > 1 else []
    once = plain_words.first_instalment(at_once)
    return Block(say("What the holder pays"), joined(body, paragraphs(*once)), anchor="instalments")


def late_payment_terms(sold: State) -> Block:
    """Describe what follows if the holder pays late, stops paying or cancels."""
    schedule = sold.schedule
    lines = [
        say(
            "Unless the first payment arrives within {days} days of its due date, the contract "
            "does not take effect.",
            days=schedule.grace(0).days,
        ),
        schedule.instalment_count > 1 and joined(*_if_one_is_missed(schedule)),
        schedule.maturity > schedule.terms.start_date
        and say(
            "Until {day} the holder may cancel and get back what they paid, unless a benefit has "
            "been paid or money taken out.",
            day=last_day_to_cancel(sold),
        ),
        instalments_to_cancel(sold) > 1
        and say(
            "They may do so later too, until {count} instalments are paid.",
            count=instalments_to_cancel(sold),
        ),
    ]
    return Block(say("Paying late, and stopping"), paragraphs(*lines))


def _if_one_is_missed(schedule: Schedule) -> Iterator[Message]:
    yield say(
        "A later instalment may be up to {days} days late, and the cover goes on meanwhile.",
        days=schedule.grace(1).days,
    )
    if schedule.has_values:
        main, whole = schedule.product.covers[0], schedule.covers_paid_at_once
        yield say(
            "After that no more are due, and “{cover}” falls to the paid-up sum in the row of the "
            "first unpaid instalment.",
            cover=plain_words.name_of_cover(schedule.product, main),
        )
        if schedule.terms.covers.keys() - {main, *whole}:
            yield say("The other sums fall in proportion.")
        for cover in whole:
            yield say("“{cover}” stays whole.", cover=label_of(cover))
        if schedule.terms.waiver_years:
            yield say("The waiver on disability ends.")
        yield say("If the paid-up sum is zero, all cover ends.")
    else:
        yield say("After that the cover ends.")
    yield say(
        "For {months} months, but not past the end of the term, the holder may restore the "
        "contract by paying the missed instalments.",
        months=round(12 * schedule.basis.values["reinstatement_years"]),
    )
    if schedule.interest:
        yield say("They bear interest of {rate}% a year.", rate=100 * schedule.interest)


def guaranteed_values(
    schedule: Schedule, rows: Sequence[ScheduleRow], *, loan: bool = False
) -> Block:
    """Return the table of guaranteed values, or a sentence that says there are none."""
    title = say("Guaranteed values")
    final = schedule.product.ends_in_a_pension and say(
        "Once the pension has begun, it cannot be surrendered."
    )
    if schedule.maturity == schedule.terms.start_date:
        return Block(title, paragraphs(final))
    if not (schedule.has_values or schedule.product.has_benefit(Pays.RESERVE)):
        none = say(
            "This contract has no surrender value and no paid-up sum. Once the days to cancel are "
            "over, the instalments paid are not returned."
        )
        return Block(title, paragraphs(none))
    note = joined(
        say(
            "In {currency}, if every instalment is paid. A row holds until the next.",
            currency=schedule.terms.currency,
        ),
        say("The surrender value is what the holder gets on ending the contract early."),
        final,
        loan and say("The loan and its interest come off whatever is paid."),
    )
    return Block(title, joined(paragraphs(note), _values_table(schedule, rows)))


def _values_table(schedule: Schedule, rows: Sequence[ScheduleRow]) -> SafeString:
    """Return the table. It shows the reserve only if a benefit pays it."""
    reserve, paid_up = schedule.product.has_benefit(Pays.RESERVE), schedule.instalment_count > 1
    shown = (True, True, reserve, True, paid_up)  # One flag for each of the headings.
    headings = list(compress(panels.value_headings(schedule.product), shown))
    cells = [list(compress(panels.value_cells(row), shown)) for row in rows]
    return panels.without_empty_columns(headings, cells, kept=[say("Surrender value")])
