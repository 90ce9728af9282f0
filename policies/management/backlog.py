"""A command works with no service running, so it decides what is waiting itself."""

from policies.services.worker.loop import work
from pricing.common.commands import LifebookCommand


def work_off(command: LifebookCommand) -> None:
    with command.counter(None, "contracts brought up to date") as bar:
        work(progress=bar.update)
