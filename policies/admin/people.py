"""A person's page, and editing, correcting and erasing them."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django import forms

from policies.admin.event_forms import account_fields
from policies.admin.links import contract_link, office, person_url, stored_status
from policies.admin.new_event import before_and_after
from policies.admin.payouts import account_of
from policies.clock import today
from policies.lifecycle.rules.corrections import InsuredCorrected
from policies.lifecycle.statuses import UNPAID, PayoutStatus
from policies.models import AuditEntry, Contract, Party, Person
from policies.queries.payees import Recipient, of_person
from policies.services.staff import people
from pricing.common.admin.forms import DayField, Form, choice, optional, text
from pricing.common.admin.html import Block, button, buttons, facts, joined, table, warning
from pricing.common.admin.pages import Page, Steps, rehearsal
from pricing.common.bank_accounts import BankAccount
from pricing.common.inputs import Input, parse
from pricing.common.wording import Message, Value, money, say
from pricing.labels import SEX_LABELS, label_of
from pricing.products.catalogue import product_named

_CONTACTS = ("name", "phone", "email", "address", "bank_details")


class _Account(Input):
    account: BankAccount | None


class _AboutAPerson(Page):
    @cached_property
    def person(self) -> Person:
        return Person.objects.get(pk=self.kwargs["key"])

    def back(self) -> str:
        return person_url(self.person)


class PersonPage(_AboutAPerson):
    permission = "policies.view_person"

    def heading(self) -> Message:
        return Message("{name}", {"name": str(self.person)})

    def back(self) -> str:
        return ""

    def blocks(self) -> Iterator[Block]:
        person = self.person
        details = facts(
            (say("Birth date"), person.birth_date),
            (say("Sex"), person.sex and label_of(person.sex)),
            *(
                (label_of(name), getattr(person, name))
                for name in _CONTACTS
                if person.account or name != "bank_details"
            ),
            (say("Bank account"), account_of(of_person(person))),
            (say("Reference"), person.reference),
        )
        offered = [
            button(office(name, person.pk), page.title)
            for name, page in (
                ("edit", EditPerson),
                ("correct", CorrectPerson),
                ("erase", ErasePerson),
            )
            if self.user.has_perm(page.permission) and not person.erased_at
        ]
        yield Block(say("Details"), joined(details, buttons(*offered)), half=True)
        roles = {
            party.contract: party.get_role_display()
            for party in Party.objects.filter(person=person)
        }
        rows = [
            (
                contract_link(c.number),
                product_named(c.product).title,
                roles[c.number],
                stored_status(c),
            )
            for c in Contract.objects.filter(number__in=roles).select_related("state")
        ]
        headings = (say("Contract"), say("Product"), say("Role"), say("Status"))
        yield Block(say("Contracts"), table(headings, rows), half=True)
        trail = AuditEntry.objects.filter(subject=people.subject_of(person)).select_related("user")
        changes = [(entry.at, entry.user, Message.from_json(entry.message)) for entry in trail]
        yield Block(say("Audit trail"), table((say("When"), say("Who"), say("What")), changes))


class EditPerson(_AboutAPerson, Steps):
    permission, title = "policies.change_person", say("Edit the details")

    def build(self, form: Form) -> None:
        fields = {
            name: text(label_of(name), initial=getattr(self.person, name), required=name == "name")
            for name in _CONTACTS[:3]
        }
        for name in _CONTACTS[3:]:
            initial = getattr(self.person, name)
            fields[name] = text(
                label_of(name), 500, initial=initial, widget=forms.Textarea, **optional()
            )
        form.section(None, fields)
        form.section(say("Bank account"), account_fields("account", self.person.account))

    def _changes(self, form: Form) -> dict[str, Any]:
        account = parse(_Account, {"account": form.values().get("account")}).account
        return {**form.cleaned_data, "account": account and account.as_json()}

    def preview(self, form: Form) -> Iterator[Block]:
        rows: list[tuple[object, ...]] = [
            (label_of(n), getattr(self.person, n), form.cleaned_data[n]) for n in _CONTACTS
        ]
        accounts = (
            Recipient("", each).as_text
            for each in (self.person.account, self._changes(form)["account"])
        )
        rows.append((say("Bank account"), *accounts))
        readdressed = any(
            getattr(self.person, n) != self._changes(form)[n] for n in Person.AS_PAYEE
        )
        for payout in self.person.payouts.filter(status__in=UNPAID) if readdressed else ():
            about: dict[str, Value] = {
                "amount": money(payout.cash, payout.currency),
                "number": payout.contract,
            }
            if payout.status == PayoutStatus.APPROVED:
                yield from warning(
                    say("The payout of {amount} on {number} will need approval again.", **about)
                )
            elif payout.status == PayoutStatus.SENT:
                yield from warning(
                    say(
                        "The payout of {amount} on {number} has already gone to the old account.",
                        **about,
                    )
                )
        changed = [place for place, (_, old, new) in enumerate(rows) if old != new]
        yield Block(say("Details"), table(("", say("Before"), say("After")), rows, marked=changed))

    def perform(self, form: Form) -> str:
        people.edit_person(self.person.pk, self._changes(form), self.user)
        self.tell(say("Saved."))
        return self.back()


class CorrectPerson(_AboutAPerson, Steps):
    permission, title = "policies.add_inboxevent", say("Correct birth date or sex")

    def build(self, form: Form) -> None:
        born = DayField(say("Birth date"), initial=self.person.birth_date)
        form.section(
            None,
            {"birth_date": born, "sex": choice(say("Sex"), SEX_LABELS, initial=self.person.sex)},
        )

    def preview(self, form: Form) -> Iterator[Block]:
        yield from warning(say("Each contract on this person's life is repriced from its start."))
        for contract in self.person.insured_by.exclude(state__status=""):
            correction = InsuredCorrected("?", today(), **form.values())
            for block in before_and_after(contract.number, correction):
                yield block._replace(
                    title=block.title and say("Contract {number}", number=contract.number)
                )

    def perform(self, form: Form) -> str:
        people.correct_insured(
            self.person, user=self.user, token=form.cleaned_data["token"], **form.values()
        )
        self.tell(say("Saved."))
        return self.back()


class ErasePerson(_AboutAPerson, Steps):
    permission, title = "policies.delete_person", say("Erase the person")
    confirm_label = say("Erase for good")

    def preview(self, form: Form) -> Iterator[Block]:
        with rehearsal():
            people.erase_person(self.person.pk, self.user)
        yield from warning(
            say(
                "The name and contacts of {name}, and the notes on their contracts, are erased "
                "for good. The contracts and the ledger stay whole.",
                name=str(self.person),
            )
        )

    def perform(self, form: Form) -> str:
        people.erase_person(self.person.pk, self.user)
        self.tell(say("Erased the person."))
        return self.back()
