"""Collection day: a payment for each contract, from POST to applied."""

import json
from concurrent.futures import ThreadPoolExecutor
from random import Random

from benchmarks.bare_writes import BareWrites
from benchmarks.rig import COLLECTION_DAY, Client, interleaved, scaling, timed, verdict
from benchmarks.scheduler import instalments_fall_due

ARRAY, CLIENTS, TEXTBOOK_CLIENTS, TEXTBOOK_PAYMENTS = 1000, 2, 4, 1000
WAITING = "policies_inboxevent WHERE status <> 'applied'"


def collection_book(rig, contracts=10_000):
    return rig.book(rig.sized(contracts), "--months", 60, "--collection-day")


def payments_due(book):
    """In no order of contracts, as a bank sends them."""
    due = book.query(
        "SELECT c.number, currency, instalment FROM policies_contract c "
        "JOIN policies_storedstate USING (number) ORDER BY number"
    )
    Random(1).shuffle(due)
    common = {"type": "premium_paid", "effective_date": COLLECTION_DAY}
    return [
        common
        | {
            "id": f"20260615-{n:07}",
            "contract": number,
            "amount": f"{cents / 100:.2f}",
            "currency": currency,
        }
        for n, (number, currency, cents) in enumerate(due)
    ]


def post_until_applied(book, route, bodies, clients):
    encoded = [json.dumps(body).encode() for body in bodies]

    def post(share):
        client = Client(book)
        for body in encoded[share::clients]:
            client.send(route, body)

    def run():
        with ThreadPoolExecutor(clients) as pool:
            list(pool.map(post, range(clients)))
        book.await_none(WAITING)

    return timed(run)


def in_arrays(book, payments):
    arrays = [payments[first : first + ARRAY] for first in range(0, len(payments), ARRAY)]
    return post_until_applied(book, "/api/v1/events/", arrays, CLIENTS)


def _outcome(book, payments):
    return book.query(
        "SELECT number, status, instalments_paid, credit, reserve, (SELECT sum(amount) FROM "
        "policies_ledgerentry WHERE contract = number) FROM policies_storedstate "
        "WHERE number = ANY(%s) ORDER BY number",
        [payment["contract"] for payment in payments[:TEXTBOOK_PAYMENTS]],
    )


def measure(rig):
    full, tenth = collection_book(rig), collection_book(rig, 1000)
    outcomes, bare = [], BareWrites()

    def run(book, workers, *, textbook=False):
        with rig.copy_of(book) as copy, copy.running(workers):
            instalments_fall_due(copy)
            payments = payments_due(copy)
            if textbook:
                some = payments[:TEXTBOOK_PAYMENTS]
                seconds = post_until_applied(copy, "/api/v1/textbook/", some, TEXTBOOK_CLIENTS)
                seconds *= len(payments) / len(some)
            else:
                seconds = in_arrays(copy, payments)
            if book is full:
                outcomes.append(_outcome(copy, payments))
                bare.learn_from(copy, payments)
        return seconds

    def run_bare():
        with rig.copy_of(full) as copy:
            seconds = bare.write_to(copy, ARRAY)
            outcomes.append(_outcome(copy, bare.payments))
        return seconds

    seconds = interleaved(
        {
            "two workers": lambda: run(full, 2),
            "one worker": lambda: run(full, 1),
            "textbook": lambda: run(full, 2, textbook=True),
            "bare writes": run_bare,
            "tenth": lambda: run(tenth, 2),
        }
    )
    assert all(outcome == outcomes[0] for outcome in outcomes)
    ours, small = seconds["two workers"], seconds.pop("tenth")
    rig.payment_rate = rig.sized(10_000) / ours
    yield "; ".join(f"{name} {rig.sized(10_000) / taken:,.0f}/s" for name, taken in seconds.items())
    yield f"beside the textbook design: {verdict(seconds['textbook'] / ours, at_least=40)}"
    yield f"beside the bare writes: {verdict(seconds['bare writes'] / ours, at_least=1 / 3)}"
    yield scaling(ours, small)
