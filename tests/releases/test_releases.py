"""What a release stored opens, whole, and gives the figures that it gave then."""

import json
from pathlib import Path

import pytest

from tests.releases.archives import Embedded, OnPostgres, answers, load
from tests.servers import are_installed, servers

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/sqlite.sql.xz"))


@pytest.fixture(params=["sqlite", "postgres"])
def lifebook(request, tmp_path):
    if request.param == "sqlite":
        yield Embedded(tmp_path)
        return
    if not are_installed():
        pytest.skip("PostgreSQL and Redis are not installed")
    with servers("fsync=off") as (folder, postgres, _):
        yield OnPostgres(folder, postgres)


def as_far_as(expected, found):
    """A later release may add fields to an answer, and columns to the end of a report."""
    if isinstance(expected, dict) and isinstance(found, dict):
        return {name: as_far_as(value, found.get(name)) for name, value in expected.items()}
    if isinstance(expected, list) and isinstance(found, list) and len(expected) == len(found):
        return list(map(as_far_as, expected, found))
    return expected if isinstance(found, str) and found.startswith(f"{expected},") else found


def the_death_benefit_of_s_1029_goes_to_the_heirs_and_not_to_the_dead_insured(answers):
    (payout,) = (
        row
        for row in answers["payouts/?limit=1000"]["results"]
        if (row["contract"], row["kind"]) == ("S-1029", "death")
    )
    payout["payee"] = None
    told = {
        "payout": payout["id"],
        "status": "owed",
        "amount": payout["amount"],
        "payee_role": "heirs",
    }
    answers["notices/?limit=1000"]["results"].append({"kind": "payout", "details": told})


def s_1001_is_paid_up_from_the_conversion_that_waits(answers):
    """Its old rows went on billing. The old answer for a later date already knew better."""
    day = answers["contracts/S-1001/"]["converts_on"]
    rows = [row for row in answers["contracts/S-1001/schedule/"]["schedule"] if row["date"] >= day]
    paid_up = {"instalment": "0.00", "paid_up_sum": rows[0]["paid_up_sum"], "state": "paid_up"}
    for row in rows:
        row.update(paid_up)
        del row["reserve"], row["surrender_value"]
    later = answers["contracts/S-1001/surrender-value/?date=2027-01-01"]
    (december,) = (row for row in rows if row["date"] == "2026-12-09")
    december["surrender_value"] = later["guaranteed_value"]


def a_notice_of_a_death_reaches_two_records_with_that_name_and_birth_date(answers):
    told = {"type": "death_suspected", "effective_date": "2026-05-01", "status": "applied"}
    answers["events/?limit=1000"]["results"] += [told, told]
    for row in answers["payouts/?limit=1000"]["results"]:
        if (row["contract"], row["kind"]) == ("changed", "refund"):
            # The version now stands for the doubt too.
            del row["version"]
            row["doubts"] = [{"code": "without_account"}, {"code": "death_suspected"}]


#: By release: the answers that it got wrong. All others stay exact.
CORRECTED = {
    "1.0.0": [
        the_death_benefit_of_s_1029_goes_to_the_heirs_and_not_to_the_dead_insured,
        s_1001_is_paid_up_from_the_conversion_that_waits,
    ],
    "1.1.0": [
        s_1001_is_paid_up_from_the_conversion_that_waits,
        a_notice_of_a_death_reaches_two_records_with_that_name_and_birth_date,
    ],
}


def test_there_is_a_release_to_open():
    assert RELEASES


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_a_released_database_gives_its_old_answers_and_goes_on(release, lifebook, tmp_path):
    expected = json.loads(load(release / lifebook.archive.replace("sql.xz", "json.xz")))
    for correct in CORRECTED.get(release.name, ()):
        correct(expected)
    lifebook.restore(load(release / lifebook.archive))

    lifebook.run("migrate")

    assert as_far_as(expected, answers(lifebook)) == expected
    lifebook.env["LIFEBOOK_TODAY"] = "2026-09-15"
    (tmp_path / "paid.csv").write_text(
        "id,contract,date,amount,currency\np,S-1002,2026-06-16,9000,RUB"
    )
    assert "New: 1." in lifebook.run("import_payments", tmp_path / "paid.csv").stdout
    assert "each agrees" in lifebook.run("verify").stdout
