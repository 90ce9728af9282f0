"""A person's page."""

from collections.abc import Iterator
from functools import cached_property

from django.utils.safestring import SafeString

from policies.admin.access.audit_trail import what_was_done
from policies.admin.links import (
    contract_link,
    enter_death_button,
    office,
    person_link,
    stored_status,
)
from policies.admin.parts.deaths import where_recorded
from policies.admin.parts.payouts import account_of
from policies.admin.people.deaths import EnterDeath, RecordDeath
from policies.admin.people.edits import (
    CONTACTS,
    AboutAPerson,
    CorrectPerson,
    EditPerson,
    ErasePerson,
)
from policies.admin.people.merges import MergePerson, UndoMerge
from policies.models import AuditEntry, Contract, Person, RecordedDeath
from policies.queries.contracts.open_claims import deaths_to_enter
from policies.queries.payouts.payees import of_person
from policies.queries.people.deaths import records_of_death
from policies.queries.people.duplicates import likely_duplicates
from policies.queries.people.records import subject_of
from policies.queries.people.roles import roles_of
from policies.services.staff.deaths import DIED_ON
from pricing.common.admin.html import Block, button, buttons, facts, joined, table, warning
from pricing.common.admin.pages import Page
from pricing.labels import label_of
from pricing.products.catalogue import product_named
from pricing.wording import Message, say

_ACTIONS: dict[str, type[Page]] = {
    "edit": EditPerson,
    "correct": CorrectPerson,
    "merge": MergePerson,
    "erase": ErasePerson,
}


class PersonPage(AboutAPerson):
    permission = "policies.view_person"

    def heading(self) -> Message:
        return self.person_title

    def back(self) -> str:
        return ""

    def blocks(self) -> Iterator[Block]:
        person, merged_into = self.person, Person.objects.filter(merges=self.person.pk).first()
        if merged_into:
            yield from warning(
                joined(say("This record has been merged into another."), person_link(merged_into))
            )
        offered = [
            button(office(name, person.pk), page.title)
            for name, page in _ACTIONS.items()
            if self.user.has_perm(page.permission) and not (person.erased_at or merged_into)
        ]
        if not (person.erased_at or merged_into):
            offered += self._death_buttons()
        yield Block(say("Details"), joined(self._details(), buttons(*offered)), half=True)
        yield Block(say("Contracts"), self._contracts(), half=True)
        if not (person.erased_at or merged_into):
            yield from self._other_records()
        trail = AuditEntry.objects.filter(subject=subject_of(person)).select_related("user")
        rows = [(entry.at, entry.user, what_was_done(entry)) for entry in trail.order_by("-pk")]
        yield Block(say("Audit trail"), table((say("When"), say("Who"), say("What")), rows))

    @cached_property
    def deaths(self) -> list[RecordedDeath]:
        return records_of_death([self.person.pk]).get(self.person.pk, [])

    def _death_buttons(self) -> Iterator[SafeString]:
        """Yield the buttons. A death that only contracts record is corrected on them."""
        is_only_on_contracts = self.deaths and all(record.contract for record in self.deaths)
        if self.user.has_perm(RecordDeath.permission) and not is_only_on_contracts:
            yield button(office("record_death", self.person.pk), RecordDeath.title)
        if self.user.has_perm(EnterDeath.permission) and deaths_to_enter(self.person):
            yield enter_death_button(self.person.pk)

    def _details(self) -> SafeString:
        person = self.person
        return facts(
            (say("Birth date"), person.birth_date),
            (DIED_ON, self.deaths[0].day if self.deaths else None),
            (say("The death is recorded on"), where_recorded(self.deaths)),
            (say("Sex"), person.sex and label_of(person.sex)),
            *(
                (label_of(name), getattr(person, name))
                for name in CONTACTS
                if person.account or name != "bank_details"
            ),
            (say("Bank account"), account_of(of_person(person))),
            (say("Reference"), person.reference),
        )

    def _contracts(self) -> SafeString:
        roles = roles_of(self.person)
        rows = [
            (
                contract_link(c.number),
                product_named(c.product).title,
                joined(*roles[c.number], by=", "),
                stored_status(c),
            )
            for c in Contract.objects.filter(number__among=roles).select_related("state")
        ]
        return table((say("Contract"), say("Product"), say("Role"), say("Status")), rows)

    def _other_records(self) -> Iterator[Block]:
        """Yield this person's likely duplicates, and the records merged into this one."""
        person, may_merge = self.person, self.user.has_perm(MergePerson.permission)
        likely = [
            (other, f"{office('merge', person.pk)}?duplicate={other.pk}", MergePerson.title)
            for other in likely_duplicates(person)
        ]
        merged = [
            (other, office("unmerge", other.pk), UndoMerge.title)
            for other in Person.objects.filter(merge__kept=person)
        ]
        for title, others in ((say("Likely duplicates"), likely), (say("Merged records"), merged)):
            rows = [
                (person_link(p), p.birth_date, p.phone, button(url, label) if may_merge else "")
                for p, url, label in others
            ]
            if rows:
                yield Block(
                    title, table((say("Full name"), say("Birth date"), say("Phone"), ""), rows)
                )
