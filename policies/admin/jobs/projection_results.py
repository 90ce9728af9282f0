"""A finished projection: its bases, and for each currency its charts and present values."""

from collections.abc import Callable, Iterator, Sequence
from operator import attrgetter

from django.utils.safestring import SafeString

from policies.jobs.projections import Flows, ProjectedBasis
from policies.reports.projection_files import basis_in_words
from pricing.common.admin.html import Block, badge, joined, paragraph, table
from pricing.common.admin.money_charts import columns
from pricing.labels import label_of
from pricing.wording import Amount, Message, say
from reserves.actuarial.flows import COLUMNS, PREMIUMS, Scenario

_BASIS_NAMES = (say("First basis"), say("Second basis"))
_LINES: list[tuple[Message, Callable[[Flows], int]]] = [
    *((label_of(column), attrgetter(column)) for column in COLUMNS[PREMIUMS:]),
    (say("All payouts"), attrgetter("payouts")),
    (say("Payouts less premiums"), lambda flows: flows.payouts - flows.premiums),
]


def projection_blocks(bases: Sequence[ProjectedBasis]) -> Iterator[Block]:
    names = _BASIS_NAMES[: len(bases)]
    for name, basis in zip(names, bases, strict=True):
        scenario = Scenario(basis.lapse, basis.mortality, basis.interest)
        yield Block(name, paragraph(basis_in_words(scenario)), half=len(bases) > 1)
    currencies = sorted({values.currency for values in bases[0].present_values})
    if not currencies:
        yield Block(None, paragraph(say("No contract was in force on that day.")))
    for currency in currencies:
        title = say("Expected by year, {currency}", currency=currency)
        yearly = [
            {y.year: (y.premiums, y.payouts) for y in basis.years if y.currency == currency}
            for basis in bases
        ]
        charts = columns(title, currency, (label_of("premiums"), say("All payouts")), yearly)
        for name, chart in zip(names, charts, strict=True):
            yield Block(
                Message("{title}. {name}", {"title": title, "name": name}), chart, half=True
            )
        yield Block(
            say("Present values, {currency}", currency=currency),
            _present_values(bases, currency),
            half=len(bases) == 1,
            anchor=f"values-{currency}",
        )


def _present_values(bases: Sequence[ProjectedBasis], currency: str) -> SafeString:
    rows = []
    for label, cents in _LINES:
        sums = [sum(cents(v) for v in b.present_values if v.currency == currency) for b in bases]
        differences = [second - sums[0] for second in sums[1:]]
        rows.append((label, *map(Amount, sums + differences)))
    headings = (*_BASIS_NAMES, say("Second less first")) if len(bases) > 1 else _BASIS_NAMES[:1]
    assumed = joined(badge(say("assumed"), "assumed"), say("No filing gives this method."))
    return joined(table(("", *headings), rows, marked=[len(rows) - 1]), paragraph(assumed))
