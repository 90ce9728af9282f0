"""The steps of docs/operations.md."""

import shutil
import subprocess

from tests.faults.traffic import TODAY, story
from tests.servers import Lifebook, wait_until

EVENTS = story("A", 40, surrenders=True, bounces=True).events
KEPT, LATER = EVENTS[:-1], EVENTS[-1]


def deliver(lifebook, key, events):
    """Gives the status of each as it was received, and the book once they are decided."""
    with lifebook.session(key) as session:
        api = f"{lifebook.address}/api/v1"
        results = session.post(f"{api}/events/", json=events).json()["results"]
        wait_until(lambda: not session.get(f"{api}/contracts/A/").json()["unprocessed_events"])
        return [row["status"] for row in results], session.get(f"{api}/contracts/A/").json()


def check_the_restored(lifebook, key, book):
    lifebook.run("migrate")
    assert lifebook.run("verify").stdout == "Checked 1 contracts: each agrees with its replay.\n"
    with lifebook.serve():
        lifebook.await_web()
        assert deliver(lifebook, key, EVENTS) == (["applied"] * len(KEPT) + ["received"], book)


def test_a_copy_of_the_running_embedded_database_catches_up_when_billing_sends_again(tmp_path):
    lifebook, copy = Lifebook(tmp_path, TODAY=TODAY), tmp_path / "copy.sqlite3"
    with lifebook.serve():
        lifebook.await_web()
        key = lifebook.key()
        deliver(lifebook, key, KEPT)
        lifebook.run("backup", copy)
        _, book = deliver(lifebook, key, [LATER])

    shutil.rmtree(tmp_path / "data")
    (tmp_path / "data").mkdir()
    shutil.copy(copy, tmp_path / "data" / "lifebook.sqlite3")

    assert book["status"] == "surrendered"
    check_the_restored(lifebook, key, book)


def test_a_dump_of_postgres_does_the_same(site, tmp_path):
    def run(program, *arguments):
        subprocess.run([site.postgres.programs / program, *arguments], check=True)

    site.start("worker"), site.start_web()
    dump, restored = tmp_path / "book.dump", site.postgres.create("restored")
    deliver(site.lifebook, site.key, KEPT)
    run("pg_dump", "--format=custom", f"--file={dump}", site.postgres.url(site.database))
    _, book = deliver(site.lifebook, site.key, [LATER])

    run("pg_restore", "--no-owner", "--single-transaction", f"--dbname={restored}", dump)

    assert book["status"] == "surrendered"
    check_the_restored(Lifebook(tmp_path, DATABASE_URL=restored, TODAY=TODAY), site.key, book)
