"""When a payout may be paid. An approval is of an amount, a payee and an account.

A payout's id stands for its payee: another payee is another payout.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import NamedTuple

from policies.lifecycle.obligations import Payout, derived_id
from policies.lifecycle.statuses import Labelled, PayeeRole, PayoutStatus
from pricing.wording import say


class PayoutBlock(Labelled):
    """What keeps a payout from the bank, whatever an approver says."""

    PAYEE_DIED = "payee_died", say("The payee has died. Name who takes what they are owed.")
    DEATH_NOTIFIED = (
        "death_notified",
        say("A death is notified, and this fell due on or after its day. Decide that claim first."),
    )


class PayoutDoubt(Labelled):
    """What an approver must accept by name before a payout can go."""

    NOTICE_DECLINED = "notice_declined", say("A notice of this event was declined.")
    ASSESSMENT_UNDONE = (
        "assessment_undone",
        say(
            "An earlier entry of this event was assessed and then voided. This one is not assessed."
        ),
    )
    COVER_SAVED_LATE = (
        "cover_saved_late",
        say(
            "A reinstatement, or a payment that saved the cover, was entered after the event was "
            "reported, although it is dated before the event."
        ),
    )
    IMPORTED = (
        "imported",
        say("It fell due before the contract was taken over, so the old system may have paid it."),
    )
    PAYEE_LIKE_DECEASED = (
        "payee_like_deceased",
        say("The payee has the name or the account of a person who has died."),
    )
    DEATH_SUSPECTED = (
        "death_suspected",
        say(
            "The payee or the insured may have died: that is notified and not decided yet, or "
            "reported of someone who has their name, or the payee's account."
        ),
    )
    DIED_FIRST = (
        "died_first",
        say(
            "Since these heirs were named, their beneficiary has turned out to have died before "
            "the insured. The share then goes to the insured's heirs."
        ),
    )
    DEATH_DATES_DIFFER = (
        "death_dates_differ",
        say("A notice or a record elsewhere gives this death another date."),
    )


class PayoutFindings(NamedTuple):
    blocks: tuple[PayoutBlock, ...] = ()
    doubts: tuple[PayoutDoubt, ...] = ()
    #: Those who assessed its claim, as in `Entered`.
    assessed_by: frozenset[int | str] = frozenset()


NO_FINDINGS = PayoutFindings()


class GivenApproval(NamedTuple):
    #: The amount approved, before tax.
    amount: int
    tax: int
    at: datetime
    #: For a pension's series, the first day that it covers. None covers every payment.
    since: date | None = None
    #: The codes of the doubts that it accepts, and who gave it, as in `Entered`.
    accepted: Sequence[str] = ()
    by: int | str = ""

    def overcomes(self, findings: PayoutFindings) -> bool:
        is_accepted = set(findings.doubts).issubset(self.accepted)
        return is_accepted and not findings.blocks and self.by not in findings.assessed_by


@dataclass(slots=True)
class ApprovalRecord:
    """The approvals and the payment orders of one contract's payouts."""

    #: The approvals by payout id or series id, the earliest first.
    given: dict[str, list[GivenApproval]] = field(default_factory=dict)
    #: The approvals that have gone to the bank as payment orders, by payout id.
    sent: dict[str, GivenApproval] = field(default_factory=dict)
    #: When the refunds to a payer were last given another account, by the payment's id.
    payers_changed_at: dict[str, datetime] = field(default_factory=dict)
    #: When a doubt from elsewhere in the book last ended the approvals, by payout id or series id.
    ended_at: dict[str, datetime] = field(default_factory=dict)

    def status_and_tax(
        self, payout: Payout, cents: int, changed_at: datetime | None, findings: PayoutFindings
    ) -> tuple[PayoutStatus, int]:
        """Return the status of a payout with `cents` unpaid, and the tax to withhold from it."""
        # Money on its way stays sent whatever changes, or it would be approved and paid again.
        if order := self.sent.get(payout.id):
            return PayoutStatus.SENT, order.tax if order.amount == cents else 0
        ended_at = self.ended_at.get(payout.series.id if payout.series else payout.id)
        for approved, amount in self._latest(payout, cents):
            if (
                approved.amount == amount
                and (amount == cents or not approved.tax)
                and all(at < approved.at for at in (changed_at, ended_at) if at)
                and approved.overcomes(findings)
                and payout.role is not PayeeRole.HEIRS
            ):
                return PayoutStatus.APPROVED, approved.tax
        return PayoutStatus.OWED, 0

    def _latest(self, payout: Payout, cents: int) -> list[tuple[GivenApproval, int]]:
        """Return the latest approval of the payout and that of its series, where they exist.

        Each comes with the amount that it must match. A series' covers no payment with a set-off.
        """
        latest = [(own, cents) for own in self.given.get(payout.id, [])[-1:]]
        if (series := payout.series) and cents == payout.amount:
            covering = [
                a for a in self.given.get(series.id, ()) if (a.since or date.min) <= payout.day
            ]
            latest += [(approved, series.payment) for approved in covering[-1:]]
        return latest


def version_of(payout: Payout, cents: int, changed_at: datetime | None) -> str:
    """Return a hash of everything that an approval covers, and of nothing else."""
    # Clients hold versions, so the text that is hashed must not follow a class's name.
    series = payout.series and f"Series(id={payout.series.id!r}, payment={payout.series.payment})"
    about = (payout.id, cents, payout.payee, series, changed_at and changed_at.timestamp())
    return derived_id("v", *map(str, about))
