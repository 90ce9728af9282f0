"""Billing's side: clients that post until they are acknowledged, and a reader of the notices."""

import time
from queue import Empty, Queue
from random import Random
from threading import Event, Thread
from typing import NamedTuple

import requests

_TIMEOUT, _PAUSE = 30, 0.1
#: The share of single events that are sent again although they were acknowledged.
_REPEATED = 0.1


class Answer(NamedTuple):
    asked: float
    seconds: float
    single: bool
    #: None where the connection broke.
    status: int | None
    retry_after: str | None


class Billing:
    def __init__(self, lifebook, key, seed, clients):
        self.acknowledged, self.answers, self.problems, self.notices = set(), [], [], []
        self._lifebook, self._key, self._api = lifebook, key, f"{lifebook.address}/api/v1"
        self._bodies, self._stopping = Queue(), Event()
        self._threads = [Thread(target=self._follow_notices)]
        for client in range(clients):
            self._threads.append(Thread(target=self._post, args=[Random(f"{seed}-{client}")]))

    def __enter__(self):
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_):
        self._stopping.set()
        for thread in self._threads:
            thread.join()

    def send(self, bodies):
        for body in bodies:
            self._bodies.put(body)

    @property
    def is_idle(self):
        return not self._bodies.unfinished_tasks

    def answers_since(self, moment):
        return [answer for answer in self.answers if answer.asked > moment and answer.status]

    def _post(self, random):
        with self._lifebook.session(self._key) as session:
            while not self._stopping.is_set():
                try:
                    body = self._bodies.get(timeout=_PAUSE)
                except Empty:
                    continue
                self._deliver(session, body)
                if isinstance(body, dict) and random.random() < _REPEATED:
                    self._deliver(session, body)
                self._bodies.task_done()
                time.sleep(random.uniform(0, _PAUSE / 2))

    def _deliver(self, session, body):
        while body and not self._stopping.is_set():
            asked, single = time.monotonic(), isinstance(body, dict)
            try:
                response = session.post(f"{self._api}/events/", json=body, timeout=_TIMEOUT)
                heard = response.status_code, response.headers.get("Retry-After")
            except requests.RequestException:
                heard = None, None
            self.answers.append(Answer(asked, time.monotonic() - asked, single, *heard))
            if heard[0] not in (None, 429, 503):
                body = (self._after_one if single else self._after_many)(body, response)
            if body:
                time.sleep(_PAUSE)

    def _after_one(self, event, response):
        """Gives what is left to send: a surrender may overtake the issue that another posts."""
        if response.status_code == 404 and event["type"] == "surrender":
            return event
        if response.status_code not in (200, 202):
            self.problems.append(f"{event['id']} was answered with {response.status_code}")
            return None
        if response.status_code == 202 and event["id"] in self.acknowledged:
            self.problems.append(f"{event['id']} was taken for new after its acknowledgement")
        self.acknowledged.add(event["id"])
        return None

    def _after_many(self, events, response):
        if response.status_code != 202:
            self.problems.append(f"An array was answered with {response.status_code}")
            return None
        early = []
        for event, result in zip(events, response.json()["results"], strict=True):
            if result["status"] != "invalid":
                self.acknowledged.add(result["id"])
            elif event["type"] == "surrender" and result["errors"][0]["field"] == "contract":
                early.append(event)
            else:
                self.problems.append(f"{event['id']} was refused: {result['errors']}")
        return early

    def _follow_notices(self):
        with self._lifebook.session(self._key) as session:
            while not self._stopping.wait(_PAUSE):
                try:
                    self.read_notices(session)
                except requests.RequestException:
                    continue

    def read_notices(self, session):
        """Those after the last one handled, as the feed's readers are told to."""
        after = self.notices[-1]["id"] if self.notices else 0
        for notice in listed(session, f"{self._api}/notices/?limit=1000&after={after}"):
            self.notices.append(notice)


def listed(session, address):
    while address:
        response = session.get(address, timeout=_TIMEOUT)
        response.raise_for_status()
        page = response.json()
        yield from page["results"]
        address = page["next"]
