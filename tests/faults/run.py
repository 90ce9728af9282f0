"""One run: start everything, post under faults, then audit."""

import time
from collections import Counter
from random import Random

from tests.faults import audit, traffic
from tests.faults.clients import Billing, listed
from tests.faults.installations import running
from tests.faults.strikes import Strikes

CLIENTS = 4


def run(seed, events, faults, *, embedded=False, tell=print):
    """Gives the figures and the problems."""
    random, began = Random(seed), time.monotonic()
    stories = traffic.stories(random, events)
    stream = traffic.shuffled(random, stories)
    rounds = list(traffic.rounds(random, stream, faults))
    with running(embedded=embedded) as site:
        key = site.lifebook.key()
        with Billing(site.lifebook, key, seed, CLIENTS) as billing:
            strikes = Strikes(site, billing, random)
            problems = list(_strike(strikes, rounds, tell))
        problems += billing.problems
        problems += audit.outages(strikes.without_redis, strikes.without_postgres)
        if all(process.is_running for process in site.processes.values()):
            problems += _audit(site, billing, key, stories)
        if problems:
            for name, process in site.processes.items():
                errors = [line for line in process.output.splitlines() if '"info"' not in line]
                tell(f"--- {name}", *errors[-10:], sep="\n")
    figures = {"Seed": seed, "Contracts": len(stories), "Events sent": len(stream)}
    return figures | _figures(billing, strikes, time.monotonic() - began), problems


def _strike(strikes, rounds, tell):
    began, plan = time.monotonic(), strikes.plan(len(rounds))
    try:
        for index, ((kind, action), bodies) in enumerate(zip(plan, rounds, strict=True), 1):
            tell(f"{time.monotonic() - began:5.0f} s  {index}/{len(rounds)}  {kind}")
            strikes.strike(kind, action, bodies)
            for name, process in strikes.site.processes.items():
                if not process.is_running:
                    yield f"{name} ended by itself, with status {process.child.returncode}"
                    return
        strikes.drain()
    except TimeoutError as error:
        yield f"The service did not recover by itself: {error}"


def _audit(site, billing, key, stories):
    with site.lifebook.session(key) as session:
        billing.read_notices(session)
        stored, lines, payouts, feed = (
            list(listed(session, f"{site.lifebook.address}/api/v1/{route}/?limit=1000"))
            for route in ("events", "contracts", "payouts", "notices")
        )
    sent = {event["id"]: event for story in stories for event in story.events}
    yield from audit.events(sent, billing.acknowledged, stored)
    yield from audit.contracts(stories, lines, audit.cash_by_contract(site), payouts)
    yield from audit.notices(billing.notices, feed, lines, payouts)
    if (verified := site.lifebook.run("verify", check=False)).returncode:
        yield f"verify: {verified.stderr}{verified.stdout[:2000]}"


def _figures(billing, strikes, seconds):
    def counted(counts):
        return ", ".join(f"{name}: {count}" for name, count in sorted(counts.items())) or "none"

    statuses = Counter(str(answer.status or "no answer") for answer in billing.answers)
    figures = {
        "Events acknowledged": len(billing.acknowledged),
        "Requests, by answer": counted(statuses),
        "Notices followed": len(billing.notices),
        "Faults": strikes.struck.total(),
        **{f"  {kind}": count for kind, count in sorted(strikes.struck.items())},
        "Kills seen to be in mid-transaction": counted(strikes.in_a_transaction),
    }
    for single, name in ((True, "single event"), (False, "array")):
        if times := [a.seconds for a in strikes.without_redis if a.single is single]:
            figures[f"Slowest {name} with only Redis away"] = f"{max(times):.2f} s of {len(times)}"
    if strikes.without_postgres:
        heard = Counter(answer.status for answer in strikes.without_postgres)
        figures["Answers with PostgreSQL away"] = counted(heard)
    if strikes.recoveries:
        figures["Slowest drain of the backlog"] = f"{max(strikes.recoveries):.1f} s"
    return figures | {"Whole run": f"{seconds:.0f} s"}
