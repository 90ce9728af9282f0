"""The rows that a real run wrote, written again with nothing but COPY and UPDATE."""

from benchmarks.rig import COLLECTION_DAY, timed

_EVENT = "id, contract, type, effective_date, amount, currency, received_at, channel"
_ENTRY = (
    "contract, booking_date, effective_date, movement, cause, debit, "
    "credit, amount, currency, reversal"
)
_CHANGED = (
    "status, as_of, known_at, next_change, instalments_paid, next_due_date, "
    "arrears, credit, reserve, checkpoint"
).split(", ")


class BareWrites:
    payments = None

    def learn_from(self, book, payments):
        """The rows are kept as COPY's own text, so that writing them costs Python nothing."""
        if self.payments:
            return
        self.payments = payments
        tables = {
            "events": (
                f"SELECT contract, {_EVENT} FROM policies_inboxevent WHERE "
                f"effective_date = '{COLLECTION_DAY}'"
            ),
            "entries": (
                f"SELECT contract, {_ENTRY} FROM policies_ledgerentry WHERE "
                f"booking_date = '{COLLECTION_DAY}'"
            ),
            "states": f"SELECT number, number, {', '.join(_CHANGED)} FROM policies_storedstate",
        }
        self.rows = {name: {} for name in tables}
        with book.connect() as connection:
            for name, select in tables.items():
                with connection.cursor().copy(f"COPY ({select}) TO STDOUT") as copy:
                    for line in copy:
                        number, row = bytes(line).split(b"\t", 1)
                        self.rows[name].setdefault(number.decode(), []).append(row)

    def write_to(self, book, size):
        batches = [
            self.payments[first : first + size] for first in range(0, len(self.payments), size)
        ]
        texts = [
            {
                name: b"".join(row for p in batch for row in rows.get(p["contract"], ()))
                for name, rows in self.rows.items()
            }
            for batch in batches
        ]
        with book.connect() as connection:
            cursor = connection.cursor()
            cursor.execute(
                f"CREATE TEMP TABLE new ON COMMIT DELETE ROWS AS SELECT "
                f"number, {', '.join(_CHANGED)} "
                "FROM policies_storedstate LIMIT 0"
            )

            def copy(table, text):
                with cursor.copy(f"COPY {table} FROM STDIN") as stream:
                    stream.write(text)

            def write():
                for batch, text in zip(batches, texts, strict=True):
                    copy(f"policies_inboxevent ({_EVENT})", text["events"])
                    with connection.transaction():
                        cursor.execute(
                            (
                                "UPDATE policies_inboxevent SET status = 'applied', "
                                "decided_at = now() WHERE id = ANY(%s)"
                            ),
                            [[payment["id"] for payment in batch]],
                        )
                        copy(f"policies_ledgerentry ({_ENTRY})", text["entries"])
                        copy("new", text["states"])
                        changes = ", ".join(f"{column} = new.{column}" for column in _CHANGED)
                        cursor.execute(
                            f"UPDATE policies_storedstate s SET {changes} FROM new "
                            f"WHERE s.number = new.number"
                        )

            return timed(write)
