"""Comparing a book's row with the figures that the old system had for it."""

from collections.abc import Iterator, Sequence

from policies.imports.book_objections import Allowance, BookObjection
from policies.imports.findings import OldFigureDifference
from policies.lifecycle.calendar import DAY
from policies.lifecycle.replay import History, replay
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.schedule import CoverHeld, Schedule
from policies.services.inbox.registration import Entry
from pricing.common.inputs import Input, MoneyOrZero
from pricing.products.basis import Basis
from pricing.products.catalogue import product_named
from pricing.queries import PublishedSets, published_basis
from pricing.refusals import Refusal
from pricing.wording import Amount, Message, Value, listed, say

#: A value may be so far from the old system's, or one whole unit, since it may have been rounded.
_LARGEST_SHARE, _ROUNDING = 0.01, 100
#: An agreed instalment or paid-up sum stands in place of ours, unless it is so far from it.
_LARGEST_AGREED_SHARE = 0.5


class OldFigures(Input):
    reserve: MoneyOrZero | None = None
    surrender_value: MoneyOrZero | None = None


def first_unpaid(schedule: Schedule) -> int:
    """Return the first period that the old system had not collected, or else the last."""
    return min(schedule.taken_over_at, schedule.instalment_count - 1)


def differences_from(
    old: OldFigures, number: str, issue: Issue, schedule: Schedule
) -> Iterator[OldFigureDifference]:
    compared = {}
    if opening := issue.opening:
        standard, current = Schedule(issue.terms, schedule.basis), first_unpaid(schedule)
        compared["instalment"] = opening.instalment, standard.instalment(current)
        if opening.paid_up_sum:
            held = CoverHeld(issue.terms.covers, refundable=schedule.billed(0, current))
            ours = standard.paid_up_sums(held, current)[schedule.product.covers[0]]
            compared["paid_up_sum"] = opening.paid_up_sum, ours
    for name, (theirs, ours) in (compared | _values(old, issue, schedule.basis)).items():
        if theirs is not None and theirs != ours:
            yield OldFigureDifference(number, name, theirs, ours)


def _values(old: OldFigures, issue: Issue, basis: Basis) -> dict[str, tuple[int, int]]:
    """Return the old system's cents and ours for each value given, in the last paid period."""
    given = {name: cents for name, cents in old if cents is not None}
    if not given:
        return {}
    opening = issue.opening
    day = (opening.paid_up_from or opening.paid_to - DAY) if opening else issue.day
    state = replay(History("", [issue], basis), day).state
    assert state
    ours = state.values()
    return {name: (cents, getattr(ours, name)) for name, cents in given.items()}


def _is_far(theirs: int, ours: int, share: float) -> bool:
    return abs(theirs - ours) > max(_ROUNDING, share * theirs)


def objections_to(
    differences: Sequence[OldFigureDifference], old: OldFigures, entry: Entry, sets: PublishedSets
) -> Iterator[BookObjection]:
    """Yield one for each agreed figure that looks mistyped, and one for the values."""
    issue = entry.event
    assert isinstance(issue, Issue)
    values = [each for each in differences if each.figure in OldFigures.model_fields]
    for agreed in (each for each in differences if each not in values):
        if abs(agreed.theirs - agreed.ours) > _LARGEST_AGREED_SHARE * agreed.ours:
            yield BookObjection(Allowance.VALUES, f"opening.{agreed.figure}", _both(agreed, issue))
        elif (
            agreed.figure == "instalment"
            and not entry.names_its_version
            and (titles := list(_that_charge(agreed.theirs, issue, sets)))
        ):
            why = listed([_both(agreed, issue), _would_agree(titles)], by=" ")
            yield BookObjection(Allowance.VALUES, "opening.instalment", why)
    far = [each for each in values if _is_far(each.theirs, each.ours, _LARGEST_SHARE)]
    off = [each for each in values if _is_far(each.theirs, each.ours, 0)]
    # A value that is near is still of another tariff if that one gives it exactly.
    if not (far or (off and not entry.names_its_version)):
        return
    agreeing = [
        basis.title for basis in _that_agree(old, issue, sets, _LARGEST_SHARE if far else 0)
    ]
    if far or agreeing:
        first, *_ = far or off
        hint = [_would_agree(agreeing)]
        why = listed([_both(first, issue), *(hint if agreeing else ())], by=" ")
        yield BookObjection(Allowance.VALUES, f"old.{first.figure}", why)


def _both(difference: OldFigureDifference, issue: Issue) -> Message:
    return say(
        "The old system has {theirs}, and {name} gives {ours}.",
        theirs=Amount(difference.theirs),
        name=published_basis(issue.assumption_set, issue.assumption_version).title,
        ours=Amount(difference.ours),
    )


def _would_agree(titles: Sequence[Value]) -> Message:
    return say("It would agree on: {names}.", names=listed(titles, by="; "))


def _versions_for(issue: Issue, sets: PublishedSets) -> Iterator[Basis]:
    for name in sets.names_for(product_named(issue.terms.product)):
        yield from (published_basis(name, each.version) for each in sets.versions[name])


def _that_charge(cents: int, issue: Issue, sets: PublishedSets) -> Iterator[Value]:
    """Yield the title of each version whose own instalment is exactly this."""
    for basis in _versions_for(issue, sets):
        try:
            current = first_unpaid(Schedule(issue.terms, basis, issue.opening))
            if Schedule(issue.terms, basis).instalment(current) == cents:
                yield basis.title
        except Refusal:
            continue


def _that_agree(old: OldFigures, issue: Issue, sets: PublishedSets, share: float) -> list[Basis]:
    """Return the versions, of any set for the product, that are near enough: the nearest first."""
    found = []
    for basis in _versions_for(issue, sets):
        try:
            pairs = _values(old, issue, basis).values()
        except Refusal:
            continue
        if not any(_is_far(*pair, share) for pair in pairs):
            found.append((sum(abs(theirs - ours) for theirs, ours in pairs), basis))
    return [basis for _, basis in sorted(found, key=lambda each: each[0])]
