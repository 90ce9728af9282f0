"""A contract's table of payouts, and a payout's badge, payee, account and next button."""

from django.contrib.auth.models import User
from django.utils.http import urlencode
from django.utils.safestring import SafeString

from policies.admin.links import (
    died_badge,
    office,
    payout_link,
    payout_url,
    person_link,
    status_badge,
)
from policies.lifecycle.statuses import PayeeRole, PayoutStatus
from policies.models import StoredPayout
from policies.queries.payouts.earlier_attempts import withdrawn_but_at_the_bank
from policies.queries.payouts.payees import Recipient
from pricing.common.admin.html import Block, badge, button, joined, link, quiet, table, warning
from pricing.wording import Amount, say


def next_step_button(payout: StoredPayout, user: User | None) -> SafeString | str:
    """Return the button that takes an owed payout further, if this user may press it."""
    if payout.status != PayoutStatus.OWED or user is None:
        return ""
    if payout.payee_role == PayeeRole.HEIRS or payout.payee_died:
        address = office("action", payout.contract, "payees_named")
        if payout.payee:
            address += "?" + urlencode({"of": payout.payee.reference})
        naming = button(address, say("Name the heirs"))
        return naming if user.has_perm("policies.add_inboxevent") else ""
    approving = button(office("approve", payout.id), say("Approve"))
    return approving if user.has_perm("policies.approve_payout") else ""


def payout_badge(payout: StoredPayout) -> SafeString:
    if payout.overturned:
        return badge(say("paid, then overturned"), "hold")
    return status_badge(PayoutStatus(payout.status))


def payee_of(payout: StoredPayout, name: str = "") -> object:
    if payout.payee_died:
        return joined(person_link(payout.payee), died_badge())
    role = PayeeRole(payout.payee_role).label
    return person_link(payout.payee) or (joined(name, quiet(role)) if name else role)


def account_of(to: Recipient) -> SafeString:
    if to.account:
        return joined(to.as_text)
    if to.has_account:
        return joined(to.details, badge(say("unchecked"), "owed"))
    return joined(to.details, badge(say("no account"), "failed"))


def warnings_about_orders(number: str) -> list[Block]:
    """Return a warning for each payout that was withdrawn while its order is at the bank."""
    return warning(
        *(
            joined(why, link(payout_url(payout), say("Open that payout")))
            for payout, why in withdrawn_but_at_the_bank(number)
        )
    )


def payouts_table(number: str, user: User | None = None) -> SafeString:
    """Return a contract's payouts, the latest first. Given a user, it has their buttons."""
    payouts = StoredPayout.objects.filter(contract=number).select_related("payee")
    rows = [
        (
            payout.date,
            payout_link(payout),
            payee_of(payout),
            Amount(payout.cash),
            Amount(payout.set_off) if payout.set_off else None,
            joined(payout_badge(payout), next_step_button(payout, user)),
        )
        for payout in payouts.order_by("-date", "id")
    ]
    headings = (say("Date"), say("Kind"), say("Payee"), say("Amount"), say("Set off"))
    return table((*headings, say("Status")), rows)
