"""What each alert is about, and whether its cause has been mended.

A cause is recognised by the alert's kind and by the event that it names, never by its words, so
the alerts of every release are read alike. A new kind of alert declares a `Cause` here.
"""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import ClassVar

from django.db.models import Q, QuerySet

from policies.lifecycle.joining.matching import NOTHING_LEFT
from policies.lifecycle.replay import replay
from policies.lifecycle.rules.corrections import InsuredCorrected
from policies.lifecycle.rules.debts import DebtRepaid, DebtWrittenOff
from policies.lifecycle.rules.money_in import PaymentReversed, PremiumPaid
from policies.lifecycle.rules.notices import NEWS_OF_DEATHS
from policies.lifecycle.rules.settlements import PayoutSettled, SettlementReversed
from policies.lifecycle.rules.voids import Void
from policies.lifecycle.sources import STATEMENTS
from policies.lifecycle.statuses import UNPAID, EventStatus, PayoutStatus
from policies.models import (
    Alert,
    Approval,
    InboxEvent,
    Party,
    PaymentOrder,
    Person,
    RecordedDeath,
    StoredPayout,
    StoredState,
)
from policies.queries.payments.transfers import is_taken_back, separations
from policies.queries.payouts.earlier_attempts import at_the_bank, came_back, may_have_gone_astray
from policies.queries.payouts.uncounted_debits import payouts_named
from policies.queries.people.namesakes import people_known_as
from policies.queries.state.histories import histories_to_decide
from pricing.common.clock import today
from pricing.common.names import name_words
from pricing.labels import SEX_NOUNS, label_of
from pricing.products.terms import Insured
from pricing.wording import Amount, Message, has_code_of

Subject = InboxEvent | StoredPayout | Person
#: A pension has many payouts of one cause.
_MOST_PAYOUTS_LINKED = 3


class Cause:
    """Why an alert was raised. The first subclass of its kind that `fits` it speaks for it."""

    kind: ClassVar[Alert.Kind]

    def __init__(self, alert: Alert, event: InboxEvent | None, among: Sequence[str] = ()) -> None:
        self.alert, self.event, self.among = alert, event, among
        self.values = Message.from_json(alert.message).values

    def fits(self) -> bool:
        return True

    def is_mended(self) -> bool:
        return False

    def was_groundless(self) -> bool:
        """Tell whether the decision on its event shows that there was never anything to see to."""
        return False

    def subjects(self) -> Sequence[Subject]:
        return [self.event] if self.event else []

    @property
    def event_is_voided(self) -> bool:
        return self.event is not None and self.event.status == EventStatus.VOIDED


class _LikelyDouble(Cause):
    """Mended once one of the two is taken back, or they are joined, or are said to be two."""

    kind = Alert.Kind.LIKELY_DOUBLE

    def subjects(self) -> list[InboxEvent]:
        ids = self.alert.event, str(self.values.get("other", ""))
        return list(InboxEvent.objects.filter(id__in=ids).order_by("-pk"))

    def was_groundless(self) -> bool:
        twins = self.subjects()
        return len(twins) == 2 and len({twin.joined_to or twin.id for twin in twins}) == 1

    def is_mended(self) -> bool:
        twins = self.subjects()
        if self.was_groundless() or any(map(is_taken_back, twins)):
            return True
        return len(twins) == 2 and bool({*separations(twins[0])} & {*separations(twins[1])})


class _BouncedRepayment(Cause):
    """Release 1.1.0 asked staff to void a repayment that bounced, which the replay undoes."""

    kind = Alert.Kind.CHANGED_OUTCOME

    def fits(self) -> bool:
        return self.values.keys() == {"day"}

    def is_mended(self) -> bool:
        return True


class _ChangedOutcome(Cause):
    """Mended once the event is voided, or has changed back before anyone saw to it."""

    kind = Alert.Kind.CHANGED_OUTCOME

    def is_mended(self) -> bool:
        alert = self.alert
        own = Alert.objects.filter(contract=alert.contract, kind=self.kind, event=alert.event)
        changes = list(own.filter(cleared_at=None).order_by("pk"))
        # Each change undoes the one before it, so only the last of an odd number is news.
        return self.event_is_voided or len(changes) % 2 == 0 or alert != changes[-1]


class _OddSettlement(Cause):
    """Mended once it is reversed, or later money has left nobody owing and nobody owed."""

    kind = Alert.Kind.PAYOUT

    def fits(self) -> bool:
        is_settlement = self.event is not None and self.event.type == PayoutSettled.type
        return is_settlement and not self.alert.payout

    def subjects(self) -> list[Subject]:
        assert self.event
        return [*StoredPayout.objects.filter(id=(self.event.details or {})["payout"]), self.event]

    def is_mended(self) -> bool:
        assert self.event
        if is_taken_back(self.event):
            return True
        number = self.alert.contract
        kinds = PayoutSettled, SettlementReversed, DebtRepaid, DebtWrittenOff
        later = InboxEvent.objects.filter(
            Q(type__in=[kind.type for kind in kinds]) | Q(details__towards="debt"),
            contract=number,
            status=EventStatus.APPLIED,
            pk__gt=self.event.pk,
            joined_to=None,
        ).exclude(id=self.event.joined_to or "")
        square = StoredState.objects.filter(number=number, debts__isnull=True, unsettled=0)
        return later.exists() and square.exists()


class _ChangedPayout(Cause):
    """Mended once its old order has left the bank, and it is recalled, approved anew or paid.

    Paying it mends nothing if the money may not have reached whom it should.
    """

    kind = Alert.Kind.PAYOUT

    def fits(self) -> bool:
        return self._payouts().exists()

    def _payouts(self) -> QuerySet[StoredPayout]:
        """Return the payout. An earlier release's alert names only the cause of some payouts."""
        own = StoredPayout.objects.filter(contract=self.alert.contract).order_by("-date", "id")
        if self.alert.payout:
            return own.filter(id=self.alert.payout)
        return own.filter(cause=self.alert.event)

    def subjects(self) -> list[StoredPayout]:
        return list(self._payouts()[:_MOST_PAYOUTS_LINKED])

    def is_mended(self) -> bool:
        number, since = self.alert.contract, self.alert.raised_at
        payouts = {payout.id: payout for payout in self._payouts()}
        orders = PaymentOrder.objects.filter(contract=number, payout__in=payouts)
        standing = [payout.id for payout in at_the_bank(number)]
        if orders.filter(payout__in=standing, recalled_at=None, sent_at__lte=since).exists():
            return False
        if orders.filter(recalled_at__gte=since).exists():
            return True
        approvals = Approval.objects.filter(contract=number, approved_at__gte=since)
        approved = set(approvals.values_list("subject", flat=True))
        unpaid = [payout for payout in payouts.values() if payout.status in UNPAID]
        if unpaid:
            return all({payout.id, payout.subject} & approved for payout in unpaid)
        settled = [payout for payout in payouts.values() if payout.status == PayoutStatus.SETTLED]
        if not settled:
            return any(map(came_back, payouts.values()))
        return not may_have_gone_astray(settled)


class _WaitingDebit(Cause):
    """A statement's debit that became no event, or took back a payment that had no contract.

    Mended once a settlement or a reversal of its amount is entered. Each of those mends one alert.
    """

    kind = Alert.Kind.PAYOUT

    def subjects(self) -> list[Subject]:
        named = payouts_named(Message.from_json(self.alert.message))
        return [*super().subjects(), *StoredPayout.objects.filter(id__in=named)]

    def is_mended(self) -> bool:
        if self.event and not has_code_of(self.event.why, NOTHING_LEFT):
            return self.event.status == EventStatus.APPLIED
        if not (debit := self._debit()):
            return False
        others = Alert.objects.filter(contract=self.alert.contract, kind=self.kind)
        alike = [
            each
            for each in others.filter(pk__lte=self.alert.pk).order_by("pk")
            if _WaitingDebit(each, None)._debit() == debit
        ]
        entries = self._entries(alike[0], *debit)
        for each in alike:
            later = [entry for entry in entries if entry.received_at >= each.raised_at]
            if not later:
                return False
            entries = later[1:]
        return True

    def _debit(self) -> tuple[int, str, date | None] | None:
        """Return its cents, its currency and, where no contract narrows the search, its day."""
        amount, day = self.values.get("amount"), self.values.get("day")
        if not isinstance(amount, Message):
            return None
        if not isinstance(cents := amount.values.get("amount"), Amount):
            return None
        currency = str(amount.values["currency"])
        if self.alert.contract:
            return cents.cents, currency, None
        return (cents.cents, currency, day) if isinstance(day, date) else None

    def _entries(
        self, first: Alert, cents: int, currency: str, day: date | None
    ) -> list[InboxEvent]:
        """Return the settlements and reversals of that money that came since the first alert."""
        kind = PayoutSettled.type if "payout" in self.values else PaymentReversed.type
        entered = InboxEvent.objects.filter(
            type=kind, status=EventStatus.APPLIED, joined_to=None, received_at__gte=first.raised_at
        )
        if kind == PayoutSettled.type:
            # A statement's own settlement is another debit, and does not explain this one.
            entered = entered.exclude(source__in=STATEMENTS)
        if day is None:
            entered = entered.filter(contract=first.contract)
        else:
            entered = entered.filter(contract__among=self.among, effective_date=day)
        alike = (row for row in entered.order_by("pk") if _money_of(row) == (cents, currency))
        return [row for row in alike if not self._was_credited_after(row, cents)]

    def _was_credited_after(self, entry: InboxEvent, cents: int) -> bool:
        """Tell whether a statement credits that money after the reversal, and by the debit's day.

        The debit then takes back that credit, which the reversal has left standing.
        """
        if entry.type != PaymentReversed.type or not isinstance(
            day := self.values.get("day"), date
        ):
            return False
        return InboxEvent.objects.filter(
            contract=entry.contract,
            type=PremiumPaid.type,
            source__in=STATEMENTS,
            amount=cents,
            joined_to=None,
            effective_date__gt=entry.effective_date,
            effective_date__lte=day,
        ).exists()


def _money_of(entry: InboxEvent) -> tuple[int | None, str] | None:
    """Return what left the bank by a settlement, or by the reversal of a payment."""
    event = entry.event
    if isinstance(event, PayoutSettled) and event.cash:
        if event.cash.exchanged:
            return event.cash.exchanged, entry.currency
        return event.cash.amount, event.cash.currency
    paid = InboxEvent.objects.filter(id=(entry.details or {}).get("reverses", ""))
    return paid.values_list("amount", "currency").first()


class _AnotherPersonsReference(Cause):
    """Mended once the event is voided, or the record says what the event did."""

    kind = Alert.Kind.PERSON

    def fits(self) -> bool:
        return "reference" in self.values

    def _people(self) -> list[Person]:
        return list(people_known_as([str(self.values["reference"])]).values())

    def subjects(self) -> list[Subject]:
        return [*self._people(), *super().subjects()]

    def is_mended(self) -> bool:
        return self.event_is_voided or any(map(self._is_as_sent, self._people()))

    def _is_as_sent(self, person: Person) -> bool:
        sent = self.values["sent"]
        # Earlier releases stored the sex by its label.
        sexes = (SEX_NOUNS[person.sex], label_of(person.sex)) if person.sex else ()
        return isinstance(sent, Message) and all(
            set(name_words(detail)) <= set(name_words(person.name))
            if isinstance(detail, str)
            else detail in (person.birth_date, *sexes)
            for detail in sent.values.values()
        )


class _PaidAfterDeath(Cause):
    """Mended once the news is taken back. Otherwise only a person can find the money."""

    kind = Alert.Kind.PERSON

    def fits(self) -> bool:
        return "died" in self.values

    def is_mended(self) -> bool:
        return self.event_is_voided


class _AnotherDateOfDeath(Cause):
    """Mended once the news is taken back, or the contract records no death on another day."""

    kind = Alert.Kind.PERSON

    def fits(self) -> bool:
        return self.event is not None and self.event.type in NEWS_OF_DEATHS

    def is_mended(self) -> bool:
        assert self.event
        own = RecordedDeath.objects.filter(
            contract=self.alert.contract, person=(self.event.details or {})["person"]
        )
        return self.event_is_voided or not own.exclude(day=self.event.effective_date).exists()


class _PricedOtherwise(Cause):
    """A correction on another contract. Mended once both are priced on one birth date and sex."""

    kind = Alert.Kind.PERSON

    def _lives(self) -> list[Party]:
        """Return the corrected person's places as a life on the two contracts."""
        if self.event is None:
            return []
        correction = self.event.event
        if isinstance(correction, Void):
            correction = InboxEvent.objects.get(id=correction.voids).event
        if not isinstance(correction, InsuredCorrected):
            return []
        corrected = Party.objects.filter(contract=self.event.contract, role=correction.life)
        lives = Party.objects.filter(
            person__in=corrected.values("person"),
            role__in=Party.LIVES,
            contract__in=(self.event.contract, self.alert.contract),
        )
        return list(lives.select_related("person"))

    def subjects(self) -> list[Subject]:
        return [*{life.person for life in self._lives()}, *super().subjects()]

    def is_mended(self) -> bool:
        priced = [priced_on(life.contract, life.role, today()) for life in self._lives()]
        known = [each for each in priced if each]
        return bool(priced) and all(each == known[0] for each in known)


def priced_on(number: str, life: str, day: date) -> Insured | None:
    """Return the birth date and sex that a contract is priced on.

    Its undecided events count, since a clerk corrects all of a person's contracts at once.
    """
    state = replay(histories_to_decide([number])[number], day).state
    return getattr(state.schedule.terms, life) if state else None


def causes_of(alerts: Iterable[Alert], among: Sequence[str] = ()) -> list[Cause]:
    """Return the cause of each alert. One with no contract looks for its mending `among` these."""
    alerts = list(alerts)
    rows = InboxEvent.objects.filter(id__among=[alert.event for alert in alerts])
    events = {row.id: row for row in rows} if alerts else {}
    causes = []
    for alert in alerts:
        event = events.get(alert.event)
        declared = (cause for cause in Cause.__subclasses__() if cause.kind == alert.kind)
        tried = (cause(alert, event, among) for cause in declared)
        causes.append(next((each for each in tried if each.fits()), Cause(alert, event)))
    return causes
