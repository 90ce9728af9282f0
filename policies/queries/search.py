"""One search for a number, a printed number, a name, a phone or a payment's id."""

import re
from collections import defaultdict
from collections.abc import Collection

from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.db.models.lookups import Exact

from policies.inputs.contract_numbers import number_key
from policies.lifecycle.statuses import Status
from policies.models import Contract, InboxEvent, MayContain, Merge, NumberKey, Party, Person
from policies.models.contracts import issue_voided
from policies.models.db.trigram_search import BOTH_NUMBERS
from policies.models.fields import digits
from policies.models.people import PHONE_DIGITS, PHONE_ENDING, SHORTEST_PHONE
from policies.queries.bounded_search import Finder, KeyRange, Keys
from pricing.common.inputs import ID_PATTERN
from pricing.common.names import folded, name_words

_MOST_WORDS = 8


def _has_word(word: str) -> Q:
    if len(word) > 1:
        return Q(name_key__contains=word) | Q(name_key__contains=f"{word[0]}.")
    starts = (Q(name_key__contains=f"{before}{word}") for before in " .")
    return Q(Q(name_key__startswith=word), *starts, _connector=Q.OR)


def _named(text: str) -> Q:
    """Match the names that have every word, in any order.

    All but one may be initials, as typed or as stored.
    """
    words = name_words(text)[:_MOST_WORDS]
    whole = [Q(name_key__contains=word) for word in words if len(word) > 1]
    each = list(map(_has_word, words))
    initials = [place for place, word in enumerate(words) if len(word) == 1]
    if len(initials) > 1:
        # The patronymic is often not stored.
        each[initials[1]] |= Q(name_key__regex=r"^[^ .]+ [^ .]+$")
    return Q(Q(*whole, _connector=Q.OR), *each) if words else Q(pk=None)


def _may_be_named(text: str) -> Q:
    """Return the part of `_named` that the index can answer."""
    words = [word for word in name_words(text)[:_MOST_WORDS] if len(word) > 1]
    whole = [Q(name_key__may_contain=word) for word in words]
    initials = [Q(name_key__may_contain=f"{word[0]}.") for word in words]
    each = [word | initial for word, initial in zip(whole, initials, strict=True)]
    return Q(Q(*whole, _connector=Q.OR), *each) if len(words) > 1 else Q(*whole)


def as_typed(text: str) -> str:
    return text.replace("\0", "").strip()


class PeopleFinder(Finder):
    """Finds people by name, by reference, or by the last digits of the phone.

    A merged duplicate finds the record that was kept.
    """

    def __init__(self, text: str) -> None:
        text = as_typed(text)
        phone = digits(text)[-PHONE_DIGITS:]
        known = Q(reference=text)
        if len(phone) >= SHORTEST_PHONE and not any(map(str.isalpha, text)):
            exact = Q(phone_key__endswith=phone)
            indexed = Q(Exact(PHONE_ENDING, phone[-SHORTEST_PHONE:]))
        else:
            exact = _named(text)
            indexed = _may_be_named(text)
        if Merge.objects.exists():
            duplicates = Person.objects.filter(exact & indexed | known, merge__isnull=False)
            known |= Q(pk__among=list(duplicates.values_list("merge__kept", flat=True)))
        #: For trying a few whom something else has picked.
        self.one_by_one = Person.objects.filter(exact | known, merge=None)
        # In a clause of its own, what the index has answered is not worked out again for each row.
        self.everyone = self.one_by_one.filter(indexed | known) if indexed else self.one_by_one

    def keys(self) -> Keys:
        return self.everyone.values_list("pk", flat=True)

    def keys_within(self, span: KeyRange) -> Keys:
        return self.one_by_one.filter(pk__range=span).values_list("pk", flat=True)


def people_matching(text: str) -> QuerySet[Person]:
    return PeopleFinder(text).everyone


class ContractFinder(Finder):
    def __init__(self, text: str, *, by_people: bool = True) -> None:
        self._text = text = as_typed(text)
        self._people = PeopleFinder(text) if by_people else None
        self._numbered = Q(printed_key__contains=folded(text))
        if re.fullmatch(ID_PATTERN, text):
            self._numbered |= Q(number__icontains=text)

    def keys(self) -> Keys:
        numbered = Contract.objects.filter(self._numbered)
        if part := folded(self._text):
            numbered = numbered.filter(MayContain(BOTH_NUMBERS, part))
        people = self._people.everyone if self._people else Person.objects.none()
        # A join gives its first rows at once, where `in` would gather all the people first.
        named = people.filter(parties__isnull=False).values("parties__contract")
        return self._union(numbered, named)

    def keys_within(self, span: KeyRange) -> Keys:
        parties = Party.objects.none()
        if self._people:
            person = self._people.one_by_one.filter(pk=OuterRef("person")).values("pk")
            parties = Party.objects.alias(found=Subquery(person)).filter(
                contract__range=span, found__isnull=False
            )
        return self._union(
            Contract.objects.filter(self._numbered, pk__range=span), parties.values("contract")
        )

    def _union(self, numbered: QuerySet[Contract], named: Keys) -> Keys:
        """Return the keys of all matches, exact ones first, so that an early stop keeps those."""
        spelt = NumberKey.objects.filter(key=number_key(self._text))
        return spelt.values_list("contract", flat=True).union(
            InboxEvent.objects.filter(id=self._text).values("contract"),
            numbered.values("number"),
            named,
            all=True,
        )


def with_status(contracts: QuerySet[Contract], status: str | None) -> QuerySet[Contract]:
    """Filter contracts by status.

    A contract that no worker has seen yet is pending. One whose issue was voided is left out.
    """
    unseen = Q(state__status="", state__as_of=None)
    if status is None:
        return contracts.filter(unseen | ~Q(state__status=""))
    return contracts.filter(Q(state__status=status) | (unseen if status == Status.PENDING else Q()))


def numbers_by_key(keys: Collection[str]) -> dict[str, set[str]]:
    """Return the contract numbers that each search key stands for.

    A contract whose issue was voided leaves its printed number to the one issued instead.
    """
    rows = NumberKey.objects.filter(key__among=keys).exclude(issue_voided("contract__state__"))
    found = defaultdict(set)
    for key, number in rows.values_list("key", "contract") if keys else ():
        found[key].add(number)
    return found


def numbers_for(texts: Collection[str]) -> dict[str, set[str]]:
    """Return the contracts that each text names. An exact match of a number excludes all others."""
    exact = set(Contract.objects.filter(number__among=texts).values_list("number", flat=True))
    keys = {text: number_key(text) for text in texts if text not in exact}
    found = numbers_by_key(set(keys.values()))
    return {text: {text} if text in exact else found[keys[text]] for text in texts}
