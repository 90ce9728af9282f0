"""Commands that divide their work among processes."""

import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.faults.traffic import TODAY
from tests.servers import Lifebook, wait_until

AGREES = "Checked 30 contracts: each agrees with its replay.\n"
TAMPER = (
    "UPDATE policies_storedstate SET credit = credit + 1 WHERE number IN "
    "(SELECT number FROM policies_storedstate ORDER BY number DESC LIMIT 12)"
)
#: Small parts, two processes on any machine, and a command that decides nothing by itself.
DIVIDED = """
from django.core.management import call_command
from policies.services.worker import parallel, verification
verification._CHUNK = parallel.POSTGRES_BATCH = 4
parallel.processes_for = lambda shares: 2
parallel.work = lambda **_: None
decide, parallel.decide_or_park = parallel.decide_or_park, None
"""


def divided(lifebook, *arguments, check=True):
    code = f"{DIVIDED}call_command(*{[*map(str, arguments)]})"
    return lifebook.run("shell", "--no-imports", "--command", code, check=check)


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


@pytest.fixture(scope="module")
def book(shared_site):
    divided(shared_site.lifebook, "generate_book", 30, "--months", 1)
    return shared_site


def test_a_backlog_is_decided_by_other_processes(book):
    assert book.query("SELECT 1 FROM policies_inboxevent WHERE status = 'received'") == []
    assert book.lifebook.run("verify").stdout == AGREES


def test_a_register_is_decided_while_it_is_stored(book, tmp_path):
    contracts = book.query("SELECT number, currency FROM policies_contract") * 3
    rows = [f"r-{n};{number};{TODAY};1,50;{ccy}\n" for n, (number, ccy) in enumerate(contracts)]
    (path := tmp_path / "register.csv").write_text(
        "".join(["id;contract;date;amount;currency\n", *rows])
    )
    code = f"{DIVIDED}parallel._divide = lambda *_: None\ncall_command('import_payments', '{path}')"

    assert "New: 90." in book.python(code)
    assert book.query(
        "SELECT status, count(*) FROM policies_inboxevent WHERE id LIKE 'r-%' GROUP BY 1"
    ) == [("applied", 90)]


def test_an_upgrade_is_reckoned_by_other_processes(book):
    book.query("UPDATE policies_storedstate SET outdated = true, checkpoint = ''")

    divided(book.lifebook, "migrate")

    assert book.query("SELECT 1 FROM policies_storedstate WHERE outdated") == []
    assert book.lifebook.run("verify").stdout == AGREES


def test_a_read_only_database_is_verified(book):
    with book.postgres.read_only():
        assert divided(book.lifebook, "verify", "--processes", 2).stdout == AGREES


def test_a_backlog_on_a_read_only_database_names_the_outage(book):
    code = f"{DIVIDED}parallel.decide_or_park = decide\nparallel.replay_outdated()"
    book.query("UPDATE policies_storedstate SET outdated = true")
    with book.postgres.read_only():
        refused = book.lifebook.run("shell", "--no-imports", "--command", code, check=False)
    book.query("UPDATE policies_storedstate SET outdated = false")

    assert refused.stderr.startswith("The database is read-only")


def test_verify_waits_for_no_worker(book):
    with book.holding("SELECT 1 FROM policies_storedstate FOR UPDATE"):
        assert book.lifebook.run("verify").stdout == AGREES


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "killed"])
def test_no_process_outlives_the_command(book, number):
    with book.holding("LOCK policies_ledgerentry"):
        verify = book.lifebook.process("verify", "--processes", 2, name=number.name)
        # A shell's background jobs ignore Ctrl-C, and so would their children.
        verify.options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
        book.keep(verify)
        book.await_blocked(number.name)
        children = verify.children()
        if number is signal.SIGINT:
            verify.send(number)
        else:
            verify.child.kill()

    assert children
    assert verify.child.wait(60) != 0
    wait_until(lambda: not any(map(is_alive, children)))
    assert number is signal.SIGKILL or verify.output == "Interrupted.\n"


def test_sqlite_is_verified_in_order_while_another_holds_the_write_lock(tmp_path):
    lifebook = Lifebook(tmp_path, TODAY=TODAY)
    lifebook.run("generate_book", 30, "--months", 1)
    path = tmp_path / "data" / "lifebook.sqlite3"
    with closing(sqlite3.connect(path, isolation_level=None)) as writer:
        writer.execute(TAMPER)
        writer.execute("BEGIN IMMEDIATE")
        alone = lifebook.run("verify", check=False)
        together = divided(lifebook, "verify", "--processes", 2, check=False)

    assert alone.stderr == "CommandError: 12 of 30 contracts differ from their replay.\n"
    assert (together.stdout, together.stderr) == (alone.stdout, alone.stderr)
    assert together.returncode == 1
