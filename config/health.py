"""What a load balancer asks. Neither route needs a key."""

from collections.abc import Callable
from functools import cache

from django.db import Error, ProgrammingError
from django.http import HttpRequest, JsonResponse

from policies.models import Heartbeat
from policies.queries.operations import Backlog, backlog
from policies.queries.state.book_day import ahead_of_the_clock
from policies.services.wakeups import wake
from pricing.common.commands import is_migrated
from pricing.common.outages import Outage, evident_outage, probe_disk, recover_from_outage

OK, DOWN = "ok", "down"


def _workers(waiting: Backlog) -> str:
    if not waiting.is_running(Heartbeat.WORKER):
        return DOWN
    return "behind" if waiting.is_behind else OK


#: Each gives `ok`, or a word for what is wrong, which makes the service `degraded`.
_CHECKS: dict[str, Callable[[Backlog], str]] = {
    "broker": lambda _: OK if wake() else DOWN,
    "workers": _workers,
    "scheduler": lambda waiting: OK if waiting.is_running(Heartbeat.SCHEDULER) else DOWN,
    "book": lambda _: "ahead" if ahead_of_the_clock() else OK,
}


@cache
def _require_migrated() -> None:
    """Raise unless the database is migrated. Only a success is cached."""
    if not is_migrated():
        raise ProgrammingError("not migrated")


def healthz(_: HttpRequest) -> JsonResponse:
    return JsonResponse({"status": OK})


def readyz(_: HttpRequest) -> JsonResponse:
    """Report whether an event would be stored. `degraded` means that it would then wait."""
    try:
        _require_migrated()
        waiting = backlog()
        if outage := evident_outage():
            return _not_ready(outage)
        probe_disk()
        parts = {name: check(waiting) for name, check in _CHECKS.items()}
    except ProgrammingError:
        return _not_ready("not migrated")
    except Error as error:
        return _not_ready(recover_from_outage(error) or Outage.DOWN)
    status = OK if set(parts.values()) == {OK} else "degraded"
    return JsonResponse({"status": status, "database": OK, **parts})


def _not_ready(why: str) -> JsonResponse:
    answer = {"status": "unavailable", "database": why}
    return JsonResponse(answer, status=503, headers={"Retry-After": "5"})
