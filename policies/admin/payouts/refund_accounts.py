"""Giving a refund to a payer another account."""

from collections.abc import Iterator

from policies.admin.parts.people_fields import account_fields
from policies.admin.payouts.page import AboutAPayout
from policies.services.staff.refund_accounts import (
    RefundAccountIn,
    changes_between,
    old_and_new,
    refund_warnings,
    set_refund_account,
)
from pricing.common.admin.forms import Form, text
from pricing.common.admin.html import Block, table, warning
from pricing.common.admin.pages import Steps
from pricing.common.inputs import parse
from pricing.refusals import refusal
from pricing.wording import say


class EditRefundAccount(AboutAPayout, Steps):
    permission, title = "policies.change_person", say("Edit the account")

    def build(self, form: Form) -> None:
        to = self.recipient
        name = text(say("Payer"), initial=to.name)
        form.section(say("Where it goes"), {"name": name, **account_fields("account", to.account)})

    def _given(self, form: Form) -> RefundAccountIn:
        return parse(RefundAccountIn, {"account": {}} | form.values())

    def preview(self, form: Form) -> Iterator[Block]:
        if not (changes := changes_between(*old_and_new(self.payout, self._given(form)))):
            raise refusal("", say("This is where the refund goes already."))
        yield from warning(*refund_warnings(self.payout))
        yield Block(say("Where it goes"), table(("", say("Before"), say("After")), changes))

    def perform(self, form: Form) -> str:
        set_refund_account(self.payout.id, self._given(form), self.payout.version, self.user)
        self.tell(say("Saved."))
        return self.back()
