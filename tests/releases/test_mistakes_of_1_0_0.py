"""A book that release 1.0.0 wrote, with a contract for each way in which it paid wrongly."""

from collections import defaultdict
from pathlib import Path

import pytest

from tests.book import terms_of
from tests.releases.archives import Embedded, load

#: By contract: each payout's payee, status and amount after the upgrade.
CORRECTED = {
    "paid-to-the-dead": {("Test Person", "settled", "1000000.00")},
    "approved-to-the-dead": {("heirs", "owed", "1000000.00")},
    "uneven": {
        ("Test Person", "settled", "361160.01"),
        ("Anna", "owed", "319419.99"),
        ("Boris", "owed", "319420.00"),
    },
    "paid-twice": {("Anna", "settled", "1000000.00"), ("Boris", "owed", "500000.00")},
    "edited": {("Test Person", "owed", "180688.26")},
    "untouched": {("Test Person", "approved", "180688.26")},
    "returned": {("payer", "settled", "302153.84")},
    "pension": {("Test Person", "owed", "120000.00")},
}
UNCHANGED = {"paid-to-the-dead", "untouched", "pension"}
PENSION = terms_of("annuity", covers={"main": "120000"}, pension={"frequency": 1})
SETTLED = {"type": "payout_settled", "contract": "uneven", "effective_date": "2026-06-15"}


@pytest.mark.smoke
def test_the_upgrade_mends_what_is_open_and_leaves_what_is_settled(tmp_path):
    lifebook = Embedded(tmp_path)
    lifebook.restore(load(Path(__file__).parent / "1.0.0-mistakes" / "book.sql.xz"))

    lifebook.run("migrate")

    assert "each agrees" in lifebook.run("verify").stdout
    with lifebook.web("--processes=1"):
        lifebook.await_web()
        api, session, found = f"{lifebook.address}/api/v1", lifebook.session(), defaultdict(set)
        payouts = session.get(f"{api}/payouts/").json()["results"]
        (surrender,) = (row["id"] for row in payouts if row["overturned"])
        again = [
            ("contracts", PENSION | {"number": "pension", "opening": {"paid_to": "2015-02-01"}}),
            ("events", SETTLED | {"id": "s2", "payout": surrender, "amount": "361160.01"}),
        ]
        repeats = [session.post(f"{api}/{route}/", json=body).status_code for route, body in again]
        returned = session.get(f"{api}/contracts/returned/").json()
    for row in (row for row in payouts if row["status"] != "withdrawn"):
        payee = row["payee"]["name"] if row["payee"] else row["payee_role"]
        found[row["contract"]].add((payee, row["status"], row["amount"]))
    assert (found, repeats) == (CORRECTED, [200, 200])
    assert (returned["instalments_paid"], returned["debt"], returned["on_hold"]) == (
        0,
        "0.00",
        True,
    )
    listed = lifebook.query("SELECT DISTINCT contract FROM policies_alert WHERE kind = 'payout'")
    assert {number for (number,) in listed} == CORRECTED.keys() - UNCHANGED
