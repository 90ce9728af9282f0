"""A file's rows wait on disk between being checked and being stored, however many they are."""

import json
import pickle
import sqlite3
from collections.abc import Collection, Iterator
from datetime import date
from itertools import groupby, starmap
from operator import itemgetter

from policies.imports.findings import NAMES_A_LOAN, GoodRow, Listed, Verdict
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.services.inbox.bank_lines import LineRecord
from policies.services.inbox.registration import Entry, Payer
from pricing.wording import Message, has_code_of

#: SQLite's page cache, in kilobytes.
_MEMORY = 32_000
#: A preview begins with these, in this order.
_FIRST = (Verdict.BAD, Verdict.DOUBTFUL, Verdict.LEFT_OUT)
_PAGE_SIZE = 200


def scratch(tables: str) -> sqlite3.Connection:
    """Open a temporary SQLite database with these tables. It is deleted when it is closed."""
    db = sqlite3.connect("")
    db.executescript(f"PRAGMA cache_size = -{_MEMORY}; PRAGMA journal_mode = OFF; {tables}")
    return db


class StagedRows:
    """A file's good rows and the lines of its preview, in a temporary database."""

    def __init__(self) -> None:
        self._db = scratch(
            "CREATE TABLE line (id TEXT UNIQUE, contract TEXT, new INTEGER, turn, content BLOB);"
            "CREATE TABLE page (content BLOB);"
            "CREATE TABLE bank (id TEXT UNIQUE, event TEXT, ordered TEXT, content BLOB);"
            "CREATE INDEX bank_event ON bank (event); CREATE INDEX bank_order ON bank (ordered);"
            "CREATE TABLE foreseen (row INTEGER PRIMARY KEY, is_doubtful INTEGER, content BLOB);"
            "CREATE TABLE listed (row INTEGER, verdict TEXT, page INTEGER, place INTEGER)"
        )
        #: Listed rows are pickled a page at a time, which costs a fraction of one by one.
        self._unwritten: list[Listed] = []

    def close(self) -> None:
        self._db.close()

    def add(self, line: GoodRow, *, new: bool) -> GoodRow | None:
        """Add the row and return None, or return the earlier row with this id and add nothing."""
        event_id = line.entry.event.id
        # A book is stored in the order of its rows, so that a reference means its first person.
        turn = line.row if isinstance(line.entry.event, Issue) else line.entry.contract
        row = (event_id, line.entry.contract, int(new), turn, _packed(line))
        if self._db.execute("INSERT OR IGNORE INTO line VALUES (?, ?, ?, ?, ?)", row).rowcount:
            return None
        return next(self._lines("id = ?", event_id))

    def row_of(self, event_id: str) -> GoodRow | None:
        return next(self._lines("id = ?", event_id), None)

    def add_record(self, record: LineRecord) -> None:
        """Add a statement's line that is new or has changed."""
        line = record.line
        row = (line.id, line.event, line.order, pickle.dumps(record))
        self._db.execute("INSERT OR REPLACE INTO bank VALUES (?, ?, ?, ?)", row)

    def lines_of(self, order: str) -> list[LineRecord]:
        return list(self._records("ordered = ?", order))

    def records_of(self, event_ids: Collection[str]) -> list[LineRecord]:
        events = json.dumps(list(event_ids))
        return list(self._records("event IN (SELECT value FROM json_each(?))", events))

    def other_records(self) -> Iterator[LineRecord]:
        """Yield the lines that are stored with none of the new rows."""
        return self._records("event NOT IN (SELECT id FROM line WHERE new)")

    def _records(self, which: str, *values: str) -> Iterator[LineRecord]:
        found = self._db.execute(f"SELECT content FROM bank WHERE {which}", values)
        return (pickle.loads(content) for (content,) in found)

    def list_row(self, listed: Listed) -> None:
        self._unwritten.append(listed)
        if len(self._unwritten) == _PAGE_SIZE:
            self._write_page()

    def amend(self, row: int, same_as: str, remark: Message, *, is_doubtful: bool) -> None:
        """Give a new row's line of the preview its last cell, and one more reason."""
        content = pickle.dumps((same_as, remark))
        self._db.execute(
            "INSERT OR REPLACE INTO foreseen VALUES (?, ?, ?)", (row, is_doubtful, content)
        )

    def same_as(self, row: int) -> list[str]:
        """Return the ids of the reports that a new row will be joined to."""
        found = self._db.execute("SELECT content FROM foreseen WHERE row = ?", [row]).fetchone()
        return pickle.loads(found[0])[0].split(", ") if found else []

    def doubt_amended_rows(self) -> int:
        """Mark as doubtful the rows that were amended so, and return how many were not yet."""
        if self._unwritten:
            self._write_page()
        return self._db.execute(
            "UPDATE listed SET verdict = ? "
            "WHERE verdict = ? AND row IN (SELECT row FROM foreseen WHERE is_doubtful)",
            (str(Verdict.DOUBTFUL), str(Verdict.NEW)),
        ).rowcount

    def as_found(self, *verdicts: Verdict) -> Iterator[Listed]:
        marks = ", ".join("?" * len(verdicts))
        return self._listed(f"WHERE verdict IN ({marks}) ORDER BY rowid", *verdicts)

    def by_row(self, *verdicts: Verdict) -> Iterator[Listed]:
        marks = ", ".join("?" * len(verdicts))
        return self._listed(f"WHERE verdict IN ({marks}) ORDER BY row, rowid", *verdicts)

    def doubtful_first(self) -> Iterator[Listed]:
        order = ", ".join(["verdict <> ?"] * len(_FIRST))
        return self._listed(f"ORDER BY {order}, row, rowid", *_FIRST)

    def new_in_batches(self, size: int) -> Iterator[list[GoodRow]]:
        """Yield the new rows in batches of about this size.

        A contract's rows stay in one batch, so that a worker never sees half a history.
        """
        batch: list[GoodRow] = []
        for _, lines in groupby(self._lines("new ORDER BY turn"), lambda line: line.entry.contract):
            batch += lines
            if len(batch) >= size:
                yield batch
                batch = []
        if batch:
            yield batch

    def _lines(self, which: str, *values: str) -> Iterator[GoodRow]:
        found = self._db.execute(f"SELECT id, contract, content FROM line WHERE {which}", values)
        return starmap(_unpacked, found)

    def _write_page(self) -> None:
        rows, self._unwritten = self._unwritten, []
        content = pickle.dumps([(row.why, row.shown, row.field) for row in rows])
        page = self._db.execute("INSERT INTO page VALUES (?)", [content]).lastrowid
        self._db.executemany(
            "INSERT INTO listed VALUES (?, ?, ?, ?)",
            [(each.row, str(each.verdict), page, place) for place, each in enumerate(rows)],
        )

    def _listed(self, which: str, *values: str) -> Iterator[Listed]:
        if self._unwritten:
            self._write_page()
        amended = "SELECT content FROM foreseen WHERE foreseen.row = listed.row"
        found = self._db.execute(
            f"SELECT page, place, row, verdict, ({amended}) FROM listed {which}", values
        )
        for page, rows in groupby(found, itemgetter(0)):
            (content,) = self._db.execute("SELECT * FROM page WHERE rowid = ?", [page]).fetchone()
            rest = pickle.loads(content)
            for _, place, row, verdict, amendment in rows:
                line = Listed(row, Verdict(verdict), *rest[place])
                is_new = amendment and line.verdict in (Verdict.NEW, Verdict.DOUBTFUL)
                yield _amended(line, *pickle.loads(amendment)) if is_new else line


def _without_loan_advice(why: Message | None) -> Message | None:
    """Leave out the advice about a loan, since a joined row books no credit of its own."""
    if why and has_code_of(why.values.get("first"), NAMES_A_LOAN):
        rest = why.values["second"]
        return rest if isinstance(rest, Message) else None
    return None if has_code_of(why, NAMES_A_LOAN) else why


def _amended(line: Listed, same_as: str, remark: Message) -> Listed:
    earlier = _without_loan_advice(line.why) if same_as else line.why
    why = Message("{first} {second}", {"first": remark, "second": earlier}) if earlier else remark
    return line._replace(why=why, shown=(*line.shown[:-1], same_as or None))


def _packed(line: GoodRow) -> bytes:
    """Pickle a row. An ordinary payment goes as bare values, since pickling a class is slow."""
    entry, event = line.entry, line.entry.event
    if type(event) is not PremiumPaid or entry.named or not event.is_ordinary:
        return pickle.dumps((line.row, entry))
    payer = tuple(entry.payer) if entry.payer else None
    bare = (event.day.toordinal(), event.amount, event.currency, payer, entry.awaits, entry.written)
    return pickle.dumps((line.row, bare))


def _unpacked(event_id: str, contract: str, content: bytes) -> GoodRow:
    row, packed = pickle.loads(content)
    if isinstance(packed, Entry):
        return GoodRow(row, packed, ())
    day, cents, currency, payer, awaits, written = packed
    payment = PremiumPaid(event_id, date.fromordinal(day), cents, currency)
    entry = Entry(contract, payment, (), Payer(*payer) if payer else None, awaits, written)
    return GoodRow(row, entry, ())


class FirstSeen:
    """The first value that was given with each key, kept on disk."""

    def __init__(self) -> None:
        self._db = scratch("CREATE TABLE seen (key TEXT PRIMARY KEY, value TEXT) WITHOUT ROWID")

    def close(self) -> None:
        self._db.close()

    def setdefault(self, key: str, value: str) -> str:
        if self._db.execute("INSERT OR IGNORE INTO seen VALUES (?, ?)", (key, value)).rowcount:
            return value
        return str(self._db.execute("SELECT value FROM seen WHERE key = ?", [key]).fetchone()[0])
