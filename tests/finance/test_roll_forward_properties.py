"""What must hold of the reserve's change, on muddled books."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

import pytest
from django.conf import settings

from policies.models import Contract, InboxEvent
from policies.queries.finance import roll_forward
from policies.queries.state import book_values
from reserves.queries import rows
from tests.finance.runs import report, valued
from tests.simulation import run
from tests.simulation.auditor import Auditor

pytestmark = pytest.mark.django_db

ON_THE_BOOKS = ("in_force", "in_grace", "waived", "paid_up", "annuity")


def held(valuation):
    """Contracts and reserve, by product and currency."""
    found = Counter()
    for _, product, currency, status, reserve, *_ in rows(valuation):
        found[product, currency, "contracts"] += status in ON_THE_BOOKS
        found[product, currency, "reserve"] += reserve
    return found


def total(lines, wanted):
    found = Counter()
    for product, currency, line, contracts, reserve in lines:
        if wanted(line):
            found[product, currency, "contracts"] += contracts
            found[product, currency, "reserve"] += reserve
    return found


def valued_as_it_goes(seed, events, monkeypatch):
    """Each audit makes way for two runs: of an earlier day, and of the last such day again."""
    pairs, days = [], [date(2015, 1, 1)]

    def value(_):
        monkeypatch.setattr(book_values, "CHUNK", 12 + len(pairs))
        # Every third run looks ahead.
        today = settings.LIFEBOOK_TODAY
        days.append(today + timedelta(40 if len(pairs) % 3 == 1 else -3))
        pairs.append((valued(days[-2]), valued(days[-1])))

    monkeypatch.setattr(Auditor, "audit", value)
    for check in ("audit_payees", "check_consents", "watch", "conclude"):
        monkeypatch.setattr(Auditor, check, lambda *_: None)
    monkeypatch.setattr(run, "_STEPS_TO_AN_AUDIT", 4)
    monkeypatch.setattr(
        run._Run,
        "_next_day",
        lambda self: settings.LIFEBOOK_TODAY + timedelta(self.rng.randint(60, 240)),
    )
    run.simulate(seed, events)
    return [
        (opening, again, closing)
        for (_, opening), (again, closing) in pairwise(pairs)
        if opening.date <= closing.date
    ]


@pytest.mark.parametrize(("seed", "events"), [(7, 600)])
@pytest.mark.long
def test_on_a_muddled_book_every_cent_and_contract_has_its_line(seed, events, monkeypatch):
    periods, met = valued_as_it_goes(seed, events, monkeypatch), set()
    applied = set(InboxEvent.objects.filter(status="applied").values_list("type", flat=True))
    assert {"void", "loan_taken"} <= applied
    assert len(set(Contract.objects.values_list("currency"))) > 1

    for opening, again, closing in periods:
        lines = report("roll-forward", opening, closing)
        met |= {line for _, _, line, _, reserve in lines if reserve}
        for found in (lines, report("movement", opening, closing)):
            assert total(found, lambda line: line == "opening") == held(opening)
            assert total(found, lambda line: line == "closing") == held(closing)
            assert total(found, lambda line: line != "closing") == held(closing)
        assert not any(count for _, _, line, count, _ in lines if line == "expected")

        # What was learnt late changes no other line.
        if not any(row[2] == "taken_over" and row[3] for row in lines):
            assert total(lines, lambda line: line in ("opening", "late_facts")) == held(again)

        entered = Counter()
        for _, *group, debit, _, amount, change in report("reserve-entry", opening, closing):
            assert change == (-amount if debit == "valuation_reserve" else amount)
            entered[*group, "reserve"] += change
        change = held(closing)
        change.subtract(held(opening))
        assert entered == Counter({k: v for k, v in change.items() if isinstance(v, Decimal)})

        with monkeypatch.context() as patch:
            patch.setattr(roll_forward._Period, "plain_among", lambda *_: lambda _: False)
            assert report("roll-forward", opening, closing) == lines

    assert not met & {"restated", "not_valued"}
    assert met >= {"late_facts", "new_business", "expected", "changes", "conversions"}
