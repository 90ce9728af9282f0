"""The scheduler's pass on a day when every contract's instalment falls due."""

from benchmarks.rig import COLLECTION_DAY, interleaved, scaling, timed, verdict

DUE = f"policies_storedstate WHERE next_change <= '{COLLECTION_DAY}'"


def instalments_fall_due(book):
    """Timed from the scheduler's first sweep, which shows as its heartbeat."""
    with book.process("scheduler"):
        book.await_none("(SELECT) AS one WHERE NOT EXISTS (SELECT FROM policies_heartbeat)")
        return timed(book.await_none, DUE)


def measure(rig):
    count = rig.sized(100_000)

    def run(contracts):
        book = rig.book(contracts, "--months", 1, "--collection-day")
        with rig.copy_of(book) as copy, copy.running(web=False):
            seconds = instalments_fall_due(copy)
            assert copy.query("SELECT count(*) FROM policies_storedstate WHERE arrears > 0") == [
                (contracts,)
            ]
        return seconds

    seconds = interleaved({"full": lambda: run(count), "tenth": lambda: run(count // 10)})
    rate = count / seconds["full"]
    yield f"{count:,} contracts in {seconds['full']:.1f} s: {rate:,.0f}/s"
    if hasattr(rig, "payment_rate"):
        yield f"beside the payment rate: {verdict(rate / rig.payment_rate, at_least=1)}"
    yield scaling(*seconds.values())
