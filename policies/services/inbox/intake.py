"""Accepting events. The commit that stores one is its acknowledgement."""

import logging
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

from django.db import transaction

from policies.inputs.events import EventIn, IssueIn, NamedIn, parse_event, type_of
from policies.inputs.terms import TermsIn
from policies.lifecycle.events import Event
from policies.lifecycle.people import PayerIn, check_birth_dates
from policies.lifecycle.rules.debts import AboutADebt
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.lumps import LumpCleared
from policies.lifecycle.rules.money_in import TOO_MUCH_AT_THIS_RATE, PaymentReversed, PremiumPaid
from policies.lifecycle.rules.notices import NEWS_OF_DEATHS
from policies.lifecycle.rules.reports import PaymentsSeparated
from policies.lifecycle.rules.settlements import PayoutSettled, SettlementReversed
from policies.lifecycle.rules.voids import PaymentMoved, PaymentReturned, Void
from policies.lifecycle.sale import check_issue
from policies.lifecycle.sources import Reported, account_mark
from policies.lifecycle.statuses import EventStatus
from policies.models import Contract, InboxEvent, StoredPayout, StoredState
from policies.models.db import sql
from policies.models.db.compiled_queries import GIVEN, Query
from policies.models.inbox import CONTENT, content_of
from policies.queries.payouts.settlements import order_reported
from policies.queries.state.histories import no_such_contract
from policies.queries.tariffs.versions import basis_of_terms
from policies.services.access import Sender
from policies.services.inbox.doubles import flag_twins
from policies.services.inbox.named_people import FINDERS, find_referred, lock_named_people
from policies.services.inbox.printed_numbers import holding_number, match_printed_numbers
from policies.services.inbox.references import with_warnings
from policies.services.inbox.registration import Entry, Payer, register
from policies.services.inbox.repeats import Receipt, compare_with_stored
from policies.services.wakeups import wake_after_commit
from pricing.common.bank_accounts import BankAccount
from pricing.common.clock import today
from pricing.money import CENTS_LIMIT
from pricing.products.basis import Basis
from pricing.products.catalogue import product_named
from pricing.queries import PublishedSets, published_basis
from pricing.refusals import Refusal, missing_field, refusal
from pricing.wording import say

logger = logging.getLogger(__name__)

_ROWS_WITH_EVERY_PROBLEM = 100
_MOST_PROBLEMS_IN_A_LATER_ROW = 3
_COLUMNS = (*CONTENT, "contract", "received_at", "entered_by_id", "channel", "source")
_STATES = Query(StoredState.objects.filter(number__among=GIVEN).values_list("number", "contract"))
#: Unmatched money needs no contract to be moved, cleared, returned, paid, written off or voided.
_ALLOWED_ON_UNMATCHED_MONEY = (
    LumpCleared,
    PaymentMoved,
    PaymentReturned,
    PaymentsSeparated,
    PayoutSettled,
    SettlementReversed,
    Void,
    AboutADebt,
)


def submit_one(data: object, sender: Sender) -> Receipt:
    return single_receipt(submit([data], sender))


def single_receipt(results: Sequence[Receipt | Refusal]) -> Receipt:
    """Return the receipt of a single event, or raise its refusal."""
    if isinstance(results[0], Refusal):
        raise results[0]
    return results[0]


def submit(rows: Iterable[object], sender: Sender) -> list[Receipt | Refusal]:
    """Check events and store them together. A refused one blocks no other."""
    intake = Intake()
    entries: list[Entry | Refusal] = []
    for data in rows:
        try:
            sender.require(type_of(data))
            entry = intake.entry(parse_event(data))
            entries.append(entry._replace(named=NamedIn(data)) if entry.named else entry)
        except Refusal as refused:
            # Ten thousand rows with every problem of each would take hundreds of megabytes.
            kept = (
                None if len(entries) < _ROWS_WITH_EVERY_PROBLEM else _MOST_PROBLEMS_IN_A_LATER_ROW
            )
            entries.append(type(refused)(*refused.problems[:kept]))
    return store(entries, sender)


@dataclass
class Intake:
    """The checks that come before storing, for the events of one request or one file."""

    today: date = field(default_factory=today)

    @cached_property
    def sets(self) -> PublishedSets:
        return PublishedSets()

    def entry(self, given: EventIn) -> Entry:
        if given.effective_date > self.today:
            message = say("Must not be in the future. Today is {day}.", day=self.today)
            raise refusal("effective_date", message, "in_the_future")
        if isinstance(given, IssueIn):
            return self.issue(given, given.id, given.contract, given.effective_date)
        fields = vars(given)
        refers_to = {name: fields[name] for name in FINDERS if fields.get(name)} or None
        found = find_referred(given.id, refers_to) if refers_to else {}
        event = given.as_event(**found)
        if isinstance(event, Void):
            require_voidable_by_hand(event.voids)
        if isinstance(event, PayoutSettled) and event.currency:
            _check_exchange(event)
        if isinstance(event, PremiumPaid | PaymentReversed):
            payer, written = _payer(fields.get("payer"), fields.get("purpose")), given.contract
            number = holding_number(written, event)
            return Entry(number, event, payer=payer, written=written, refers_to=refers_to)
        try:
            check_birth_dates(given, self.today)
        except Refusal:
            # A repeat of an event that an earlier release accepted stays a repeat.
            if not InboxEvent.objects.filter(id=given.id).exists():
                raise
        return Entry(given.contract, event, given.named(), refers_to=refers_to)

    def issue(self, given: TermsIn, event_id: str, number: str, day: date) -> Entry:
        basis = self._basis(given, number)
        issue, named = given.as_issue(event_id, day, basis), given.named()
        if not number.strip("."):
            raise refusal("number", say("A number of dots alone cannot be part of an address."))
        try:
            check_birth_dates(given, self.today)
            check_issue(issue, basis, self.today)
        except Refusal:
            # A repeat of an accepted issue stays a repeat, whatever may be sold today.
            if not Contract.objects.filter(number=number).exists():
                raise
        for role, _, person in named:
            if not person.name:
                raise missing_field(f"{role}.name")
        return Entry(number, issue, named, names_its_version=given.assumption_version is not None)

    def _basis(self, given: TermsIn, number: str) -> Basis:
        try:
            return basis_of_terms(given, self.sets)
        except Refusal as refused:
            # A repeat stays a repeat once its set is off sale.
            is_off_sale = refused.problems[0].code == "not_on_sale"
            if not (is_off_sale and Contract.objects.filter(number=number).exists()):
                raise
            name = given.assumption_set or product_named(given.product).assumption_set
            return published_basis(name, 1)


def require_voidable_by_hand(event_id: str) -> None:
    """Refuse to void news of a death, which follows the record of that death by itself."""
    if InboxEvent.objects.filter(id=event_id, type__in=NEWS_OF_DEATHS).exists():
        message = say(
            "This death is recorded on another contract, or on the person's page. Correct it there."
        )
        raise refusal("voids", message, "recorded_elsewhere")


def _payer(given: PayerIn | None, purpose: str | None) -> Payer | None:
    if given is None:
        return Payer(text=purpose) if purpose else None
    account = given.account.as_json() if isinstance(given.account, BankAccount) else given.account
    return Payer(given.name or "", account, purpose or "")


def _check_exchange(event: PayoutSettled) -> None:
    for payout in StoredPayout.objects.filter(id=event.payout).exclude(currency=event.currency):
        if order_reported(event, payout):
            continue
        if not event.fx_rate:
            message = say(
                "The payout is in {currency}, so give the rate.", currency=payout.currency
            )
            raise refusal("fx_rate", message, "required")
        cents = payout.approved_cash or payout.cash
        if not event.amount and cents * event.fx_rate >= CENTS_LIMIT:
            raise refusal("fx_rate", TOO_MUCH_AT_THIS_RATE, "out_of_range")


def with_defaults(event: Event) -> Event:
    """Return the event with what the service fills in when it first stores it.

    A repeat does not have to match these defaults.
    """
    if type(event) is Issue and event.opening and not event.opening.pensions_paid_to:
        return replace(event, opening=replace(event.opening, pensions_paid_to=event.day))
    return event


@transaction.atomic
def store(entries: Sequence[Entry | Refusal], sender: Sender) -> list[Receipt | Refusal]:
    """Store what is new, and tell a repeat from a conflict in the rest."""
    entries = lock_named_people(entries)
    seen = _numbers_with_events(entries)
    contracts = {number for number, contract in seen.items() if contract}
    entries = _refuse_unknown_contracts(match_printed_numbers(entries, contracts), contracts, seen)
    seen |= _numbers_with_events(
        [e for e in entries if isinstance(e, Entry) and e.written not in ("", e.contract)]
    )
    entries = [_with_account_digest(entry) for entry in entries]
    first = _first_of_each_id(entries)
    now, source = sql.stamp(), sender.source.value
    rows = [
        (
            *content_of(with_defaults(entry.event)),
            entry.contract,
            now,
            sender.user_id,
            sender.channel,
            (entry.event.source or source) if isinstance(entry.event, Reported) else "",
        )
        for entry in first.values()
    ]
    inserted = sql.insert_new(InboxEvent, _COLUMNS, rows)
    # In the sender's order, since the first to describe a new person makes their record.
    new = {event_id: entry for event_id, entry in first.items() if event_id in inserted}
    twins: Container[str] = ()
    if new:
        register(list(new.values()), now, seen)
        twins = flag_twins(list(new.values()))
        transaction.on_commit(lambda: logger.info("Events stored", extra={"events": list(new)}))
        wake_after_commit()

    repeated = [e for e in entries if isinstance(e, Entry) and new.get(e.event.id) is not e]
    compared, news = compare_with_stored(repeated, source)
    if news:
        store(news, sender)
    repeats = iter(compared)
    results: list[Receipt | Refusal] = []
    for entry in entries:
        if isinstance(entry, Refusal):
            results.append(entry)
        elif new.get(entry.event.id) is entry:
            results.append(_new_receipt(entry, twins))
        else:
            results.append(next(repeats))
    return with_warnings(entries, results)


def _with_account_digest(entry: Entry | Refusal) -> Entry | Refusal:
    """Mark a payment with its payer's account, by which its other reports are told."""
    if isinstance(entry, Refusal) or not (entry.payer and isinstance(entry.event, PremiumPaid)):
        return entry
    digest = entry.event.account or account_mark(entry.payer.account)
    return entry._replace(event=replace(entry.event, account=digest)) if digest else entry


def _first_of_each_id(entries: Sequence[Entry | Refusal]) -> dict[str, Entry]:
    """Return the first entry with each id, skipping a contract's issues after its first."""
    first: dict[str, Entry] = {}
    issued: set[str] = set()
    for entry in entries:
        if isinstance(entry, Refusal):
            continue
        if isinstance(entry.event, Issue):
            if entry.contract in issued:
                continue
            issued.add(entry.contract)
        first.setdefault(entry.event.id, entry)
    return first


def _new_receipt(entry: Entry, twins: Container[str]) -> Receipt:
    id_ = entry.event.id
    return Receipt(id_, entry.contract, EventStatus.RECEIVED, created=True, has_twin=id_ in twins)


def _numbers_with_events(entries: Sequence[Entry | Refusal]) -> dict[str, str | None]:
    """Return the numbers that have events already, each with its contract or None."""
    numbers = {entry.contract for entry in entries if isinstance(entry, Entry)}
    return {row[0]: row[1] for row in _STATES.rows(numbers)}


def _refuse_unknown_contracts(
    entries: Sequence[Entry | Refusal], contracts: set[str], seen: Container[str]
) -> list[Entry | Refusal]:
    """Replace with a refusal each entry whose contract is neither stored nor in this batch.

    Payments and their reversals are never refused, since the money has really moved.
    """
    checked = [
        entry
        for entry in entries
        if isinstance(entry, Entry) and not isinstance(entry.event, PremiumPaid | PaymentReversed)
    ]
    known = contracts | {entry.contract for entry in checked if isinstance(entry.event, Issue)}
    missing = {
        id(entry): no_such_contract(entry.contract, "contract")
        for entry in checked
        if entry.contract not in known
        and not (entry.contract in seen and isinstance(entry.event, _ALLOWED_ON_UNMATCHED_MONEY))
    }
    return [missing.get(id(entry), entry) for entry in entries]
