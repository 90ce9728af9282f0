"""Which of a file's lines are known already, from this format, another export or the other format.

A known line stands for at most one line of each statement, so twins stay two.
"""

import pickle
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing
from datetime import date
from itertools import count

from policies.imports.findings import Finding
from policies.imports.stage import scratch
from policies.imports.statements.batches import Batches
from policies.imports.statements.known import KnownDay
from policies.imports.statements.likeness import same_lines
from policies.imports.statements.lines import StatementLine, line_key
from policies.services.inbox.bank_lines import KeptLine
from pricing.wording import say

Found = StatementLine | Finding


def identified(found: Iterable[Found]) -> Iterator[Found]:
    """Yield the lines day by day, each with what is `known` of it. Other findings come first."""
    statements: dict[date, set[tuple[str, str]]] = defaultdict(set)
    with closing(scratch("CREATE TABLE line (day, content); CREATE INDEX d ON line (day)")) as db:
        for each in found:
            if isinstance(each, StatementLine):
                statements[each.day].add((each.statement, each.page))
                row = (each.day.toordinal(), pickle.dumps(each))
                db.execute("INSERT INTO line VALUES (?, ?)", row)
            else:
                yield each
        for day in sorted(statements):
            rows = db.execute(
                "SELECT content FROM line WHERE day = ? ORDER BY rowid", [day.toordinal()]
            )
            lines, known = (pickle.loads(content) for (content,) in rows), KnownDay.of(day)
            has_pages = any(page for _, page in statements[day])
            if known.lines or has_pages or len(statements[day]) > 1:
                yield from _Day(known).identified(lines)
            else:
                yield from lines


class _Day:
    def __init__(self, known: KnownDay) -> None:
        self._known = known
        #: The stored lines, and then the file's own too.
        self._lines = {line.id: line for line in known.lines}
        #: The row of this file that has shown each of them.
        self._rows: dict[str, int] = {}

    def identified(self, lines: Iterable[StatementLine]) -> Iterator[Found]:
        statements = defaultdict(list)
        for line in self._numbered_across_pages(lines):
            statements[line.statement].append(line)
        # Where statements overlap, the one with the details is the one to store.
        for own in sorted(statements.values(), key=lambda own: sum(e.is_brief for e in own)):
            yield from self._statement(own)

    def _numbered_across_pages(self, lines: Iterable[StatementLine]) -> Iterator[StatementLine]:
        """Give a page's twins the numbers that no other page of its statement has used.

        A stored line with a reference is known by that, however a new export is cut into pages.
        """
        pages = {line.camt_id: line.page for line in self._lines.values() if not line.reference}
        ids: dict[tuple[str, str], list[str]] = defaultdict(list)
        numbers: dict[tuple[str, str], Iterator[int]] = defaultdict(lambda: count(1))
        for line in lines:
            if not line.page:
                yield line
                continue
            prefix, digest, *twin = line.id.split("-")
            first, place = f"{prefix}-{digest}", int(twin[0]) if twin else 1
            own = ids[line.page, first]
            while len(own) < place:
                number = next(numbers[line.page, first])
                line_id = f"{first}-{number}" if number > 1 else first
                page = pages.get(line_id, "")
                if page == line.page or not page.startswith(line.statement):
                    pages[line_id] = line.page
                    own.append(line_id)
            yield line._replace(id=own[place - 1])

    def _statement(self, lines: list[StatementLine]) -> Iterator[Found]:
        """Match a statement's lines: by id, then by what they say, and then as whole batches."""
        free = dict(self._lines)
        by_id = {
            line_key(each, incoming=line.amount > 0): line
            for line in free.values()
            for each in line.ids
        }
        left: dict[str, StatementLine] = {}
        for line in lines:
            known = by_id.get(line.key)
            if line.key in left:
                yield line.left_out(say("it repeats row {row}", row=left[line.key].row))
            elif known and known.account:
                free.pop(known.id, None)
                yield self._as(line, known)
            else:
                # Its own event stands in for no other line, but the other format may have it too.
                free.pop(line.key, None)
                self._lines.pop(line.key, None)
                left[line.key] = line
        for key, known in same_lines(left.values(), free.values(), self._known).items():
            del free[known.id]
            yield self._as(left.pop(key), known)
        batches = Batches(free.values(), self._lines.values(), self._known)
        for found in batches.identified(left.values()):
            if isinstance(found, StatementLine):
                self._lines[found.key], self._rows[found.key] = found.as_kept(), found.row
            yield found
        for replaced in batches.replaced:
            del self._lines[replaced]

    def _as(self, line: StatementLine, known: KeptLine) -> Found:
        if (row := self._rows.get(known.id)) is not None:
            return line.left_out(say("it repeats row {row}", row=row))
        self._rows[known.id] = line.row
        line = line._replace(known=known)
        self._lines[known.id] = line.record(known.fate, known.event).line
        return line
