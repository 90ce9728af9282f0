"""Telling a person's own payments from those of other payers that may mention them."""

from collections.abc import Iterator
from dataclasses import replace

from django.db.models import OuterRef, Q, Subquery, TextField
from django.db.models.functions import Cast

from policies.lifecycle.statuses import UNPAID
from policies.models import InboxEvent, Party, RefundAccount, Remittance, StoredPayout
from policies.queries.erasure.candidates import Candidate, Certainty, MentionPlace
from policies.queries.erasure.mentions import Mention
from policies.queries.erasure.subjects import ErasureSubject
from policies.queries.erasure.texts import in_text
from policies.queries.payments.payers import Identity
from policies.queries.worklists import unmatched
from pricing.wording import Message, say


def in_remittances(subject: ErasureSubject) -> Iterator[Candidate]:
    """Yield the payers who are or may be the person, and the mentions in other purposes."""
    others = _other_parties(subject)
    needed = _payments_that_need_their_payer(subject)
    for number, sent in _remittances(subject):
        found = []
        certainty = _certainty(subject, number, sent, others.get(number, []))
        if certainty:
            account = sent.account if isinstance(sent.account, str) else _number_of(sent.account)
            text = ", ".join(filter(None, (sent.name, account)))
            whole = Mention(0, len(text), certainty is not Certainty.POSSIBLE)
            found.append(Candidate(MentionPlace.PAYER, number, text, whole, certainty, [sent.pk]))
        if certainty is not Certainty.CERTAIN:
            found += in_text(subject, MentionPlace.PURPOSE, number, sent.pk, sent.text)
        for candidate in found:
            yield replace(candidate, needed_for=needed.get(sent.payment))


def _number_of(account: dict[str, str] | None) -> str:
    return (account or {}).get("number") or (account or {}).get("iban", "")


def _remittances(subject: ErasureSubject) -> Iterator[tuple[str, Remittance]]:
    """Yield those that may concern the person, each with its contract's number.

    A statement's line that is none of Lifebook's has no event, and so no number.
    """
    hint = subject.mentions.hint
    on_theirs = InboxEvent.objects.filter(contract__among=subject.named_on)
    rows = Remittance.objects.alias(written=Cast("account", TextField())).annotate(
        number=Subquery(InboxEvent.objects.filter(id=OuterRef("payment")).values("contract"))
    )
    for sent in rows.filter(payment__in=on_theirs.values("id")).iterator():
        yield sent.number, sent
    if not subject.payment:
        hinted = Q(name__regex=hint) | Q(text__regex=hint) | Q(written__regex=hint)
        for sent in rows.filter(hinted).iterator():
            if sent.number not in subject.named_on:
                yield sent.number or "", sent
        # A payment that has been moved took its remittance along, and left its refund's account.
        left = RefundAccount.objects.exclude(payment__in=Remittance.objects.values("payment"))
        for given in left.exclude(name="").iterator():
            yield (
                given.contract,
                Remittance(payment=given.payment, name=given.name, account=given.account),
            )


def _other_parties(subject: ErasureSubject) -> dict[str, list[Identity]]:
    parties = Party.objects.filter(contract__among=subject.own).exclude(person__in=subject.records)
    found: dict[str, list[Identity]] = {}
    for party in parties.select_related("person"):
        person = party.person
        identity = Identity.of(person.name, person.account or person.bank_details)
        found.setdefault(party.contract, []).append(identity)
    return found


def _certainty(
    subject: ErasureSubject, number: str, sent: Remittance, others: list[Identity]
) -> Certainty | None:
    """Return how surely the payer is the person, or None if nothing suggests it."""
    if sent.payment == subject.payment:
        return Certainty.CERTAIN
    payer = Identity.of(sent.name, sent.account)
    has_their_name = subject.has_name(payer.name)
    has_their_account = payer.account in subject.accounts
    if number in subject.own:
        if payer.own_name and not has_their_name:
            # Someone else, or else the person under a name that the book does not know.
            return Certainty.POSSIBLE
        is_another_party = any(payer.is_same(other) for other in others)
        if is_another_party and not (has_their_account and has_their_name):
            return Certainty.POSSIBLE
        if subject.has_namesake and payer.account and not has_their_account:
            return Certainty.POSSIBLE
        return Certainty.CERTAIN
    in_name = subject.mentions.find(payer.own_name)
    if has_their_account:
        is_theirs_alone = any(each.is_exact for each in subject.mentions.find(payer.account))
        is_exact = is_theirs_alone and (has_their_name or not payer.own_name)
    elif in_name or has_their_name or subject.mentions.find(sent.name):
        has_another_account = bool(payer.account and subject.accounts)
        is_exact = any(each.is_exact for each in in_name) and not has_another_account
    else:
        return None
    return Certainty.EXACT if is_exact else Certainty.POSSIBLE


def _payments_that_need_their_payer(subject: ErasureSubject) -> dict[str, Message]:
    """Return why the details of each such payment must stay for now."""
    loose = set(unmatched().values_list("id", flat=True)) - {subject.payment}
    refunds = StoredPayout.objects.filter(status__in=UNPAID).exclude(payment="")
    return {
        payment: say(
            "Payment {payment} is unmatched. Assign it, or return it and settle that, first.",
            payment=payment,
        )
        for payment in loose
    } | {
        payment: say("The refund of payment {payment} is not settled yet.", payment=payment)
        for payment in refunds.values_list("payment", flat=True)
    }
