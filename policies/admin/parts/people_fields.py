"""The people whom a form names: picked or typed, shown in its preview, and kept up to date."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.core.validators import validate_email

from policies.admin.links import person_link, person_url
from policies.admin.parts.panels import share_in_words
from policies.admin.pickers import described, person_picker
from policies.lifecycle.event_fields import Choices
from policies.lifecycle.people import BeneficiaryIn, Named, PersonIn
from policies.models import Party, Person
from policies.queries.payouts.payees import of_person
from policies.queries.people.duplicates import likely_duplicates
from policies.queries.people.identity import as_record, conflicts
from policies.queries.people.namesakes import recognise
from policies.services.inbox.named_people import lock_people_meant
from policies.services.people import changes_to, payout_warnings
from policies.services.staff.people import edit_person, lock_people
from pricing.actuarial.dates import age_on
from pricing.common.admin.forms import DayField, ParsedField, choice, optional, text
from pricing.common.admin.html import Block, joined, link, quiet, table, warning
from pricing.common.clock import today
from pricing.common.language import in_words
from pricing.common.spelling import read_number
from pricing.labels import SEX_LABELS
from pricing.refusals import refusal
from pricing.wording import Message, say

Fields = Mapping[str, forms.Field]
#: The Civil Code, article 21: full capacity to contract.
_AGE_OF_MAJORITY = 18
_PICKER_HINT = say("Type a name or a phone. Or leave it empty, and fill in a new person.")


class ShareField(ParsedField):
    """A share, typed in percent or as a fraction of the whole. The event checks its range."""

    widget = forms.TextInput({"autocomplete": "off"})

    def read(self, text: str) -> str | Decimal:
        if "/" in text:
            return "".join(text.split())
        # No share has thousands, so a comma is a decimal mark in either language.
        return read_number(text.strip().removesuffix("%").replace(",", "."), ".")

    def prepare_value(self, value: Any) -> Any:
        return (
            in_words(share_in_words(value)).removesuffix("%") if type(value) is Fraction else value
        )


class BirthDateField(DayField):
    """A date whose year, if it has two digits, is in the past."""

    def __init__(self, **options: Any) -> None:
        super().__init__(say("Birth date"), **options)

    def latest(self) -> date:
        return today()


def account_fields(name: str, initial: Mapping[str, str] | None = None) -> Fields:
    labels: Choices = {
        "bic": say("BIC"),
        "number": say("Account number"),
        "inn": say("INN"),
        "iban": "IBAN",
        "bank_name": say("Bank's name"),
        "bank_city": say("Bank's city"),
        "correspondent_account": say("Correspondent account"),
        "name_for_bank": say("Name for the bank, if it differs"),
    }
    return {
        f"{name}.{part}": text(label, initial=(initial or {}).get(part), **optional())
        for part, label in labels.items()
    }


def person_fields(role: str, *, account: bool = True) -> Fields:
    return {
        f"{role}.known": person_picker(say("Already a customer"), **optional(_PICKER_HINT)),
        f"{role}.name": text(say("Full name"), **optional()),
        f"{role}.phone": text(say("Phone"), **optional()),
        f"{role}.birth_date": BirthDateField(**optional()),
        f"{role}.sex": choice(say("Sex"), SEX_LABELS, **optional()),
        f"{role}.email": text(say("Email"), **optional()),
        f"{role}.address": text(say("Address"), 500, **optional()),
        **(account_fields(f"{role}.account") if account else {}),
    }


def people_fields(name: str, rows: int, known: Sequence[tuple[int, Fraction]] = ()) -> Fields:
    """Return a row of fields for each person, with the `known` people and shares filled in."""
    fields: dict[str, forms.Field] = {}
    for row in range(max(rows, len(known))):
        person, share = known[row] if row < len(known) else (None, None)
        who = say("Payee {place}", place=row + 1)
        if name == "beneficiaries":
            who = say("Beneficiary {place}", place=row + 1)
        hint = optional(None if row else _PICKER_HINT)
        share_hint = optional(None if row else say("Or a fraction, such as 1/3."))
        fields |= {
            f"{name}.{row}.known": person_picker(who, initial=person, **hint),
            f"{name}.{row}.name": text(say("Full name, if new"), **optional()),
            f"{name}.{row}.share": ShareField(say("Share, %"), initial=share, **share_hint),
            f"{name}.{row}.birth_date": BirthDateField(**optional()),
        }
        account = f"{name}.{row}.account"
        all_parts = account_fields(account)
        fields |= {path: all_parts[path] for path in (f"{account}.bic", f"{account}.number")}
    return fields


def with_known_people(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the form's values with each picked customer named by their reference."""
    return {
        role: [_by_reference(f"{role}.{row}", each) for row, each in enumerate(given)]
        if isinstance(given, list)
        else _by_reference(role, given)
        for role, given in values.items()
    }


def _by_reference(path: str, given: Any) -> Any:
    """Name a picked customer by reference, and refuse typed details that contradict theirs."""
    if not isinstance(given, dict) or not (known := given.pop("known", None)):
        return given
    typed = Person(
        name=given.get("name", known.name),
        birth_date=given.get("birth_date"),
        sex=given.get("sex", ""),
    )
    if conflicts(typed, known, "name"):
        message = say("{name} is picked. To name someone else, clear that box.", name=known.name)
        raise refusal(f"{path}.name", message)
    if differing := conflicts(typed, known, "birth_date", "sex"):
        message = say("This is not what is stored. Correct it on the person's page first.")
        raise refusal(f"{path}.{differing[0]}", message)
    stored = {name: value for name in ("birth_date", "sex") if (value := getattr(known, name))}
    return given | stored | {"reference": known.reference, "name": known.name}


def doubts_about_email(email: str | None) -> Iterator[Message]:
    try:
        validate_email(email)
    except forms.ValidationError:
        if email:
            yield say("“{email}” does not look like an email address.", email=email)


class PeopleOnForm:
    """The people whom a form names, each matched with their stored record if they have one."""

    def __init__(self, named: Sequence[Named], number: str = "") -> None:
        self._number = number
        references = [each.person.reference for each in named]
        picked = {p.reference: p for p in Person.objects.filter(reference__in=references)}
        #: Each named person with their stored record, or with None if they are new.
        self._people = [
            (each, picked.get(each.person.reference or "") or found.person)
            for each, found in zip(named, recognise(number, named), strict=True)
        ]

    def _typed_details(self, given: PersonIn, stored: Person | None) -> dict[str, Any]:
        """Return the details that were typed for a customer who was picked."""
        return given.details() if stored and given.reference else {}

    def doubts(self, day: date) -> Iterator[Message]:
        roles = {named.role: (named.person, stored) for named, stored in self._people}
        for given, stored in (roles[r] for r in ("insured", "holder", "new_holder") if r in roles):
            born = given.birth_date or (stored and stored.birth_date)
            is_holder = "holder" not in roles or given is roles["holder"][0]
            if is_holder and born and age_on(day, born) < _AGE_OF_MAJORITY:
                yield say(
                    "The holder, {name}, is under {age}. Usually an adult holds the contract.",
                    name=given.name or "",
                    age=_AGE_OF_MAJORITY,
                )
        for named, _ in self._people:
            yield from doubts_about_email(named.person.email)

    def blocks(self) -> Iterator[Block]:
        for named, stored in self._people:
            yield from self._warnings(named.person, stored)
        if self._people:
            headings = (say("Role"), say("Full name"), say("Birth date"), say("Share"))
            rows = (self._row(named, stored) for named, stored in self._people)
            yield Block(say("People"), table((*headings, say("Phone"), say("Bank account")), rows))

    def _warnings(self, given: PersonIn, stored: Person | None) -> Iterator[Block]:
        if stored:
            for field, old, new in changes_to(stored, self._typed_details(given, stored)).values():
                changed = say("The record of {name} changes.", name=stored.name)
                yield from warning(joined(changed, joined(field, ":", by=""), old or "—", "→", new))
            yield from warning(*payout_warnings(stored, self._typed_details(given, stored)))
        elif others := likely_duplicates(as_record(given).with_search_keys()):
            maybe = say(
                "{name} may be a customer already. If so, go back and pick them:",
                name=given.name or "",
            )
            offered = (link(person_url(other), described(other)) for other in others)
            yield from warning(joined(maybe, joined(*offered, by="; ")))

    def _row(self, named: Named, stored: Person | None) -> tuple[object, ...]:
        given = named.person
        # What is stored counts before what was typed, unless this customer was picked.
        details = dict(given.details())
        if stored:
            details |= {name: value for name in Person.DETAILS if (value := getattr(stored, name))}
        person = Person(**details | self._typed_details(given, stored))
        return (
            Party.Role(named.role).label,
            person_link(stored) or joined(given.name, quiet(say("(new)"))),
            person.birth_date,
            share_in_words(given.share) if isinstance(given, BeneficiaryIn) else None,
            person.phone or None,
            of_person(person).words or None,
        )

    def save(self, user: User) -> None:
        """Store the details that were typed for customers who were picked.

        It first locks everyone whom the form's event will lock, since people come before contracts.
        """
        edits = [
            (stored.pk, typed)
            for named, stored in self._people
            if stored and changes_to(stored, typed := self._typed_details(named.person, stored))
        ]
        if edits:
            references = {named.person.reference or "" for named, _ in self._people}
            lock_people_meant(references, [self._number])
            lock_people(*(pk for pk, _ in edits))
        for pk, typed in edits:
            edit_person(pk, typed, user)
