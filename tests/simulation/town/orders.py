"""The file of payment orders, and the bank that pays whatever it says."""

import re
from io import BytesIO
from typing import NamedTuple

from policies.jobs import queue
from pricing.common.clock import today
from tests.commands import run
from tests.simulation.cashbook import cents
from tests.simulation.town.days import later
from tests.simulation.world import formats


class WrittenOrder(NamedTuple):
    payout: str
    contract: str
    name: str
    account: str
    amount: int


def write_orders(rng, desk, folder, user):
    """Export the orders, store their file, and return them as the bank reads them.

    Billing reports each debit at the end of the next step's news, which so finds it at the bank.
    """
    approved = {row["id"]: row["contract"] for row in desk.api.rows("payouts/", status="approved")}
    if not approved:
        return []
    path = folder / f"{today()}.txt"
    run("export", "payment-orders", "--out", path)
    content, orders = path.read_bytes() if path.exists() else b"", []
    for fields in formats.payment_orders(content):
        payout = re.match(r"Выплата (\S+)\. ", fields["НазначениеПлатежа"])[1]
        payee = fields["Получатель"], fields["ПолучательСчет"]
        orders.append(WrittenOrder(payout, approved[payout], *payee, cents(fields["Сумма"])))
        money = {"payout": payout, "amount": fields["Сумма"]}
        desk.report_later(approved[payout], "payout_settled", later(rng, today(), 3), **money)
    if orders:
        job, _ = queue.finished_job(path.name, user, token=path.name)
        queue.attach(job, BytesIO(content), output=True)
    desk.did["payment orders"] += len(orders)
    return orders
