"""The way from the world to the inbox: late, doubled and shuffled."""

from datetime import timedelta

from policies.lifecycle.events import Authority
from policies.services.access import Sender
from policies.services.inbox.intake import submit
from pricing.refusals import NotFound, Refusal

SENDER = Sender("simulation", frozenset(Authority))


class Post:
    share_that_bounces = 0.25

    def __init__(self, rng, outages, tally):
        self.rng, self.outages, self.tally = rng, outages, tally
        self.on_the_way, self.repeats = [], 0

    def send(self, event, unknown_for=0):
        rng = self.rng
        for _ in range(rng.choices((1, 2, 3), (85, 12, 3))[0]):
            late = 0.1 if event["type"] == "premium_paid" else 0.4
            delay = rng.randint(1, rng.choice((60, 700))) if rng.random() < late else 0
            self.on_the_way.append(
                (event["effective_date"] + timedelta(unknown_for + delay), event)
            )

    def bounce_now_and_then(self, payment):
        if self.rng.random() < self.share_that_bounces:
            day = payment["effective_date"] + timedelta(self.rng.randint(1, 20))
            head = {"id": f"{payment['id']}-back", "contract": payment["contract"]}
            reversal = {"type": "payment_reversed", "effective_date": day}
            self.send(head | reversal | {"reverses": payment["id"]})

    def drop_after(self, day):
        """What would happen after the run's last day never does."""
        self.on_the_way = [each for each in self.on_the_way if each[1]["effective_date"] <= day]

    def deliver(self, until):
        """Yields after each request. An event that outran its contract is sent again later."""
        arrived = [event for day, event in self.on_the_way if day <= until]
        self.on_the_way = [(day, event) for day, event in self.on_the_way if day > until]
        self.rng.shuffle(arrived)
        while arrived:
            size = self.rng.randint(1, 200)
            request, arrived = arrived[:size], arrived[size:]
            results = self.outages.survive(submit, request, SENDER)
            for event, result in zip(request, results, strict=True):
                if isinstance(result, NotFound):
                    self.on_the_way.append((until, event))
                elif isinstance(result, Refusal):
                    raise result
                elif result.created:
                    self.tally.acknowledged(event)
                else:
                    self.repeats += 1
            yield
