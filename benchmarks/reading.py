"""One contract's surrender value over HTTP, with 60 payments."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from random import Random
from statistics import median, quantiles

from benchmarks.payments import collection_book, in_arrays, payments_due
from benchmarks.rig import COLLECTION_DAY, Client, timed, verdict
from benchmarks.scheduler import instalments_fall_due

REQUESTS = 3000


def _seconds(book, going_on, days_back=range(1)):
    """Of the empty view and of the value, asked in turn."""
    numbers = [number for (number,) in book.query("SELECT number FROM policies_contract")]
    client, rng, empty, values = Client(book), Random(1), [], []
    while going_on(len(values)):
        day = date.fromisoformat(COLLECTION_DAY) - timedelta(days=rng.choice(days_back))
        empty.append(timed(client.send, "/api/v1/empty/"))
        values.append(
            timed(
                client.send, f"/api/v1/contracts/{rng.choice(numbers)}/surrender-value/?date={day}"
            )
        )
    return empty, values


def _spread(seconds):
    return (
        f"median {1000 * median(seconds):.2f} ms, p99 {1000 * quantiles(seconds, n=100)[-1]:.1f} ms"
    )


def measure(rig):
    idle = {}
    for contracts in (1000, 10_000):
        with rig.copy_of(collection_book(rig, contracts)) as book, book.running():
            instalments_fall_due(book)
            # The first half fills the caches of curves and of pages, as an hour's use would.
            both = _seconds(book, lambda asked: asked < 2 * REQUESTS)
            empty, idle[contracts] = (seconds[REQUESTS:] for seconds in both)
            beside_past, past = _seconds(book, lambda asked: asked < REQUESTS, range(1, 5 * 365))
            with ThreadPoolExecutor(1) as pool:
                load = pool.submit(in_arrays, book, payments_due(book))
                _, loaded = _seconds(book, lambda asked: asked < 2 or not load.done())  # noqa: B023
    yield f"empty view: {_spread(empty)}"
    yield (
        f"idle, for today: {_spread(idle[10_000])}; "
        f"{verdict(median(idle[10_000]) / median(empty), at_most=4)}"
    )
    yield (
        f"idle, for a past day: {_spread(past)}; "
        f"{verdict(median(past) / median(beside_past), at_most=4)}"
    )
    yield f"during collection day, {len(loaded)} requests: {_spread(loaded)}"
    yield (
        f"beside a tenth of the book: "
        f"{verdict(median(idle[10_000]) / median(idle[1000]), at_most=1.3)}"
    )
