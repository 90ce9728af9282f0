"""Declaring a bonus."""

from collections.abc import Iterator
from datetime import date

from django.core.validators import MaxValueValidator, MinValueValidator

from policies.clock import today
from policies.lifecycle.statuses import LIVE
from policies.models import BonusDeclaration, Contract
from policies.services.staff.bonuses import declare_bonus
from pricing.common.admin.forms import DayField, Form, NumberField, choice, whole
from pricing.common.admin.html import Block, facts, warning
from pricing.common.admin.pages import Steps, rehearsal
from pricing.common.money import CURRENCIES
from pricing.common.wording import say
from pricing.products.catalogue import on_sale


class DeclareBonus(Steps):
    back_to = "admin:policies_bonusdeclaration_changelist"
    permission, title = "policies.add_bonusdeclaration", say("Declare a bonus")

    def build(self, form: Form) -> None:
        fields = {
            "year": whole(say("Year"), initial=today().year - 1),
            "currency": choice(say("Currency"), {name: name for name in CURRENCIES}),
            "rate": NumberField(
                say("Rate, %"), validators=[MinValueValidator(0), MaxValueValidator(99)]
            ),
            "date": DayField(say("Declared on"), initial=today()),
        }
        form.section(None, fields)

    def preview(self, form: Form) -> Iterator[Block]:
        with rehearsal():
            declared = self._declare(form)
        earning = Contract.objects.filter(
            product__in=[product.name for product in on_sale() if product.earns_bonus],
            currency=declared.currency,
            start_date__lte=date(declared.year, 12, 31),
            state__status__in=LIVE,
        )
        yield from warning(say("A year's rate is declared once, and cannot be changed."))
        shown = facts(
            (say("Year"), declared.year),
            (say("Currency"), declared.currency),
            (say("Rate, %"), float(100 * declared.rate)),
            (say("Declared on"), declared.declared_on),
            (say("Live contracts that it reaches"), earning.count()),
        )
        yield Block(say("Bonus"), shown)

    def perform(self, form: Form) -> str:
        self._declare(form)
        self.tell(say("Saved."))
        return self.back()

    def _declare(self, form: Form) -> BonusDeclaration:
        given = form.values()
        return declare_bonus(given | {"rate": given["rate"] / 100}, self.user)
