"""The official exchange rates: their list, and an upload."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django import forms
from django.contrib import admin
from django.core import signing

from policies.imports.rates import read_rates
from policies.models import ExchangeRate
from policies.services.staff.rates import REPLACE, Rates, checked_rates, jumps, store_rates
from pricing.common.admin.forms import Form, flag, kept_file
from pricing.common.admin.html import Block, paragraph, table
from pricing.common.admin.lists import Listing, column
from pricing.common.admin.pages import Doubt, Steps
from pricing.common.language import in_words, in_words_lazy
from pricing.money import CURRENCIES
from pricing.refusals import Forbidden, refusal
from pricing.wording import say

_SALT = "policies.exchange-rates-as-read"
_DAY, _CURRENCY, _ROUBLES = say("Holds from"), say("Currency"), say("Roubles for one")


class _Files(forms.FileInput):
    allow_multiple_selected = True


class ImportRates(Steps):
    """Uploads files of rates, previews them and stores them.

    A browser sends a file only once, so the rates travel between the steps in a signed field.
    """

    back_to = "admin:policies_exchangerate_changelist"
    permission, title = "policies.add_exchangerate", say("Import exchange rates")

    def build(self, form: Form) -> None:
        form.fields["as_read"] = forms.CharField(widget=forms.HiddenInput, required=False)
        files = forms.Field(label=in_words(say("Files")), widget=_Files, required=False)
        booked = say("Money that is booked keeps its rate.")
        form.section(None, {"files": files, "replace": flag(REPLACE, help_text=in_words(booked))})
        _name_the_kept_files(form)

    def preview(self, form: Form) -> Iterator[Block | Doubt]:
        if uploads := form.cleaned_data["files"]:
            _keep_in_form(form, "", {})
            rates = read_rates((upload.name, upload) for upload in uploads)
            _keep_in_form(form, ", ".join(upload.name for upload in uploads)[:200], rates)
        _, rates = _kept_rates(form)
        if not rates:
            raise refusal("files", say("Choose the file."))
        try:
            compared = checked_rates(rates, self.user, replace=form.cleaned_data["replace"])
        except Forbidden:
            raise refusal("replace", say("Your role does not allow this.")) from None
        yield from map(Doubt, jumps(compared))
        yield Block(None, paragraph(compared.summary()))
        if changes := compared.changes():
            headings = (say("Exchange rate"), say("Before"), say("After"))
            yield Block(say("To be replaced"), table(headings, changes), anchor="replaced")
        ours, others = [], []
        for (day, currency), rate in sorted(rates.items()):
            if currency in CURRENCIES:
                ours.append((day, currency, float(rate)))
            else:
                others.append((day, currency, float(rate)))
        rows = ours + others
        yield Block(say("How the file was read"), table((_DAY, _CURRENCY, _ROUBLES), rows))

    def perform(self, form: Form) -> str:
        _, rates = _kept_rates(form)
        stored = store_rates(rates, self.user, replace=form.cleaned_data["replace"])
        self.tell(stored.summary())
        return self.back()


def _keep_in_form(form: Form, names: str, rates: Rates) -> None:
    rows = [(day.isoformat(), currency, str(rate)) for (day, currency), rate in rates.items()]
    form.put("as_read", signing.dumps([names, rows], salt=_SALT, compress=True))
    _name_the_kept_files(form)


def _kept_rates(form: Form) -> tuple[str, Rates]:
    """Return the names of the files and the rates that the form carries."""
    try:
        names, rows = signing.loads(form.data.get("as_read", ""), salt=_SALT)
    except signing.BadSignature:
        return "", {}
    return names, {(date.fromisoformat(day), code): Decimal(rate) for day, code, rate in rows}


def _name_the_kept_files(form: Form) -> None:
    names, _ = _kept_rates(form)
    about = say("The Bank of Russia's daily XML, up to 100 files at a time.")
    form["files"].help_text = in_words(kept_file(names) if names else about)


@admin.register(ExchangeRate)
class ExchangeRates(Listing):
    add_page, add_label = ImportRates, ImportRates.title
    list_display = (
        column(_DAY, lambda row: row.day),
        column(_CURRENCY, lambda row: row.currency),
        column(_ROUBLES, lambda row: float(row.roubles)),
    )
    ordering, date_hierarchy = ("-day", "currency"), "day"
    search_fields = ("=currency",)
    search_help_text = in_words_lazy(say("A currency's code, such as USD."))
