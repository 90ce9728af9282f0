"""The page on which an administrator sets the insurer's name, licence, address and account."""

from collections.abc import Iterator

from django.conf import settings

from policies.admin.links import office
from policies.admin.parts.people_fields import account_fields
from policies.queries.insurer import insurer, stored_insurer
from policies.services.staff import insurer as service
from policies.services.staff.insurer import LABELS
from pricing.common.admin.forms import Form, optional, text
from pricing.common.admin.html import Block, table, warning
from pricing.common.admin.pages import Steps
from pricing.refusals import refusal
from pricing.wording import say


def _overridden() -> Iterator[Block]:
    """Yield a warning for each detail that a variable sets."""
    in_use = service.insurer_in_words(insurer())
    for detail, variable in (("name", "LIFEBOOK_INSURER"), ("account", "LIFEBOOK_BANK_ACCOUNT")):
        if getattr(settings, variable):
            yield from warning(
                say(
                    "{detail}: {value}. The variable {variable} sets this, and what you save "
                    "here is used only once an operator removes it.",
                    detail=LABELS[detail],
                    value=in_use[detail],
                    variable=variable,
                )
            )


class EditInsurer(Steps):
    permission, title = service.PERMISSION, say("The insurer's details")

    def blocks(self) -> Iterator[Block]:
        return _overridden()

    def build(self, form: Form) -> None:
        stored = stored_insurer()
        licence_hint = optional(say("Its number and date. It is printed after the word “Licence”."))
        letterhead = {
            "name": text(LABELS["name"], initial=stored.name, **optional()),
            "licence": text(LABELS["licence"], initial=stored.licence, **licence_hint),
            "address": text(LABELS["address"], 500, initial=stored.address, **optional()),
        }
        form.section(say("At the head of every document"), letterhead)
        account = stored.account.as_json() if stored.account else None
        form.section(
            say("The account for letters and payment orders"), account_fields("account", account)
        )

    def preview(self, form: Form) -> Iterator[Block]:
        if not (changes := service.changes_to_insurer(service.checked_insurer(form.values()))):
            raise refusal("", say("Nothing has changed."))
        yield from _overridden()
        rows = [(change.field, change.old or None, change.new or None) for change in changes]
        yield Block(None, table(("", say("Before"), say("After")), rows))

    def perform(self, form: Form) -> str:
        service.set_insurer(form.values(), self.user)
        self.tell(say("Saved."))
        return office("insurer")
