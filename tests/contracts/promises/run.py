"""Bringing contracts into situations, and trying what they promise there."""

from collections import Counter, defaultdict
from datetime import date
from functools import partial
from random import Random

from django.conf import settings
from django.db import transaction

from policies.admin.links import contract_url
from policies.services.staff.bonuses import declare_bonus
from policies.services.staff.house_rules import set_version
from policies.services.worker.loop import work
from pricing.common.clock import today
from tests.book import differences
from tests.contracts.promises import at_the_desk, offers, situations
from tests.contracts.promises.holder import DAY, BrokenPromise, amount, cents, day_of, expect
from tests.contracts.promises.previews import check_preview
from tests.contracts.promises.situations import OF_SAVINGS, SITUATIONS, DoesNotFit


class Trials:
    """One seeded run. `met` counts what it has tried, and `broken` lists what did not hold."""

    def __init__(self, api, desk, seed):
        self.api, self.desk, self.seed = api, desk, seed
        self.met, self.broken = defaultdict(Counter), []
        tolerance = {"RUB": "100", "USD": "1", "EUR": "1"}
        set_version({"first_day": "2019-01-01", "tolerance": tolerance, "calendar": "RU"}, None)

    def run(self, products, promises):
        """Try so many promises of a contract of each product, of the kinds tried least so far."""
        for place, product in enumerate(products):
            rng = Random(f"{self.seed} {place}")
            with transaction.atomic():
                holder, story = self._in_some_situation(product, rng)
                made = list(self._promises(holder, rng))
                rng.shuffle(made)
                tried, seen = self.met["promises"], self.met["made"]
                seen.update(name for name, _ in made)
                made.sort(key=lambda promise: (tried[promise[0]], seen[promise[0]]))
                for name, keep in made[:promises]:
                    self._try(holder, name, keep, f"{product} with {story}")
                self.met["products"][product] += 1
                transaction.set_rollback(True)
        return self

    def run_one(self, situation, name):
        """Try one promise of a savings contract of three years' standing, in that situation."""
        rng = Random(self.seed)
        with transaction.atomic():
            holder = situations.issue(self.api, rng, "savings", is_new=True)
            holder.pay_on_time(today() + 1100 * DAY)
            situation(holder, rng)
            self._try(holder, name, dict(self._promises(holder, rng))[name], situation.__name__)
            transaction.set_rollback(True)

    def _try(self, holder, name, keep, story):
        self.met["promises"][name] += 1
        try:
            with holder.trying():
                keep()
                expect("the stored books", [], differences())
        except BrokenPromise as broken:
            self.broken.append(f"{story} on {today()}, {name}: {broken}")

    def _in_some_situation(self, product, rng):
        """Issue a contract, and bring it into the rarest situation that fits, and some others."""
        fitting = [s for s in SITUATIONS if product == "savings" or s not in OF_SAVINGS]
        rng.shuffle(fitting)
        fitting.sort(key=lambda situation: self.met["situations"][situation.__name__])
        is_new = fitting[0] is situations.the_days_to_cancel
        holder = situations.issue(self.api, rng, product, is_new=is_new)
        self._declare_bonuses(holder, rng)
        story = [next(each for each in fitting if self._reach(holder, rng, each))]
        # Most other situations end a call, so the first is left alone.
        is_call = story[0] is situations.a_called_loan
        is_alone = is_call and not self.met["situations"][story[0].__name__]
        lasting = [situations.the_days_to_cancel] if situations.the_days_to_cancel in story else []
        for other in rng.sample(fitting, 0 if is_alone else rng.randint(0, 3)):
            if rng.random() < 0.3:
                holder.move_to(today() + DAY)
            if other not in story and self._reach(holder, rng, other, *lasting):
                story.append(other)
        self.met["situations"].update(each.__name__ for each in story)
        return holder, ", ".join(each.__name__ for each in story)

    def _declare_bonuses(self, holder, rng):
        if today().year > 2020 and rng.random() < 0.5:
            given = {"year": today().year - 1, "currency": holder.now.currency, "rate": "0.09"}
            declare_bonus(given | {"date": date(today().year, 1, 1)}, None)
            work()
            self.met["bonuses"]["earned"] += cents(holder.now.bonus) > 0

    def _reach(self, holder, rng, *wanted):
        """Bring the contract into all of these situations, or leave it as it is."""
        day = today()
        try:
            with transaction.atomic():
                for situation in wanted:
                    situation(holder, rng)
        except DoesNotFit:
            settings.LIFEBOOK_TODAY = day
            return False
        return True

    def _promises(self, holder, rng):
        """Yield the name of each promise, and a function that keeps it or raises."""
        found = holder.read("options/")
        for offer in found["options"] + found["alternatives"]:
            if offer["available"]:
                yield f"offer {offer['option']}", partial(offers.take_up, holder, offer)
                if offer["event"]:
                    event = holder.event("", "") | offer["event"]
                    yield (
                        f"preview {offer['option']}",
                        partial(check_preview, holder, event, self.met),
                    )
        now = holder.now
        for name, sent in (("small", 1000), ("large", 50 * cents(now.instalment))):
            paid = holder.posted("premium_paid", amount=amount(sent), currency=now.currency)
            yield f"preview {name} payment", partial(check_preview, holder, paid, self.met)
        page = self.desk.open(contract_url(holder.number))
        for kind in at_the_desk.buttons_on(page):
            yield f"button {kind}", partial(at_the_desk.press, holder, self.desk, kind, self.met)
        for card in at_the_desk.cards_to_pay(page):
            yield f"card {card.label}", partial(at_the_desk.pay_what_is_asked, holder, card)
        rows = [
            r for r in holder.schedule() if day_of(r["date"]) > today() and r["state"] != "ended"
        ]
        if rows and holder.now.status != "lapsed":
            yield "schedule", partial(offers.live_by_the_schedule, holder, rng.choice(rows[:30]))
