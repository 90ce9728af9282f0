"""What a policy promises, from its product's declaration and the rules that pay it."""

from collections.abc import Iterator
from typing import NamedTuple

from policies.admin.documents.sheets import paragraphs
from policies.admin.parts.panels import living_payee
from policies.lifecycle.calendar import DAY
from policies.lifecycle.rules.endings import amount_of
from policies.lifecycle.rules.pensions import insured_pension
from policies.lifecycle.rules.stopping import sums_on
from policies.lifecycle.state import State
from pricing.actuarial.dates import add_months
from pricing.common.admin.html import Block, joined, table
from pricing.labels import FREQUENCIES, label_of
from pricing.products.product import CAUSES, Benefit, Cause, Pays
from pricing.wording import Message, money, say

_DEATH_BY_CAUSE: dict[Cause, Message] = {
    "illness": say("The insured dies of an illness"),
    "accident": say("The insured dies in an accident other than in traffic"),
    "traffic_accident": say("The insured dies in a traffic accident"),
}
_NOTHING, _ENDS = say("No benefit"), say("The contract ends.")


class Promise(NamedTuple):
    """A row of the table of benefits."""

    event: Message
    pays: object
    to: Message | None
    then: Message


def benefits(sold: State) -> Block:
    """Return the table of benefits. `sold` is the contract in force on its first day."""
    schedule = sold.schedule
    has_cover = schedule.maturity > schedule.terms.start_date
    promises = [*_claims(sold), *_deaths(sold)] if has_cover else []
    headings = (say("If"), say("The insurer pays"), say("To whom"), say("Then"))
    body = joined(
        paragraphs(has_cover and _period_of_cover(sold)),
        table(headings, [*promises, _maturity(sold)]),
        paragraphs(*_conditions(sold)) if has_cover else None,
    )
    return Block(say("What the insurer pays"), body, anchor="benefits")


def _period_of_cover(sold: State) -> Message:
    first, last = sold.schedule.terms.start_date, sold.schedule.maturity - DAY
    if sold.schedule.product.ends_in_a_pension:
        return say(
            "Cover begins on {first}, or when the first instalment is paid if that is later. On "
            "{day} the pension takes its place.",
            first=first,
            day=sold.schedule.maturity,
        )
    if sold.schedule.plan.lifelong:
        return say(
            "Cover begins on {first}, or when the first instalment is paid if that is later. It is "
            "for life, which the contract counts up to {last}.",
            first=first,
            last=last,
        )
    return say(
        "Cover begins on {first}, or when the first instalment is paid if that is later. Its last "
        "day is {last}.",
        first=first,
        last=last,
    )


def _money(sold: State, cents: int) -> Message:
    return money(cents, sold.schedule.terms.currency)


def _lump_sum(sold: State, benefit: Benefit | None) -> Message | None:
    if benefit and benefit.pays is Pays.INSTALMENTS_PAID:
        return say("The instalments paid, without interest")
    if benefit and benefit.pays is Pays.RESERVE:
        return say("The reserve on that day, from the table of guaranteed values")
    cents = amount_of(benefit, sold)
    return _money(sold, cents) if cents else None


def _payees_on_death(sold: State) -> Message:
    return say("The beneficiaries") if sold.beneficiaries else say("The insured's heirs")


def _deaths(sold: State) -> Iterator[Promise]:
    product = sold.schedule.product
    paid = {cause: _lump_sum(sold, product.death.get(cause)) for cause in CAUSES}
    events = [(_DEATH_BY_CAUSE[cause], pays) for cause, pays in paid.items()]
    if all(pays == paid["illness"] for pays in paid.values()):
        claimable = any(benefit.to_beneficiaries for benefit in product.claims.values())
        dies = say("The insured dies of any other cause") if claimable else say("The insured dies")
        if sold.schedule.product.ends_in_a_pension:
            dies = say("The insured dies before the pension begins")
        events = [(dies, paid["illness"])]
    for event, pays in events:
        yield Promise(event, pays or _NOTHING, pays and _payees_on_death(sold), _ENDS)


def _claims(sold: State) -> Iterator[Promise]:
    product = sold.schedule.product
    for cover, benefit in product.claims.items():
        if not (pays := _lump_sum(sold, benefit)):
            continue
        name = product.title if cover == "main" else label_of(cover)
        event = benefit.event or say("A claim on “{cover}” is accepted", cover=name)
        to = _payees_on_death(sold) if benefit.to_beneficiaries else living_payee(sold)
        if benefit.pays is Pays.PENSION:
            then = say("No more instalments are due. The end of the term does not stop it.")
            yield Promise(event, _pension(sold, benefit, claimed=True), to, then)
        else:
            yield Promise(event, pays, to, _ENDS if benefit.closes else _what_remains(sold, cover))


def _what_remains(sold: State, cover: str) -> Message:
    """Say what becomes of the contract after a claim that does not end it."""
    after = sold.snapshot()
    after.claimed = cover
    sums = sums_on(after, after.day)
    if left := sum(sums.get(name, 0) for name in sold.schedule.product.claims[cover].covers):
        return say(
            "This is paid once. The contract goes on, and its sum falls to {amount}.",
            amount=_money(sold, left),
        )
    return say("This is paid once. The contract goes on.")


def _maturity(sold: State) -> Promise:
    benefit = sold.schedule.product.maturity
    event = say("The insured is alive on {day}", day=sold.schedule.maturity)
    if benefit and benefit.pays is Pays.PENSION:
        then = say("The contract ends with the last payment.")
        return Promise(event, _pension(sold, benefit, claimed=False), living_payee(sold), then)
    pays = _lump_sum(sold, benefit)
    return Promise(event, pays or _NOTHING, pays and living_payee(sold), _ENDS)


def _pension(sold: State, benefit: Benefit, *, claimed: bool) -> object:
    plan = insured_pension(sold, amount_of(benefit, sold), from_today=claimed)
    agreed, guaranteed = sold.schedule.terms.pension, plan.pension.guaranteed
    if agreed and agreed.years:
        lasts = say("Payments: {count}, while the insured lives.", count=len(plan.dates))
    else:
        lasts = say("It is paid for the insured's life.")
    return joined(
        say(
            "A pension of {amount} {how_often}, from that day.",
            amount=_money(sold, plan.payment),
            how_often=FREQUENCIES[plan.pension.life.steps_a_year],
        ),
        lasts,
        not claimed and say("The last is due on {day} at the latest.", day=plan.dates[-1]),
        say("Payments made even after the insured's death: the first {count}.", count=guaranteed)
        if guaranteed
        else say("Nothing is paid after the insured's death."),
    )


def _conditions(sold: State) -> Iterator[Message]:
    terms, product = sold.schedule.terms, sold.schedule.product
    if terms.waiver_years:
        yield say(
            "If the insured becomes disabled in group I or II before {day}, while instalments are "
            "being paid, the later ones are waived for as long as the disability lasts. The cover "
            "stays whole.",
            day=add_months(terms.start_date, 12 * terms.waiver_years),
        )
    if product.earns_bonus:
        yield say(
            "The insurer may declare a bonus for a year. It is not guaranteed. Once credited, it "
            "is paid on a death, a surrender or at the end of the term, besides any benefit."
        )
    if product.annuity_option:
        yield say("Before the term ends, the holder may choose a pension in place of its sum.")
    debts = (
        say("Overdue instalments, and any loan with its interest,")
        if sold.schedule.has_values
        else say("Overdue instalments")
    )
    if product.pension:
        yield say("{debts} come off a pension, or a benefit that ends the contract.", debts=debts)
    else:
        yield say("{debts} come off a benefit that ends the contract.", debts=debts)
    if sold.schedule.has_values and product.claims:
        yield say(
            "A benefit after which the contract goes on first repays as much of a loan as the "
            "remaining contract cannot secure."
        )
