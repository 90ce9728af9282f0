"""A rejected request that takes out money or cover never comes to apply unseen."""

from policies.models import Hold, InboxEvent

_TAKE_OUT = (
    *("refund", "surrender", "cancellation", "conversion"),
    *("partial_surrender", "loan_taken", "instalment_reduced"),
)


class Revivals:
    def __init__(self):
        self.rejected, self.count = set(), 0

    def check(self):
        """Yield a finding for each that was seen rejected, is applied, and is in no hold."""
        requests = InboxEvent.objects.filter(type__in=_TAKE_OUT)
        statuses = dict(requests.values_list("id", "status"))
        revived = {id_ for id_ in self.rejected if statuses[id_] == "applied"}
        self.rejected = {id_ for id_, status in statuses.items() if status == "rejected"}
        self.count += len(revived)
        if revived:
            held = {id_ for ids in Hold.objects.values_list("overturned", flat=True) for id_ in ids}
            for id_ in sorted(revived - held):
                yield f"{id_} was rejected and now applies, with no hold"
