"""One run: random lives, a moving clock, and the auditor looking on."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import count, cycle
from random import Random

from django.conf import settings
from django.test import override_settings

from policies.models import Contract, Hold, InboxEvent, LedgerEntry, Notice, StoredPayout
from policies.services.worker.loop import work_once
from pricing.products.catalogue import on_sale
from tests.simulation.advisers import Advisers
from tests.simulation.approvers import Approvers
from tests.simulation.auditor import Auditor
from tests.simulation.billing import Billing
from tests.simulation.bounces import REPAYMENTS, restorations
from tests.simulation.collectors import Collectors
from tests.simulation.consents import Consents
from tests.simulation.hands import Hands
from tests.simulation.house import House
from tests.simulation.lives import Life
from tests.simulation.outages import Outages
from tests.simulation.post import Post
from tests.simulation.rates import store_official_rates
from tests.simulation.staff import Staff
from tests.simulation.tally import Tally

FIRST_DAY, LAST_START, HORIZON = date(2015, 1, 1), date(2020, 1, 1), date(2026, 1, 1)
#: A debt or a set-off may last only a few steps, so payees are audited more often.
_STEPS_TO_AN_AUDIT, _STEPS_TO_AN_AUDIT_OF_PAYEES = 20, 4


@dataclass
class Report:
    findings: list[tuple[str, str]]
    #: By heading, how much of each thing the run met.
    counts: dict[str, Counter]


def simulate(seed, events, progress=lambda _: None):
    """Lives of at least that many events. Settlements, voids and moves come on top."""
    with override_settings(LIFEBOOK_TODAY=FIRST_DAY):
        return _Run(seed).through(events, progress)


class _Run:
    def __init__(self, seed):
        self.rng, self.tally = Random(seed), Tally()
        # Its own generator, since how many statements an action takes depends on the database.
        self.outages = Outages(Random(f"outages {seed}"))
        self.post = Post(self.rng, self.outages, self.tally)
        self.hands, consents = Hands(self.outages), Consents()
        self.advisers = Advisers(self.rng, self.post)
        self.actors = (
            Staff(self.rng, self.hands, self.tally),
            Billing(self.rng, self.hands, self.tally, consents, self.post),
            Approvers(self.rng, self.hands, self.tally, consents),
            Collectors(self.rng, self.post),
            self.advisers,
            House(self.rng, self.hands),
        )
        # Its own too, so that a change to the checks leaves a seed's story as it is.
        self.auditor = Auditor(Random(f"auditor {seed}"), self.tally, consents)

    def through(self, events, progress):
        store_official_rates(FIRST_DAY - timedelta(30), HORIZON + timedelta(200))
        self._write_lives(events)
        for step in count(1):
            settings.LIFEBOOK_TODAY = self._next_day()
            if settings.LIFEBOOK_TODAY > HORIZON:
                break
            self._day()
            if step % _STEPS_TO_AN_AUDIT == 0:
                self._work()
                self.auditor.audit()
                progress(f"{settings.LIFEBOOK_TODAY}: {len(self.tally.events):,} events")
            elif step % _STEPS_TO_AN_AUDIT_OF_PAYEES == 0:
                self._work()
                self.auditor.audit_payees()
            if self.auditor.findings:
                return Report(self.auditor.findings, self._counts())
        self.post.drop_after(settings.LIFEBOOK_TODAY)
        while self.post.on_the_way:
            for _ in self.post.deliver(date.max):
                self._work()
        self._work()
        self.auditor.audit()
        counts = self._counts()
        self.auditor.conclude(self._work)
        return Report(self.auditor.findings, counts)

    def _write_lives(self, events):
        """Savings alone has bonuses, waivers and annuity elections, so it comes up more often."""
        names = sorted(product.name for product in on_sale())
        products, serials = cycle(names + ["savings"] * (len(names) // 2)), count(1)
        while events > 0:
            start = FIRST_DAY + timedelta(self.rng.randint(0, (LAST_START - FIRST_DAY).days))
            life = Life(self.rng, f"C{next(serials):05}", next(products), start, HORIZON)
            events -= len(life.events)
            for event in life.events:
                self.post.send(event, life.unknown_for.get(event["id"], 0))

    def _next_day(self):
        """A long step would pass over a whole call of a loan, so it often stops at one."""
        rng = self.rng
        if rng.random() < 0.5:
            return settings.LIFEBOOK_TODAY + timedelta(1)
        day = settings.LIFEBOOK_TODAY + timedelta(rng.randint(2, 200))
        return self.advisers.next_call(day) if rng.random() < 0.7 else day

    def _day(self):
        """Workers lag now and then, so that staff and readers meet undecided events."""
        for _ in self.post.deliver(settings.LIFEBOOK_TODAY):
            if self.rng.random() < 0.2:
                self.outages.survive(work_once)
        if self.rng.random() < 0.85:
            self._work()
        self.auditor.check_consents()
        for actor in self.actors:
            actor.act()
        self.auditor.watch()

    def _work(self):
        while self.outages.survive(work_once):
            pass

    def _counts(self):
        def by(model, column):
            return Counter(model.objects.values_list(column, flat=True))

        mishaps = {
            "repeats": self.post.repeats,
            "failed transactions": self.outages.count,
            "holds": Hold.objects.count(),
        }
        checked = {
            "ledger entries": LedgerEntry.objects.count(),
            "notices": self.auditor.last_notice,
            "known_at answers": len(self.auditor.answers),
            "payouts with a set-off": StoredPayout.objects.filter(set_off__gt=0).count(),
            "revived requests": self.auditor.revivals.count,
            "overturned payouts": StoredPayout.objects.filter(overturned=True).count(),
        }
        loans = {
            "put to credit": LedgerEntry.objects.filter(movement="lent_to_credit").count(),
            "calls": Notice.objects.filter(kind="loan_called").count(),
            "surrenders after a call": LedgerEntry.objects.filter(
                movement="loan_deducted", cause="surrender", debit="payouts_payable"
            )
            .values("contract")
            .distinct()
            .count(),
        }
        restored = {kind: len(restorations(self.tally, kind)) for kind in REPAYMENTS}
        applied = InboxEvent.objects.filter(status="applied").values_list("type", flat=True)
        return {
            "events": by(InboxEvent, "type"),
            "applied": Counter(applied),
            "loans": Counter(loans),
            "restored by a bounce": Counter(restored),
            "outcomes": by(InboxEvent, "status"),
            "products": by(Contract, "product"),
            "statuses": by(Contract, "state__status"),
            "payouts": by(StoredPayout, "kind"),
            "staff": +self.hands.done,
            "mishaps": Counter(mishaps),
            "checked": Counter(checked),
        }
