"""One run of the town, five days at a time."""

from collections import Counter
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from django.conf import settings
from django.test import override_settings

from policies.models import InboxEvent, StoredPayout
from pricing.common.bank_accounts import BankAccount
from tests.book import differences
from tests.simulation.hands import member_of
from tests.simulation.run import Report
from tests.simulation.town.cashiers import Cashiers
from tests.simulation.town.clients import Clients
from tests.simulation.town.covers import sell
from tests.simulation.town.days import FIRST_DAY, LAST_DAY, STEP
from tests.simulation.town.erasures import Erasures
from tests.simulation.town.front_desk import FrontDesk
from tests.simulation.town.inspector import Inspector
from tests.simulation.town.orders import write_orders
from tests.simulation.town.registrar import Registrar
from tests.simulation.town.residents import settle_the_town
from tests.simulation.world.bank import BIC, INSURER

#: The types of event that the town must meet, since only its people are shared and die.
LEFT_TO_THE_TOWN = {"death_learnt", "death_suspected"}
#: A payout may need its death entered, its heirs named, and their heirs too, before its approval.
_LAST_ROUNDS = 4


def simulate_town(seed, people, progress=lambda _: None):
    """Four months of that many people's lives, and the weeks until all is known and paid."""
    ours = BankAccount(bic=BIC, number=INSURER.account, inn="7707083893")
    insurer = {"LIFEBOOK_INSURER": INSURER.name, "LIFEBOOK_BANK_ACCOUNT": ours}
    with override_settings(LIFEBOOK_TODAY=FIRST_DAY, **insurer), TemporaryDirectory() as folder:
        return _TownRun(seed, people, Path(folder)).through(progress)


class _TownRun:
    def __init__(self, seed, size, folder):
        def luck_of(part):
            """Each part has its own, so that a change in one leaves the others' stories alone."""
            return Random(f"{part} {seed}")

        self.rng, self.folder, self.desk = luck_of("bank"), folder, FrontDesk()
        self.people = people = settle_the_town(luck_of("people"), size)
        self.covers = covers = sell(luck_of("covers"), people)
        staff = member_of("clerk", "clerk"), member_of("supervisor", "supervisor")
        self.cashiers = Cashiers(luck_of("cashiers"), self.desk, people, covers, *staff)
        self.registrar = Registrar(luck_of("registrar"), self.desk, covers, *staff)
        clients = Clients(luck_of("clients"), self.desk, self.cashiers)
        for cover in covers:
            clients.buy(cover)
        payers = dict.fromkeys(cover.holder for cover in covers[::4])
        self.strays = [clients.misdirect(serial, payer) for serial, payer in enumerate(payers)]
        for person in people:
            if person.died_on or person.rumoured_on:
                self.registrar.expect(person)
        self.inspector = Inspector(self.desk, people, covers, self.strays)

    def through(self, progress):
        findings = self.inspector.findings
        while (settings.LIFEBOOK_TODAY <= LAST_DAY or self.desk.expects_news) and not findings:
            self._step(diligence=0.5)
            progress(f"{settings.LIFEBOOK_TODAY}: {InboxEvent.objects.count():,} events")
        if not findings:
            self._finish()
        if not findings:
            self.inspector.conclude()
        if not findings:
            erasures = Erasures(
                self.desk, self.people, self.covers, self.strays, self.cashiers.supervisor
            )
            self.inspector.report("erasure", erasures.erase_and_check())
            self.inspector.report("verify", differences())
        return self._report()

    def _step(self, diligence):
        """Orders are written before the day's approvals, so news can come between the two."""
        self.desk.catch_up()
        self.inspector.read_the_approved()
        self._write_orders()
        self.registrar.enter_open_claims(diligence)
        self.cashiers.act(diligence)
        settings.LIFEBOOK_TODAY += STEP

    def _write_orders(self):
        orders = write_orders(self.rng, self.desk, self.folder, self.cashiers.supervisor)
        self.inspector.read_orders(orders)

    def _finish(self):
        """Pay all that is owed, and let the bank debit it on a day when no pension falls due."""
        settings.LIFEBOOK_TODAY = (settings.LIFEBOOK_TODAY + 6 * STEP).replace(day=1)
        self.desk.catch_up()
        for _ in range(_LAST_ROUNDS):
            self.registrar.enter_open_claims(diligence=1)
            self.cashiers.act(diligence=1)
        self.inspector.read_the_approved()
        self._write_orders()
        settings.LIFEBOOK_TODAY += STEP
        self.desk.catch_up()

    def _report(self):
        payouts = {
            "with a set-off": StoredPayout.objects.filter(set_off__gt=0).count(),
            "overturned": StoredPayout.objects.filter(overturned=True).count(),
            "to an insured": StoredPayout.objects.filter(payee_role="insured").count(),
        }
        counts = {
            "contracts": Counter(cover.plot.product for cover in self.covers),
            "happenings": +self.desk.did,
            "events": Counter(InboxEvent.objects.values_list("type", flat=True)),
            "payouts": +Counter(payouts),
        }
        return Report(self.inspector.findings, counts)
