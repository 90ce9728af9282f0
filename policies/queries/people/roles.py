"""What a person is on each of their contracts today, and whom an event names."""

from collections import defaultdict

from policies.lifecycle.obligations import HOLDER, place_of
from policies.lifecycle.replay import replay
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.state import State
from policies.models import InboxEvent, Party, Person
from policies.queries.state.histories import load_histories
from pricing.common.clock import today
from pricing.wording import Message, say

_ROLES: dict[str, Message] = {
    Party.Role.INSURED: say("insured"),
    Party.Role.HOLDER: say("holder"),
    Party.Role.NEW_HOLDER: say("holder"),
    Party.Role.SPOUSE: say("spouse"),
    Party.Role.BENEFICIARY: say("beneficiary"),
}
_PAYEE, _NO_ROLE = say("payee"), say("none at present")


def roles_of(person: Person) -> dict[str, list[Message]]:
    """Return the person's roles by the number of each contract that names them, or once did.

    Only a contract on which a later event names someone is replayed.
    """
    parties = list(person.parties.order_by("pk"))
    all_parties = Party.objects.filter(contract__among={party.contract for party in parties})
    later = InboxEvent.objects.filter(id__in=all_parties.values("event")).exclude(type=Issue.type)
    histories = load_histories(set(later.values_list("contract", flat=True)))
    states = {number: replay(history, today()).state for number, history in histories.items()}
    roles = defaultdict[str, list[Message]](list)
    for party in parties:
        state, held = states.get(party.contract), roles[party.contract]
        role = _role_in(state, party) if state else _ROLES[party.role]
        if role and role not in held:
            held.append(role)
    return {number: held or [_NO_ROLE] for number, held in roles.items()}


def _role_in(state: State, party: Party) -> Message | None:
    """Return the role that the naming still gives, or None if it is replaced or never applied."""
    place = HOLDER if party.role == Party.Role.HOLDER else place_of(party.event, party.place)
    if party.role in Party.LIVES or place == state.holder or place in state.beneficiaries:
        return _ROLES[party.role]
    payees = [death.payees for death in state.deaths]
    payees += {each.of: each.heirs for each in state.inheritances}.values()
    return _PAYEE if any(place in shares for shares in payees) else None


def people_named_by(event_id: str) -> list[Person]:
    """Return the people whom a stored event names, in its own order."""
    parties = Party.objects.filter(event=event_id).select_related("person")
    return [party.person for party in parties.order_by("place")]
