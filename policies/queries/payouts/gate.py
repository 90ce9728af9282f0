"""The one gate between a payout and the bank. Pages, the API, approvals and orders all ask it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from django.db.models import Q

from policies.clock import today
from policies.lifecycle.obligations import derived_id
from policies.lifecycle.payouts.approvals import PayoutBlock, PayoutDoubt
from policies.lifecycle.payouts.findings import same_account
from policies.lifecycle.rules.claims import ClaimAssessed
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.rules.notices import ClaimNotified
from policies.lifecycle.rules.settlements import SettlementReversed
from policies.lifecycle.statuses import UNPAID, EventStatus, PayeeRole, PayoutKind, PayoutStatus
from policies.models import (
    AccountChange,
    Approval,
    Hold,
    InboxEvent,
    NotifiedDeath,
    Party,
    PaymentOrder,
    Person,
    RecordedDeath,
    RefundAccount,
    StoredPayout,
    StoredState,
)
from policies.queries.payouts.debtors import DebtElsewhere, owing_elsewhere
from policies.queries.payouts.earlier_attempts import reversed_before, withdrawn_but_at_the_bank
from policies.queries.payouts.payees import recipients, with_these_accounts
from policies.queries.payouts.uncounted_debits import uncounted_debits
from policies.queries.people.deaths import (
    all_news_of_death,
    dead_namesakes,
    dead_or_notified,
    died_on,
)
from pricing.wording import Message, listed, money, say

SECOND_PERSON, WITHOUT_ACCOUNT, PAY_AGAIN = "second_person", "without_account", "pay_again"
AT_THE_BANK, OWES_ELSEWHERE = "order_at_the_bank", "owes_elsewhere"
DEBIT_NOT_COUNTED = "debit_not_counted"
_ABOUT_DEATHS = (
    PayoutDoubt.DEATH_SUSPECTED,
    PayoutDoubt.PAYEE_LIKE_DECEASED,
    PayoutDoubt.DEATH_DATES_DIFFER,
)


class Obstacle(NamedTuple):
    code: str
    message: Message


class Obstacles(NamedTuple):
    """What stands between a payout and the bank."""

    #: Nobody can override these.
    blocks: Sequence[Obstacle] = ()
    #: An approval must accept each of these. Those that the standing one accepts are left out.
    doubts: Sequence[Obstacle] = ()
    #: Digests of the facts behind those doubts. An approval accepts these, and no later ones.
    grounds: Sequence[str] = ()


class Approver(NamedTuple):
    """A member of staff, or else a key."""

    user_id: int | None
    channel: str = ""
    key_name: str = ""


def gate(payouts: Sequence[StoredPayout], approver: Approver | None = None) -> dict[str, Obstacles]:
    """Return each payout's verdict by its id, in a few queries. Load them with their payees.

    With an approver, it has what keeps that person from approving too.
    """
    unpaid = [payout for payout in payouts if payout.status in UNPAID]
    facts, verdicts = _Facts(unpaid), dict.fromkeys((payout.id for payout in payouts), Obstacles())
    personal = _conflicts_of_interest(unpaid, approver) if approver and unpaid else {}
    for payout in unpaid:
        blocks = [*facts.blocks(payout), *personal.get(payout.id, ())]
        accepted, doubts, grounds = facts.accepted(payout), [], []
        for doubt in facts.doubts(payout):
            behind = facts.grounds(payout, doubt.code)
            if not accepted.issuperset((doubt.code, *behind)):
                doubts.append(doubt)
                grounds += behind
        verdicts[payout.id] = Obstacles(blocks, doubts, grounds)
    return verdicts


def version_shown(payout: StoredPayout, verdict: Obstacles) -> str:
    """Return the version to approve: the payout's own and, after a dot, that of its doubts."""
    if not (verdict.grounds and payout.version):
        return payout.version
    return f"{payout.version}.{derived_id('d', *sorted(verdict.grounds))}"


def is_current(payout: StoredPayout, version: str) -> bool:
    """Tell whether a shown version has the payout's amount, payee and account as they stand."""
    return version.partition(".")[0] == payout.version


def doubted_again(payouts: Sequence[StoredPayout]) -> list[StoredPayout]:
    """Return those with an accepted doubt that has new facts behind it."""
    facts = _Facts(payouts)
    return [
        payout
        for payout in payouts
        if (accepted := facts.accepted(payout))
        and any(
            doubt.code in accepted and not accepted.issuperset(facts.grounds(payout, doubt.code))
            for doubt in facts.doubts(payout)
        )
    ]


class _Facts:
    """What the book knows about some unpaid payouts. Each kind of fact is read once for all."""

    def __init__(self, payouts: Sequence[StoredPayout]) -> None:
        self._payouts, self._to = payouts, recipients(payouts)
        self._numbers = {payout.contract for payout in payouts}
        self._payees = {payout.payee_id for payout in payouts if payout.payee_id}

    def blocks(self, payout: StoredPayout) -> Iterator[Obstacle]:
        number, found = payout.contract, set(payout.findings or ())
        # A death reaches the person's other contracts a moment after it is recorded.
        if payout.payee_id in self._dead:
            found.add(PayoutBlock.PAYEE_DIED)
        if number in self._held:
            yield Obstacle(
                "on_hold", say("The contract is on hold. Confirm or void the late event first.")
            )
        if number in self._parked:
            yield Obstacle(
                "failed_events",
                say("Contract {number} has failed events. Retry them first.", number=number),
            )
        if payout.date > today():
            yield Obstacle("not_due", say("It is not due until {day}.", day=payout.date))
        elif payout.kind == PayoutKind.SURRENDER and not payout.cause and payout.date == today():
            yield Obstacle(
                "loan_call_open",
                say("The holder can still cover the called loan until the end of today."),
            )
        yield from (Obstacle(AT_THE_BANK, why) for why in self._at_the_bank.get(number, ()))
        if payout.payee_role == PayeeRole.HEIRS:
            yield Obstacle("heirs_not_named", say("The heirs are not named yet."))
        yield from (Obstacle(block.value, block.label) for block in PayoutBlock if block in found)

    def doubts(self, payout: StoredPayout) -> Iterator[Obstacle]:
        found = set(payout.findings or ())
        found.update(self._doubts_by_account(payout))
        is_flagged = payout.payee_id in self._dead or PayoutDoubt.PAYEE_LIKE_DECEASED in found
        if payout.payee_id in self._namesakes and not is_flagged:
            found.add(PayoutDoubt.DEATH_SUSPECTED)
        if debits := self._uncounted[payout.contract]:
            yield Obstacle(DEBIT_NOT_COUNTED, listed(debits.values(), by=" "))
        if debts := self._owing_elsewhere[payout.id]:
            each = (listed((d.contract, money(d.cents, d.currency)), by=": ") for d in debts)
            why = say(
                "The payee owes money on another contract. {debts}.", debts=listed(each, by="; ")
            )
            yield Obstacle(OWES_ELSEWHERE, why)
        if payout.status == PayoutStatus.OWED and payout.payee_role != PayeeRole.HEIRS:
            if not self._to[payout.id].has_account:
                yield Obstacle(WITHOUT_ACCOUNT, say("The payee has no account."))
            earlier = reversed_before(payout) if payout.contract in self._with_returns else None
            if earlier and earlier.doubt:
                yield Obstacle(PAY_AGAIN, earlier.doubt)
        for doubt in (each for each in PayoutDoubt if each in found):
            yield Obstacle(doubt.value, self._with_its_news(payout, doubt))

    def grounds(self, payout: StoredPayout, code: str) -> list[str]:
        """Return a digest of each fact behind a doubt that later news can raise again."""
        if code == DEBIT_NOT_COUNTED:
            return [derived_id(code, debit) for debit in self._uncounted[payout.contract]]
        if code == OWES_ELSEWHERE:
            return [derived_id(code, *map(str, debt)) for debt in self._owing_elsewhere[payout.id]]
        if code == PayoutDoubt.NOTICE_DECLINED:
            return [derived_id(code, decline) for decline in self._declines[payout.contract]]
        marks = {
            (row.event if isinstance(row, NotifiedDeath) else str(row.day), str(row.person_id))
            for row in self._news_behind(payout, code)
        }
        return [derived_id(code, *mark) for mark in marks]

    def _with_its_news(self, payout: StoredPayout, doubt: PayoutDoubt) -> Message:
        """Return the doubt's words, with the contracts that report a death and the days."""
        news = {(row.contract, row.day) for row in self._news_behind(payout, doubt)}
        if not news:
            return doubt.label
        each = (listed(filter(None, report), by=": ") for report in sorted(news))
        return say(
            "{doubt} Deaths reported: {news}.", doubt=doubt.label, news=listed(each, by="; ")
        )

    def _news_behind(self, payout: StoredPayout, code: str) -> list[RecordedDeath | NotifiedDeath]:
        if code not in _ABOUT_DEATHS:
            return []
        alike = (other.pk for other in self._with_its_account(payout))
        people = {payout.payee_id or 0, *alike, *self._namesakes.get(payout.payee_id or 0, ())}
        for person, role in self._parties[payout.contract]:
            if role in Party.LIVES or code == PayoutDoubt.PAYEE_LIKE_DECEASED:
                people.add(person)
        return [row for person in people for row in self._news.get(person, ())]

    @cached_property
    def _declines(self) -> dict[str, list[str]]:
        """The ids of each contract's declined notices. To assess a notice is to decline it."""
        applied = InboxEvent.objects.filter(
            contract__among=self._numbers, status=EventStatus.APPLIED
        )
        assessed = {
            (row.details or {})["assesses"] for row in applied.filter(type=ClaimAssessed.type)
        }
        notices = applied.filter(type=ClaimNotified.type, id__among=assessed)
        found = defaultdict(list)
        for number, event in notices.values_list("contract", "id"):
            found[number].append(event)
        return found

    @cached_property
    def _parties(self) -> dict[str, list[tuple[int, str]]]:
        rows = Party.objects.filter(contract__among=self._numbers)
        found = defaultdict(list)
        for number, person, role in rows.values_list("contract", "person", "role"):
            found[number].append((person, role))
        return found

    @cached_property
    def _news(self) -> dict[int, list[RecordedDeath | NotifiedDeath]]:
        parties = (person for each in self._parties.values() for person, _ in each)
        alike = {other.pk for other in self._alike}.union(*self._namesakes.values())
        return all_news_of_death({*self._payees, *parties, *alike})

    def accepted(self, payout: StoredPayout) -> set[str]:
        """Return the doubts that the approval accepts, if the payout stands approved."""
        if payout.status == PayoutStatus.OWED:
            return set()
        return {*self._accepted.get(payout.id, ()), *self._accepted.get(payout.subject, ())}

    @cached_property
    def _accepted(self) -> dict[str, list[str]]:
        given = Approval.objects.filter(contract__among=self._numbers).order_by("pk")
        return {subject: codes or [] for subject, codes in given.values_list("subject", "accepted")}

    @cached_property
    def _dead(self) -> set[int]:
        return set(died_on(self._payees))

    @cached_property
    def _owing_elsewhere(self) -> dict[str, list[DebtElsewhere]]:
        return owing_elsewhere(self._payouts, self._to)

    @cached_property
    def _uncounted(self) -> dict[str, dict[str, Message]]:
        return uncounted_debits()

    @cached_property
    def _held(self) -> set[str]:
        holds = Hold.objects.filter(released_at=None, contract__among=self._numbers)
        return set(holds.values_list("contract", flat=True))

    @cached_property
    def _parked(self) -> set[str]:
        parked = StoredState.objects.filter(number__among=self._numbers).exclude(fault="")
        return set(parked.values_list("number", flat=True))

    @cached_property
    def _at_the_bank(self) -> dict[str, list[Message]]:
        orders = PaymentOrder.objects.filter(contract__among=self._numbers, recalled_at=None)
        withdrawn = StoredPayout.objects.filter(
            id__in=orders.values("payout"), status=PayoutStatus.WITHDRAWN
        )
        numbers = set(withdrawn.values_list("contract", flat=True))
        return {n: [why for _, why in withdrawn_but_at_the_bank(n)] for n in numbers}

    @cached_property
    def _with_returns(self) -> set[str]:
        rows = InboxEvent.objects.filter(
            contract__among=self._numbers, type=SettlementReversed.type
        )
        return set(rows.values_list("contract", flat=True))

    @cached_property
    def _alike(self) -> list[Person]:
        """The people who have the account of one of these payees, and are dead or may be."""
        return list(with_these_accounts(dead_or_notified(), self._to.values()))

    @cached_property
    def _namesakes(self) -> dict[int, set[int]]:
        return dead_namesakes(self._payees)

    @cached_property
    def _dead_alike(self) -> set[int]:
        return set(died_on([person.pk for person in self._alike]))

    def _with_its_account(self, payout: StoredPayout) -> list[Person]:
        account = self._to[payout.id].account
        others = (person for person in self._alike if person.pk != payout.payee_id)
        return [person for person in others if same_account(account, person.account)]

    def _doubts_by_account(self, payout: StoredPayout) -> Iterator[PayoutDoubt]:
        """Yield a doubt for anyone else with this account who has died, or may have."""
        if payout.payee_id not in self._dead:
            for other in self._with_its_account(payout):
                is_dead = other.pk in self._dead_alike
                yield PayoutDoubt.PAYEE_LIKE_DECEASED if is_dead else PayoutDoubt.DEATH_SUSPECTED


def _conflicts_of_interest(
    payouts: Sequence[StoredPayout], approver: Approver
) -> dict[str, list[Obstacle]]:
    """Return, by a payout's id, why someone else must approve it."""
    user = approver.user_id
    theirs = InboxEvent.objects.filter(
        Q(entered_by=user) if user else Q(channel=approver.channel),
        contract__among={payout.contract for payout in payouts},
    )
    # Whoever issued the contract chose no payout, so naming a payee there does not count.
    behind = theirs.filter(id__among={e for p in payouts for e in (p.cause, p.named_by)})
    entered = set(behind.exclude(type=Issue.type).values_list("id", flat=True))
    assessments = theirs.filter(type=ClaimAssessed.type, status=EventStatus.APPLIED)
    assessed = {(row.details or {})["assesses"] for row in assessments}
    changes = AccountChange.objects.filter(person__among={p.payee_id for p in payouts} - {None})
    last_by = {(c.person_id, c.field): c.by_id or c.key_name for c in changes.order_by("pk")}
    edited = {
        person for (person, _), by in last_by.items() if by and by == (user or approver.key_name)
    }
    given = RefundAccount.objects.filter(payment__among={p.payment for p in payouts} - {""})
    given_by = {each.payment: each.by_id or each.key_name for each in given.order_by("pk")}
    redirected = {payment for payment, by in given_by.items() if by == (user or approver.key_name)}
    found = defaultdict(list)
    for payout in payouts:
        if entered & {payout.cause, payout.named_by}:
            why = say("You entered the event behind this payout, so someone else must approve it.")
            found[payout.id].append(Obstacle(SECOND_PERSON, why))
        if payout.cause in assessed:
            why = say("You assessed this claim, so someone else must approve it.")
            found[payout.id].append(Obstacle(SECOND_PERSON, why))
        if payout.payee_id in edited or payout.payment in redirected:
            why = say("You changed this payee's name or account, so someone else must approve.")
            found[payout.id].append(Obstacle(SECOND_PERSON, why))
    return found
