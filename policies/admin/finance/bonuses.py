"""Declaring a bonus."""

from collections.abc import Iterator

from django.utils.safestring import SafeString

from policies.lifecycle.rules.bonus import BonusRate
from policies.models import BonusDeclaration
from policies.queries.finance.bonuses import cost_of, doubts_about, is_declared
from policies.services.staff.bonuses import checked_rate, declare_bonus
from pricing.common.admin.forms import DayField, Form, PercentField, choice, flag, optional, whole
from pricing.common.admin.html import Block, badge, facts, warning
from pricing.common.admin.pages import Doubt, Steps
from pricing.common.clock import today
from pricing.common.language import in_words
from pricing.money import CURRENCIES
from pricing.refusals import refusal
from pricing.wording import in_percent, say


def bonus_badge(declared: BonusDeclaration) -> SafeString:
    """Return a badge that says whether a correction has replaced the declaration."""
    same = BonusDeclaration.objects.filter(year=declared.year, currency=declared.currency)
    if same.filter(correction__gt=declared.correction).exists():
        return badge(say("replaced"), "voided")
    return badge(say("current"), "applied")


class DeclareBonus(Steps):
    back_to = "admin:policies_bonusdeclaration_changelist"
    permission, title = "policies.add_bonusdeclaration", say("Declare a bonus")

    def build(self, form: Form) -> None:
        fields = {
            "year": whole(say("Year"), initial=today().year - 1),
            "currency": choice(say("Currency"), {name: name for name in CURRENCIES}),
            "rate": PercentField(say("Rate"), "0.99"),
            "date": DayField(
                say("Declared on"), **optional(say("Leave empty for today, and in a correction."))
            ),
        }
        replacing = say("It replaces that year's rate, from its original day.")
        correct = flag(say("Correct a declared rate"), help_text=in_words(replacing))
        form.section(None, fields | {"correct": correct})

    def preview(self, form: Form) -> Iterator[Block | Doubt]:
        bonus = self._bonus(form)
        if is_declared(bonus):
            raise refusal("rate", say("This rate is declared already, so nothing would change."))
        yield from map(Doubt, doubts_about(bonus))
        cost = cost_of(bonus, exact=False)
        if cost.estimated:
            yield from warning(say("These figures are estimated from a sample of the contracts."))
        shown = facts(
            (say("Year"), bonus.year),
            (say("Currency"), bonus.currency),
            (say("Rate"), in_percent(bonus.rate)),
            (say("Declared on"), bonus.day),
            *cost.lines(),
        )
        yield Block(say("Bonus"), shown)

    def perform(self, form: Form) -> str:
        declare_bonus(self._given(form), self.user, correct=form.cleaned_data["correct"])
        self.tell(say("Saved."))
        return self.back()

    def _given(self, form: Form) -> dict[str, object]:
        return {name: value for name, value in form.values().items() if name != "correct"}

    def _bonus(self, form: Form) -> BonusRate:
        return checked_rate(self._given(form), correct=form.cleaned_data["correct"])
