"""Throwaway servers on loopback, for the tests, the fault run and the benchmarks.

`python -m tests.servers COMMAND…` runs a command with TEST_DATABASE_URL set to a new PostgreSQL.
"""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psycopg
import redis
import requests

ROOT = Path(__file__).parent.parent
CHECKOUT = (sys.executable, str(ROOT / "manage.py"))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(check, seconds=60, ignoring=()):
    """On a machine with more work than cores, it waits longer in proportion."""
    began = time.monotonic()
    while time.monotonic() - began < seconds * max(1, os.getloadavg()[0] / os.cpu_count()):
        try:
            if result := check():
                return result
        except ignoring:
            pass
        time.sleep(0.05)
    raise TimeoutError(f"{check} did not come true in {seconds} s")


def postgres_programs():
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [shutil.which("initdb")]
    return Path(found[-1]).resolve().parent if found[-1] else None


def are_installed():
    return bool(postgres_programs() and shutil.which("redis-server"))


@contextmanager
def small_disk(megabytes):
    """A folder that can be filled with no harm. It is None where mounting is not allowed."""
    with tempfile.TemporaryDirectory(prefix="lifebook-disk-") as folder:
        mount = ["mount", "-t", "tmpfs", "-o", f"size={megabytes}m,mode=755", "tmpfs", folder]
        if subprocess.run(mount, capture_output=True).returncode:
            yield None
            return
        try:
            yield Path(folder)
        finally:
            subprocess.run(["umount", "--lazy", folder], check=True)


@contextmanager
def filled(disk):
    assert disk.is_mount()
    ballast = disk / "ballast"
    ballast.write_bytes(bytes(shutil.disk_usage(disk).free))
    try:
        yield
    finally:
        ballast.unlink()


class Process:
    """A child in a process group of its own, so that a signal reaches it and nothing else."""

    def __init__(self, command, log, **options):
        self.command, self.log, self.options = [*map(str, command)], Path(log), options
        self.child = None

    def start(self):
        with self.log.open("ab") as log:
            self.child = subprocess.Popen(
                self.command, stdout=log, stderr=log, start_new_session=True, **self.options
            )
        return self

    @property
    def is_running(self):
        return bool(self.child) and self.child.poll() is None

    def children(self):
        pid = self.child.pid
        return [*map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split())]

    def send(self, number):
        if self.is_running:
            os.killpg(self.child.pid, number)

    def stop(self, number=signal.SIGTERM):
        self.send(number)
        self.send(signal.SIGCONT)
        try:
            return self.child.wait(40)
        except subprocess.TimeoutExpired:
            self.send(signal.SIGKILL)
            return self.child.wait()

    @property
    def output(self):
        return self.log.read_text(errors="replace")

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            # Ctrl-C can come while a server is awaited, and `__exit__` would not run.
            if self.child:
                self.stop()
            raise

    def __exit__(self, *_):
        self.stop()


class Postgres(Process):
    def __init__(self, folder, *settings, primary=None):
        self.port, self.programs = free_port(), postgres_programs()
        # PostgreSQL refuses to run as root.
        user = {"user": "postgres", "cwd": "/"} if os.geteuid() == 0 else {}
        data = Path(folder) / "postgres"
        data.mkdir(mode=0o700)
        if user:
            Path(folder).chmod(0o755)
            shutil.chown(data, "postgres")
        if primary:
            program, *made = "pg_basebackup", "-d", primary.url(), "-R", "--checkpoint=fast"
        else:
            program, *made = "initdb", "-U", "lifebook", "-A", "trust", "-E", "UTF8", "--locale=C"
        making = [self.programs / program, "-D", data, "--no-sync", *made]
        subprocess.run(making, check=True, capture_output=True, **user)
        options = ("listen_addresses=127.0.0.1", "unix_socket_directories=", "jit=off", *settings)
        command = [self.programs / "postgres", "-D", data, "-p", self.port]
        super().__init__([*command, *(f"--{o}" for o in options)], Path(folder) / "pg.log", **user)

    def url(self, name="postgres"):
        return f"postgres://lifebook@127.0.0.1:{self.port}/{name}"

    def start(self):
        super().start()
        wait_until(self._answers, ignoring=psycopg.OperationalError)
        return self

    def _answers(self):
        # After a crash it refuses to start until the last old process has let go of its memory.
        if not self.is_running:
            super().start()
        return self.execute("SELECT 1")

    def crash(self):
        """SIGKILL for all of it. Each of its processes leads a group of its own."""
        self.send(signal.SIGSTOP)
        for pid in self.children():
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        self.stop(signal.SIGKILL)

    def stop(self, number=signal.SIGINT):
        return super().stop(number)

    def execute(self, statement, database="postgres"):
        with psycopg.connect(self.url(database), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    @contextmanager
    def standby(self):
        with (
            tempfile.TemporaryDirectory(prefix="lifebook-") as folder,
            Postgres(folder, "fsync=off", primary=self) as server,
        ):
            yield server

    @contextmanager
    def read_only(self):
        """Sessions that are open become read-only too, and writable again afterwards."""

        def turn(value):
            self.execute(f"ALTER SYSTEM SET default_transaction_read_only = {value}")
            self.execute("SELECT pg_reload_conf()")
            wait_until(lambda: self.execute("SHOW transaction_read_only") == [(value,)])

        turn("on")
        try:
            yield
        finally:
            turn("off")

    def create(self, name):
        self.execute(f"CREATE DATABASE {name}")
        return self.url(name)


class Redis(Process):
    def __init__(self, folder, *settings):
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        command = ["redis-server", "--bind", "127.0.0.1", "--port", self.port, "--save", ""]
        super().__init__([*command, *settings], Path(folder) / "redis.log", cwd=folder)

    def client(self):
        return redis.Redis.from_url(self.url, socket_timeout=2)

    def start(self):
        super().start()
        wait_until(lambda: self.client().ping(), ignoring=redis.RedisError)
        return self


class Lifebook:
    """An installation: its variables, its commands and its processes."""

    def __init__(self, folder, program=CHECKOUT, **variables):
        self.folder, self.program, self.port = Path(folder), program, free_port()
        self.address = f"http://127.0.0.1:{self.port}"
        inherited = {
            k: v for k, v in os.environ.items() if not k.startswith(("LIFEBOOK_", "DJANGO_"))
        }
        # These processes start hundreds of times, and compiling is most of a start.
        inherited.pop("PYTHONDONTWRITEBYTECODE", None)
        variables = {"DATA_DIR": self.folder / "data", **variables}
        self.env = inherited | {f"LIFEBOOK_{name}": str(value) for name, value in variables.items()}

    def run(self, *arguments, check=True):
        done = subprocess.run(
            [*self.program, *map(str, arguments)],
            env=self.env,
            cwd=self.folder,
            text=True,
            capture_output=True,
        )
        assert not (check and done.returncode), done.stdout + done.stderr
        return done

    def process(self, *arguments, name=None):
        """PostgreSQL shows its connections under its name."""
        name = name or arguments[0]
        log, env = self.folder / f"{name}.log", self.env | {"PGAPPNAME": name}
        return Process([*self.program, *arguments], log, env=env, cwd=self.folder)

    def serve(self, *arguments):
        return self.process("serve", "--port", self.port, *arguments)

    def web(self, *arguments):
        return self.process("web", "--bind", f"127.0.0.1:{self.port}", *arguments)

    def key(self, role="operations"):
        name = f"{role}-{time.monotonic_ns()}"
        return self.run("api_key", "create", name, "--role", role).stdout.splitlines()[-1]

    def await_web(self):
        wait_until(
            lambda: requests.get(f"{self.address}/healthz", timeout=30).ok,
            ignoring=requests.ConnectionError,
        )

    def session(self, key=None):
        session = requests.Session()
        session.trust_env = False
        session.headers["Authorization"] = f"Bearer {key or self.key()}"
        return session


@contextmanager
def servers(*postgres_settings):
    """A scratch folder, a running PostgreSQL and a running Redis."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="lifebook-")))
        postgres = stack.enter_context(Postgres(folder, *postgres_settings))
        yield folder, postgres, stack.enter_context(Redis(folder))


if __name__ == "__main__":
    # A test's rows are never committed. A vacuum would tell the planner that every table is empty,
    # and it would then choose nested loops that take hours.
    with servers("fsync=off", "autovacuum=off") as (_, database, _):
        status = subprocess.call(
            sys.argv[1:], env=os.environ | {"TEST_DATABASE_URL": database.url()}
        )
    sys.exit(status)
