"""The words in which tests tell their stories. All goes through the API and the real services."""

import json
import re
from collections import Counter
from decimal import Decimal
from itertools import count
from pathlib import Path
from types import SimpleNamespace

from django.test import Client

from policies.lifecycle.payouts.approvals import PayoutDoubt
from policies.models import LedgerEntry, Person, StoredPayout
from policies.queries.payouts.gate import gate, version_shown
from policies.services.access import Sender
from policies.services.inbox.intake import submit
from policies.services.inbox.repeats import Receipt
from policies.services.staff import approvals, voids
from policies.services.staff.keys import create_key
from policies.services.worker.loop import work
from policies.services.worker.verification import verify
from tests.terms import MILLION, S

CASES = Path(__file__).parent / "reference" / "cases"
_serials = count(1)
EVERY_DOUBT = ["without_account", "pay_again", "owes_elsewhere", "debit_not_counted", *PayoutDoubt]


def cases(name):
    return json.loads((CASES / f"{name}.json").read_text(encoding="utf-8"))


def manuals_code(page):
    text = (Path(__file__).parents[1] / "docs" / f"{page}.md").read_text(encoding="utf-8")
    return re.search(r"```python\n(.*?)```", text, re.DOTALL)[1]


def run_the_manuals_code(page):
    exec(manuals_code(page), {"__name__": __name__})


def terms_of(product, **changes):
    """Contract S's insured and start, on another product."""
    common = {name: S[name] for name in ("start_date", "insured")}
    return {"product": product, **common, "frequency": 1, "covers": {"main": MILLION}, **changes}


def payment(contract="S", day="2015-01-31", amount="8166.32", **fields):
    return {
        "id": f"bank-{next(_serials):06}",
        "type": "premium_paid",
        "contract": contract,
        "effective_date": day,
        "amount": amount,
        "currency": "RUB",
        **fields,
    }


CHANNELS = {
    "billing": "key billing",
    "clerk": "admin",
    "register": "register",
    "camt": "camt",
    "1c": "statement",
}


def reported_by(source, *events):
    """Store events as that source's, and let a worker decide them."""
    for result in submit(events, Sender(CHANNELS[source])):
        assert isinstance(result, Receipt), result
    work()


#: The number's check digit fits the BIC.
ACCOUNT = {"bic": "049805746", "number": "40602810700000000025"}


def heirs(**shares):
    return [{"name": name, "share": share} for name, share in shares.items()]


def consent(payout, tax=0):
    version = version_shown(payout, gate([payout])[payout.id])
    return approvals.ApprovalRequest(payout.id, version, tax, EVERY_DOUBT)


def differences():
    return [f"{number}: {difference}" for number, found in verify() for difference in found]


def faults(response):
    """The fields and codes of a problem document."""
    assert response["Content-Type"] == "application/problem+json"
    return [(error["field"], error["code"]) for error in response.json()["errors"]]


class Api:
    def __init__(self, role, **options):
        self.name = f"{role}-{next(_serials)}"
        self.key = create_key(self.name, role, **options)
        self.client = Client(headers={"Authorization": f"Bearer {self.key}"})

    def get(self, path, **query):
        return self.client.get(f"/api/v1/{path}", query)

    def post(self, path, body, **headers):
        return self.client.post(f"/api/v1/{path}", body, "application/json", headers=headers)

    def patch(self, path, body):
        return self.client.patch(f"/api/v1/{path}", body, "application/json")

    def read(self, path, **query):
        response = self.get(path, **query)
        assert response.status_code == 200, response.content
        return response.json()

    def quote(self, terms):
        response = self.post("quotes/", terms)
        assert response.status_code == 200, response.content
        return response.json()

    def deliver(self, *events):
        """Post events together, let a worker decide, and give the last one's outcome."""
        results = self.post("events/", list(events)).json()["results"]
        assert all(result["status"] != "invalid" for result in results), results
        work()
        return self.event(events[-1]["id"])

    def rows(self, path, **query):
        """A list that fits one page."""
        page = self.read(path, limit=1000, **query)
        assert page["next"] is None
        return page["results"]

    def event(self, event_id):
        return SimpleNamespace(**self.read(f"events/{event_id}/"))


class Contract:
    def __init__(self, api, number):
        self.api, self.number, self.payments = api, number, []

    @classmethod
    def issue(cls, api, terms=S, number="S", **changes):
        response = api.post("contracts/", {**terms, "number": number, **changes})
        assert response.status_code == 202, response.content
        work()
        return cls(api, number)

    def read(self, route="", **query):
        return self.api.read(f"contracts/{self.number}/{route}", **query)

    def on(self, day, **query):
        return SimpleNamespace(**self.read(as_of=day, **query))

    @property
    def now(self):
        return SimpleNamespace(**self.read())

    def pay(self, instalments=1, *, dated=None, amount=None):
        """The next instalments, each on its due date unless told otherwise."""
        rows = self.read("schedule/")["schedule"][len(self.payments) :][:instalments]
        state = self.now
        events = [
            payment(
                self.number,
                dated or row["date"],
                # After a lapse or a conversion the schedule asks for nothing.
                amount or (row["instalment"] if row["instalment"] != "0.00" else state.instalment),
                currency=state.currency,
            )
            for row in rows
        ]
        self.payments += [event["id"] for event in events]
        return self.api.deliver(*events)

    def event(self, kind, day, /, **fields):
        event_id = f"{kind}-{next(_serials):06}"
        return {
            "id": event_id,
            "type": kind,
            "contract": self.number,
            "effective_date": day,
            **fields,
        }

    def report(self, kind, day, /, **fields):
        return self.api.deliver(self.event(kind, day, **fields))

    def reverse(self, payment_id, day):
        return self.report("payment_reversed", day, reverses=payment_id)

    def preview(self, kind, day, /, **fields):
        event = {"type": kind, "effective_date": day, **fields}
        response = self.api.post(f"contracts/{self.number}/preview/", event)
        assert response.status_code == 200, response.content
        return SimpleNamespace(**response.json())

    def void(self, event, by):
        receipt = voids.void(event.id, "Entered by mistake", by)
        work()
        return self.api.event(receipt.id)

    def payouts(self, day=None):
        state = self.on(day) if day else self.now
        return [(payout["kind"], payout["amount"], payout["status"]) for payout in state.payouts]

    def owed(self, payee=None):
        owed = StoredPayout.objects.filter(contract=self.number, status="owed")
        return (owed.filter(payee__name=payee) if payee else owed).order_by("date", "id")

    def approve(self, by, payee=None, tax=0):
        """The oldest payout that is owed and, as its page does, the rest of its pension."""
        first = self.owed(payee)[0]
        approvals.approve([consent(p, tax) for p in self.owed().filter(subject=first.subject)], by)
        return first.id

    def settle(self, payout, day="2026-06-15", **fields):
        return self.report("payout_settled", day, payout=payout, **fields)

    def listed(self, *statuses):
        """What billing sees: the amounts by payee."""
        rows = self.api.rows("payouts/", contract=self.number)
        return {
            row["payee"]["name"] if row["payee"] else row["payee_role"]: row["amount"]
            for row in rows
            if row["status"] in (statuses or ("owed", "approved"))
        }

    def debts(self):
        people = Person.objects.in_bulk(field_name="reference")
        named = {name: person.name for name, person in people.items()}
        return {named.get(d["debtor"], d["debtor"]): d["amount"] for d in self.now.debts}

    def balances(self, currency="RUB"):
        """Debits less credits, for each account that does not come to zero."""
        cents = Counter()
        for entry in LedgerEntry.objects.filter(contract=self.number, currency=currency):
            cents.update({entry.debit: entry.amount, entry.credit: -entry.amount})
        return {name: str(Decimal(total).scaleb(-2)) for name, total in cents.items() if total}
