"""The guaranteed interest by term and currency, as one box that a spreadsheet is pasted into."""

import re
from collections.abc import Mapping
from typing import Any

from django import forms

from pricing.common.admin.forms import ParsedField, percent_text, read_percent
from pricing.common.inputs import Invalid
from pricing.common.language import in_words
from pricing.money import CURRENCIES
from pricing.wording import say

_HINT = say(
    "A line for each term: the years, then the rates in percent. Paste it from a spreadsheet."
)


def in_the_table(name: str) -> bool:
    return name.startswith("interest.")


class InterestTable(ParsedField):
    """A text area of rates. Its value maps a name such as `interest.RUB.10` to a fraction."""

    widget = forms.Textarea({"class": "pasted", "spellcheck": "false"})

    def __init__(self, rates: Mapping[str, float]) -> None:
        super().__init__(say("Interest rate"), initial=rates, help_text=in_words(_HINT))
        self.terms = sorted({name.split(".")[2] for name in rates}, key=int)

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, Mapping):
            return value
        rows = [[in_words(say("Term, years")), *CURRENCIES]]
        for term in self.terms:
            rates = [value[f"interest.{currency}.{term}"] for currency in CURRENCIES]
            rows.append([term, *(f"{percent_text(rate)}%" for rate in rates)])
        return "\n".join("\t".join(row) for row in rows)

    def read(self, text: str) -> dict[str, float]:
        currencies, rows = list(CURRENCIES), dict[str, list[float]]()
        for number, line in enumerate(text.splitlines(), 1):
            try:
                if re.search("[0-9]", line) or (rows and line.strip()):
                    term, rates = self._read_row(line)
                    if term in rows:
                        raise Invalid(say("The term {term} is given twice.", term=term))
                    rows[term] = rates
                elif line.strip():
                    currencies = _currencies_in_heading(line)
            except Invalid as invalid:
                why = say("Line {line}: {why}", line=number, why=invalid.message)
                raise Invalid(why) from None
        if missing := [term for term in self.terms if term not in rows]:
            raise Invalid(say("These terms have no line: {terms}.", terms=", ".join(missing)))
        return {
            f"interest.{currency}.{term}": rate
            for term, rates in rows.items()
            for currency, rate in zip(currencies, rates, strict=True)
        }

    def _read_row(self, line: str) -> tuple[str, list[float]]:
        term, *cells = re.split(r"[\s;]+", line.replace("%", " ").strip().rstrip("; "))
        if len(cells) != len(CURRENCIES):
            expected = say(
                "Give the term and then a rate for each of {currencies}.",
                currencies=", ".join(CURRENCIES),
            )
            raise Invalid(expected)
        if term not in self.terms:
            limits = {"first": self.terms[0], "last": self.terms[-1]}
            raise Invalid(say("The term must be from {first} to {last}.", **limits))
        return term, [float(read_percent(cell, "0", "1")) for cell in cells]


def _currencies_in_heading(line: str) -> list[str]:
    """Return the currencies in the order of their columns. The line must name each once."""
    named = re.findall("|".join(CURRENCIES), line.upper())
    if sorted(named) != sorted(CURRENCIES):
        currencies = ", ".join(CURRENCIES)
        raise Invalid(say("The headings must name {currencies}.", currencies=currencies))
    return named
