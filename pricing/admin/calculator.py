"""The 1996 method as a page."""

from collections.abc import Iterator

from pricing.common.admin.forms import Form, NumberField, PercentField, choice, optional, whole
from pricing.common.admin.html import Block, facts
from pricing.common.admin.pages import Steps
from pricing.common.inputs import parse
from pricing.labels import FREQUENCIES, SEX_LABELS
from pricing.models import LifeTable
from pricing.queries.rates import RateIn, rate
from pricing.refusals import refusal
from pricing.wording import say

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


def _require_premiums_within_the_benefit(asked: RateIn) -> None:
    """Refuse premiums that go on after the benefit has ended.

    The formula has an answer, which Python and the API give, but on a page it is a mistake.
    """
    if not asked.premium or asked.term is None:
        return
    years, end = asked.premium.years, asked.deferral + asked.term
    # With a refund, premiums of no given length stop when the benefit starts.
    for_life = years is None and asked.premium.refund == "none"
    if for_life or (years or 0) > end:
        message = say("Premiums cannot outlast the benefit. Give at most {years}.", years=end)
        raise refusal("premium.years", message)


class CalculatorPage(Steps):
    permission, title = "pricing.view_lifetable", say("Calculator, 1996 method")
    preview_label, confirm_label = say("Calculate"), None

    def build(self, form: Form) -> None:
        tables = {each.name: each.title for each in LifeTable.objects.defer("columns")}
        for_life = optional(say("Leave empty for life."))
        benefit = {
            "table": choice(say("Life table"), tables),
            "sex": choice(say("Sex"), SEX_LABELS),
            "interest": PercentField(say("Interest rate"), "1", booked=False, initial=0.05),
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
        asked = parse(RateIn, form.values())
        found = rate(asked)
        _require_premiums_within_the_benefit(asked)
        result = facts((say("Value"), found.value), (say("Yearly net premium"), found.net_premium))
        yield Block(say("Result"), result)
