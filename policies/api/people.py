"""Finding, reading and correcting people."""

from typing import Any

from pydantic import Field
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from policies.api.keys import sender_of
from policies.api.paging import ByPosition, CursorPage, page
from policies.models import Person
from policies.queries.people.namesakes import people_known_as
from policies.queries.people.records import PersonRecord, person_with, records_of
from policies.queries.search import PeopleFinder
from policies.services.staff.people import edit_by_key
from pricing.actuarial.tables import Sex
from pricing.common.answers import Answer, Sentence
from pricing.common.api.routes import route
from pricing.common.bank_accounts import BankAccount
from pricing.common.inputs import Day, Id, Input, ShortText, Text, parse
from pricing.common.privacy import PersonalDataAccess
from pricing.refusals import missing_field

_PRICED = "Where a contract is priced on it, the event `insured_corrected` corrects it instead."


class PersonFilter(ByPosition):
    search: Text = Field("", description="A name, a reference or the last digits of a phone.")
    reference: ShortText | None = Field(None, description="Exactly this one.")


class CorrectionIn(Input):
    """A field that is left out stays as it is. Null empties it, but a name cannot be empty."""

    version: Id = Field(description="As the record gave it.")
    name: ShortText | None = None
    birth_date: Day | None = Field(None, description=_PRICED)
    sex: Sex | None = Field(None, description=_PRICED)
    phone: ShortText | None = None
    email: ShortText | None = None
    address: Text | None = None
    bank_details: Text | None = Field(None, description="Free text, which nothing checks.")
    account: BankAccount | None = None
    died_on: Day | None = Field(None, description="Unless a contract records the death.")

    def details(self) -> dict[str, object]:
        given = self.model_dump(exclude_none=True)
        if "name" in self.model_fields_set - given.keys():
            raise missing_field("name")
        sent = self.model_fields_set & set(Person.DETAILS)
        details = {name: given.get(name, getattr(Person(), name)) for name in sent}
        return details | self.model_dump(include={"died_on"}, exclude_unset=True)


class Corrected(Answer):
    person: PersonRecord
    warnings: list[Sentence] = Field(description="What it does to payouts that are on their way.")


class _PeopleView(APIView):
    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        sender_of(request).require_data_access(PersonalDataAccess.RECORDS)


class PersonList(_PeopleView):
    @route("list_people", {200: CursorPage[PersonRecord]}, query=PersonFilter, refusals=(403,))
    def get(self, asked: PersonFilter) -> Response:
        """Find people.

        A merged record finds the one that was kept. Those who are erased are left out.
        """
        people = Person.current()
        if asked.reference:
            people = people.filter(
                pk__in=[p.pk for p in people_known_as([asked.reference]).values()]
            )
        if asked.search:
            people = PeopleFinder(asked.search).following(people, asked.cursor, asked.limit + 1)
        return page(self.request, people, asked, records_of)


class PersonDetail(_PeopleView):
    @route("get_person", {200: PersonRecord}, query=Input, refusals=(403, 404))
    def get(self, _: Input, person_id: int) -> object:
        """One person's record. One that is merged or erased says so in `status`."""
        return records_of([person_with(person_id)])[0]

    @route("correct_person", {200: Corrected}, body=CorrectionIn, refusals=(403, 404, 409))
    def patch(self, request: Request, person_id: int) -> object:
        """Correct a person's details.

        A new name or account ends the person's approvals, and this key cannot give the next.
        """
        asked = parse(CorrectionIn, request.data)
        person = person_with(person_id)
        warnings = edit_by_key(person.pk, asked.details(), asked.version, sender_of(request))
        return Corrected(person=records_of([person_with(person_id)])[0], warnings=warnings)
