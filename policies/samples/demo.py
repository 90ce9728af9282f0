"""A small book that shows every status and worklist, dated from today. Its people are made up."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import count, cycle
from random import Random
from typing import Any

from policies.lifecycle.events import EVENT_TYPES, Authority
from policies.lifecycle.joining.matching import UNCERTAIN
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.replay import replay
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.schedule import Schedule
from policies.models import InboxEvent, StoredPayout
from policies.queries.payments.lumps import BY_ITSELF
from policies.queries.state.histories import history_of
from policies.queries.state.states import issued
from policies.samples.names import made_up_account, made_up_person
from policies.samples.terms import random_terms
from policies.services.access import DEATH_ELSEWHERE, Sender
from policies.services.inbox.intake import store, submit, submit_one
from policies.services.inbox.issues import issue_contract
from policies.services.inbox.registration import Entry
from policies.services.staff.approvals import ApprovalRequest, approve
from policies.services.staff.bonuses import declare_bonus
from policies.services.staff.house_rules import set_version
from policies.services.worker.loop import park, work
from pricing.actuarial.dates import add_months
from pricing.common.clock import today
from pricing.money import to_text
from pricing.products.catalogue import on_sale

FIRST_CONTRACT = "S-1001"
#: The register's row that reports a transfer which billing has reported too.
JOINED_REPORT = "register-17"
_SENDER, _REGISTER = Sender("demo"), Sender("register demo.csv")
_STATEMENT = Sender("statement demo-17.txt")
DEMO_CHANNELS = _SENDER.channel, _REGISTER.channel, _STATEMENT.channel, BY_ITSELF, DEATH_ELSEWHERE
_SAVINGS = {
    "product": "savings",
    "term_years": 10,
    "frequency": 12,
    "covers": {"survival": "1000000", "death": "1000000", "accident_death": "500000"},
    "waiver_years": 10,
}


def _ago(months: int, days: int = 0) -> date:
    return add_months(today(), -months) - timedelta(days=days)


@dataclass
class _Contract:
    number: str
    schedule: Schedule

    def pay(self, instalments: int | None = None) -> "_Contract":
        """Pay the first so many instalments, or all that have fallen due."""
        currency = self.schedule.terms.currency
        rows = [
            self._row("premium_paid", due.starts, amount=to_text(due.instalment), currency=currency)
            for due in self.schedule.payable(0, instalments)
            if due.starts <= today()
        ]
        submit(rows, _SENDER)
        return self

    def pay_extra(self, amount: str) -> "_Contract":
        extra = {"id": f"bank-{self.number}-extra", "amount": amount, "currency": "RUB"}
        return self.then("premium_paid", _ago(0, 1), **extra)

    def then(self, kind: str, day: date, /, **fields: object) -> "_Contract":
        submit_one(self._row(kind, day, **fields), _SENDER)
        return self

    def _row(self, kind: str, day: date, **fields: object) -> dict[str, object]:
        prefix = "bank" if kind == "premium_paid" else f"e{EVENT_TYPES[kind].rank}"
        event_id = f"{prefix}-{self.number}-{day:%Y%m%d}"
        return {
            "id": event_id,
            "type": kind,
            "contract": self.number,
            "effective_date": day,
            **fields,
        }


class _Book:
    def __init__(self) -> None:
        self._serials = count(1001)
        self._ages = cycle((34, 41, 29, 45, 38))

    def issue(
        self, start: date, terms: Mapping[str, Any] = _SAVINGS, **changes: object
    ) -> _Contract:
        serial = next(self._serials)
        born = add_months(start, -12 * next(self._ages)) - timedelta(days=serial % 300)
        given = {
            "number": f"S-{serial}",
            "printed_number": f"НСЖ {start:%y}/{serial}",
            "start_date": start,
            "insured": made_up_person(serial)
            | {"birth_date": born, "account": made_up_account(serial)},
            **terms,
            **changes,
        }
        number = issue_contract(given, _SENDER).contract
        return _Contract(number, issued(replay(history_of(number), start)).schedule)


def _other_products(book: _Book) -> None:
    for seed, product in enumerate(on_sale()[1:]):
        terms = random_terms(Random(seed), product.name, start := _ago(20 + seed, 9))
        book.issue(start, terms).pay()
    risk = {"term_years": 2, "frequency": 4, "covers": {"main": "800000"}}
    book.issue(_ago(30), risk, product="term").pay()
    book.issue(_ago(14), risk, product="critical_illness").pay().then(
        "claim", _ago(1), cover="main"
    )


def _every_status(book: _Book) -> None:
    heirs = [{"name": made_up_person(seed)["name"], "share": 50} for seed in (7, 8)]
    book.issue(_ago(38, 6), beneficiaries=heirs).pay()
    book.issue(_ago(26, 12)).pay(26)
    book.issue(_ago(0, 3))
    book.issue(_ago(5))
    book.issue(_ago(9)).pay(2)
    book.issue(_ago(70), currency="EUR", covers={"survival": "20000", "death": "20000"}).pay(60)
    book.issue(_ago(40)).pay(30).then("disability_waiver", _ago(10, 15), group=2)
    book.issue(_ago(45)).pay().then("surrender", today())
    book.issue(_ago(0, 20)).pay().then("cancellation", _ago(0, 2))
    book.issue(_ago(30), beneficiaries=heirs).pay(29).then("death", _ago(1, 5), cause="accident")
    book.issue(_ago(121), frequency=1).pay()
    book.issue(_ago(119, 10), frequency=4).pay()
    election = {"years": 10, "frequency": 4, "guaranteed_years": 5}
    book.issue(_ago(124), frequency=1).pay().then("annuity_election", _ago(8), **election)


def _every_worklist(book: _Book) -> None:
    overtaken = book.issue(_ago(50)).pay(49).then("surrender", _ago(1, 3))
    book.issue(_ago(60)).pay(40).pay_extra("5000")  # It is paid-up, so this buys no cover.
    failing = book.issue(_ago(16)).pay()
    bounced = book.issue(_ago(55)).pay(36)
    last_paid = f"bank-{bounced.number}-{bounced.schedule[35].starts:%Y%m%d}"
    bounced.then("payment_reversed", _ago(2), reverses=last_paid)
    _Contract("S-1O01", overtaken.schedule).pay_extra("8000")
    doubled = book.issue(_ago(7, 2)).pay()
    work()

    overtaken.then("death", _ago(1, 20), cause="illness")
    schedule = doubled.schedule
    # The register reports a transfer that billing has reported, and one row in two spellings.
    rows = {JOINED_REPORT: schedule[6].instalment, "000482": 500_000, "482": 500_000}
    for row, cents in rows.items():
        store(
            [Entry(doubled.number, PremiumPaid(row, schedule[6].starts, cents, "RUB"))], _REGISTER
        )
    work()

    # A made-up failure, which is not worth a line in the log. A retry applies the payment.
    failing.pay_extra("1000")
    logging.disable(logging.ERROR)
    park(failing.number, RuntimeError())
    logging.disable(logging.NOTSET)


def _money_out(book: _Book) -> None:
    # A father's last instalment came after his death, and he held his daughter's contract too.
    father = made_up_person(11) | {"birth_date": _ago(600), "reference": "CRM-11"}
    book.issue(_ago(22), insured=father).pay(22).then("death", _ago(1, 2), cause="illness")
    book.issue(_ago(27), holder=father).pay()
    book.issue(_ago(33)).pay().then(
        "claim_notified", _ago(0, 4), occurred_on=_ago(0, 12), cover="waiver"
    )
    overpaid = book.issue(_ago(48)).pay(47).then("surrender", _ago(1, 1))
    work()
    payout = StoredPayout.objects.get(contract=overpaid.number)
    approve(
        [ApprovalRequest(payout.id, payout.version)], Sender("demo supervisor", list(Authority))
    )
    overpaid.then(
        "payout_settled", _ago(0, 20), payout=payout.id, amount=to_text(payout.cash + 900_000)
    )
    work()


def _changed(book: _Book) -> None:
    book.issue(_ago(62, 9)).pay().then("sum_increased", _ago(0, 5), amount="300000").then(
        "indexation_set", _ago(0, 5), rate="0.05"
    )
    book.issue(_ago(75, 4)).pay().then("instalment_reduced", _ago(0, 2), instalment="4000").then(
        "frequency_changed", _ago(0, 2), frequency=4
    )
    book.issue(_ago(84, 8)).pay().then("partial_surrender", _ago(0, 3), amount="150000")
    holiday = {"amount": "90000", "rate": "0.1", "to_credit": True}
    book.issue(_ago(58, 11)).pay(55).then("loan_taken", _ago(4), **holiday)
    stopped = book.issue(_ago(96, 7)).pay(72)
    work()
    # So much that it has just outgrown the contract's value.
    value = issued(replay(history_of(stopped.number), today())).values().surrender_value
    lent = to_text(round(1.007 * value / 1.25**1.5))
    stopped.then("loan_taken", _ago(18, 7), amount=lent, rate="0.25")
    work()


def _corrected_on_one_contract(book: _Book) -> None:
    insured = made_up_person(9) | {"birth_date": _ago(480), "reference": "CRM-9"}
    misdated, other = [book.issue(_ago(months), insured=insured).pay() for months in (4, 11)]
    misdated.then("insured_corrected", today(), birth_date=_ago(468))
    work()
    _cleared_as_a_lump(misdated, other)


def _credit_left_over(book: _Book) -> None:
    contract = book.issue(_ago(44, 5)).pay()
    contract.then("premium_paid", _ago(0, 4), id="bank-ahead-1", amount="3000", currency="RUB")
    contract.then("conversion", _ago(0, 2))
    work()


def _cleared_as_a_lump(*contracts: _Contract) -> None:
    """Put the contracts' latest payments in a batch, and bring their money as one credit."""
    entries, cents = [], 0
    for contract in contracts:
        own = InboxEvent.objects.filter(contract=contract.number, type=PremiumPaid.type)
        payment = own.latest("effective_date").event
        assert isinstance(payment, PremiumPaid)
        entries.append(Entry(contract.number, replace(payment, batch="agent-17")))
        cents += payment.amount
    store(entries, _SENDER)
    lump = PremiumPaid("lump-17", max(entry.event.day for entry in entries), cents, "RUB")
    store([Entry(derived_id(UNCERTAIN, lump.id), lump)], _STATEMENT)
    work()


def load_demo() -> None:
    set_version({"first_day": _ago(12 * 11), "tolerance": {"RUB": "100"}, "calendar": "RU"}, None)
    bonus = {"year": today().year - 2, "currency": "EUR", "rate": "0.06", "date": _ago(12)}
    declare_bonus(bonus, None)
    book = _Book()
    _every_status(book)
    _other_products(book)
    _every_worklist(book)
    _money_out(book)
    _changed(book)
    _corrected_on_one_contract(book)
    _credit_left_over(book)
