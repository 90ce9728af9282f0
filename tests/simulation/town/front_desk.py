"""The way into Lifebook, the diary of what is yet to come, and what the book has been told."""

from collections import Counter
from datetime import date
from itertools import count
from typing import NamedTuple

from policies.services.worker.loop import work
from pricing.common.clock import today
from tests.book import Api


class Told(NamedTuple):
    """An event that tells of a death."""

    id: str
    day: date


class FrontDesk:
    def __init__(self):
        self.api, self.did = Api("supervisor"), Counter()
        self._diary, self._reports, self._serials = [], [], count(1)
        #: By person: the day of the death that the book has been told of, truly or not.
        self.dead = {}
        #: By contract and person: the open notice of a death, and the death or claim itself.
        self.notices, self.deaths = {}, {}
        #: By a payment's id: the person who made it.
        self.payers = {}

    def plan(self, day, action, *arguments):
        self._diary.append((day, action, arguments))

    def report_later(self, *event, **fields):
        """Send an event after the next step's news."""
        self._reports.append((event, fields))

    @property
    def expects_news(self):
        return bool(self._diary)

    def catch_up(self):
        """Do what was planned for today or earlier, in order."""
        while due := [entry for entry in self._diary if entry[0] <= today()]:
            first = min(due, key=lambda entry: entry[0])
            self._diary.remove(first)
            _, action, arguments = first
            action(*arguments)
        reports, self._reports = self._reports, []
        for event, fields in reports:
            self.send(*event, **fields)
        work()

    def send(self, number, event_type, day, **fields):
        """Post an event, and return its id. A worker decides it later."""
        head = {"id": f"E{next(self._serials):05}", "type": event_type, "contract": number}
        response = self.api.post("events/", head | {"effective_date": day} | fields)
        assert response.status_code == 202, response.content
        return head["id"]

    def is_applied(self, event_id):
        work()
        return self.api.event(event_id).status == "applied"

    def deaths_entered_on(self, cover):
        entered = {life: self.deaths.get((cover, life)) for life in cover.lives}
        return {life: death.day for life, death in entered.items() if death}
