"""A statement's lines about one of our payouts: it was paid, or it came back.

Each becomes an event of its own. The replay joins it to what billing or a clerk has reported.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from django.db.models import Q

from policies.imports.findings import GoodRow
from policies.imports.statements.lines import Counterparty, StatementLine
from policies.inputs.purposes import PAYOUT_ID, read_purpose
from policies.lifecycle.events import Event
from policies.lifecycle.joining.matching import CAME_BACK, in_order
from policies.lifecycle.obligations import Payee, derived_id
from policies.lifecycle.payouts.cashbook import Settlement
from policies.lifecycle.payouts.settling import match_settlements
from policies.lifecycle.rules.reports import PaymentsSeparated
from policies.lifecycle.rules.settlements import Cash, PayoutSettled, SettlementReversed
from policies.lifecycle.sources import STATEMENTS, account_digest
from policies.lifecycle.statuses import EventStatus, PayeeRole, PayoutKind, PayoutStatus
from policies.models import InboxEvent, PaymentOrder, StoredPayout, StoredState
from policies.queries.payouts.orders import order_in_roubles
from policies.queries.payouts.payees import Recipient, recipients
from policies.queries.payouts.sent_accounts import accounts_approved, accounts_debited, sent_to
from policies.queries.payouts.settlements import order_reported
from policies.queries.rates import ROUBLE, without_trailing_zeros
from policies.services.inbox.debits import UnclearDebit
from policies.services.inbox.registration import Entry
from pricing.money import to_cents
from pricing.wording import Message, money, say

#: No IBAN is shorter, and a Russian number is longer.
_SHORTEST_NUMBER = 15


def payout_named_by(ids: Sequence[str]) -> StoredPayout | None:
    return StoredPayout.objects.filter(id=ids[0]).first() if len(ids) == 1 else None


def _left_the_bank(settlement: Settlement) -> tuple[int, str]:
    """Return the cents and the currency that left the bank."""
    cash = settlement.cash
    if cash.exchanged:
        return cash.exchanged, settlement.event.exchanged_in
    return cash.amount, cash.currency


class PayoutLines:
    """A matcher of a statement's debits and returns to payouts.

    It remembers the file's own lines, since a payout can leave and return in one statement.
    """

    def __init__(self) -> None:
        #: By contract: its settlements and their reversals, stored or from this file.
        self._events: dict[str, list[Event]] = {}
        #: By the digest of the account that they went to, and the amount.
        self._paid_to: dict[tuple[str, int], list[StoredPayout]] = defaultdict(list)

    def _known(self, contract: str) -> list[Event]:
        if contract not in self._events:
            kinds = (PayoutSettled.type, SettlementReversed.type, PaymentsSeparated.type)
            stored = InboxEvent.objects.filter(contract=contract, type__in=kinds)
            counted = stored.exclude(status__in=(EventStatus.REJECTED, EventStatus.VOIDED))
            self._events[contract] = [row.event for row in counted]
        return self._events[contract]

    def _paid(self, payout: StoredPayout) -> list[Settlement]:
        """Return the payout's settlements, without the mistyped ones, which never left the bank."""
        events = in_order(_with_cash(event, payout) for event in self._known(payout.contract))
        settlements, _ = match_settlements(events, {event.id for event in events})
        own = (each for each in settlements if each.event.payout == payout.id)
        return [each for each in own if not (each.reversal and each.reversal.mistyped)]

    def _row(
        self, line: StatementLine, payout: StoredPayout, event: PayoutSettled | SettlementReversed
    ) -> GoodRow:
        self._known(payout.contract).append(replace(event, source=line.source.value))
        return line.as_row(payout.contract, event)

    def debited(self, line: StatementLine) -> GoodRow | UnclearDebit:
        """Return what a debit is: a settlement, or one for a clerk to check."""
        if not (payout := payout_named_by(line.payouts)):
            return _unclear(
                line, "", say("it does not name exactly one payout that is in the book")
            )
        if not _was_approved_to(line.them, payout):
            return _unclear(
                line,
                payout.contract,
                say("it went to another account than the payee's approved one"),
            )
        cents = to_cents(line.amount)
        settled = PayoutSettled(line.id, line.day, payout.id, cents)
        entered = [each for each in self._paid(payout) if not each.is_in_a_statement]
        same = [each.event for each in entered if _left_the_bank(each) == (cents, line.currency)]
        order = order_in_roubles(payout, cents) if line.currency == ROUBLE else None
        if order and order.rate:
            if entered and all(each.cash.amount != order.amount - order.tax for each in entered):
                why = say("the payout is settled for another amount")
                return _unclear(line, payout.contract, why)
            settled = replace(settled, currency=ROUBLE, fx_rate=without_trailing_zeros(order.rate))
        elif line.currency != payout.currency:
            if not (same and same[0].fx_rate):
                why = say("it is in another currency, and needs its rate")
                return _unclear(line, payout.contract, why)
            settled = replace(settled, currency=line.currency, fx_rate=same[0].fx_rate)
        elif entered and not same:
            return _unclear(line, payout.contract, say("the payout is settled for another amount"))
        return self._row(line, payout, settled)

    def expect(self, returns: Sequence[StatementLine]) -> None:
        """Load the payouts that these returns may be of.

        One search serves them all, since no index holds the payouts' amounts.
        """
        amounts = {to_cents(line.amount) for line in returns}
        ordered = PaymentOrder.objects.filter(roubles__among=amounts).order_by("pk")
        roubles = dict(ordered.values_list("payout", "roubles"))
        payouts = StoredPayout.objects.filter(
            Q(cash__among=amounts) | Q(id__among=list(roubles))
        ).select_related("payee")
        sent = {key: to for key, to in sent_to(list(payouts)).items() if to.has_account}
        payees = recipients(payouts) | sent
        debited = accounts_debited({payout.contract for payout in payouts})
        for payout in payouts:
            account = debited.get(payout.id) or account_digest(payees[payout.id].account_or_text)
            if account:
                self._paid_to[account, roubles.get(payout.id) or payout.cash].append(payout)

    def came_back(self, line: StatementLine) -> GoodRow | None:
        """Return the reversal of a settlement, if it is certain which one came back."""
        cents = to_cents(line.amount)
        if line.payouts:
            meant = [payout] if (payout := payout_named_by(line.payouts)) else []
        else:
            sent_there = self._paid_to.get((account_digest(line.them.account), cents), [])
            # A payee who owes money may be repaying it.
            may_repay = any(map(_payee_owes, sent_there))
            # An order whose debit has not come yet may be the one that came back.
            is_out = any(p.status == PayoutStatus.SENT and not self._paid(p) for p in sent_there)
            meant = [] if may_repay or is_out else sent_there
        fitting = [
            (payout, each)
            for payout in meant
            if not _may_repay(line, payout)
            for each in self._paid(payout)
            if _left_the_bank(each) == (cents, line.currency)
            and each.event.day <= line.day
            and not self._is_returned_in(line, payout, each)
        ]
        # Of one payout's settlements any will do, unless only some are reversed already.
        all_alike = len({each.reversal is None for _, each in fitting}) == 1
        if not (len(fitting) == 1 or (line.payouts and all_alike)):
            return None
        payout, settlement = fitting[0]
        reason = "".join(filter(str.isprintable, line.words))[:200].strip() or line.id
        reversal = SettlementReversed(line.id, line.day, settlement.event.id, reason)
        return self._row(line, payout, reversal)

    def _is_returned_in(self, line: StatementLine, payout: StoredPayout, paid: Settlement) -> bool:
        """Tell whether another line is the settlement's return.

        One that an earlier release stored from the other format may be this very line.
        """
        reports = {report.id for report in paid.reports}
        return any(
            event.source == line.source
            or (event.source in STATEMENTS and not event.earlier_release)
            for event in self._known(payout.contract)
            if isinstance(event, SettlementReversed) and event.reverses in reports
        )


def _with_cash(event: Event, payout: StoredPayout) -> Event:
    """Give the payout's settlement the cash that a worker will find, if none has decided it yet."""
    if not isinstance(event, PayoutSettled) or event.cash or event.payout != payout.id:
        return event
    cents = event.amount or payout.approved_cash or payout.cash
    cash = Cash(cents, payout.currency, Payee(), PayeeRole(payout.payee_role))
    if order := order_reported(event, payout):
        cash = replace(cash, amount=order.amount - order.tax, exchanged=order.roubles)
    elif event.fx_rate and event.currency != payout.currency:
        exchanged = event.amount or round(cents * event.fx_rate)
        cash = replace(cash, amount=round(exchanged / event.fx_rate), exchanged=exchanged)
    return replace(event, cash=cash)


def _may_repay(line: StatementLine, payout: StoredPayout) -> bool:
    """Tell whether it may be the holder who repays a loan, and not the loan that came back."""
    if payout.kind != PayoutKind.LOAN or line.undoes:
        return False
    return not (line.payouts and read_purpose(PAYOUT_ID.sub("", line.words)).came_back)


def _payee_owes(payout: StoredPayout) -> bool:
    debts = StoredState.objects.get(number=payout.contract).debts or ()
    return any(
        (person, payment) in ((payout.payee_id, payout.payment), (None, ""))
        for person, payment, *_ in debts
    )


def waiting_return(line: StatementLine) -> GoodRow:
    payer = line.payer._replace(text=line.words[:1000])
    entry = Entry(derived_id(CAME_BACK, line.id), line.as_payment(), payer=payer)
    doubt = say("It may be a payout that came back, so it waits for a clerk.")
    return GoodRow(line.row, entry, line.shown(), doubt)


def _was_approved_to(them: Counterparty, payout: StoredPayout) -> bool:
    """Tell whether the payout was approved to this account. With none kept, today's counts."""
    approved = accounts_approved([payout])[payout.id]
    kept = [to for to in approved if to and to.has_account]
    if not kept or None in approved:
        kept.append(recipients([payout])[payout.id])
    return any(_is_account_of(them, to) for to in kept)


def _is_account_of(them: Counterparty, payee: Recipient) -> bool:
    if account := payee.account:
        number = account.get("number") or account["iban"]
        return them.account == number and them.bic in ("", account.get("bic", them.bic))
    return len(them.account) >= _SHORTEST_NUMBER and them.account in "".join(payee.details.split())


def _unclear(line: StatementLine, contract: str, why: Message) -> UnclearDebit:
    message = say(
        "A debit of {amount} on {day} names {payout}, and is not counted: {why}. Check it.",
        amount=money(to_cents(line.amount), line.currency),
        day=line.day,
        payout=", ".join(line.payouts),
        why=why,
    )
    return UnclearDebit(line.id, contract, message)
