"""One run: start everything, post under faults, then audit."""

import resource
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from math import inf
from random import Random

from tests.faults import audit, traffic
from tests.faults.cashier import Cashier
from tests.faults.clients import Billing, listed
from tests.faults.installations import running
from tests.faults.readers import Poller, WebhookReader
from tests.faults.strikes import Strikes, wait_for_none
from tests.faults.tally import Tally

CLIENTS, CASHIERS = 4, 2
#: Rounds, for each mishap of the webhook's reader.
_CALM = 4
_CONFIRM_HOLDS = """
from django.contrib.auth.models import User
from policies.models import Hold
from policies.services.staff.holds import confirm
supervisor, _ = User.objects.get_or_create(username="confirmer", is_superuser=True)
for hold in Hold.objects.filter(released_at=None):
    confirm(hold.pk, supervisor)
"""
_LAST_NOTICE = "SELECT coalesce(max(id), 0) FROM policies_notice"


def run(seed, events, faults, minutes=None, *, embedded=False, tell=print):
    """Gives the figures and the problems."""
    with running(embedded=embedded) as site, WebhookReader() as webhook:
        this = Run(site, webhook, seed, tell)
        with this.billing:
            problems = list(this.post(events, faults, minutes))
        problems += this.billing.problems
        figures = this.figures()
        problems += this.audit()
        if problems:
            for name, process in site.processes.items():
                errors = [line for line in process.output.splitlines() if '"info"' not in line]
                tell(f"--- {name}", *errors[-10:], sep="\n")
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    cost = {"Whole run": f"{this.seconds:.0f} s", "The clients' memory": f"{megabytes} MB"}
    return {"Seed": seed} | figures | cost, problems


class Run:
    def __init__(self, site, webhook, seed, tell):
        self.site, self.webhook, self.seed, self._tell = site, webhook, seed, tell
        self.began, self.tally, self.key = (
            time.monotonic(),
            Tally(),
            site.lifebook.key("supervisor"),
        )
        self.billing = Billing(site.lifebook, self.key, self.tally)
        self.poller = Poller(self.billing)
        self.strikes = Strikes(site, self.billing, Random(f"{seed}-strikes"))
        webhook.secret = site.lifebook.run("webhook", "add", webhook.url).stdout.split()[-1]
        self._verified, self._told = None, 0

    @property
    def seconds(self):
        return time.monotonic() - self.began

    def tell(self, doing):
        self._tell(
            f"{self.seconds:5.0f} s {len(self.tally.acknowledged):>9,} events "
            f"{len(self.poller.knows):>7,} notices {len(self.webhook.knows):>7,} pushed  {doing}"
        )

    def _tell_what_is_new(self):
        """So that a long run can be stopped at its first problem."""
        found = self.billing.problems[self._told :]
        self._told += len(found)
        for problem in found[:3]:
            self.tell(f"PROBLEM: {problem}")

    def post(self, events, faults, minutes):
        """Yields what cut it short."""
        self._start_clients()
        random, beginning = Random(self.seed), True

        def book():
            sent = 0
            for story in traffic.stories(random):
                if sent >= events or not beginning:
                    return
                sent += len(story.events)
                yield self.tally.open(story)

        stream = traffic.shuffled(random, book())
        until = self.seconds + 60 * (minutes or inf)
        try:
            for index, (kind, action) in enumerate(self.strikes.plan(faults)):
                self.tell(f"{index + 1}/{faults} {kind}")
                if index % _CALM == 0 or faults < 50:
                    self.webhook.misbehave()
                share = list(islice(stream, events // faults))
                self.strikes.strike(kind, action, traffic.bodies(random, share))
                self._tell_what_is_new()
                if any(self._ended()) or self.seconds > until:
                    break
            else:
                self.billing.send(traffic.bodies(random, list(stream)))
            # The contracts that have begun are finished, or their tally would say nothing.
            beginning = False
            if not any(self._ended()):
                self.billing.send(traffic.bodies(random, list(stream)))
                self._finish()
        except TimeoutError as error:
            yield f"The service did not recover by itself: {error}"
        yield from self._ended()

    def _start_clients(self):
        approver = self.site.lifebook.key("supervisor")
        cashiers = [Cashier(self.billing, approver).work for _ in range(CASHIERS)]
        clients = [self.billing.post_the_next] * CLIENTS + cashiers + [self.poller.poll]
        for index, client in enumerate(clients):
            self.billing.start(client, f"{self.seed}-{index}")

    def _ended(self):
        for name, process in self.site.processes.items():
            if not process.is_running:
                yield f"{name} ended by itself, with status {process.child.returncode}"

    def _left_to_pay_out(self):
        """A request that came before its instalments is on hold until a supervisor confirms it."""
        if self.site.query("SELECT id FROM policies_hold WHERE released_at IS NULL"):
            self.site.lifebook.run("shell", "-c", _CONFIRM_HOLDS)
        return self.tally.to_pay.unfinished_tasks

    def _finish(self):
        self.tell("the last events and payouts")
        wait_for_none("requests to send", lambda: self.billing.unsent)
        wait_for_none("contracts to pay out", self._left_to_pay_out)
        self.strikes.drain()
        self.tell("`verify`, while the readers catch up")
        self.webhook.mishaps.clear()
        ((last,),) = self.site.query(_LAST_NOTICE)
        with ThreadPoolExecutor() as beside:
            verifying = beside.submit(self.site.lifebook.run, "verify", check=False)
            wait_for_none("notices to read", lambda: max(0, last - len(self.poller.knows)))
            wait_for_none("notices to push", lambda: max(0, last - len(self.webhook.knows)))
            self._verified = verifying.result()

    def audit(self):
        site, strikes, accounts = self.site, self.strikes, self.tally.accounts.values()
        yield from audit.outages(strikes.without_redis, strikes.without_postgres, strikes.read_only)
        yield from audit.signatures(self.webhook)
        readers = {"reader": self.poller.knows, "webhook": self.webhook.knows}
        if self._verified is None:
            yield from (f"The {n} {p}" for n, knows in readers.items() for p in knows.problems)
            yield "The run was cut short, so the book was not audited"
            return
        self.tell("the audit")
        if self._verified.returncode:
            yield f"verify: {self._verified.stderr}{self._verified.stdout[:2000]}"
        yield from audit.events(self.tally.acknowledged, site.stream(audit.EVENTS))
        with site.lifebook.session(self.key) as session:
            lines, payouts, feed = (
                listed(session, f"{self.billing.api}/{route}/?limit=1000")
                for route in ("contracts", "payouts", "notices")
            )
            lines = _only(lines, "number", "status", "instalments_paid", "credit")
            payouts = _only(payouts, "id", "contract", "kind", "status", "amount", "tax")
            yield from audit.notices(readers, feed, lines, payouts)
        sums = audit.debits("cash"), audit.debits("tax_payable"), audit.APPROVALS
        yield from audit.contracts(accounts, lines, *(dict(site.query(each)) for each in sums))
        yield from audit.payouts(accounts, payouts)

    def figures(self):
        tally, strikes, webhook = self.tally, self.strikes, self.webhook
        figures = {
            "Contracts": len(tally.accounts),
            "Events acknowledged": len(tally.acknowledged),
            **{f"  {kind}": count for kind, count in tally.types.most_common()},
            "Approvals": sum(account.approvals for account in tally.accounts.values()),
            "Requests, by answer": _counted(self.billing.statuses),
            "Notices followed": len(self.poller.knows),
            "Notices pushed": f"{len(webhook.knows)}, and {webhook.repeats} repeats",
            "The webhook's mishaps": _counted(webhook.suffered),
            "Faults": strikes.struck.total(),
            **{
                f"  {kind}": f"{count}, of {strikes.seconds[kind] / count:.1f} s a round"
                for kind, count in sorted(strikes.struck.items())
            },
            "Kills seen to be in mid-transaction": _counted(strikes.in_a_transaction),
        }
        for single, name in ((True, "single request"), (False, "array")):
            if times := [a.seconds for a in strikes.without_redis if a.single is single]:
                figures[f"Slowest {name} with only Redis away"] = (
                    f"{max(times):.2f} s of {len(times)}"
                )
        for how, heard in (("away", strikes.without_postgres), ("read-only", strikes.read_only)):
            if heard:
                figures[f"Answers with PostgreSQL {how}"] = _counted(
                    Counter(a.status for a in heard)
                )
        if strikes.recoveries:
            figures["Slowest drain of the backlog"] = f"{max(strikes.recoveries):.1f} s"
        return figures


def _only(rows, *names):
    return [{name: row[name] for name in names} for row in rows]


def _counted(counts):
    return ", ".join(f"{name}: {count}" for name, count in sorted(counts.items())) or "none"
