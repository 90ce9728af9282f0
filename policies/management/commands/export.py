import os
from pathlib import Path
from typing import Any

from django.core.management import CommandParser
from django.db import transaction

from policies.management.backlog import before_a_report, drain_backlog
from policies.queries.payouts.orders import sendable
from policies.reports.catalogue import REPORTS, reports_in_order
from policies.reports.notes import own_notes
from policies.reports.parameters import KNOWN_AT_HELP
from policies.reports.payment_orders import exchange_file, our_account
from policies.services.staff.orders import send
from pricing.common.commands import LifebookCommand
from pricing.money import to_text


class Command(LifebookCommand):
    help = "Write a report as CSV or xlsx."

    def add_arguments(self, parser: CommandParser) -> None:
        reports = parser.add_subparsers(dest="name", required=True)
        for report in reports_in_order():
            own = reports.add_parser(report.name, help=str(report.title))
            for asked in report.parameters:
                own.add_argument(asked.name, nargs="?" if asked.default else None, help=asked.help)
            if report.takes_known_at:
                own.add_argument("--known-at", help=KNOWN_AT_HELP)
            self.add_out(own)
        orders = reports.add_parser(
            "payment-orders",
            help="Write the approved payouts for the bank, in roubles, and mark them sent.",
        )
        orders.add_argument(
            "--out", type=Path, required=True, help="A new file, such as orders.txt."
        )

    def handle(self, name: str, out: Path | None, **options: Any) -> None:
        if name == "payment-orders" and out:
            self._send_to_the_bank(out)
            return
        report = REPORTS[name]
        report.read(options)
        before_a_report(self)
        # Read again, since a moment that was left open must follow what has just been booked.
        asked = report.read(options)
        rows = report.rows(*asked)
        self.report(
            out,
            report.column_names,
            self.progress(rows, None, "rows") if out else rows,
            report.period(asked).code,
            own_notes(report, asked),
        )

    def _send_to_the_bank(self, out: Path) -> None:
        """Write the payment orders to a new file, and mark them sent.

        An earlier file is never overwritten, since its orders would then be sent to nobody.
        """
        our_account()
        drain_backlog(self)
        with out.open("xb") as file:
            try:
                with transaction.atomic():
                    orders = send(user=None)
                    file.write(exchange_file(orders))
                    file.flush()
                    os.fsync(file.fileno())
            except BaseException:
                out.unlink()
                raise
        for payout, why in sendable().left_out:
            self.remark(f"Left out {payout.id} of {payout.contract}: {why}")
        total = to_text(sum(sent.what.roubles for sent in orders))
        self.stdout.write(f"Wrote {len(orders)} payment orders for {total} RUB to {out}.")
