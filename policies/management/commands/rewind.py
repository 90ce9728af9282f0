from typing import Any

from django.core.management import CommandError, CommandParser

from policies.management.backlog import drain_backlog, warn_of_contracts_ahead
from policies.queries.state.book_day import book_day
from policies.services.staff.rewind import last_real_day, preview_rewind, rewind
from pricing.common.clock import today
from pricing.common.commands import LifebookCommand


class Command(LifebookCommand):
    help = "Bring a book that is ahead of the clock back to today."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--dry-run", action="store_true", help="Say what it would do, and store nothing."
        )
        parser.add_argument(
            "--force", action="store_true", help="Also take back days that have really passed."
        )

    def handle(self, dry_run: bool, force: bool, **_: Any) -> None:
        was = book_day()
        contracts, entries = preview_rewind()
        if was <= today() and not contracts:
            self.stdout.write(f"The book is not ahead of today, {today()}.")
            return
        if not force and (real := last_real_day()):
            raise CommandError(
                f"The clock says {today()}, but entries were booked on {real} by the real "
                "calendar. Check LIFEBOOK_TODAY. If this is a trial's book, add --force."
            )
        touched = f"Contracts to replay: {contracts}. Entries to reverse: {entries}."
        self.stdout.write(f"The book stands on {was}, and today is {today()}. {touched}")
        if dry_run:
            return
        rewind()
        drain_backlog(self)
        if book_day() > today():
            raise CommandError(
                f"A process has taken the book to {book_day()} again. Stop it, or mend its clock."
            )
        self.stdout.write(f"The book is back on {today()}.")
        warn_of_contracts_ahead(self)
