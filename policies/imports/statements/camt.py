"""Bank statements in ISO 20022's camt.053, from version 02. A row is one transaction."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date
from pathlib import Path

from django.utils import timezone
from stdnum import iso11649

from policies.imports.findings import Finding, LeftOut, bad_rows
from policies.imports.payments import Payment
from policies.imports.statements.amounts import (
    EntryTotals,
    amounts_of,
    cents_in,
    checked_totals,
    flag_in,
    page_of,
    sign_of,
)
from policies.imports.statements.lines import (
    CAMT,
    Counterparty,
    StatementLine,
    camt_ending,
    currency_of,
    digest_of,
    letters_of,
    numbered,
)
from policies.imports.statements.meanings import classify_lines
from policies.imports.statements.nodes import Node, declared_encoding, nodes_of
from policies.models.fields import ID_LENGTH
from policies.services.inbox.bank_lines import DaysCovered
from pricing.common.clock import today
from pricing.common.files.cells import currency_in
from pricing.common.files.records import ReadOptions
from pricing.common.files.sheets import encoding_of, kind_of
from pricing.common.inputs import Invalid
from pricing.common.spelling import read_date
from pricing.money import to_decimal
from pricing.refusals import Refusal, refusal
from pricing.wording import Amount, say

_BOOKED = "BOOK"
_NOT_BOOKED = {
    "PDNG": say("the bank has not booked it yet"),
    "FUTR": say("the bank has not booked it yet"),
    "INFO": say("the bank gives it only for information"),
}
#: Sub-families of the bank transaction code that return or reverse: a transfer (RRTN, RPCR), a
#: direct debit (UPDD, RCDD, PRDD), an ACH payment (ARET, AREV) and a cheque (UPCQ, CQRV).
_RETURNED = ("RRTN", "RPCR", "UPDD", "RCDD", "PRDD", "ARET", "AREV", "UPCQ", "CQRV")
_INTEREST = "INTR"
#: What banks write where they have no reference, as its letters and digits.
_PLACEHOLDER = re.compile(
    r"0*|not(?:provided|available|applicable)|nonref|noref(?:erence)?|none|null|na|unknown|нет|бн"
)
_SUBFAMILY = "BkTxCd/Domn/Fmly/SubFmlyCd"
#: A longer text is cut into pieces of this length, even inside a word.
_FULL_PIECE = 140
_DAY_WITH_A_ZONE = re.compile(r"(?<=^[0-9]{4}-[0-9]{2}-[0-9]{2})(?:Z|[-+][0-9]{2}:[0-9]{2})$")


def is_xml(path: Path) -> bool:
    return kind_of(path) == "xml"


def read_camt(path: Path, options: ReadOptions) -> Iterator[Payment | Finding]:
    with encoding_of(path, options.encoding or declared_encoding(path)) as encoding:
        heads = nodes_of(path, encoding.name, with_entries=False)
        ours = {_our_party(statement).account for statement, _ in heads}
        yield from encoding.remarks
        yield from classify_lines(_lines(nodes_of(path, encoding.name), options), ours)


def _lines(
    nodes: Iterable[tuple[Node, Node | None]], options: ReadOptions
) -> Iterator[StatementLine | Finding]:
    statement, row = None, 1
    for head, entry in nodes:
        if statement is None or statement.head is not head:
            statement = _Statement(head, row, options)
        if entry is None:
            yield from statement.totals()
            yield from statement.period()
            continue
        details = [each for part in entry.named("NtryDtls") for each in part.named("TxDtls")]
        try:
            yield from list(statement.lines(row, entry, details))
        except Refusal as refused:
            yield from bad_rows(row, refused)
        row += len(details) or 1


class _Statement:
    def __init__(self, head: Node, row: int, options: ReadOptions) -> None:
        self.head = head
        self._row = row
        self._options = options
        self._us = _our_party(head)
        self._booked = EntryTotals()
        self._listed = EntryTotals()
        self._reliable = True
        self._today = today()
        self._days: dict[str, date] = {}
        self._booking_days: set[date] = set()
        # Statements may overlap, so twins are counted afresh in each.
        self._seen: Counter[str] = Counter()
        self._name, self._page = str(row), ""
        if page := page_of(head):
            self._name = digest_of(self._us.account, head.get("Id"))
            self._page = f"{self._name} {page}"

    def period(self) -> Iterator[DaysCovered]:
        """Yield the days that it covers: those that it states, or else those of its entries."""
        texts = self.head.all("FrToDt/FrDtTm", "FrToDt/ToDtTm") or [
            balance.get("Dt/Dt", "Dt/DtTm")
            for balance in self.head.named("Bal")
            if balance.get("Tp/CdOrPrtry/Cd").upper() in ("OPBD", "CLBD")
        ]
        days = set(self._booking_days)
        # A page states the days of the whole statement.
        for text in () if self._page else texts:
            with suppress(ValueError):
                days.add(min(date.fromisoformat(text[:10]), self._today))
        if days:
            yield DaysCovered(self._us.account[:ID_LENGTH], min(days), max(days))

    def totals(self) -> Iterator[Finding]:
        try:
            if self._reliable:
                yield from checked_totals(self.head, self._row, self._booked, self._listed)
        except Refusal as refused:
            yield from bad_rows(self._row, refused)

    def _counted(self, entry: Node) -> tuple[int, str]:
        """Add an entry to the totals, and return its signed cents and its status.

        If either cannot be read, the statement's totals are not checked.
        """
        reliable, self._reliable = self._reliable, False
        sign, cents = sign_of(entry), cents_in(entry, "Amt")
        # From version 07, the status is a choice of a code or the bank's own word.
        status = entry.get("Sts", "Sts/Cd", "Sts/Prtry").upper()
        if status != _BOOKED and status not in _NOT_BOOKED:
            message = say(
                "The status “{text}” does not say whether the bank has booked it. "
                "Ask the bank for a statement of booked entries.",
                text=status[:40],
            )
            raise refusal("Sts", message)
        self._reliable = reliable
        self._listed.add(sign, cents)
        if status == _BOOKED:
            self._booked.add(sign, cents)
        return sign * cents, status

    def _currency(self, entry: Node) -> str:
        named = filter(None, (entry.get("Amt@"), self.head.get("Acct/Ccy")))
        try:
            currencies = {currency_in(text) for text in named}
        except Invalid as error:
            raise refusal("Ccy", error.message) from None
        if len(currencies) > 1:
            raise refusal("Ccy", say("It is not in the currency of the account."))
        return currencies.pop() if currencies else currency_of(self._us.account, self._options)

    def _day(self, entry: Node) -> date:
        """Return an entry's booking day. Only a day with a time is moved to the insurer's zone."""
        text = entry.get("BookgDt/Dt", "BookgDt/DtTm", "ValDt/Dt", "ValDt/DtTm")
        if text not in self._days:
            zone = timezone.get_default_timezone()
            try:
                self._days = {text: read_date(_DAY_WITH_A_ZONE.sub("", text), self._today, zone)}
            except Invalid as error:
                raise refusal("BookgDt", error.message) from None
        return self._days[text]

    def lines(
        self, row: int, entry: Node, details: list[Node]
    ) -> Iterator[StatementLine | Finding]:
        booked, status = self._counted(entry)
        currency = self._currency(entry)
        if status != _BOOKED:
            names = (_party(each, "Dbtr" if booked > 0 else "Cdtr").name for each in details)
            purpose = _joined([text for each in details for text in each.all("RmtInf/Ustrd")])
            shown = ("", "", "", to_decimal(booked), currency, ", ".join(names), purpose)
            yield LeftOut(row, _NOT_BOOKED[status], shown)
            return
        is_a_lump = booked > 0 and len(details) < 2 and _is_a_batch(entry)
        is_brief, day = is_a_lump or not details, self._day(entry)
        self._booking_days.add(day)
        transactions = [Node("TxDtls")] if is_brief else details
        amounts = amounts_of(entry, transactions, booked, currency)
        charges = not_placed = sum(amounts) - booked
        alone, first = len(amounts) == 1, ""
        for place, (each, cents) in enumerate(zip(transactions, amounts, strict=True), row):
            line = self._line(place, entry, each, day, cents, currency, alone=alone)
            if not cents:
                yield line.left_out(say("its amount is zero"))
                continue
            first = first or line.id
            # The first line bears the entry's charges, so that the lines add up to what is booked.
            line = line._replace(charge=not_placed, is_brief=is_brief, is_a_batch=is_a_lump)
            not_placed = 0
            yield line if alone else line._replace(entry=first, entry_cents=booked)
        if charges:
            yield say(
                "Row {row} counts before the bank's charges of {amount}. Book those apart.",
                row=row,
                amount=Amount(charges),
            )

    def _line(
        self,
        row: int,
        entry: Node,
        transaction: Node,
        day: date,
        cents: int,
        currency: str,
        *,
        alone: bool,
    ) -> StatementLine:
        code = (transaction.get(_SUBFAMILY) or entry.get(_SUBFAMILY)).upper()
        has_return = any(path.startswith("RtrInf") for path in transaction.values)
        undoes = bool(flag_in(entry, "RvslInd")) or has_return or code in _RETURNED
        us, them = self._parties(transaction, incoming=cents > 0, undoes=undoes)
        remittance = _joined(transaction.all("RmtInf/Ustrd", "RmtInf/Strd/AddtlRmtInf"))
        reference = _reference(transaction)
        # What the bank says of a whole batch names no one payment's contract.
        narrative = transaction.all("AddtlTxInf") + (entry.all("AddtlNtryInf") if alone else [])
        purpose = remittance
        if not remittance:
            purpose, narrative = " ".join(narrative), []
        order = transaction.get("Refs/EndToEndId")
        if order.upper().replace(" ", "") == "NOTPROVIDED":
            order = ""
        reasons = transaction.all("RtrInf/Rsn/Cd", "RtrInf/Rsn/Prtry", "RtrInf/AddtlInf")
        notes = " ".join(
            filter(None, (*reasons, *narrative, order, transaction.get("Refs/InstrId")))
        )
        letters = letters_of(f"{remittance}{reference}")
        shared_with_reversal = (order,) if order else ("", them.account, letters)
        id_prefix = CAMT + digest_of(us.account, abs(cents), currency, *shared_with_reversal)
        # NtryRef and the statement's own id are left out, since a new export numbers them anew.
        by_the_bank = entry.get("AcctSvcrRef") or transaction.get("Refs/AcctSvcrRef")
        rest = camt_ending(day, cents, by_the_bank, them, letters)
        references = (entry.get("AcctSvcrRef"), transaction.get("Refs/AcctSvcrRef"))
        names_its_order = bool(_unless_a_placeholder(order))
        return StatementLine(
            row,
            numbered(id_prefix + rest, self._seen),
            day,
            to_decimal(abs(cents)),
            currency,
            incoming=cents > 0,
            us=us,
            them=them,
            purpose=purpose,
            reference=reference,
            notes=notes,
            undoes=undoes,
            is_interest=code == _INTEREST,
            id_prefix=id_prefix
            if names_its_order or (not order and them.account and letters)
            else "",
            order=_unless_a_placeholder(order),
            bank_reference=next(filter(None, map(_unless_a_placeholder, references)), ""),
            statement=self._name,
            page=self._page,
        )

    def _parties(
        self, transaction: Node, *, incoming: bool, undoes: bool
    ) -> tuple[Counterparty, Counterparty]:
        """Return our side and the other side of a transaction.

        In a return, some banks keep the roles of the original payment, and some swap them.
        """
        debtor, creditor = _party(transaction, "Dbtr"), _party(transaction, "Cdtr")
        them, us = (debtor, creditor) if incoming else (creditor, debtor)
        ours = self._us.account
        if undoes and us.account != ours and them.account in (ours, ""):
            them, us = us, them
        return self._us._replace(inn=self._us.inn or us.inn), them


def _unless_a_placeholder(reference: str) -> str:
    return "" if _PLACEHOLDER.fullmatch(letters_of(reference)) else reference[:ID_LENGTH]


def _is_a_batch(entry: Node) -> bool:
    counts = (part.get("Btch/NbOfTxs") for part in entry.named("NtryDtls"))
    return any(count.lstrip("0") not in ("", "1") for count in counts)


def _account(node: Node, path: str) -> str:
    return node.get(f"{path}/Id/IBAN", f"{path}/Id/Othr/Id").replace(" ", "").upper()


def _inn(node: Node, path: str) -> str:
    """Return an organisation's id that is marked as a tax number, or empty text."""
    ids, schemes = (node.all(f"{path}/Id/OrgId/Othr/{part}") for part in ("Id", "SchmeNm/Cd"))
    return dict(zip(schemes, ids, strict=True)).get("TXID", "") if len(ids) == len(schemes) else ""


def _our_party(statement: Node) -> Counterparty:
    if not (account := _account(statement, "Acct")):
        raise refusal("", say("The statement does not name our account: Acct is missing."))
    return Counterparty(account=account, inn=_inn(statement, "Acct/Ownr"))


def _party(transaction: Node, role: str) -> Counterparty:
    path = f"RltdPties/{role}"
    account = _account(transaction, f"{path}Acct")
    bic = (
        transaction.get(f"RltdAgts/{role}Agt/FinInstnId/ClrSysMmbId/MmbId")
        if account.isdigit()
        else ""
    )
    name = transaction.get(f"{path}/Nm", f"{path}/Agt/FinInstnId/Nm")
    return Counterparty(name, account, bic, _inn(transaction, path))


def _reference(transaction: Node) -> str:
    """Return a transaction's structured reference, without ISO 11649's check digits.

    Several references come back as a list, which matches no contract's number.
    """
    given = transaction.all("RmtInf/Strd/CdtrRefInf/Ref") or transaction.all(
        "RmtInf/Strd/RfrdDocInf/Nb"
    )
    bare = (iso11649.compact(text)[4:] if iso11649.is_valid(text) else text for text in given)
    return ", ".join(dict.fromkeys(bare))


def _joined(pieces: list[str]) -> str:
    return "".join(piece if len(piece) == _FULL_PIECE else f"{piece}\n" for piece in pieces).strip()
