"""A command works with no service running, so it decides what is waiting itself."""

from policies.services.work import work
from pricing.management.base import LifebookCommand


def work_off(command: LifebookCommand) -> None:
    with command.counter(None, "contracts brought up to date") as bar:
        work(progress=bar.update)
