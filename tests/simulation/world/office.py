"""The ways into Lifebook, and the record of what has gone through them."""

from collections import Counter, defaultdict
from itertools import count

from policies.services.worker.loop import work
from pricing.common.clock import today
from tests.book import Api
from tests.commands import run
from tests.simulation.world.days import DAY

BILLING, REGISTER, ONE_C, CAMT, STAFF = "billing", "register", "1c", "camt", "staff"
STATEMENTS = frozenset({ONE_C, CAMT})


class Heard:
    """What Lifebook has been told so far, as the world knows it."""

    def __init__(self):
        #: By transfer: the sources whose reports have arrived.
        self.sources = defaultdict(set)
        #: By a transfer and a source that posts events: the id of the report, once it is written.
        self.ids = {}
        self.rate_days = set()
        #: The twins that a supervisor has told apart.
        self.separated = set()

    def is_announced(self, transfer):
        """Whether a report has named its contract, or the very event that it undoes."""
        sources = self.sources[transfer] - STATEMENTS
        if transfer.undoes and STAFF not in sources:
            ids = {self.ids[transfer.undoes, source] for source in sources}
            arrived = self.sources[transfer.undoes] - STATEMENTS
            return any(self.ids[transfer.undoes, source] in ids for source in arrived)
        return bool(sources)

    def is_shown(self, transfer):
        return bool(self.sources[transfer] & STATEMENTS)


class Office:
    """Whatever is sent to it comes late, sometimes twice, and in any order."""

    def __init__(self, rng, folder):
        self.rng, self.folder, self.heard = rng, folder, Heard()
        self.api, self._billing = Api("operations"), Api("billing")
        self.took, self._on_the_way, self._serials = Counter(), [], count(1)

    def send(self, day, action, *arguments):
        rng = self.rng
        for copy in range(rng.choice((1, 1, 1, 1, 1, 2))):
            delay = rng.choice((0, 0, rng.randint(1, 5), rng.randint(1, 30)))
            self._on_the_way.append((day + DAY * delay, action, arguments))
            self.took["repeats"] += copy

    def take_the_post(self):
        arrived = [each for each in self._on_the_way if each[0] <= today()]
        self._on_the_way = [each for each in self._on_the_way if each[0] > today()]
        self.rng.shuffle(arrived)
        for _, action, arguments in arrived:
            action(*arguments)
        work()

    @property
    def expects_post(self):
        return bool(self._on_the_way)

    def post_events(self, transfer, events):
        results = self._billing.post("events/", events).json()["results"]
        assert all(result["status"] != "invalid" for result in results), (events, results)
        self.heard.sources[transfer].add(BILLING)
        self.took["billing's requests"] += 1

    def import_payments(self, source, content, transfers):
        suffix = {REGISTER: "csv", ONE_C: "txt", CAMT: "xml"}[source]
        self.command("import_payments", self._saved(content, suffix))
        for transfer in transfers:
            self.heard.sources[transfer].add(source)
        self.took[f"{source} files"] += 1

    def import_rates(self, files):
        self.command("import_rates", *(self._saved(content, "xml") for content in files.values()))
        self.heard.rate_days |= files.keys()
        self.took["imports of rates"] += 1

    def command(self, *arguments):
        done = run(*arguments)
        assert not done.failed, (arguments, done.said)
        return done

    def new_path(self, suffix):
        return self.folder / f"{next(self._serials):05}.{suffix}"

    def _saved(self, content, suffix):
        path = self.new_path(suffix)
        path.write_bytes(content)
        return path
