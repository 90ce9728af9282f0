"""The sums of a camt.053 statement: what each transaction comes to, and whether all adds up."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from policies.imports.findings import BadRow, Finding, wrong_total
from policies.imports.statements.nodes import Node
from pricing.money import to_cents
from pricing.refusals import Problem, Refusal, refusal
from pricing.wording import Amount, say

_AMOUNT = re.compile(r"\+?(?=\.?[0-9])0*[0-9]{0,15}(?:\.[0-9]{0,2}0*)?")
_SIGNS = {"CRDT": 1, "DBIT": -1}
_FLAGS = {"true": True, "1": True, "false": False, "0": False}
#: Version 02 gives a transaction no Amt of its own.
_BOOKED = ("Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/CntrValAmt/Amt")
_INSTRUCTED = "AmtDtls/InstdAmt/Amt"


def cents_in(node: Node, path: str) -> int:
    text = node.get(path)
    if not _AMOUNT.fullmatch(text) or len(text) > 40:
        message = say("“{text}” is not an amount such as 1234.50.", text=text[:40])
        raise refusal(path, message)
    return to_cents(Decimal(text))


def sign_of(node: Node, default: int = 0, path: str = "CdtDbtInd") -> int:
    text = node.get(path)
    sign = _SIGNS.get(text.upper()) if text else default
    if sign:
        return sign
    raise refusal(path, say("Must be one of: {allowed}.", allowed=", ".join(_SIGNS)))


def flag_in(node: Node, path: str) -> bool | None:
    text = node.get(path).lower()
    if text and text not in _FLAGS:
        raise refusal(path, say("Must be one of: {allowed}.", allowed="true, false"))
    return _FLAGS.get(text)


def page_of(statement: Node) -> str:
    """Return the number of a statement's page, or empty text if it is whole."""
    for pages in ("StmtPgntn", "MsgPgntn"):
        number = statement.get(f"{pages}/PgNb").lstrip("0")[:10]
        is_last = statement.get(f"{pages}/LastPgInd").lower() not in ("false", "0")
        if number not in ("", "1") or not is_last:
            return number or "1"
    return ""


def _stated(node: Node, currency: str, *paths: str) -> list[int]:
    """Return, in cents, the amounts at these paths that are in the account's currency."""
    own = (p for p in paths if p in node.values and node.get(f"{p}@") in (currency, ""))
    return [cents_in(node, path) for path in own]


def _charges(node: Node, currency: str, *, only_if_marked: bool = False) -> int:
    """Return the charges that the bank may have taken out of the amount, in cents.

    Version 02 has no Rcrd inside Chrgs.
    """
    total = 0
    for charges in node.named("Chrgs"):
        for record in charges.named("Rcrd") or [charges]:
            included = flag_in(record, "ChrgInclInd")
            if included or (included is None and not only_if_marked):
                cents = _stated(record, currency, "Amt", "TtlChrgsAndTaxAmt")[:1]
                total -= sign_of(record, -1) * sum(cents)
    return total


def amounts_of(entry: Node, transactions: Sequence[Node], booked: int, currency: str) -> list[int]:
    """Return each transaction's cents before the bank's charges. A debit's are below zero."""
    alone, sign = len(transactions) == 1, sign_of(entry)
    amounts = []
    for each in transactions:
        stated = _stated(each, currency, *_BOOKED)
        stated += [abs(booked)] if alone else _stated(each, currency, _INSTRUCTED)
        if not stated:
            message = say(
                "A transaction of the batch has no amount in {currency}.", currency=currency
            )
            raise refusal("TxDtls", message)
        amounts.append(sign_of(each, sign) * stated[0])
    of_entry, of_each = _charges(entry, currency), [_charges(t, currency) for t in transactions]
    if sum(amounts) == booked:
        around = [entry] if alone else []
        return [
            _before_charges(cents, [each, *around], currency)
            for cents, each in zip(amounts, transactions, strict=True)
        ]
    # A bank gives the charges with the entry, with each transaction, or with both.
    if sum(amounts) - booked in (of_entry, sum(of_each), of_entry + sum(of_each)):
        return amounts
    raise Refusal(wrong_total("TxDtls", abs(booked), sign * sum(amounts)))


def _before_charges(net: int, nodes: Sequence[Node], currency: str) -> int:
    for node in nodes:
        if charges := _charges(node, currency):
            stated = (c for n in nodes for c in _stated(n, currency, *_BOOKED, _INSTRUCTED))
            if abs(net + charges) in stated:
                return net + charges
            return net + _charges(node, currency, only_if_marked=True)
    return net


@dataclass
class EntryTotals:
    """The count and the sum of entries, by sign: 1 for credits and -1 for debits."""

    counts: Counter[int] = field(default_factory=Counter)
    cents: Counter[int] = field(default_factory=Counter)

    def add(self, sign: int, cents: int) -> None:
        self.counts[sign] += 1
        self.cents[sign] += cents

    @property
    def net(self) -> int:
        return self.cents[1] - self.cents[-1]


def checked_totals(
    statement: Node, row: int, booked: EntryTotals, listed: EntryTotals
) -> Iterator[Finding]:
    name = statement.get("Id")[:40]
    problems = list(_summary_problems(statement, booked))
    # Some banks sum up the pending entries too, and a summary may cover all of the pages.
    if page_of(statement) or (problems and not any(_summary_problems(statement, listed))):
        problems = []
    if (balances := _balances(statement)) is None:
        yield say("The statement {name} has no opening and closing balance to check.", name=name)
    elif balances.opening + booked.net == balances.closing:
        yield say("The balances of the statement {name} agree.", name=name)
    else:
        message = say(
            "The statement {name} closes at {stated}, but its opening balance and its entries "
            "come to {found}.",
            name=name,
            stated=Amount(balances.closing),
            found=Amount(balances.opening + booked.net),
        )
        problems.append(Problem("Bal", "wrong_total", message))
    yield from (BadRow(row, problem) for problem in problems)


class _Balances(NamedTuple):
    opening: int
    closing: int


def _balances(statement: Node) -> _Balances | None:
    """Return the opening and the closing balance, or None if the statement lacks either.

    A page of a long statement opens or closes on an interim balance.
    """
    by_type: dict[str, list[int]] = {"OPBD": [], "PRCD": [], "ITBD": [], "CLBD": []}
    for balance in statement.named("Bal"):
        if (kind := balance.get("Tp/CdOrPrtry/Cd").upper()) in by_type:
            by_type[kind].append(sign_of(balance) * cents_in(balance, "Amt"))
    opening, interim = by_type["OPBD"] or by_type["PRCD"], by_type["ITBD"]
    all_of_them = [*opening[:1], *interim, *by_type["CLBD"][-1:]]
    return _Balances(all_of_them[0], all_of_them[-1]) if len(all_of_them) > 1 else None


def _summary_problems(statement: Node, tally: EntryTotals) -> Iterator[Problem]:
    for part, signs in (("TtlNtries", (1, -1)), ("TtlCdtNtries", (1,)), ("TtlDbtNtries", (-1,))):
        count, cents = (sum(of[sign] for sign in signs) for of in (tally.counts, tally.cents))
        path = f"TxsSummry/{part}/NbOfNtries"
        stated = statement.get(path)
        if stated and stated.lstrip("0") != str(count).lstrip("0"):
            message = say(
                "It counts {stated} entries, but there are {found}.",
                stated=stated[:20],
                found=count,
            )
            yield Problem(path, "wrong_total", message)
        path = f"TxsSummry/{part}/Sum"
        if statement.get(path) and cents_in(statement, path) != cents:
            yield wrong_total(path, cents_in(statement, path), cents)
    # Version 04 moved the net amount into an element of its own.
    for amount, direction in (("TtlNetNtryAmt", ""), ("TtlNetNtry/Amt", "TtlNetNtry/")):
        path = f"TxsSummry/TtlNtries/{amount}"
        if statement.get(path):
            either = -1 if tally.net < 0 else 1
            sign = sign_of(statement, either, f"TxsSummry/TtlNtries/{direction}CdtDbtInd")
            if (net := sign * cents_in(statement, path)) != tally.net:
                yield wrong_total(path, net, tally.net)
