"""Finding a person in stored reports, uploads, previews and files of payment orders."""

import json
import re
import zlib
from collections.abc import Collection, Iterator
from html import unescape
from tempfile import TemporaryFile
from typing import IO
from zipfile import BadZipFile, ZipFile, is_zipfile

from django.db.models import QuerySet

from policies.inputs.purposes import PAYOUT_ID
from policies.models import Job, PreviewPage
from policies.queries.erasure.candidates import Candidate, Certainty, MentionPlace
from policies.queries.erasure.mentions import Mentions, texts_in
from policies.queries.erasure.subjects import ErasureSubject

_BLOCK_BYTES = 2**20
_ORDERS_START = b"1CClientBankExchange"
_ORDER = re.compile("^СекцияДокумент=.*?^КонецДокумента\r\n", re.DOTALL | re.MULTILINE)
_ORDERED_PAYOUT = re.compile(f"^НазначениеПлатежа=.*?({PAYOUT_ID.pattern})", re.MULTILINE)
_END_OF_ROW = re.compile(r"</(?:\w+:)?(?:row|si)>")
_TAGS = re.compile(r"(?:<[^<>]*>)+")
#: The index of a shared string, or a number. It could pass for a contract's.
_CELL_VALUE = re.compile(r"<v>\d{1,9}</v>")
_ID = re.compile(r"[\w.:/-]+")


def files_of_orders() -> QuerySet[Job]:
    return Job.objects.filter(kind=Job.Kind.REPORT, name__endswith=".txt")


def without_orders(content: bytes, payouts: Collection[str]) -> bytes | None:
    """Return a file of payment orders without those of these payouts, or None if none is left."""

    def kept(order: re.Match[str]) -> str:
        payout = _ORDERED_PAYOUT.search(order[0])
        return "" if payout and payout[1] in payouts else order[0]

    text = content.decode("cp1251")
    rest = _ORDER.sub(kept, text)
    return rest.encode("cp1251") if rest == text or _ORDER.search(rest) else None


def in_files(subject: ErasureSubject) -> Iterator[Candidate]:
    """Yield each stored file that may hold the person, with its most telling row.

    A projection holds only totals. A payment order is judged by its payout, and not by its words.
    """
    ids = {subject.payment} if subject.payment else set(subject.named_on)
    for job in Job.objects.exclude(kind=Job.Kind.PROJECTION).order_by("pk").iterator():
        best = None
        for row in _rows_of(job, subject.mentions):
            for mention in subject.mentions.find(row):
                is_theirs = mention.is_exact and not ids.isdisjoint(_ID.findall(row))
                certainty = Certainty.of(mention, is_on_their_contract=is_theirs)
                if best is None or certainty.value < best.certainty.value:
                    best = Candidate(MentionPlace.FILE, job.name, row, mention, certainty, [job.pk])
            if best and best.certainty is Certainty.CERTAIN:
                break
        if best:
            yield best


def _rows_of(job: Job, mentions: Mentions) -> Iterator[str]:
    """Yield the rows of all that a job keeps, but for some that cannot have a mention."""
    pages = PreviewPage.objects.filter(job=job).order_by("number").values_list("rows", flat=True)
    for page in pages.iterator(chunk_size=20):
        if mentions.may_be_in(text := zlib.decompress(page).decode()):
            yield from (" | ".join(filter(None, texts_in(row[2:]))) for row in json.loads(text))
    for output in (True, False):
        with TemporaryFile() as file:
            file.writelines(job.content(output=output))
            file.seek(0)
            if output and file.read(len(_ORDERS_START)) == _ORDERS_START:
                return
            if is_zipfile(file):
                yield from _rows_of_workbook(file, mentions)
            else:
                file.seek(0)
                for text in _decoded(file):
                    yield from text.splitlines() if mentions.may_be_in(text) else ()
    yield from texts_in([job.result.get(part) for part in ("summary", "faults")])


def _rows_of_workbook(file: IO[bytes], mentions: Mentions) -> Iterator[str]:
    """Yield the rows and shared strings of a workbook, as far as it can be read."""
    try:
        with ZipFile(file) as book:
            for member in book.infolist():
                with book.open(member) as part:
                    for block in _blocks(part, b"</row>"):
                        if mentions.may_be_in(unescape(xml := block.decode(errors="replace"))):
                            for row in _END_OF_ROW.split(_CELL_VALUE.sub("", xml)):
                                yield unescape(_TAGS.sub(" | ", row)).strip(" |\r\n")
    except (BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError):
        # An upload may be damaged or have a password. Lifebook has read nothing from such a file.
        return


def _decoded(file: IO[bytes]) -> Iterator[str]:
    """Yield a file's text in each encoding that it may have, since an upload may be anything."""
    for block in _blocks(file, b"\n"):
        if b"\0" in block:
            # UTF-16, or an old workbook, whose strings start at any byte.
            yield from (block[skip:].decode("utf-16-le", "replace") for skip in (0, 1))
            yield from (block[skip:].decode("utf-16-be", "replace") for skip in (0, 1))
        try:
            yield block.decode()
        except UnicodeDecodeError:
            for encoding in ("utf-8", "cp1251", "cp866", "koi8-r", "cp1252"):
                yield block.decode(encoding, "replace")


def _blocks(file: IO[bytes], end_of_row: bytes) -> Iterator[bytes]:
    """Yield a file in blocks of whole rows. With no end of a row in sight, blocks overlap."""
    rest = b""
    while read := file.read(_BLOCK_BYTES):
        block = rest + read
        rows, end, rest = block.rpartition(end_of_row)
        if end:
            yield rows + end
        else:
            yield block
            rest = block[-1000:]
    yield rest
