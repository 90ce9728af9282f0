"""A holder who really does things: through the API and the worker, under a clock that moves."""

from contextlib import contextmanager
from datetime import date, timedelta
from decimal import Decimal
from itertools import count

from django.conf import settings
from django.db import transaction

from policies.lifecycle.events import EVENT_TYPES, Superseding
from policies.lifecycle.statuses import PAYING
from policies.models import BonusDeclaration, InboxEvent, StoredPayout
from policies.services.worker.loop import work
from pricing.common.clock import today
from tests.book import Contract, payment

DAY = timedelta(days=1)


class BrokenPromise(Exception):
    pass


def expect(what, shown, happened):
    if shown != happened:
        raise BrokenPromise(f"{what}: {shown!r} was shown, and {happened!r} happened")


def cents(text):
    return int(Decimal(text.replace(",", "")) * 100)


def amount(in_cents):
    return str(Decimal(in_cents).scaleb(-2))


def day_of(text):
    return date.fromisoformat(text)


class Holder(Contract):
    """It takes no figure from a rehearsal. It pays what the schedule bills, and reads what is."""

    def __init__(self, api, number):
        super().__init__(api, number)
        self._sequences, self._answers = count(1), {}

    def read(self, route="", **query):
        """Ask the API once for each state of the book. No two trials share an event's id."""
        latest = InboxEvent.objects.order_by("-pk").values_list("id", flat=True).first()
        key = today(), latest, BonusDeclaration.objects.count(), route, *query.items()
        if key not in self._answers:
            self._answers[key] = super().read(route, **query)
        return self._answers[key]

    @contextmanager
    def trying(self):
        """Undo all that the block does, and put the clock back."""
        day = today()
        try:
            with transaction.atomic():
                yield
                transaction.set_rollback(True)
        finally:
            settings.LIFEBOOK_TODAY = day

    def move_to(self, day):
        settings.LIFEBOOK_TODAY = max(day, today())
        work()

    def posted(self, kind, /, **fields):
        """Return an event of today, which comes after the others of its type."""
        if issubclass(EVENT_TYPES[kind], Superseding):
            fields.setdefault("sequence", next(self._sequences))
        return self.event(kind, str(today()), **fields)

    def do(self, kind, /, **fields):
        return self.api.deliver(self.posted(kind, **fields))

    def send(self, in_cents, **fields):
        """Pay so much today."""
        fields |= {"amount": amount(in_cents), "currency": self.now.currency}
        return self.do("premium_paid", **fields)

    def schedule(self):
        return self.read("schedule/")["schedule"]

    def pay_on_time(self, until):
        """Pay the arrears now and each instalment on its day, and return the cents that it took.

        The clock then stands at that day.
        """
        now, payments = self.now, {}
        credit = cents(now.credit)
        for row in self.schedule() if now.status in PAYING else ():
            if row["state"] in ("overdue", "due", "future") and day_of(row["date"]) <= until:
                credit -= cents(row["instalment"])
                if credit < 0:
                    day = max(day_of(row["date"]), today())
                    payments[day], credit = payments.get(day, 0) - credit, 0
        settings.LIFEBOOK_TODAY = max(until, today())
        events = [
            payment(self.number, str(day), amount(sent), currency=now.currency)
            for day, sent in payments.items()
        ]
        if events:
            self.api.deliver(*events)
        else:
            work()
        return sum(payments.values())

    def stored_payouts(self):
        """Return the payouts that the worker has stored, by id."""
        stored = StoredPayout.objects.filter(contract=self.number).exclude(status="withdrawn")
        return {payout.id: payout for payout in stored.order_by("date")}

    def payouts_since(self, known):
        return [payout for id_, payout in self.stored_payouts().items() if id_ not in known]

    def first_instalment_from(self, day):
        """Pay until the first instalment due from the day, and return it and its frequency."""
        billed = (
            day_of(row["date"])
            for row in self.schedule()
            if row["state"] == "future" and cents(row["instalment"])
        )
        if due := next((each for each in billed if each >= day), None):
            with self.trying():
                self.pay_on_time(due)
                if (then := self.now).status in PAYING:
                    return cents(then.instalment), then.frequency
        return 0, None
