"""A bonus replays only the contracts that it could reach."""

from collections.abc import Sequence
from datetime import date

from policies.models import BonusDeclaration, InboxEvent, StoredState
from policies.queries.finance.bonuses import unaffected_by
from policies.queries.state.histories import UNDECIDED, blank_history
from policies.services.worker.batch import PreviousState


def skip_unaffected_by_bonus(
    claimed: Sequence[PreviousState], day: date
) -> Sequence[PreviousState]:
    """Return the contracts to decide, and mark the others as having seen the new bonuses.

    The others wait only for a declaration that cannot reach them.
    """
    count = BonusDeclaration.objects.count() if claimed else 0
    unseen = {
        previous.number: previous.declarations_seen
        for previous in claimed
        if previous.declarations_seen < count
        and previous.status
        and previous.is_trusted
        and day < (previous.next_change or date.max)
    }
    if not unseen:
        return claimed
    declarations = blank_history().declarations
    events = InboxEvent.objects.filter(contract__among=unseen, status__in=UNDECIDED)
    skipped = unaffected_by(unseen, declarations[min(unseen.values()) :])
    skipped -= set(events.values_list("contract", flat=True))
    StoredState.objects.filter(number__among=skipped).update(declarations_seen=len(declarations))
    return [previous for previous in claimed if previous.number not in skipped]
