"""Running the commands that read and write files."""

import csv
from io import StringIO
from pathlib import Path
from types import SimpleNamespace

from django.core.management import CommandError, call_command


def run(*arguments):
    """`said` is all that it told the user, and `rows` its output as CSV."""
    out, err, failed = StringIO(), StringIO(), None
    try:
        call_command(*map(str, arguments), stdout=out, stderr=err)
    except CommandError as error:
        failed = str(error)
    said = f"{out.getvalue()}{err.getvalue()}{failed or ''}"
    return SimpleNamespace(
        failed=bool(failed), said=said, rows=list(csv.reader(StringIO(out.getvalue())))
    )


def saved(folder, text, encoding="utf-8", name="file.csv"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


#: Files whose meaning is easy to miss, for a book of the contracts 7700, 7701 and CA-15.
MISREAD = Path(__file__).parent / "files" / "misread"
