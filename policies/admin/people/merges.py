"""Merging two records of one person, and undoing it."""

from collections.abc import Iterator

from policies.admin.links import contract_link, person_url
from policies.admin.parts import panels
from policies.admin.people.edits import AboutAPerson
from policies.admin.pickers import person_picker
from policies.lifecycle.statuses import UNPAID, PayoutKind, PayoutStatus
from policies.models import Party, Person, StoredPayout
from policies.queries.payouts.payees import of_person
from policies.queries.people.identity import conflicts
from policies.queries.people.roles import roles_of
from policies.services.people import payout_warnings
from policies.services.staff import merges
from pricing.common.admin.forms import Form, optional
from pricing.common.admin.html import Block, joined, table, warning
from pricing.common.admin.pages import Doubt, Steps, rehearsal
from pricing.labels import label_of
from pricing.wording import Message, money, say


def _record_column(person: Person) -> panels.Column:
    roles = sorted(roles_of(person).items())
    contracts = (joined(contract_link(number), *held, by=", ") for number, held in roles)
    return [
        *(
            (label_of(name), getattr(person, name) or None)
            for name in ("name", "phone", "email", "address", "birth_date")
        ),
        (say("Bank account"), of_person(person).words or None),
        (say("Reference"), person.reference),
        (say("Contracts"), joined(*contracts, by="<br>")),
    ]


def _unpaid_payouts(*people: Person) -> Iterator[Block]:
    numbers = Party.objects.filter(person__in=people).values("contract")
    payouts = StoredPayout.objects.filter(contract__in=numbers, status__in=UNPAID)
    rows = [
        (
            contract_link(payout.contract),
            PayoutKind(payout.kind).label,
            money(payout.cash, payout.currency),
            payout.payee,
            payout.payee and of_person(payout.payee).words,
            PayoutStatus(payout.status).label,
        )
        for payout in payouts.select_related("payee").order_by("date", "id")
    ]
    headings = (say("Contract"), say("Kind"), say("Amount"), say("Payee"), say("Bank account"))
    if rows:
        yield Block(say("Unpaid payouts afterwards"), table((*headings, say("Status")), rows))


class MergePerson(AboutAPerson, Steps):
    permission, title = "policies.change_person", say("Merge a duplicate into this record")
    confirm_label = say("Merge")

    def build(self, form: Form) -> None:
        hint = optional(say("Its contracts and payouts come to this record. It can be undone."))
        asked = self.request.GET.get("duplicate")
        picker = person_picker(say("Duplicate"), initial=asked, **hint | {"required": True})
        form.section(None, {"duplicate": picker})

    def _doubts_about(self, duplicate: Person) -> Iterator[Message]:
        if conflicts(duplicate, self.person, "name"):
            yield say("The names differ.")
        accounts = {of_person(each).as_text for each in (duplicate, self.person)} - {""}
        if len(accounts) > 1:
            yield say("The accounts differ. Payouts will go to that of the record that is kept.")

    def preview(self, form: Form) -> list[Block | Doubt]:
        duplicate = form.cleaned_data["duplicate"]
        doubts = [Doubt(message) for message in self._doubts_about(duplicate)]
        before = _record_column(self.person), _record_column(duplicate)
        payee_details = {name: getattr(self.person, name) for name in Person.AS_PAYEE}
        # The kept record's approvals end too, where the two differ.
        blocks = warning(
            *payout_warnings(duplicate, payee_details),
            *payout_warnings(self.person, {n: getattr(duplicate, n) for n in payee_details}),
        )
        with rehearsal():
            merges.merge(duplicate.pk, self.person.pk, self.user)
            after = _record_column(Person.objects.get(pk=self.person.pk))
            headings = (say("This record"), say("Duplicate"), say("After"))
            blocks.append(Block(say("Details"), panels.side_by_side(headings, *before, after)))
            blocks += _unpaid_payouts(self.person)
        return [*doubts, *blocks]

    def perform(self, form: Form) -> str:
        merges.merge(form.cleaned_data["duplicate"].pk, self.person.pk, self.user)
        self.tell(say("The records are merged."))
        return self.back()


class UndoMerge(AboutAPerson, Steps):
    permission, title = "policies.change_person", say("Undo the merge")

    def preview(self, form: Form) -> Iterator[Block]:
        ids = self.person.merge.kept_id, self.person.pk
        with rehearsal():
            merges.undo_merge(self.person.pk, self.user)
            people = [Person.objects.get(pk=pk) for pk in ids]
            headings = (say("The record that was kept"), say("Duplicate"))
            apart = Block(say("After"), panels.side_by_side(headings, *map(_record_column, people)))
            return iter([apart, *_unpaid_payouts(*people)])

    def perform(self, form: Form) -> str:
        merges.undo_merge(self.person.pk, self.user)
        self.tell(say("The records are apart again."))
        return person_url(self.person)
