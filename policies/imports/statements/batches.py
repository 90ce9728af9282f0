"""A batch that one export shows as a lump, and another as its parts. Only one of them counts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from policies.imports.corrections import Superseded, can_be_withdrawn
from policies.imports.findings import Finding
from policies.imports.statements.known import Fate, KnownDay
from policies.imports.statements.lines import StatementLine
from policies.models import InboxEvent
from policies.services.inbox.bank_lines import KeptLine, LineRecord
from pricing.wording import say

_HAS_PARTS = say("it is a batch whose payments are stored one by one")


class Batches:
    """A matcher of one statement's new lines to the known lumps and batches of their day."""

    def __init__(self, free: Iterable[KeptLine], every: Iterable[KeptLine], day: KnownDay) -> None:
        #: The ids of the lumps whose parts have taken their place.
        self.replaced: list[str] = []
        self._day = day
        #: These two are by the account and the entry's cents. No row has claimed them.
        self._lumps: dict[tuple[str, int], list[KeptLine]] = defaultdict(list)
        self._batches: dict[tuple[str, int], dict[str, list[KeptLine]]] = defaultdict(dict)
        #: The cents that are stored of each batch with a reference.
        self._stored: dict[tuple[str, int, str], int] = defaultdict(int)
        self._old: list[KeptLine] = []
        for line in free:
            if line.entry_amount is None:
                self._lumps[line.account, line.amount].append(line)
            else:
                batches = self._batches[line.account, line.entry_amount]
                batches.setdefault(line.entry, []).append(line)
            if line.camt_id and not line.account:
                self._old.append(line)
        for line in every:
            if line.entry_amount is not None and line.reference:
                self._stored[line.account, line.entry_amount, line.reference] += line.amount

    def identified(self, lines: Iterable[StatementLine]) -> Iterator[StatementLine | Finding]:
        entries = defaultdict(list)
        for line in lines:
            if line.entry:
                entries[line.entry].append(line)
            else:
                yield from self._whole(line)
        for parts in entries.values():
            yield from self._parts(parts)

    def _whole(self, line: StatementLine) -> Iterator[StatementLine | Finding]:
        """Yield a line that is a whole entry, or leave it out if its parts are known."""
        batches = self._batches[line.us.account, line.booked]
        for entry, parts in batches.items():
            if _is_the_lump_of(line, parts[0]):
                del batches[entry]
                yield line.left_out(_HAS_PARTS)
                if not line.is_camt:
                    yield from (LineRecord(p._replace(one_c_id=line.id), p) for p in parts)
                return
        reference = line.bank_reference if line.is_brief else ""
        old = [each for each in self._old if reference and self._day.had_reference(each, reference)]
        is_stored = len(old) > 1 and abs(sum(each.amount for each in old)) >= abs(line.booked)
        yield line.left_out(_HAS_PARTS) if is_stored else line

    def _parts(self, parts: list[StatementLine]) -> Iterator[StatementLine | Finding]:
        first, whole = parts[0], parts[0].entry_cents or 0
        if whole and self._stored.get((first.us.account, whole, first.bank_reference)) == whole:
            yield from (part.left_out(say("its batch is stored already")) for part in parts)
            return
        lump = self._lump_of(first) if sum(part.booked for part in parts) == whole else None
        if lump is None:
            yield from parts
        elif _gives_way(lump):
            self.replaced.append(lump.id)
            message = say(
                "The batch that begins in row {row} replaces the lump {lump}.",
                row=first.row,
                lump=lump.event or lump.ids[0],
            )
            yield Superseded(lump.event, message, lump)
            yield from (part._replace(replaces=lump.one_c_id) for part in parts)
        else:
            why = say(
                "its batch counts as the lump {lump}, which has been assigned, cleared or reversed",
                lump=lump.event or lump.ids[0],
            )
            yield from (part.left_out(why) for part in parts)

    def _lump_of(self, part: StatementLine) -> KeptLine | None:
        whole, reference = part.entry_cents or 0, part.bank_reference
        kept, old = self._lumps[part.us.account, whole], self._lumps["", whole]
        alike = [lump for lump in kept if reference and lump.reference == reference]
        alike += [lump for lump in old if reference and self._day.had_reference(lump, reference)]
        alike += [lump for lump in (*kept, *old) if not lump.camt_id]
        alike += [
            lump
            for lump in kept
            if not ((reference and lump.reference) or lump.party or lump.order)
        ]
        if not alike:
            return None
        self._lumps[alike[0].account, whole].remove(alike[0])
        return alike[0]


def _is_the_lump_of(line: StatementLine, part: KeptLine) -> bool:
    if not line.is_camt:
        return not part.one_c_id
    if line.bank_reference and part.reference:
        return line.bank_reference == part.reference
    return line.is_brief


def _gives_way(lump: KeptLine) -> bool:
    """Tell whether the lump is stored, and nothing has been done with its money."""
    if lump.fate == Fate.PAYMENT:
        return can_be_withdrawn(InboxEvent.objects.get(id=lump.event))
    return bool(lump.fate) and not lump.event
