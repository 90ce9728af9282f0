"""One run of the world, a day at a time."""

from collections import Counter
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from django.conf import settings
from django.test import override_settings

from policies.models import InboxEvent, Notice
from policies.services.worker.loop import work
from pricing.common.bank_accounts import BankAccount
from tests.simulation.run import Report
from tests.simulation.world.auditor import Auditor
from tests.simulation.world.bank import BIC, INSURER, Bank
from tests.simulation.world.customers import Customers
from tests.simulation.world.days import DAY, FIRST_DAY, LAST_DAY
from tests.simulation.world.office import Office
from tests.simulation.world.payouts import Payouts
from tests.simulation.world.people import populate
from tests.simulation.world.reporters import Reporters
from tests.simulation.world.staff import Staff

#: The types of event that the world must meet, since the random lives do not.
LEFT_TO_THE_WORLD = {
    *("payment_reported", "payments_separated", "payment_doubted"),
    *("rate_found", "lump_cleared"),
}
_DAYS_TO_AN_AUDIT = 7


def simulate_world(seed, people, progress=lambda _: None):
    """Four months of that many people's money, and the weeks until the last news of it comes."""
    ours = BankAccount(bic=BIC, number=INSURER.account, inn="7707083893")
    insurer = {"LIFEBOOK_INSURER": INSURER.name, "LIFEBOOK_BANK_ACCOUNT": ours}
    with override_settings(LIFEBOOK_TODAY=FIRST_DAY, **insurer), TemporaryDirectory() as folder:
        return _Run(seed, people, Path(folder)).through(progress)


class _Run:
    def __init__(self, seed, size, folder):
        def luck_of(part):
            """Each part has its own, so that a change in one leaves the others' stories alone."""
            return Random(f"{part} {seed}")

        people = populate(luck_of("people"), size)
        self.policies = policies = {p.number: p for person in people for p in person.policies}
        self.bank = bank = Bank(luck_of("bank"))
        self.office = office = Office(luck_of("post"), folder)
        self.customers = Customers(luck_of("customers"), bank, people)
        self.reporters = Reporters(luck_of("reporters"), bank, office, policies)
        self.staff = Staff(luck_of("staff"), bank, office.heard, policies)
        self.payouts = Payouts(luck_of("payouts"), bank, office, policies, self.staff.supervisor)
        self.auditor = Auditor(bank, office, policies, self.payouts.promised)

    def through(self, progress):
        self._take_the_book_over()
        self.customers.live()
        while settings.LIFEBOOK_TODAY <= LAST_DAY or self.office.expects_post:
            if settings.LIFEBOOK_TODAY <= LAST_DAY:
                self.payouts.act()
                self.reporters.report_the_day()
            self.office.take_the_post()
            if (settings.LIFEBOOK_TODAY - FIRST_DAY).days % _DAYS_TO_AN_AUDIT == 0:
                self.auditor.audit()
                if self.auditor.findings:
                    return self._report()
                self.staff.act(diligence=0.3)
                progress(f"{settings.LIFEBOOK_TODAY}: {InboxEvent.objects.count():,} events")
            settings.LIFEBOOK_TODAY += DAY
        self.auditor.audit()
        # Some items can be seen to only after others, as a lump after its twins are separated.
        for _ in range(3):
            self.staff.act(diligence=1)
        self.auditor.conclude()
        return self._report()

    def _take_the_book_over(self):
        for policy in self.policies.values():
            response = self.office.api.post("contracts/", policy.terms())
            assert response.status_code == 202, response.content
        work()

    def _report(self):
        outcomes = {
            "joined reports": InboxEvent.objects.exclude(joined_to=None).count(),
            "lumps that cleared by themselves": InboxEvent.objects.filter(
                type="lump_cleared", entered_by=None
            ).count(),
            "notices of unused money": Notice.objects.filter(kind="payment_unused").count(),
        }
        counts = {
            "contracts": Counter(policy.habit.value for policy in self.policies.values()),
            "transfers": Counter(transfer.kind.value for transfer in self.bank.transfers),
            "happenings": self.customers.did + self.payouts.did,
            "post": +self.office.took,
            "staff": self.staff.did,
            "events": Counter(InboxEvent.objects.values_list("type", flat=True)),
            "outcomes": +Counter(outcomes),
        }
        return Report(self.auditor.findings, counts)
