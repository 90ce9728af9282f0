from contextlib import closing
from typing import Any

from django.core.management import CommandError, CommandParser

from policies.management.backlog import warn_of_contracts_ahead
from policies.models import StoredState
from policies.queries.state.book_day import ahead_of_the_clock
from policies.services.worker.verification import verify
from pricing.common.commands import LifebookCommand
from pricing.common.cores import processes_for
from pricing.refusals import require_between

#: Fewer contracts than this are checked sooner than a process starts.
_WORTH_A_PROCESS = 500
_MOST_PROCESSES = 1024


class Command(LifebookCommand):
    help = "Replay every contract, and check its stored state, payouts and ledger."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--processes", type=int, help="By default, one for each core, or one for a small book."
        )

    def handle(self, processes: int | None, **_: Any) -> None:
        count = StoredState.objects.count()
        checked = 0
        differing = 0
        if processes is None:
            processes = processes_for(count // _WORTH_A_PROCESS)
        require_between("--processes", processes, 1, _MOST_PROCESSES)
        with closing(verify(processes)) as contracts:
            for number, differences in self.progress(contracts, count, "contracts"):
                checked += 1
                differing += bool(differences)
                for difference in differences:
                    self.stdout.write(f"{number}: {difference}")
        if ahead := ahead_of_the_clock():
            raise CommandError(str(ahead))
        warn_of_contracts_ahead(self)
        if differing:
            raise CommandError(f"{differing} of {checked} contracts differ from their replay.")
        self.stdout.write(f"Checked {checked} contracts: each agrees with its replay.")
