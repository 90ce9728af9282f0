"""A statement's credit as a payment, and the contracts that a line names."""

from collections.abc import Iterable
from contextlib import suppress

from policies.imports.findings import GoodRow
from policies.imports.payments import Payment, with_contracts
from policies.imports.statements.lines import StatementLine
from policies.inputs.purposes import read_purpose
from policies.models import Contract
from pricing.refusals import Refusal


def is_a_return(line: StatementLine) -> bool:
    return line.undoes or bool(line.payouts) or read_purpose(line.words).came_back


def as_payment(line: StatementLine) -> Payment:
    if line.is_a_batch:
        # What the bank says of a whole batch names no one payment's contract.
        return Payment(line.row, line.as_payment(), "", None, line.payer)
    purpose = line.purpose or (None if line.reference else "")
    return Payment(line.row, line.as_payment(), line.reference, purpose, line.payer)


def contracts_of(lines: Iterable[StatementLine]) -> dict[str, str]:
    """Return, by id, the contract to which each credit would go if it were a new payment."""
    payments = []
    for line in lines:
        if line.incoming and not is_a_return(line):
            with suppress(Refusal):
                payments.append(as_payment(line))
    rows = [row for row in with_contracts(payments) if isinstance(row, GoodRow)]
    issued = Contract.objects.filter(number__among={row.entry.contract for row in rows})
    numbers = set(issued.values_list("number", flat=True))
    return {row.entry.event.id: row.entry.contract for row in rows if row.entry.contract in numbers}
