"""What the service holds, against the clients' own tally. Each check yields what is wrong."""

from collections import Counter

_CASH = (
    "SELECT contract, sum(CASE WHEN debit = 'cash' THEN amount ELSE -amount END) "
    "FROM policies_ledgerentry WHERE 'cash' IN (debit, credit) GROUP BY contract"
)


def events(sent, acknowledged, stored):
    counts = Counter(event["id"] for event in stored)
    yield from (f"{id_} was acknowledged, and is lost" for id_ in acknowledged - counts.keys())
    yield from (f"{id_} was never acknowledged" for id_ in sent.keys() - acknowledged)
    yield from (f"{id_} is stored {count} times" for id_, count in counts.items() if count > 1)
    for event in stored:
        given = sent.get(event["id"], {})
        if any(event[n] != given.get(n) for n in ("type", "contract", "effective_date", "amount")):
            yield f"{event['id']} is not what was sent"
        if event["status"] != "applied":
            yield f"{event['id']} is {event['status']}"


def cash_by_contract(site):
    return dict(site.query(_CASH))


def contracts(stories, lines, cash, payouts):
    states = {line["number"]: line for line in lines}
    surrenders = Counter(
        payout["contract"]
        for payout in payouts
        if payout["kind"] == "surrender" and payout["status"] != "withdrawn"
    )
    for story in stories:
        state = states.get(story.number, {})
        for what, found, expected in (
            ("cents of cash", cash.get(story.number), story.cents),
            ("instalments paid", state.get("instalments_paid"), story.instalments),
            ("credit", state.get("credit"), "0.00"),
            ("surrender payouts", surrenders[story.number], int(story.surrenders)),
        ):
            if found != expected:
                yield f"{story.number} has {found} for {what}, and should have {expected}"


def notices(followed, feed, lines, payouts):
    """A reader who only ever asked for what was new must know all that the book now says."""
    if [notice["id"] for notice in followed] != list(range(1, len(followed) + 1)):
        yield "The notices that the reader saw have a gap or a repeat"
    if followed != feed:
        yield "The reader did not see the feed as it now stands"
    statuses, paid = {}, {}
    for notice in followed:
        number, details = notice["contract"], notice["details"]
        if notice["kind"] == "status_changed":
            if details["was"] != statuses.get(number):
                yield f"Notice {notice['id']} does not follow from the one before it"
            statuses[number] = details["status"]
        elif notice["kind"] == "payout":
            paid[details["payout"]] = details["status"], details["amount"]
    for line in lines:
        if statuses.get(line["number"]) != line["status"]:
            yield f"No notice says that {line['number']} is {line['status']}"
    for payout in payouts:
        if paid.get(payout["id"]) != (payout["status"], payout["amount"]):
            yield f"No notice says how {payout['id']} stands"


def outages(without_redis, without_postgres):
    for answer in without_redis:
        if answer.status not in (200, 202, 404):
            yield f"With only Redis away, an answer was {answer.status}"
    for answer in without_postgres:
        if answer.status != 503 or not answer.retry_after:
            yield f"With PostgreSQL away, an answer was {answer.status} ({answer.retry_after=})"
