"""Taking up what `options/` offers, and living by the schedule."""

from policies.lifecycle.statuses import LIVE, PAYING
from policies.models import InboxEvent
from pricing.common.clock import today
from tests.contracts.promises.holder import DAY, cents, day_of, expect

_AT_THE_END = ("maturity", "annuity")


def take_up(holder, offer):
    """Do what the offer says, and hold each of its figures against what happens."""
    known, day = holder.stored_payouts(), day_of(offer["date"])
    if offer["event"]:
        event = holder.event("", "") | offer["event"]
        expect("outcome", "applied", holder.api.deliver(event).status)
    if offer["option"] == "convert_on_next_due_date":
        holder.pay_on_time(day)
    elif offer["option"] == "stop_paying":
        holder.move_to(day - DAY)
        expect("it runs until its day", True, holder.now.status in PAYING)
        holder.move_to(day)
    now = holder.now
    for figure in ("status", "surrender_value", "credit"):
        expect(figure, offer[figure], getattr(now, figure))
    paid = [payout for payout in holder.payouts_since(known) if payout.kind not in _AT_THE_END]
    expect("amount", cents(offer["amount"]), sum(payout.cash for payout in paid))
    expect("set_off", cents(offer["set_off"]), sum(payout.set_off for payout in paid))
    _check_terms(holder, offer, day)
    _check_next_payment(holder, offer)
    _check_the_end(holder, offer, known)


def _check_terms(holder, offer, day):
    shown = cents(offer["instalment"]), offer["frequency"]
    expect("instalment", shown, holder.first_instalment_from(day))
    with holder.trying():
        holder.pay_on_time(day)
        then = holder.now
    expect("sums", offer["sums"], then.sums if then.status in LIVE else {})
    expect("loan", offer["loan"], then.loan)


def _check_next_payment(holder, offer):
    """With nothing paid, the oldest unpaid instalment is that of the day shown."""
    if not offer["pays_next_on"]:
        return
    with holder.trying():
        holder.move_to(day_of(offer["pays_next_on"]))
        unpaid = (row["date"] for row in holder.schedule() if row["state"] in ("due", "overdue"))
        expect("pays_next_on", offer["pays_next_on"], next(unpaid, None))


def _check_the_end(holder, offer, known):
    now, paid = holder.now, 0
    if now.status in LIVE | PAYING:
        paid = holder.pay_on_time(day_of(offer["loan_ends_it_on"] or now.maturity_date))
    expect("still_to_pay", cents(offer["still_to_pay"]), paid)
    new = holder.payouts_since(known)
    if offer["option"] != "surrender":
        has_ended = holder.now.status == "surrendered" and now.status != "surrendered"
        expect("loan_ends_it_on", offer["loan_ends_it_on"], str(today()) if has_ended else None)
        if has_ended:
            expect("the day before", True, holder.on(str(today() - DAY)).status in LIVE)
    pensions = [payout for payout in new if payout.kind == "annuity"]
    # Under an election, `at_maturity` is the sum that buys the pension.
    if not (pensions and InboxEvent.objects.filter(type="annuity_election").exists()):
        matured = sum(payout.cash for payout in new if payout.kind == "maturity")
        expect("at_maturity", cents(offer["at_maturity"]), matured)
    first = pensions[0].cash + pensions[0].set_off if pensions else 0
    expect("pension", cents(offer["pension"]), first)


def live_by_the_schedule(holder, row):
    """Pay until a later row's day, and find the contract as the row has it."""
    holder.pay_on_time(day_of(row["date"]))
    then = holder.now
    if then.status == "surrendered":
        # The schedule supposes that a loan is repaid before it ends the contract.
        return
    for figure in ("reserve", "surrender_value"):
        expect(figure, row[figure], getattr(then, figure))
    is_billed = then.status in PAYING and cents(row["instalment"]) > 0
    expect("billed", row["state"] == "future", is_billed)
    if is_billed:
        expect("instalment", row["instalment"], then.instalment)
