"""The 1996 method as a page."""

from collections.abc import Iterator

from pricing.common.admin.forms import Form, NumberField, PercentField, choice, optional, whole
from pricing.common.admin.html import Block, facts
from pricing.common.admin.pages import Steps
from pricing.common.inputs import parse
from pricing.common.wording import say
from pricing.labels import FREQUENCIES, SEX_LABELS
from pricing.models import LifeTable
from pricing.queries.rates import RateIn, rate

_FUNCTIONS = {
    "annuity_due": say("Annuity in advance"),
    "annuity_immediate": say("Annuity in arrears"),
    "insurance": say("Insurance on death"),
    "endowment": say("Endowment"),
    "pure_endowment": say("Pure endowment"),
    "increasing_insurance": say("Increasing insurance"),
    **{name: say("Commutation column {name}", name=name) for name in "DNSCMR"},
}
_PAID = {
    "year_end": say("at the year's end"),
    "at_death": say("at death"),
    "period_end": say("at the period's end"),
}
_METHODS = {"exact": say("exact"), "approximate": say("approximate")}
_REFUNDS = {
    "none": say("none"),
    "without_interest": say("without interest"),
    "with_interest": say("with interest"),
}


class CalculatorPage(Steps):
    permission, title = "pricing.view_lifetable", say("Calculator, 1996 method")
    preview_label, confirm_label = say("Calculate"), None

    def build(self, form: Form) -> None:
        tables = {name: name for name in LifeTable.objects.values_list("name", flat=True)}
        for_life = optional(say("Leave empty for life."))
        benefit = {
            "table": choice(say("Life table"), tables),
            "sex": choice(say("Sex"), SEX_LABELS),
            "interest": PercentField(say("Interest rate, %"), "1", initial=0.05),
            "age": NumberField(say("Age"), initial=35),
            "function": choice(say("Function"), _FUNCTIONS),
            "term": whole(say("Term, years"), **for_life),
            "deferral": whole(say("Deferral, years"), initial=0),
            "frequency": choice(say("Frequency"), {**FREQUENCIES, "continuous": say("continuous")}),
            "paid": choice(say("Sum paid"), _PAID),
            "method": choice(say("Method"), _METHODS),
        }
        premium = {
            "premium.frequency": choice(say("Instalments"), FREQUENCIES, **optional()),
            "premium.years": whole(say("Years of premiums"), **for_life),
            "premium.refund": choice(say("Refund on death"), _REFUNDS, **optional()),
        }
        form.section(None, benefit)
        form.section(say("Net premium, if wanted"), premium)

    def preview(self, form: Form) -> Iterator[Block]:
        found = rate(parse(RateIn, form.values()))
        result = facts((say("Value"), found.value), (say("Yearly net premium"), found.net_premium))
        yield Block(say("Result"), result)
