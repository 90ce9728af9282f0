"""Surrenders, their payment orders, and the bank that pays whatever it is ordered to."""

from collections import Counter

from policies.models import StoredPayout
from policies.services.staff import approvals
from policies.services.worker.loop import work
from pricing.common.clock import today
from tests.book import consent
from tests.simulation.cashbook import cents
from tests.simulation.world import formats
from tests.simulation.world.bank import Kind, Party, Share
from tests.simulation.world.days import DAY, LAST_DAY, working_days_on
from tests.simulation.world.people import Habit

#: A payout that comes back later might not be paid again before the last statement.
_LAST_RETURN = LAST_DAY - 80 * DAY


class Payouts:
    def __init__(self, rng, bank, office, policies, supervisor):
        self.rng, self.bank, self.office, self.supervisor = rng, bank, office, supervisor
        self.did = Counter()
        self._leavers = {
            policy.number: policy.due_dates[0] - DAY * rng.randint(1, 5)
            for policy in policies.values()
            if policy.habit is Habit.LEAVES
        }
        #: By contract: the surrender value that its holder was quoted, in kopecks.
        self.promised = {}

    def act(self):
        for number, day in self._leavers.items():
            if day == today():
                self._surrender(number)
        owed = StoredPayout.objects.filter(status="owed").order_by("id")
        if today() < LAST_DAY - 3 * DAY and self.rng.random() < 0.5 and owed:
            for payout in owed:
                approvals.approve([consent(payout)], self.supervisor)
            self._order()

    def _surrender(self, number):
        api = self.office.api
        head = {"id": f"surrender-{number}", "contract": number, "effective_date": today()}
        self.promised[number] = cents(api.read(f"contracts/{number}/")["surrender_value"])
        assert api.deliver(head | {"type": "surrender"}).status == "applied"

    def _order(self):
        work()
        path = self.office.new_path("txt")
        self.office.command("export", "payment-orders", "--out", path)
        for order in formats.payment_orders(path.read_bytes()):
            self._debit(order)

    def _debit(self, order):
        rng, purpose, amount = self.rng, order["НазначениеПлатежа"], cents(order["Сумма"])
        (number,) = (number for number in self._leavers if number in purpose.split("договору")[1])
        paid = self.bank.transfer(
            Kind.PAYOUT,
            working_days_on(today(), 1),
            -amount,
            Party(order["Получатель"], order["ПолучательСчет"]),
            purpose,
            shares=(Share(number, amount),),
            payout=purpose.split()[1].rstrip("."),
        )
        self.did["payouts debited"] += 1
        if today() < _LAST_RETURN and rng.random() < 0.5:
            why = rng.choice((f"Возврат: счёт закрыт. {purpose}", "Возврат средств, счёт закрыт"))
            self.bank.undo(paid, Kind.CAME_BACK, working_days_on(paid.day, rng.randint(1, 4)), why)
            self.did["payouts that came back"] += 1
