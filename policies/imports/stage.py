"""A file's rows wait on disk between being checked and being stored, however many they are."""

import pickle
import sqlite3
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from policies.imports.findings import GoodRow, Listed, Verdict

#: SQLite's page cache, in kilobytes.
_MEMORY = 32_000
#: A preview begins with these, in this order.
_FIRST = (Verdict.BAD, Verdict.DOUBTFUL, Verdict.LEFT_OUT)


class Stage:
    def __init__(self) -> None:
        # With no name, SQLite makes a temporary file that goes when it is closed.
        self._db = sqlite3.connect("")
        self._db.executescript(
            f"PRAGMA cache_size = -{_MEMORY}; PRAGMA journal_mode = OFF;"
            "CREATE TABLE line (id TEXT UNIQUE, contract TEXT, new INTEGER, content BLOB);"
            "CREATE TABLE listed (row INTEGER, verdict TEXT, rank INTEGER, content BLOB);"
            "CREATE INDEX doubtful_first ON listed (rank, row)"
        )

    def close(self) -> None:
        self._db.close()

    def add(self, line: GoodRow, *, new: bool) -> GoodRow | None:
        """Gives the earlier line with this id, if there is one, and then adds nothing."""
        event_id = line.entry.event.id
        row = (event_id, line.entry.contract, new, pickle.dumps(line._replace(shown=())))
        if self._db.execute("INSERT OR IGNORE INTO line VALUES (?, ?, ?, ?)", row).rowcount:
            return None
        earlier: GoodRow = next(self._read("line WHERE id = ?", event_id))
        return earlier

    def __contains__(self, event_id: object) -> bool:
        return any(self._db.execute("SELECT 1 FROM line WHERE id = ?", [event_id]))

    def list_row(self, listed: Listed) -> None:
        rank = _FIRST.index(listed.verdict) if listed.verdict in _FIRST else len(_FIRST)
        row = (listed.row, listed.verdict.value, rank, pickle.dumps(listed))
        self._db.execute("INSERT INTO listed VALUES (?, ?, ?, ?)", row)

    def as_found(self, *verdicts: Verdict) -> Iterator[Listed]:
        marks = ", ".join("?" * len(verdicts))
        return self._read(f"listed WHERE verdict IN ({marks}) ORDER BY rowid", *verdicts)

    def doubtful_first(self) -> Iterator[Listed]:
        return self._read("listed ORDER BY rank, row, rowid")

    def new_in_batches(self, size: int) -> Iterator[list[GoodRow]]:
        """A contract's lines are never parted, so that a worker never sees half a history."""
        batch: list[GoodRow] = []
        for _, lines in groupby(
            self._read("line WHERE new ORDER BY contract"), lambda line: line.entry.contract
        ):
            batch += lines
            if len(batch) >= size:
                yield batch
                batch = []
        if batch:
            yield batch

    def _read(self, source: str, *values: str) -> Iterator[Any]:
        found = self._db.execute(f"SELECT content FROM {source}", values)
        return (pickle.loads(content) for (content,) in found)


class FirstSeen:
    """The first value that was given with each key, kept on disk."""

    def __init__(self) -> None:
        self._db = sqlite3.connect("")
        self._db.executescript(
            f"PRAGMA cache_size = -{_MEMORY}; PRAGMA journal_mode = OFF;"
            "CREATE TABLE seen (key TEXT PRIMARY KEY, value TEXT) WITHOUT ROWID"
        )

    def close(self) -> None:
        self._db.close()

    def setdefault(self, key: str, value: str) -> str:
        if self._db.execute("INSERT OR IGNORE INTO seen VALUES (?, ?)", (key, value)).rowcount:
            return value
        return str(self._db.execute("SELECT value FROM seen WHERE key = ?", [key]).fetchone()[0])
