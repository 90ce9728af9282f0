"""`make messages`: bring the Russian catalogue up to date with the code, and compile it.

The compiled file is committed, so that an installation needs no gettext.
"""

import json
import lzma
from contextlib import redirect_stderr
from datetime import UTC, datetime
from io import BytesIO, StringIO
from pathlib import Path

from babel.messages import Catalog, extract, mofile, pofile
from django.utils.translation.template import templatize

ROOT = Path(__file__).parent.parent
SOURCE = ROOT / "config" / "locale" / "ru" / "LC_MESSAGES" / "django.po"
COMPILED = SOURCE.with_suffix(".mo")
#: Django's own sentences whose Russian we correct. These are edited by hand.
CORRECTIONS = sorted((ROOT / "config" / "locale" / "corrections").rglob("*.po"))
#: In the folder of each release.
RELEASED = "sentences.json.xz"
#: A fixed date, so that the same sentences compile to the same bytes.
_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
_MARKERS = dict.fromkeys(("say", "say_with_code", "_", "gettext"))


def sentences():
    found = set()
    for app in ("config", "policies", "pricing", "reserves"):
        for path in [*(ROOT / app).rglob("*.py"), *(ROOT / app).rglob("*.html")]:
            code = path.read_text(encoding="utf-8")
            if path.suffix == ".html":
                code = "\n".join(line.strip() for line in templatize(code).splitlines())
            # Babel warns of every f-string that follows a variable named `_`.
            with redirect_stderr(StringIO()):
                extracted = extract.extract("python", BytesIO(code.encode()), _MARKERS)
                found |= {text for _, text, *_ in extracted}
    return found


def released_sentences():
    """Return the sentences of every release. Its databases may hold any, so all stay translated."""
    lists = (ROOT / "tests" / "releases").glob(f"*/{RELEASED}")
    return {text for path in lists for text in json.loads(lzma.decompress(path.read_bytes()))}


def translations(path=SOURCE):
    with path.open("rb") as file:
        return {message.id: message.string for message in pofile.read_po(file) if message.id}


def _compile_corrections():
    for path in CORRECTIONS:
        catalog = Catalog("ru", fuzzy=False, creation_date=_EPOCH, revision_date=_EPOCH)
        for english, russian in translations(path).items():
            catalog.add(english, russian)
        with path.with_suffix(".mo").open("wb") as compiled:
            mofile.write_mo(compiled, catalog)


def update(more=None):
    _compile_corrections()
    known, catalog = (
        translations() | (more or {}),
        Catalog("ru", fuzzy=False, creation_date=_EPOCH, revision_date=_EPOCH),
    )
    for text in sorted(sentences() | released_sentences()):
        catalog.add(text, known.get(text, ""))
    with SOURCE.open("wb") as source, COMPILED.open("wb") as compiled:
        source.write(b'msgid ""\nmsgstr "Content-Type: text/plain; charset=utf-8\\n"\n\n')
        pofile.write_po(source, catalog, width=0, omit_header=True)
        mofile.write_mo(compiled, catalog)
    return [message.id for message in catalog if not message.string]


if __name__ == "__main__":
    for untranslated in update():
        print(untranslated)
