"""Money that buys no cover: what a reinstatement costs, and the two ways to use the money."""

from collections.abc import Sequence

from django.contrib.auth.models import User
from django.utils.http import urlencode
from django.utils.safestring import SafeString

from policies.admin.links import contract_link, office, person_link, status_badge
from policies.lifecycle.rules.money_out import Refund
from policies.lifecycle.rules.stopping import Reinstatement
from policies.lifecycle.statuses import Status
from policies.lifecycle.to_pay import ToReinstate
from policies.models import StoredState
from policies.queries.payments.unused import to_reinstate_each
from pricing.common.admin.html import button, buttons, joined, quiet
from pricing.money import to_text
from pricing.wording import Amount, money, say

HEADINGS = (
    say("Contract"),
    say("Holder"),
    say("Credit"),
    say("Cost of reinstating"),
    say("Still missing"),
    "",
)


def with_costs(
    states: Sequence[StoredState], _: User
) -> list[tuple[StoredState, ToReinstate | None]]:
    costs = to_reinstate_each([state.number for state in states if not state.fault])
    return [(state, costs.get(state.number)) for state in states]


def ways_to_use(number: str, credit: int, cost: ToReinstate | None, user: User) -> SafeString:
    """Return the buttons to reinstate, once credit is enough for that, and to refund."""
    if not user.has_perm("policies.add_inboxevent"):
        return SafeString()
    reinstate = office("action", number, Reinstatement.type)
    if cost and cost.paid_on:
        reinstate += f"?on={cost.paid_on}"
    refund = f"{office('action', number, Refund.type)}?{urlencode({'amount': to_text(credit)})}"
    return joined(
        cost and not cost.missing and button(reinstate, Reinstatement.title),
        button(refund, Refund.title),
    )


def cells(row: tuple[StoredState, ToReinstate | None], user: User) -> tuple[object, ...]:
    state, cost = row
    holder, currency = state.contract.holder, state.contract.currency
    if cost:
        until = quiet(say("until {day}", day=cost.last_day))
        to_reinstate = joined(money(cost.cost, currency), until, by="<br>")
    else:
        to_reinstate = quiet(None if state.fault else say("It cannot be reinstated."))
    return (
        joined(contract_link(state.number), status_badge(Status(state.status)), by="<br>"),
        joined(person_link(holder), holder.phone, by="<br>"),
        money(state.credit, currency),
        to_reinstate,
        Amount(cost.missing) if cost else None,
        buttons(ways_to_use(state.number, state.credit, cost, user)),
    )
