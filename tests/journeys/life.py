"""One contract's life over real HTTP, for any running installation."""

from tests.book import S, cases

STORY = next(story for story in cases("stories") if story["name"] == "converts, then surrenders")


def take_contracts_through_their_lives(lifebook):
    """A waived contract cannot convert, so the five events take two contracts."""
    session, api = lifebook.session(), f"{lifebook.address}/api/v1"

    def post(route, body):
        response = session.post(f"{api}/{route}/", json=body, headers={"Prefer": "wait=10"})
        assert response.status_code == 202, response.text
        return response.json()

    def report(number, kind, day, **fields):
        event = {"id": f"{number}-{kind}", "type": kind, "contract": number, "effective_date": day}
        return post("events", event | fields)["status"]

    for number in ("converted", "waived"):
        assert post("contracts", S | {"number": number})["event"]["status"] == "applied"
        payments = [event for event in STORY["events"] if event["type"] == "premium_paid"]
        post("events", [e | {"contract": number, "id": f"{number}-{e['id']}"} for e in payments])

    assert report("converted", "conversion", "2019-03-10") == "applied"
    assert report("converted", "surrender", "2021-06-01") == "applied"
    assert report("waived", "disability_waiver", "2019-03-10", group=2) == "applied"
    assert report("waived", "conversion", "2019-04-01") == "rejected"

    (payout,) = session.get(f"{api}/contracts/converted/").json()["payouts"]
    assert (payout["kind"], payout["amount"]) == ("surrender", "277763.48")
    value = session.get(f"{api}/contracts/waived/surrender-value/?date=2021-01-31").json()
    assert (value["status"], value["amount"]) == ("waived", "481660.82")
    assert "each agrees" in lifebook.run("verify").stdout
