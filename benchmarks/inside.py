"""What runs inside Lifebook's own process, through `rig.inside`."""

import time
from datetime import timedelta
from random import Random

from django.db import transaction

from policies.inputs.terms import ContractIn
from policies.jobs.valuations import finish_valuation, start_valuation
from policies.lifecycle.calendar import DAY
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.settlements import PayoutSettled
from policies.lifecycle.schedule import Schedule
from policies.models import Approval, StoredPayout
from policies.models.db import sql
from policies.samples.names import made_up_account, made_up_person
from policies.services.access import Sender
from policies.services.inbox.intake import Intake, store
from policies.services.inbox.registration import Entry
from policies.services.staff.bonuses import declare_bonus
from policies.services.worker.loop import decide_now, work
from pricing.actuarial.dates import add_months
from pricing.common.clock import held_at, today
from pricing.common.inputs import parse
from pricing.products.catalogue import product_named
from pricing.queries import published_basis
from reserves.queries import progress_of

_SENDER, _BATCH = Sender("generated"), 100


def _bought(number, start):
    """A monthly pension for life, for one premium."""
    rng = Random(number)
    seed, born = rng.randrange(10**7), start - timedelta(days=rng.randint(50 * 365, 65 * 365))
    terms = {
        "product": "annuity",
        "start_date": start,
        "insured": made_up_person(seed) | {"birth_date": born, "account": made_up_account(seed)},
        "frequency": 1,
        "premium_years": 1,
        "covers": {product_named("annuity").covers[0]: str(12_000 * rng.randint(10, 100))},
        "pension": {"years": None, "frequency": 12, "deferral_months": 0},
    }
    entry = Intake().issue(parse(ContractIn, terms), f"issue-{number}", number, start)
    issue = entry.event
    basis = published_basis(issue.assumption_set, issue.assumption_version)
    premium = Schedule(issue.terms, basis)[0].instalment
    return entry, Entry(number, PremiumPaid(f"premium-{number}", start, premium, "RUB"))


def generate_pensions(count, months):
    """Each is next paid tomorrow. One in ten still waits for its last payment to be settled."""
    start, latest = add_months(today() + DAY, -months), add_months(today() + DAY, -1)
    for first in range(0, count, _BATCH):
        numbers = [f"P-{n:07}" for n in range(first, min(count, first + _BATCH))]
        payouts = StoredPayout.objects.filter(contract__among=numbers)
        with held_at(start):
            store([entry for number in numbers for entry in _bought(number, start)], _SENDER)
            work(only_events=True)
        given = {"channel": _SENDER.channel, "approved_at": sql.stamp()}
        Approval.objects.bulk_create(
            Approval(contract=p.contract, subject=p.subject, amount=p.subject_amount, **given)
            for p in payouts
        )
        with transaction.atomic():
            decide_now(numbers)
        paid = payouts.exclude(date=latest, contract__endswith="0")
        store(
            [
                Entry(number, PayoutSettled(f"settled-{payout}", day, payout))
                for number, payout, day in paid.values_list("contract", "id", "date")
            ],
            _SENDER,
        )
        work()


def advance(*, and_value):
    """Prints the seconds that a worker's loop takes over the day, and then a valuation."""
    began = time.perf_counter()
    work()
    if and_value:
        finish_valuation(run := start_valuation(today()), lambda *_: None)
        assert not progress_of(run).failed
    print(time.perf_counter() - began)


def declare(rate):
    declare_bonus({"year": today().year - 1, "currency": "RUB", "rate": rate}, None)
