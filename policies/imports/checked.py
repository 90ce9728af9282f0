"""An import: check the whole file, and only then store it. A second run stores nothing twice."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from pathlib import Path

from django.db import transaction

from policies.imports import books, forecasts, payments
from policies.imports.corrections import Assignment, Correction, Superseded
from policies.imports.doubts import ContractFacts, facts_of_contracts
from policies.imports.findings import (
    Aside,
    BadRow,
    Finding,
    GoodRow,
    LeftOut,
    Listed,
    OldFigureDifference,
    RefundRow,
    TakenBack,
    Verdict,
)
from policies.imports.joins import foresee
from policies.imports.refunds import refunds
from policies.imports.registers import read_register
from policies.imports.stage import StagedRows
from policies.imports.statements.camt import is_xml, read_camt
from policies.imports.statements.one_c import is_one_c, read_one_c
from policies.imports.statements.reversals import reversals
from policies.imports.twins import with_twins_doubted
from policies.lifecycle.events import Event
from policies.lifecycle.people import PersonIn
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.rules.settlements import PayoutSettled, SettlementReversed
from policies.models.db import sql
from policies.services.access import Sender
from policies.services.inbox.bank_lines import (
    DaysCovered,
    LineRecord,
    Overtaken,
    has_new_periods,
    keep_lines,
    keep_periods,
    lines_version,
    next_lines_version,
)
from policies.services.inbox.debits import UnclearDebit, put_on_the_worklist, unclear_debits
from policies.services.inbox.doubles import earlier_twins
from policies.services.inbox.intake import store
from policies.services.inbox.repeats import StoredEvents
from policies.services.people import complete_records
from pricing.common.chunks import batched
from pricing.common.files.records import ReadOptions
from pricing.labels import coded
from pricing.money import to_cents, to_decimal
from pricing.refusals import Problem, Refusal, refusal
from pricing.wording import Amount, Message, money, say

#: A callback that gets the number of rows done since its last call.
Progress = Callable[[int], object]
DIFFERENCE_HEADINGS = ("number", "figure", "old_system", "lifebook", "difference")
_MOST_REMARKS = 1000
_CHUNK = 1000


@dataclass
class Import:
    """A file's checked rows and their counts, ready to be previewed or stored."""

    #: The kind of file: a register, a statement or a book.
    kind: str
    headings: Sequence[str]
    stage: StagedRows
    #: Only the import of a book has one.
    forecast: forecasts.Forecast | None = None
    rows: int = 0
    new: int = 0
    unmatched: int = 0
    doubles: int = 0
    #: New rows that report money which another source has reported.
    joined: int = 0
    #: New settlements, and new reversals of them.
    settled: int = 0
    came_back: int = 0
    #: The cents of the new payments, by currency, without those that are counted already.
    totals: Counter[str] = field(default_factory=Counter)
    verdicts: Counter[Verdict] = field(default_factory=Counter)
    #: The amounts in the rows that are left out, by currency.
    left_out: Counter[str] = field(default_factory=Counter)
    remarks: list[Message] = field(default_factory=list)
    differences: list[OldFigureDifference] = field(default_factory=list)
    #: Rows that are decided once all the file's payments are staged.
    refunds: list[RefundRow] = field(default_factory=list)
    taken_back: list[TakenBack] = field(default_factory=list)
    #: What is stored beside the rows. The debits are those that are not on the worklist yet.
    debits: dict[str, UnclearDebit] = field(default_factory=dict)
    corrections: list[Correction] = field(default_factory=list)
    periods: set[DaysCovered] = field(default_factory=set)
    new_lines: int = 0
    #: The version of the statements' lines that it was checked against, and how to check it again.
    version: int = field(default_factory=lines_version)
    again: "Callable[[], AbstractContextManager[Import]] | None" = None

    @property
    def changes(self) -> int:
        """How much there is to store."""
        others = len(self.debits) + len(self.corrections)
        return max(self.new + others, self.new_lines, int(has_new_periods(self.periods)))

    @property
    def faults(self) -> int:
        return self.verdicts[Verdict.BAD]

    def check(self, findings: Iterable[Finding], progress: Progress) -> None:
        for chunk in batched(findings, _CHUNK):
            lines = [finding for finding in chunk if isinstance(finding, GoodRow)]
            stored = StoredEvents([line.entry for line in lines], Sender(self.kind).source)
            known = facts_of_contracts({line.entry.contract for line in lines})
            if self.forecast:
                self.forecast.references.look_up(n for line in lines for n in line.entry.named)
            for finding in chunk:
                match finding:
                    case GoodRow():
                        self._take(finding, stored, known)
                    case BadRow():
                        self._refuse(finding)
                    case LeftOut():
                        self._leave_out(finding)
                    case OldFigureDifference():
                        self.differences.append(finding)
                    case _:
                        self._note(finding)
            for debit in unclear_debits([f.debit for f in chunk if isinstance(f, UnclearDebit)]):
                del self.debits[debit]
            progress(len(lines))

    def _note(self, finding: Aside) -> None:
        match finding:
            case LineRecord():
                if finding.line != finding.before:
                    self.stage.add_record(finding)
                    self.new_lines += 1
            case DaysCovered():
                self.periods.add(finding)
            case RefundRow():
                self.refunds.append(finding)
            case TakenBack():
                self.taken_back.append(finding)
            case UnclearDebit():
                self.debits[finding.debit] = finding
                self.remarks.append(finding.message)
            case Superseded() | Assignment():
                self.corrections.append(finding)
                self.remarks.append(finding.message)
            case _ if len(self.remarks) < _MOST_REMARKS:
                self.remarks.append(finding)

    def rehearse(self) -> None:
        """Add to the preview what each new row will be joined to, and which wait for a rate."""
        for lines in self.stage.new_in_batches(_CHUNK):
            for rows, counted in foresee(lines, Sender(self.kind).source.value):
                self.totals.subtract(counted)
                for row, same_as, waits in rows:
                    self.joined += bool(same_as)
                    self.unmatched += bool(waits)
                    others = ", ".join(same_as)
                    joined = say(
                        "It is the same money as {others}, and counts once.", others=others
                    )
                    self.stage.amend(row, others, waits or joined, is_doubtful=bool(waits))
        doubted = self.stage.doubt_amended_rows()
        self.verdicts.update({Verdict.DOUBTFUL: doubted, Verdict.NEW: -doubted})

    def _take(self, line: GoodRow, stored: StoredEvents, known: dict[str, ContractFacts]) -> None:
        """Check a row against the stored events and the file's earlier rows, and stage it."""
        event = line.entry.event
        new = not stored.has(line.entry)
        if not new and isinstance(clash := stored.compare(line.entry), Refusal):
            self._refuse(BadRow(line.row, clash.problems[0]))
            return
        foreseen = None
        if self.forecast and new and not self.stage.row_of(event.id):
            foreseen = self.forecast.foresee(line)
            for problem in foreseen.problems:
                self._refuse(BadRow(line.row, problem))
            if foreseen.problems:
                return
            self.forecast.count(foreseen)
        # A repeat from another source, or in a batch, still has that to tell.
        earlier = self.stage.add(line, new=new or stored.news_in(line.entry) is not None)
        if earlier and earlier.entry != line.entry._replace(payer=earlier.entry.payer):
            name = self.headings[0]
            message = say(
                "Row {row} has the same {field}, and differs.", row=earlier.row, field=coded(name)
            )
            self._refuse(BadRow(line.row, Problem(name, "conflict", message)))
            return
        expected = known.get(line.entry.contract)
        if expected and isinstance(event, PremiumPaid) and not line.doubt:
            line = GoodRow(line.row, line.entry, line.shown, expected.doubt_about(event))
        self._list_good(foreseen.line if foreseen else line, earlier, new=new)
        self.rows += 1
        if new and not earlier:
            self._count_new(event, expected)

    def _count_new(self, event: Event, expected: ContractFacts | None) -> None:
        self.new += 1
        if isinstance(event, PayoutSettled):
            self.settled += 1
        elif isinstance(event, SettlementReversed):
            self.came_back += 1
        elif isinstance(event, PremiumPaid):
            self.totals[event.currency] += event.amount
            if expected is None:
                self.unmatched += 1

    def _list_good(self, line: GoodRow, earlier: GoodRow | None, *, new: bool) -> None:
        """List a good row in the preview. Only a new one can be doubtful, as no other is stored."""
        if earlier:
            why = say("The same as row {row}.", row=earlier.row)
            self._list(line.row, Verdict.REPEATED, why, line.shown)
        elif not new:
            self._list(line.row, Verdict.STORED, None, line.shown)
        else:
            verdict = Verdict.DOUBTFUL if line.doubt else Verdict.NEW
            self._list(line.row, verdict, line.doubt, line.shown)

    def _leave_out(self, line: LeftOut) -> None:
        self._list(line.row, Verdict.LEFT_OUT, line.why, line.shown)
        cells = dict(zip(self.headings, line.shown, strict=False))
        if isinstance(amount := cells.get("amount"), Decimal) and cells.get("currency"):
            self.left_out[str(cells["currency"])] += to_cents(amount)

    def _refuse(self, bad: BadRow) -> None:
        self._list(bad.row, Verdict.BAD, bad.problem.message, (), bad.problem.field)

    def _list(
        self,
        row: int,
        verdict: Verdict,
        why: Message | None,
        shown: Sequence[object],
        column: str = "",
    ) -> None:
        self.verdicts[verdict] += 1
        cells = [*shown, *[None] * (len(self.headings) - len(shown))]
        if self.headings[1] == "contract" and payments.is_a_placeholder(str(cells[1])):
            cells[1] = ""
        self.stage.list_row(Listed(row, verdict, why, cells, column))

    def as_read(self) -> Iterator[Sequence[object]]:
        good = self.stage.by_row(Verdict.NEW, Verdict.DOUBTFUL, Verdict.STORED)
        return (line.shown for line in good)

    def difference_rows(self) -> Iterator[Sequence[object]]:
        for number, figure, theirs, ours in self.differences:
            yield number, figure, *map(to_decimal, (theirs, ours, theirs - ours))

    def summary(self) -> Iterator[Message]:
        counts = {"rows": self.rows, "new": self.new, "known": self.rows - self.new}
        yield say("Good rows: {rows}. New: {new}. Already stored or repeated: {known}.", **counts)
        for currency, cents in sorted((+self.totals).items()):
            yield say("New payments: {total} {currency}.", total=Amount(cents), currency=currency)
        if self.joined:
            yield say("Rows that another source has reported already: {count}.", count=self.joined)
        if self.forecast:
            yield from self.forecast.summary()
        if doubtful := self.verdicts[Verdict.DOUBTFUL]:
            yield say("Doubtful rows among the new: {count}.", count=doubtful)
        if left_out := self.verdicts[Verdict.LEFT_OUT]:
            yield say("Rows left out: {count}.", count=left_out)
        for currency, cents in sorted(self.left_out.items()):
            yield say("In the rows left out: {total}.", total=money(cents, currency))
        if self.settled:
            yield say("Payouts that the bank has paid: {count}.", count=self.settled)
        if self.came_back:
            yield say("Payouts that came back: {count}.", count=self.came_back)
        if self.unmatched:
            yield say("Kept as unmatched money: {count}.", count=self.unmatched)
        if self.doubles:
            yield say("Likely doubles, now on the worklist: {count}.", count=self.doubles)
        if self.differences:
            yield say(
                "Figures in which the old system differs: {count}.", count=len(self.differences)
            )
        yield from self.remarks

    def store(
        self, name: str, user_id: int | None, progress: Progress, *, skip_bad_rows: bool
    ) -> None:
        for _ in self.storing(name, user_id, progress, skip_bad_rows=skip_bad_rows):
            pass

    def storing(
        self, name: str, user_id: int | None, progress: Progress, *, skip_bad_rows: bool
    ) -> Iterator[str]:
        """Store the new rows, and yield each one's contract, in order, once it has committed."""
        if self.faults and not skip_bad_rows:
            raise refusal(
                "", say("Nothing was stored. Faults to mend: {count}.", count=self.faults)
            )
        sender = Sender(
            f"{self.kind} {''.join(filter(str.isprintable, name))}"[:200], user_id=user_id
        )
        try:
            yield from self._storing(sender, progress)
        except Overtaken:
            assert self.again
            with self.again() as checked:
                yield from checked.storing(name, user_id, progress, skip_bad_rows=skip_bad_rows)

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        """Store something, unless another import has changed the statements' lines meanwhile."""
        with transaction.atomic():
            if self.new_lines or self.corrections:
                self.version = next_lines_version(self.version)
            yield

    def _storing(self, sender: Sender, progress: Progress) -> Iterator[str]:
        # A lump goes before its parts come, so that the two never count together.
        for correction in self.corrections:
            with self._transaction():
                correction.carry_out(sender)
        with self._transaction():
            put_on_the_worklist(self.debits.values())
        yield from self._storing_rows(sender, progress)
        for records in batched(self.stage.other_records(), _CHUNK):
            with self._transaction():
                keep_lines(records)
        keep_periods(self.periods)

    def _count_unjoined(self, twinned: Sequence[GoodRow]) -> int:
        """Count the rows that are not joined to their twins, and so reach the worklist."""
        twins = earlier_twins(line.entry for line in twinned) if twinned else {}
        return sum(
            twins.get(line.entry.event.id) not in self.stage.same_as(line.row) for line in twinned
        )

    def _storing_rows(self, sender: Sender, progress: Progress) -> Iterator[str]:
        turn = sql.WritersTurn()
        for lines in self.stage.new_in_batches(_CHUNK):
            with self._transaction():
                results = store([line.entry for line in lines], sender)
                if self.new_lines:
                    stored = [result.id for result in results if not isinstance(result, Refusal)]
                    keep_lines(self.stage.records_of(stored))
                twinned, people = [], list[PersonIn]()
                for line, result in zip(lines, results, strict=True):
                    if isinstance(result, Refusal):
                        self._refuse(BadRow(line.row, result.problems[0]))
                    elif result.has_twin:
                        twinned.append(line)
                    elif line.entry.named:
                        people += (named.person for named in line.entry.named)
                complete_records(people, sender)
                self.doubles += self._count_unjoined(twinned)
            turn.let_others_in()
            progress(len(lines))
            yield from (line.entry.contract for line in lines)


@contextmanager
def checked_payments(path: Path, options: ReadOptions, progress: Progress) -> Iterator[Import]:
    # The kind begins the channel, and so names the payments' source.
    if is_xml(path):
        kind, read = "camt", read_camt
    elif is_one_c(path, options):
        kind, read = "statement", read_one_c
    else:
        kind, read = "register", read_register
    if options.batch and kind != "register":
        message = say("Only a register takes a batch, and this file is a bank statement.")
        raise refusal("batch", message)
    with closing(StagedRows()) as stage:
        checked = Import(kind, payments.HEADINGS, stage)
        checked.again = partial(checked_payments, path, options, lambda _: None)
        checked.check(with_twins_doubted(payments.with_contracts(read(path, options))), progress)
        checked.check(refunds(checked.refunds, stage), progress)
        checked.check(reversals(checked.taken_back, stage), progress)
        checked.rehearse()
        yield checked


@contextmanager
def checked_contracts(path: Path, options: ReadOptions, progress: Progress) -> Iterator[Import]:
    forecast = forecasts.Forecast(options.allow)
    with closing(StagedRows()) as stage, closing(forecast.references):
        checked = Import("book", books.HEADINGS + forecasts.HEADINGS, stage, forecast)
        checked.check(books.read_book(path, options), progress)
        yield checked
