"""An import's rows in the reader's language: a page at a time, or all as a download."""

import codecs
import re
from collections.abc import Iterator, Sequence
from itertools import chain

from django.http import Http404
from django.template.loader import render_to_string
from django.utils import translation

from policies.imports.findings import Listed, Verdict
from policies.jobs import previews
from policies.lifecycle.statuses import PayoutKind
from policies.models import Job
from policies.reports.columns import PRODUCT, STATUS, Column
from pricing.common.admin.html import Block, badge, joined, table
from pricing.common.files.option_names import BOXES
from pricing.common.files.writing import csv_lines
from pricing.common.language import in_words
from pricing.labels import label_of
from pricing.money import to_decimal
from pricing.queries import PublishedSets
from pricing.wording import Amount, Coded, Message, listed, say

_BADGES = {Verdict.BAD: "failed", Verdict.DOUBTFUL: "pending", Verdict.NEW: "done"}


def heading_of(column: str) -> Message:
    """Return the heading of an import's column. A dotted name stays as the template spells it."""
    return Message("{name}", {"name": column}) if "." in column else label_of(column)


def column_at_fault(field: str) -> Message:
    """Return the label of the form's field or the file's column that a fault names."""
    return BOXES.get(field) or heading_of(field)


def import_column(name: str) -> Column:
    """Return a column of an import's rows. Some of them hold codes, which have words."""
    if name == "product":
        return PRODUCT
    if name == "status":
        return STATUS
    if name == "assumption_set":
        titles = {code: own[-1].title_of_the_set for code, own in PublishedSets().versions.items()}
        return Column(name, heading_of(name), lambda code: titles.get(code, code))
    if name == "payout_kind":
        return Column(name, heading_of(name), _payout_kinds_in_words)
    return Column(name, heading_of(name))


def _payout_kinds_in_words(codes: str) -> Message:
    return listed(PayoutKind(code).label for code in codes.split())


class ImportRows:
    """The stored rows of an import that has been checked."""

    def __init__(self, job: Job) -> None:
        self._job, self._stored = job, previews.StoredPages(**job.result["rows"])
        own = (say("Row"), say("Check"), say("Reason"))
        self._columns = [import_column(name) for name in self._stored.headings]
        self._headings = [*own, *(column.heading for column in self._columns)]

    def block(self, asked: str) -> Block:
        """Return the page of rows whose number the address asks for."""
        pages = self._stored.pages
        if not (re.fullmatch("[0-9]{1,9}", asked) and 1 <= int(asked) <= pages):
            raise Http404
        rows = (
            (
                str(row.row),
                badge(row.verdict.label, _BADGES.get(row.verdict, "")),
                *self._cells(row),
            )
            for row in previews.page(self._job, int(asked))
        )
        pager = render_to_string("office/pager.html", {"number": int(asked), "pages": pages})
        body = joined(pager, table(self._headings, rows))
        return Block(say("All rows, the doubtful ones first"), body, anchor="rows")

    def as_csv(self, language: str | None) -> Iterator[bytes]:
        """Yield all rows as CSV.

        It takes the language because it runs after the view has returned.
        """
        pages = (previews.page(self._job, n + 1) for n in range(self._stored.pages))
        rows = (
            [*map(_for_a_file, (row.row, row.verdict.label, *self._cells(row)))]
            for row in chain.from_iterable(pages)
        )
        with translation.override(language):
            headings = [*map(in_words, self._headings)]
            if not (self._stored.is_ascii and "".join(headings).isascii()):
                yield codecs.BOM_UTF8
            yield from map(str.encode, csv_lines(headings, rows))

    def _cells(self, row: Listed) -> Sequence[object]:
        why = row.why
        if why and row.field:
            why = Message("{column}: {why}", {"column": column_at_fault(row.field), "why": why})
        cells = zip(self._columns, row.shown, strict=False)
        return why or "", *(column.cell_in_words(value) for column, value in cells)


def _for_a_file(cell: object) -> object:
    if isinstance(cell, Amount):
        return to_decimal(cell.cents)
    return in_words(cell) if isinstance(cell, Message | Coded) else cell
