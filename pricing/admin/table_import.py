"""Importing a life table: upload a file, see it as read, confirm."""

from base64 import b64decode, b64encode
from collections.abc import Iterator
from dataclasses import asdict, fields, replace
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

from django import forms
from django.core import signing
from django.core.files.uploadedfile import SimpleUploadedFile, UploadedFile
from django.urls import reverse

from pricing.actuarial.tables import Table
from pricing.admin.table_plot import plot_and_rates
from pricing.common.admin.forms import Form, choice, kept_file, optional, text
from pricing.common.admin.html import Block, facts, joined, paragraph
from pricing.common.admin.pages import Steps, rehearsal
from pricing.common.language import in_words
from pricing.labels import label_of
from pricing.life_tables.options import TableOptions
from pricing.life_tables.reading import COLUMNS, Reading, read_life_table
from pricing.models import LifeTable
from pricing.refusals import Problem, Refusal, refusal
from pricing.services.tables import add_table
from pricing.wording import Message, say

_SALT = "pricing.life-table-as-read"
_FILE_SALT = "pricing.life-table-file"
#: In base 64 it must fit in a request beside the other fields.
_LARGEST_KEPT = 5 * 2**20
_CHOOSE_AGAIN = say("Choose the file again, to read it in the new way.")
_FORMATS = say("CSV, text, xls, xlsx or XTbML, with q or l by single years of age.")
_UNITS = {
    "fraction": say("Fractions: 0.0015"),
    "percent": say("Percent: 0.15"),
    "permille": say("Per mille: 1.5"),
    "per100000": say("Per 100,000: 150"),
}
_MARKS = {".": say("Point: 1,234.5"), ",": say("Comma: 1.234,5")}
_ENCODINGS = {
    "utf-8": "UTF-8",
    "cp1251": "Windows-1251",
    "cp1252": "Windows-1252",
    "cp866": "DOS 866",
    "koi8-r": "KOI8-R",
}


class ImportTable(Steps):
    """Uploads a life table, previews it and stores it.

    A browser sends a file only once, so the file and its table travel between the steps in signed
    fields.
    """

    back_to = "admin:pricing_lifetable_changelist"
    permission, title = "pricing.add_lifetable", say("Import a life table")
    confirm_label = say("Add the table")

    def build(self, form: Form) -> None:
        for name in ("kept", "as_read"):
            form.fields[name] = forms.CharField(widget=forms.HiddenInput, required=False)
        naming = say("Latin letters, digits and underscores, as in russia_2019.")
        form.section(
            None,
            {
                "file": forms.FileField(label=in_words(say("File")), required=False),
                "name": text(say("Name"), 64, help_text=in_words(naming)),
                "source": text(say("Source"), 500, **optional(say("By default, the file's name."))),
            },
        )
        form.section(say("Only if the file leaves it open"), _option_fields())
        _name_the_kept_file(form)

    def preview(self, form: Form) -> Iterator[Block]:
        upload = form.cleaned_data["file"]
        if upload:
            _keep_in_form(form, upload)
        else:
            upload = _kept_file(form)
        if upload:
            # If this file is refused, the table from an earlier one must not remain.
            form.put("as_read", "")
            form.put("as_read", signing.dumps(_as_read(upload, form), salt=_SALT, compress=True))
        table, source, remarks = _table_from_form(form)
        with rehearsal():
            add_table(table, source, self.user)
        about = facts((say("Name"), table.name), (say("Source"), source))
        yield Block(say("How the file was read"), joined(about, *map(paragraph, remarks)))
        yield from plot_and_rates(table)

    def perform(self, form: Form) -> str:
        table, source, _ = _table_from_form(form)
        stored = add_table(table, source, self.user)
        self.tell(say("The life table {name} is stored.", name=stored.name))
        return reverse("admin:pricing_lifetable_change", args=[stored.pk])


def _option_fields() -> dict[str, forms.Field]:
    several = say("If the file holds several tables and this is empty, they are listed.")
    one_sex = say("Takes one sex from the file, or says whose table it is.")
    headings = say("In place of the file's header, as in “age, male qx, female qx”.")
    return {
        "select": text(say("Table, sheet, year or column"), **optional(several)),
        "sex": choice(say("Sex"), {sex: label_of(sex) for sex in COLUMNS}, **optional(one_sex)),
        "unit": choice(say("Unit of q"), _UNITS, **optional()),
        "decimal": choice(say("Decimal mark"), _MARKS, **optional()),
        "encoding": choice(say("Encoding"), _ENCODINGS, **optional()),
        "columns": text(say("Columns, in order"), **optional(headings)),
    }


def _options(form: Form) -> TableOptions:
    return TableOptions(
        **{field.name: form.cleaned_data[field.name] or None for field in fields(TableOptions)}
    )


def _read(upload: "UploadedFile[bytes]", options: TableOptions, *, kept: bool) -> Reading:
    with NamedTemporaryFile() as copy:
        copy.writelines(upload.chunks())
        copy.flush()
        try:
            return read_life_table(Path(copy.name), options, upload.name or "")
        except Refusal as refused:
            raise _with_form_fields(refused, kept=kept) from None


def _with_form_fields(refused: Refusal, *, kept: bool) -> Refusal:
    """Return the refusal with the form's fields in place of the command's options."""
    problems = [replace(p, field=p.field.removeprefix("--") or "file") for p in refused.problems]
    if not kept and all(problem.field != "file" for problem in problems):
        problems.append(Problem("file", "required", _CHOOSE_AGAIN))
    return Refusal(*problems)


def _as_read(upload: "UploadedFile[bytes]", form: Form) -> dict[str, Any]:
    """Read the file, and return what the form carries to the next step."""
    options = _options(form)
    reading = _read(upload, options, kept=bool(form.data.get("kept")))
    return {
        "options": asdict(options),
        "source": ", ".join(filter(None, (upload.name, options.select))),
        "columns": LifeTable.of(reading.table(""), "").columns,
        "remarks": [remark.to_json() for remark in reading.remarks],
    }


def _keep_in_form(form: Form, upload: "UploadedFile[bytes]") -> None:
    """Put the file into a signed field, if it is small enough."""
    form.put("kept", "")
    if (upload.size or 0) <= _LARGEST_KEPT:
        file = [upload.name, b64encode(upload.read()).decode()]
        form.put("kept", signing.dumps(file, salt=_FILE_SALT, compress=True))
    _name_the_kept_file(form)


def _kept_file(form: Form) -> SimpleUploadedFile | None:
    try:
        name, content = signing.loads(form.data.get("kept", ""), salt=_FILE_SALT)
    except signing.BadSignature:
        return None
    return SimpleUploadedFile(name, b64decode(content))


def _name_the_kept_file(form: Form) -> None:
    file = _kept_file(form)
    form["file"].help_text = in_words(kept_file(file.name or "") if file else _FORMATS)


def _table_from_form(form: Form) -> tuple[Table, str, list[Message]]:
    """Return the table that the form carries, with its source and the remarks on it."""
    try:
        as_read = signing.loads(form.data.get("as_read", ""), salt=_SALT)
    except signing.BadSignature:
        raise refusal("file", say("Choose the file.")) from None
    if as_read["options"] != asdict(_options(form)):
        raise refusal("file", _CHOOSE_AGAIN)
    table = LifeTable(name=form.cleaned_data["name"], columns=as_read["columns"]).as_table()
    source = form.cleaned_data["source"] or as_read["source"]
    return table, source, [Message.from_json(remark) for remark in as_read["remarks"]]
