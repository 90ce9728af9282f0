"""Whom an erasure is of: what they are known by, and which contracts are theirs."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from django.db.models import Q, QuerySet

from policies.models import AuditEntry, Contract, InboxEvent, Person, Remittance
from policies.models.people import PHONE_DIGITS, SHORTEST_PHONE
from policies.queries.erasure.mentions import Mentions, texts_in
from policies.queries.payments.payers import Identity
from policies.queries.people.records import subject_of
from pricing.common.audit import FieldChange
from pricing.common.names import name_words, same_name
from pricing.labels import label_of
from pricing.wording import has_code_of, packed

#: A shorter reference or contact could be any word or number.
_SHORTEST = 5
_CONTACTS = ("email", "address", "bank_details")
_ACCOUNT_PARTS = ("number", "inn", "iban")


@dataclass(frozen=True)
class ErasureSubject:
    """A person, or the payer of one payment."""

    #: The person's record, and those merged into it. A payer has none.
    records: Sequence[Person]
    #: The payment, for a payer.
    payment: str
    #: Earlier ones too.
    names: Collection[str]
    accounts: Collection[str]
    mentions: Mentions
    has_namesake: bool
    #: The contracts that they hold or are insured by.
    own: Collection[str]
    #: Those, and the others that name them. For a payer, the payment's.
    named_on: Collection[str]

    def within_reach(self, column: str) -> Q:
        """Return the condition on contracts to search: the whole book, or else a payer's one."""
        return Q((f"{column}__in", self.named_on)) if self.payment else Q()

    def has_name(self, name: str) -> bool:
        return any(Identity(name).is_same(Identity(own)) for own in self.names)


def person_to_erase(person: Person) -> ErasureSubject:
    records = [person, *Person.objects.filter(merge__kept=person)]
    known_as = [*records, *_earlier_details(records)]
    others = Person.current().exclude(pk=person.pk)
    for_bank = {(each.account or {}).get("name_for_bank", "") for each in records}
    names = ({each.name for each in known_as} | for_bank) - {""}
    details = {text for each in known_as for text in _details(each)}
    phones = {each.phone_key for each in known_as if len(each.phone_key) >= SHORTEST_PHONE}
    shared = _shared(details, phones, others)
    # A reference may be any number, such as an amount.
    references = {each.reference: False for each in records if len(each.reference) >= _SHORTEST}
    own = Contract.objects.filter(Q(insured=person) | Q(holder=person))
    return ErasureSubject(
        records=records,
        payment="",
        names=names,
        accounts={Identity.of("", text).account for text in details} - {""},
        mentions=Mentions(
            names,
            {phone: len(phone) == PHONE_DIGITS and phone not in shared for phone in phones},
            references | {text: text.lower() not in shared for text in details},
        ),
        has_namesake=_has_namesake(names, others),
        own=set(own.values_list("number", flat=True)),
        named_on=set(person.parties.values_list("contract", flat=True)),
    )


def payer_to_erase(payment: InboxEvent) -> ErasureSubject:
    sent = Remittance.objects.filter(payment=payment.id).first() or Remittance()
    payer = Identity.of(sent.name if sent.payment else "", sent.account)
    names, accounts = {payer.own_name} - {""}, {payer.account} - {""}
    shared = _shared(accounts, (), Person.current())
    return ErasureSubject(
        records=(),
        payment=payment.id,
        names=names,
        accounts=accounts,
        mentions=Mentions(names, {}, {each: each.lower() not in shared for each in accounts}),
        has_namesake=_has_namesake(names, Person.current()),
        own=(),
        named_on={payment.contract},
    )


def _earlier_details(records: Sequence[Person]) -> Iterator[Person]:
    """Yield an unsaved record for each earlier name, contact and account in the audit trail."""
    trail = AuditEntry.objects.filter(subject__in=map(subject_of, records))
    for changes in trail.values_list("changes", flat=True):
        for change in map(FieldChange.from_json, changes):
            for name in ("name", "phone", "email", "address"):
                if has_code_of(change.field, label_of(name)):
                    yield Person(**{name: str(change.old)}).with_search_keys()
            if number := Identity.of("", " ".join(texts_in(packed(change.old)))).account:
                yield Person(account={"number": number})


def _details(person: Person) -> set[str]:
    texts = [getattr(person, name) for name in _CONTACTS]
    texts += ((person.account or {}).get(part, "") for part in _ACCOUNT_PARTS)
    texts.append(Identity.of("", person.bank_details).account)
    return {text for text in texts if len(text) >= _SHORTEST}


def _shared(
    details: Collection[str], phones: Collection[str], others: QuerySet[Person]
) -> set[str]:
    """Return, in lower case, the details and phones of the other records that have one of these."""
    alike = Q(phone_key__in=phones)
    for text in details:
        alike |= Q(email__iexact=text) | Q(address=text) | Q(bank_details__contains=text)
        for part in _ACCOUNT_PARTS:
            alike |= Q((f"account__{part}__iexact", text))
    return {
        text.lower()
        for other in others.filter(alike).iterator()
        for text in (other.phone_key, *_details(other))
    }


def _has_namesake(names: Collection[str], others: QuerySet[Person]) -> bool:
    """Tell whether another record has one of these names, be it shorter or in another order."""
    alike = Q(pk=None)
    for word in {word for name in names for word in name_words(name) if len(word) > 1}:
        alike |= Q(name_key__contains=word)
    found = others.filter(alike).values_list("name", flat=True).iterator()
    return any(same_name(name, other) for other in found for name in names)
