"""Payments of a file whose ids are stored already, or come earlier, in another spelling."""

from collections.abc import Iterable, Iterator
from contextlib import closing

from policies.imports.findings import Finding, GoodRow
from policies.imports.stage import FirstSeen
from policies.inputs.payment_checks import may_be_a_double, twin_key
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.services.inbox.doubles import earlier_twins
from pricing.common.chunks import batched
from pricing.wording import Message

_CHUNK = 1000


def with_twins_doubted(findings: Iterable[Finding]) -> Iterator[Finding]:
    """Add a doubt to each payment that has a twin, stored or earlier in the file."""
    with closing(FirstSeen()) as in_file:
        for chunk in batched(findings, _CHUNK):
            stored = earlier_twins(each.entry for each in chunk if isinstance(each, GoodRow))
            for each in chunk:
                yield _doubted(each, stored, in_file) if isinstance(each, GoodRow) else each


def _doubted(line: GoodRow, stored: dict[str, str], in_file: FirstSeen) -> GoodRow:
    if not isinstance(payment := line.entry.event, PremiumPaid):
        return line
    first = in_file.setdefault(twin_key(payment.id, payment.amount, payment.currency), payment.id)
    twin = stored.get(payment.id, first)
    if twin == payment.id:
        return line
    doubt = may_be_a_double(payment, twin)
    if line.doubt:
        doubt = Message("{first} {second}", {"first": line.doubt, "second": doubt})
    return line._replace(doubt=doubt)
