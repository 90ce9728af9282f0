"""What the clients will send, and what the book must hold once each event has counted once."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

from tests.terms import S

TODAY = date(2026, 6, 15)
#: The reference case's instalment for S.
INSTALMENT = Decimal("8166.32")
#: From this many instalments on, a surrender pays something.
WORTH_SURRENDERING = 37
#: The events of about this many contracts are in the post together.
_MIXED = 40
_SINGLES, _LARGEST_ARRAY = 40, 300


@dataclass(frozen=True)
class Story:
    number: str
    instalments: int
    surrenders: bool
    #: The issue is the first, and a surrender the last.
    events: list

    @property
    def cents(self):
        return int(self.instalments * INSTALMENT * 100)


def due_date(period):
    year, month = 2015 + period // 12, period % 12 + 1
    return date(year, month, monthrange(year, month)[1])


def story(number, instalments, *, surrenders=False, bounces=False):
    def event(name, kind, day, **fields):
        about = {"type": kind, "contract": number, "effective_date": day.isoformat()}
        return {"id": f"{number}-{name}", **about, **fields}

    def paid(name, day):
        return event(name, "premium_paid", day, amount=str(INSTALMENT), currency="RUB")

    last = due_date(instalments - 1)
    events = [event("issue", "issue", due_date(0), **S)]
    events += [paid(period, due_date(period)) for period in range(instalments)]
    if bounces:
        reversal = event("reversal", "payment_reversed", last, reverses=f"{number}-extra")
        events += [paid("extra", last), reversal]
    if surrenders:
        events.append(event("surrender", "surrender", last + timedelta(days=10)))
    return Story(number, instalments, surrenders, events)


def stories(random, events):
    """Whole contracts, with at least that many events between them."""
    made = []
    while events > 0:
        instalments = random.randint(2, 60)
        surrenders = instalments >= WORTH_SURRENDERING and random.random() < 0.5
        bounces = random.random() < 0.2
        made.append(story(f"F-{len(made):06}", instalments, surrenders=surrenders, bounces=bounces))
        events -= len(made[-1].events)
    return made


def shuffled(random, book):
    """Money may come before its contract, and a reversal before its payment."""
    placed = []
    for index, each in enumerate(book):
        issued = index + random.uniform(0, _MIXED / 4)
        places = [issued, *(index + random.uniform(0, _MIXED) for _ in each.events[1:])]
        if each.surrenders:
            places[-1] = max(places[-1], issued)
        placed += zip(places, each.events, strict=True)
    return [event for _, event in sorted(placed, key=lambda pair: pair[0])]


def rounds(random, events, count):
    """Request bodies, a list for each fault: single events and arrays, in the events' order."""
    for index in range(count):
        share = events[len(events) * index // count : len(events) * (index + 1) // count]
        inner = range(1, len(share))
        singles = random.sample(inner, min(_SINGLES, len(inner)))
        cuts = {*range(0, len(share), _LARGEST_ARRAY), len(share)}
        cuts = sorted(cuts.union(singles, (place + 1 for place in singles)))
        bodies = [share[first:last] for first, last in pairwise(cuts)]
        yield [body if len(body) > 1 else body[0] for body in bodies]
