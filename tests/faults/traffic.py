"""What the clients will send, and what the book must hold once each event has counted once."""

from calendar import monthrange
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from heapq import heappop, heappush
from itertools import count, pairwise

from tests.terms import S

TODAY = date(2026, 6, 15)
#: The reference case's instalment for S.
INSTALMENT = "8166.32"
#: From this many instalments on, a contract has a value to surrender or to lend against.
WORTH_SURRENDERING = 37
#: The events of about this many contracts are in the post together.
_MIXED = 40
#: In a round. Each request costs the workers a replay of the contracts in it.
_SINGLES, _LARGEST_ARRAY = 15, 300
#: These are accepted before their contract is.
MONEY = ("premium_paid", "payment_reversed")
#: How the id of a payment that is to be voided ends.
VOIDED = "slip"


def cents(amount):
    return int(Decimal(amount) * 100)


def due_date(period):
    year, month = 2015 + period // 12, period % 12 + 1
    return date(year, month, monthrange(year, month)[1])


@dataclass
class Story:
    number: str
    #: The issue is the first.
    events: list = field(default_factory=list)
    instalments: int = 0
    #: The money that has come in and stayed.
    cents: int = 0
    #: Each is a kind and its cents, or None where only the service can work them out.
    payouts: list = field(default_factory=list)

    def add(self, name, kind, days=0, **fields):
        """That many days after the last instalment that was paid."""
        day = due_date(max(self.instalments - 1, 0)) + timedelta(days)
        about = {"type": kind, "contract": self.number, "effective_date": day.isoformat()}
        self.events.append({"id": f"{self.number}-{name}", **about, **fields})
        return self.events[-1]

    def pay(self, name, amount, days=0):
        self.cents += cents(amount)
        return self.add(name, "premium_paid", days, amount=amount, currency="RUB")["id"]

    def pay_instalments(self, many, amount=INSTALMENT):
        for period in range(self.instalments, self.instalments + many):
            self.instalments += 1
            self.pay(period, amount)


def bounce(told):
    told.add("reversal", "payment_reversed", reverses=told.pay("extra", INSTALMENT))
    told.cents -= cents(INSTALMENT)


def void(told):
    told.add("void", "void", voids=told.pay(VOIDED, "500"), reason="Entered by mistake")
    told.cents -= cents("500")


def refund(told):
    told.pay("surplus", "100")
    told.add("refund", "refund", 1, amount="100")
    told.payouts.append(("refund", cents("100")))


def reduction(told):
    """The later payments leave no credit only if it counts, and counts once."""
    told.add("reduction", "instalment_reduced", 1, instalment="5000")
    told.pay_instalments(3, "5000")


def increase(told):
    told.add("increase", "sum_increased", 1, amount="100000")
    told.add("indexation", "indexation_set", 1, rate="0.05")


def new_holder(told):
    told.add("holder", "holder_changed", 1, holder={"name": "New Holder"})
    told.add("frequency", "frequency_changed", 2, frequency=4)


def waiver(told):
    told.add("waiver", "disability_waiver", 1, group=1)
    told.add("recovery", "waiver_ended", 9)


def death(told):
    heirs = [{"name": "First Heir", "share": "60"}, {"name": "Second Heir", "share": "40"}]
    told.add("heirs", "beneficiaries_changed", 1, beneficiaries=heirs)
    died = told.add("death", "death", 3, cause="illness")
    told.add("notice", "claim_notified", 5, occurred_on=died["effective_date"])
    decision = {"assesses": died["id"], "benefit": "800000", "reason": "Partly excluded"}
    told.add("assessment", "claim_assessed", 8, **decision)
    told.payouts += [("death", cents("480000")), ("death", cents("320000"))]


def surrender(told):
    told.add("surrender", "surrender", 10)
    told.payouts.append(("surrender", None))


def partial_surrender(told):
    told.add("part", "partial_surrender", 1, amount="20000")
    told.payouts.append(("partial_surrender", cents("20000")))


def loan(told):
    told.add("loan", "loan_taken", 1, amount="10000", rate="0.1")
    told.pay("repayment", "4000", 5)
    told.add("repaid", "loan_repaid", 5, amount="4000")
    told.payouts.append(("loan", cents("10000")))


#: What may follow a contract's instalments, and the fewest instalments that it needs.
PLOTS = {
    **dict.fromkeys((bounce, void, refund, reduction, increase, new_holder, waiver, death), 2),
    **dict.fromkeys((surrender, partial_surrender, loan), WORTH_SURRENDERING),
}


def story(number, instalments, *, surrenders=False, bounces=False):
    told = Story(number)
    # Each has a name of its own, or one death would be reported to every other contract.
    surname = "Of" + "".join(chr(ord("a") + int(each)) for each in number if each.isdigit())
    told.add("issue", "issue", **S | {"insured": S["insured"] | {"name": f"Person {surname}"}})
    told.pay_instalments(instalments)
    for plot in [bounce] * bounces + [surrender] * surrenders:
        plot(told)
    return told


def stories(random):
    """Without end. Every other one has a plot, and the plots take turns."""
    plots = list(PLOTS)
    for index in count():
        plot = None if index % 2 else plots[index // 2 % len(plots)]
        told = story(f"F-{index:06}", random.randint(PLOTS.get(plot, 2), 60))
        if plot:
            plot(told)
        yield told


def shuffled(random, book):
    """Any event may come before one that it needs, but only money comes before its contract."""
    post, serial = [], count()
    for index, told in enumerate(book):
        issued = index + random.uniform(0, _MIXED / 4)
        heappush(post, (issued, next(serial), told.events[0]))
        for event in told.events[1:]:
            place = index + random.uniform(0, _MIXED)
            place = place if event["type"] in MONEY else max(place, issued)
            heappush(post, (place, next(serial), event))
        while post and post[0][0] < index + 1:
            yield heappop(post)[-1]
    while post:
        yield heappop(post)[-1]


def bodies(random, events):
    """Single events and arrays, in the events' order."""
    inner = range(1, len(events))
    singles = random.sample(inner, min(_SINGLES, len(inner)))
    cuts = {*range(0, len(events), _LARGEST_ARRAY), len(events)}
    cuts = sorted(cuts.union(singles, (place + 1 for place in singles)))
    parts = [events[first:last] for first, last in pairwise(cuts)]
    return [part if len(part) > 1 else part[0] for part in parts]
