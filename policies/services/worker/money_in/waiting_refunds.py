"""A register's refund that came before its payment follows that payment to its number."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from django.db.models import Q
from django.db.models.fields.json import KT

from policies.lifecycle.obligations import derived_id
from policies.lifecycle.rules.money_in import PaymentReversed, PremiumPaid
from policies.lifecycle.rules.voids import Void
from policies.lifecycle.statuses import EventStatus
from policies.models import InboxEvent
from policies.services.inbox.registration import Entry
from pricing.common.clock import today

#: Stored as a void's reason, which is free text.
_FOLLOWED = "Its payment has come under another number."


def follow_their_payments(noted: Sequence[InboxEvent]) -> Iterator[Entry]:
    """Yield a void and a new reversal for each refund that these events have brought together."""
    ids = [row.id for row in noted]
    waiting = (
        InboxEvent.with_status(EventStatus.UNMATCHED)
        .filter(type=PaymentReversed.type, details__has_key="refunded")
        .alias(payment=KT("details__reverses"))
        .filter(Q(id__among=ids) | Q(payment__among=ids))
    )
    for row in waiting:
        refund = row.event
        assert isinstance(refund, PaymentReversed)
        paid = InboxEvent.objects.filter(id=refund.reverses).exclude(contract=row.contract).first()
        if paid and isinstance(payment := paid.event, PremiumPaid) and refund.fits(payment):
            yield Entry(row.contract, Void(derived_id("void", row.id), today(), row.id, _FOLLOWED))
            yield Entry(paid.contract, replace(refund, id=derived_id("refunded", row.id)))
