"""A bonus replays only the contracts that it could reach."""

from collections.abc import Sequence
from datetime import date

from policies.models import BonusDeclaration, InboxEvent, StoredState
from policies.queries.finance.bonuses import passed_by
from policies.queries.state.histories import UNDECIDED, blank_history
from policies.services.worker.batch import PreviousState


def skip_unaffected_by_bonus(
    claimed: Sequence[PreviousState], day: date
) -> Sequence[PreviousState]:
    """Those that wait only for a declaration that passes them by are marked as having seen it."""
    count = BonusDeclaration.objects.count() if claimed else 0
    unseen = {
        before.number: before.declarations_seen
        for before in claimed
        if 0 <= before.declarations_seen < count
        and before.status
        and not before.outdated
        and day < (before.next_change or date.max)
    }
    if not unseen:
        return claimed
    declarations = blank_history().declarations
    events = InboxEvent.objects.filter(contract__among=unseen, status__in=UNDECIDED)
    passed = passed_by(unseen, declarations[min(unseen.values()) :])
    passed -= set(events.values_list("contract", flat=True))
    StoredState.objects.filter(number__among=passed).update(declarations_seen=len(declarations))
    return [before for before in claimed if before.number not in passed]
