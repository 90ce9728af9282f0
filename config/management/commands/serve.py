import secrets
from threading import Thread
from typing import Any

from django.conf import settings
from django.contrib.auth.models import Group, User
from django.core.management import CommandError, CommandParser, call_command
from django.db import transaction
from waitress.server import create_server

from config.running import start_worker_thread, stop_on_signals, stop_worker_thread
from config.wsgi import application
from policies.api.waiting import limit_waiting_requests
from policies.models import InboxEvent
from policies.samples.demo import FIRST_CONTRACT, load_demo
from policies.scheduler import run_scheduler
from policies.services.staff.keys import create_key
from policies.services.staff.logins import changing_staff
from pricing.common.commands import LifebookCommand

HOST = "127.0.0.1"
THREADS = 24
DEMO_GROUPS = ("clerk", "supervisor", "actuary", "auditor")


class Command(LifebookCommand):
    help = "Migrate, then run the web server, a Celery worker and the scheduler in one process."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument(
            "--demo", action="store_true", help="Load a sample book if it is empty."
        )

    def prepare_database(self) -> None:
        call_command("migrate", verbosity=0)

    def handle(self, port: int, demo: bool, **_: Any) -> None:
        stopping = stop_on_signals()
        limit_waiting_requests(THREADS)
        try:
            # The port is taken first, so that a clash costs none of the one-time passwords.
            server: Any = create_server(
                application,
                host=HOST,
                port=port,
                threads=THREADS,
                connection_limit=1000,
                asyncore_use_poll=True,
                ident="Lifebook",
                # Otherwise waitress drops the header by which a proxy tells of TLS.
                trusted_proxy=HOST,
                trusted_proxy_headers="x-forwarded-proto",
            )
        except (OSError, OverflowError, ValueError) as error:
            raise CommandError(f"Cannot listen on port {port} ({error}). Try --port.") from None
        address = settings.LIFEBOOK_PUBLIC_URL or f"http://{HOST}:{server.effective_port}"
        welcome = _first_run(address, demo=demo)

        worker = start_worker_thread()
        Thread(target=server.run, name="web", daemon=True).start()
        self.stdout.write(f"\nLifebook is running. Ctrl-C stops it.\n\n{welcome}\n")
        self.stdout.flush()
        run_scheduler(stopping)
        server.accepting = False
        server.task_dispatcher.shutdown(cancel_pending=False)
        stop_worker_thread(worker)


@transaction.atomic
def _first_run(address: str, *, demo: bool) -> str:
    lines = [f"  Back office    {address}/admin/", f"  API reference  {address}/api/v1/docs/", ""]
    if User.objects.exists():
        lines.append("  Forgotten a password? Run: manage.py changepassword NAME")
    else:
        lines += ["  These are shown only once.", _new_login("admin")]
    if not demo or InboxEvent.objects.exists():
        return "\n".join([*lines, "", f"  curl {address}/readyz"])
    taken = set(User.objects.values_list("username", flat=True))
    lines += [_new_login(group, group) for group in DEMO_GROUPS if group not in taken]
    load_demo()
    key = create_key(f"demo-{secrets.token_hex(2)}", "operations")
    route = f"{address}/api/v1/contracts/{FIRST_CONTRACT}/surrender-value/"
    lines += [f"  API key: {key}", "", f'  curl -H "Authorization: Bearer {key}" {route}']
    return "\n".join(lines)


def _new_login(name: str, group: str | None = None) -> str:
    password = secrets.token_urlsafe(12)
    with changing_staff(None):
        user = User.objects.create_user(
            name, password=password, is_staff=True, is_superuser=not group
        )
        user.groups.set(Group.objects.filter(name=group))
    return f"  login: {name:<11} password: {password}"
