"""The service as its operator starts it."""

import re

import pytest

from tests.journeys.life import take_contracts_through_their_lives
from tests.servers import Lifebook, are_installed, servers, wait_until


@pytest.mark.smoke
def test_serve_takes_a_contract_from_issue_to_surrender_with_no_other_server(tmp_path):
    lifebook = Lifebook(tmp_path)

    with lifebook.serve("--demo") as service:
        key, url = wait_until(
            lambda: re.search(r'curl -H "\S+ Bearer (\S+)" (\S+)', service.output)
        ).groups()
        assert lifebook.session(key).get(url).json()["status"] == "in_force"
        take_contracts_through_their_lives(lifebook)
        second = lifebook.run("serve", "--port", lifebook.port, check=False)

        assert service.stop() == 0
    assert re.findall(r"login: (\w+)", service.output)[:3] == ["admin", "clerk", "supervisor"]
    assert "Traceback" not in service.output + second.stderr
    assert "Cannot listen on port" in second.stderr


@pytest.mark.skipif(not are_installed(), reason="PostgreSQL and Redis are not installed")
def test_separate_processes_do_the_same_on_postgres_and_redis():
    with servers("fsync=off") as (folder, postgres, redis):
        lifebook = Lifebook(folder, DATABASE_URL=postgres.create("book"), BROKER_URL=redis.url)
        lifebook.run("migrate")

        with lifebook.web(), lifebook.process("worker"), lifebook.process("scheduler"):
            lifebook.await_web()
            take_contracts_through_their_lives(lifebook)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("TODAY", "soon"),
        ("TIME_ZONE", "Mars/Olympus"),
        ("DATABASE_URL", "mysql://me:hunter2@127.0.0.1/book"),
        ("BROKER_URL", "amqp://127.0.0.1"),
        ("SECRET_KEY", "hunter2"),
    ],
)
def test_a_wrong_setting_stops_the_start_with_a_plain_message(tmp_path, name, value):
    done = Lifebook(tmp_path, **{name: value}).run("verify", check=False)

    assert done.returncode == 1
    assert done.stderr.startswith(f"Lifebook cannot start: LIFEBOOK_{name} must be")
    assert "hunter2" not in done.stderr
