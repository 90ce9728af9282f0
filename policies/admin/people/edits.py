"""Editing, correcting and erasing a person."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django import forms

from policies.admin.links import contract_url, person_url
from policies.admin.parts.erasure import ErasureSteps
from policies.admin.parts.outcomes import preview_blocks, report_outcome
from policies.admin.parts.people_fields import BirthDateField, account_fields, doubts_about_email
from policies.lifecycle.rules.corrections import InsuredCorrected
from policies.models import Contract, Person
from policies.queries.alerts import priced_on
from policies.queries.contracts.previews import preview
from policies.queries.erasure.plans import ErasurePlan, plan_for_person
from policies.queries.payouts.payees import Recipient
from policies.queries.people.correction_days import day_of_correction
from policies.queries.state.events import next_sequence
from policies.services.people import changes_to, payout_warnings
from policies.services.staff import erasure, people
from pricing.common.admin.forms import Form, choice, optional, text
from pricing.common.admin.html import Block, table, warning
from pricing.common.admin.pages import Doubt, Page, Steps
from pricing.common.bank_accounts import BankAccount
from pricing.common.clock import today
from pricing.common.inputs import Input, parse
from pricing.labels import SEX_LABELS, label_of
from pricing.products.terms import Insured
from pricing.refusals import refusal
from pricing.wording import Message, say

_SHORT_CONTACTS = ("name", "phone", "email")
_LONG_CONTACTS = ("address", "bank_details")
CONTACTS = (*_SHORT_CONTACTS, *_LONG_CONTACTS)


class _AccountIn(Input):
    account: BankAccount | None


class AboutAPerson(Page):
    @cached_property
    def person(self) -> Person:
        return Person.objects.get(pk=self.kwargs["key"])

    @property
    def person_title(self) -> Message:
        return Message("{name}", {"name": str(self.person)})

    def heading(self) -> Message:
        return Message("{what}: {name}", {"what": self.title, "name": self.person_title})

    def back(self) -> str:
        return person_url(self.person)


class EditPerson(AboutAPerson, Steps):
    permission, title = "policies.change_person", say("Edit the details")

    def build(self, form: Form) -> None:
        fields = {
            name: text(label_of(name), initial=getattr(self.person, name), required=name == "name")
            for name in _SHORT_CONTACTS
        }
        for name in _LONG_CONTACTS:
            initial = getattr(self.person, name)
            fields[name] = text(
                label_of(name), 500, initial=initial, widget=forms.Textarea, **optional()
            )
        form.section(None, fields)
        form.section(say("Bank account"), account_fields("account", self.person.account))

    def _changes(self, form: Form) -> dict[str, Any]:
        account = parse(_AccountIn, {"account": form.values().get("account")}).account
        return {**form.cleaned_data, "account": account and account.as_json()}

    def preview(self, form: Form) -> Iterator[Block | Doubt]:
        if form.cleaned_data["email"] != self.person.email:
            yield from map(Doubt, doubts_about_email(form.cleaned_data["email"]))
        rows: list[tuple[object, ...]] = [
            (label_of(n), getattr(self.person, n), form.cleaned_data[n]) for n in CONTACTS
        ]
        accounts = (
            Recipient("", each).as_text
            for each in (self.person.account, self._changes(form)["account"])
        )
        rows.append((say("Bank account"), *accounts))
        yield from warning(*payout_warnings(self.person, self._changes(form)))
        changed = [place for place, (_, old, new) in enumerate(rows) if old != new]
        yield Block(say("Details"), table(("", say("Before"), say("After")), rows, marked=changed))

    def perform(self, form: Form) -> str:
        people.edit_person(self.person.pk, self._changes(form), self.user)
        self.tell(say("Saved."))
        return self.back()


class CorrectPerson(AboutAPerson, Steps):
    permission, title = "policies.add_inboxevent", say("Correct birth date or sex")

    def _known(self, name: str) -> object:
        """Return the birth date or the sex, if the record and the contracts do not differ on it."""
        values = {getattr(life, name) for life in (self.person, *self._lives) if life} - {None, ""}
        return values.pop() if len(values) == 1 else None

    @cached_property
    def _lives(self) -> list[Insured | None]:
        lives = people.contracts_priced_on(self.person)
        return [priced_on(number, role, today()) for number, role in lives]

    def build(self, form: Form) -> None:
        stays = optional(say("Left empty, it stays as it is."))
        fields = {
            "birth_date": BirthDateField(initial=self._known("birth_date"), **stays),
            "sex": choice(say("Sex"), SEX_LABELS, initial=self._known("sex"), **stays),
        }
        form.section(None, fields)

    def preview(self, form: Form) -> Iterator[Block | Doubt]:
        if not form.values():
            raise refusal("", say("Give the birth date, the sex or both."), "required")
        people.check_new_birth_date(self.person, form.values())
        yield from warning(say("Each contract on this person's life is repriced from its start."))
        changes = changes_to(self.person, form.values()).values()
        yield Block(self.person_title, table(("", say("Before"), say("After")), changes))
        for number, life in dict(people.contracts_priced_on(self.person)).items():
            day = day_of_correction("?", number, life, form.values())
            sequence = next_sequence("?", number, day)
            event = InsuredCorrected("?", day, life=life, sequence=sequence, **form.values())
            tried = preview(number, event)
            yield from map(Doubt, tried.doubts)
            for block in preview_blocks(tried):
                yield block._replace(title=block.title and say("Contract {number}", number=number))

    def perform(self, form: Form) -> str:
        given = form.cleaned_data
        receipts = people.correct_insured(
            self.person, given["birth_date"], given["sex"], self.user, given["token"]
        )
        for receipt in receipts:
            report_outcome(self, receipt)
        if not receipts:
            self.tell(say("Saved."))
        return self.back()


class CorrectInsured(CorrectPerson):
    """The same correction, opened from a contract. It reaches the person's other contracts too."""

    @cached_property
    def person(self) -> Person:
        return Contract.objects.get(pk=self.kwargs["number"]).insured

    def back(self) -> str:
        return contract_url(self.kwargs["number"])


class ErasePerson(AboutAPerson, ErasureSteps):
    title = say("Erase the person")

    def make_plan(self) -> ErasurePlan:
        return plan_for_person(self.person)

    def summary(self) -> Message:
        return say(
            "The record of {name} is erased for good, with the accounts that their payouts went "
            "to. The contracts and the ledger stay whole.",
            name=str(self.person),
        )

    def perform(self, form: Form) -> str:
        erasure.erase_person(self.person.pk, self.user, self.ticked(form))
        self.tell(say("Erased the person."))
        return self.back()
