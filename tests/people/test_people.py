"""A contract's terms and people, and a person's record, over HTTP."""

import pytest

from policies.models import Alert, AuditEntry, Person
from policies.models.db import sql
from policies.services.staff.erasure import erase_person
from policies.services.staff.merges import merge
from policies.services.worker.loop import work
from pricing.wording import Message
from tests.book import ACCOUNT, Api, Contract, S, differences, faults, heirs

ANNA = {"name": "Anna Orlova", "reference": "C-1", "birth_date": "1979-06-15", "sex": "female"}
IBAN = {"iban": "DE89370400440532013000"}


@pytest.fixture
def annas(api):
    insured = ANNA | {"phone": "+7 900 123-45-67", "account": ACCOUNT}
    return Contract.issue(api, insured=insured, beneficiaries=heirs(Boris="62.5", Vera="37.5"))


def record(api, search="C-1"):
    (found,) = api.rows("people/", search=search)
    return found


def correct(api, person, **changes):
    return api.patch(f"people/{person['id']}/", {"version": person["version"], **changes})


def named(state):
    shares = {each["name"]: each["share"] for each in state.people["beneficiaries"]}
    return state.people["holder"]["name"], shares


def to_check():
    alerts = Alert.objects.filter(kind=Alert.Kind.PERSON).order_by("pk")
    return [(alert.contract, str(Message.from_json(alert.message))) for alert in alerts]


def test_a_contract_gives_its_terms_as_they_were_sent(contract):
    terms = contract.now.terms

    sent = S | {"covers": dict.fromkeys(S["covers"], "1000000.00")}
    sent["insured"] = {"birth_date": "1979-06-15", "sex": "male"}
    assert {name: terms[name] for name in sent} == sent


def test_a_contracts_people_are_those_of_the_day_and_the_moment_asked_for(api, annas):
    annas.pay(24)
    then = sql.stamp().isoformat()
    told = annas.on("2016-12-01", known_at=then)

    annas.report("holder_changed", "2016-03-01", holder={"name": "Gleb"})
    annas.report("beneficiaries_changed", "2016-06-01", beneficiaries=heirs(Dina=100))
    correct(api, record(api), name="Anna Belova")
    correct(api, record(api), name="Anna Zueva")

    assert named(annas.on("2016-02-29")) == ("Anna Zueva", {"Boris": "62.5", "Vera": "37.5"})
    assert named(annas.on("2016-12-01")) == ("Gleb", {"Dina": "100"})
    assert annas.on("2016-12-01", known_at=then) == told


@pytest.mark.parametrize(
    "query", [{"search": "orlova a"}, {"search": "123-45-67"}, {"reference": "C-1"}]
)
def test_a_person_is_found_by_name_phone_or_reference(api, annas, query):
    (found,) = api.rows("people/", **query)

    assert found == api.read(f"people/{annas.now.people['insured']['id']}/")
    assert found.items() >= (ANNA | {"account": ACCOUNT, "contracts": ["S"]}).items()


def test_a_correction_changes_only_what_it_names_and_is_audited_under_the_key(api, annas):
    before = record(api)

    after = correct(api, before, email="anna@example.org", phone=None).json()["person"]

    assert after == before | {"email": "anna@example.org", "phone": "", "version": after["version"]}
    trail = AuditEntry.objects.filter(subject=f"person {before['id']}")
    assert [str(Message.from_json(e.message)).split(":")[0] for e in trail] == [
        f"key {api.name}"
    ] * 2
    assert faults(correct(api, after, name=None)) == [("name", "required")]


def test_a_correction_of_a_record_that_has_changed_is_refused_but_a_repeat_is_not(api, annas):
    read = record(api)
    assert correct(api, read, account=IBAN).status_code == 200

    assert correct(api, read, account=IBAN).status_code == 200
    assert faults(correct(api, read, account=ACCOUNT)) == [("version", "stale")]
    assert record(api)["account"] == IBAN


def approve(key, contract):
    (payout,) = key.rows("payouts/", contract=contract.number, date_to="2018-12-31")
    return key.post("approvals/", {"payout": payout["id"], "version": payout["version"]})


def test_a_new_account_ends_the_approval_and_its_key_cannot_give_the_next(annas):
    editor, other = Api("supervisor"), Api("supervisor")
    annas.pay(37)
    annas.report("surrender", "2018-02-10")
    assert approve(editor, annas).status_code == 200

    (warning,) = correct(editor, record(editor), account=IBAN).json()["warnings"]

    assert "will need approval again" in warning
    assert [status for *_, status in annas.payouts()] == ["owed"]
    assert faults(approve(editor, annas)) == [("", "second_person")]
    assert approve(other, annas).status_code == 200
    assert differences() == []


def test_a_birth_date_that_prices_a_contract_is_corrected_by_its_event(api, annas):
    refused = correct(api, record(api), birth_date="1980-06-15", email="anna@example.org")
    assert faults(refused) == [("birth_date", "priced")]
    assert "insured_corrected" in refused.json()["detail"]
    assert record(api)["email"] == ""

    annas.report("insured_corrected", "2015-02-01", birth_date="1980-06-15")

    assert record(api)["birth_date"] == annas.now.terms["insured"]["birth_date"] == "1980-06-15"
    assert correct(api, record(api, "Boris"), birth_date="2001-01-01").status_code == 200


def test_a_merged_record_leads_to_the_kept_one_and_cannot_be_corrected(api, annas, clerk):
    Contract.issue(api, number="T", insured=ANNA | {"reference": "C-2"})
    kept, duplicate = record(api), record(api, "C-2")

    merge(duplicate["id"], kept["id"], clerk)

    found = api.read(f"people/{duplicate['id']}/")
    assert (found["status"], found["merged_into"]) == ("merged", kept["id"])
    assert [p["contracts"] for p in api.rows("people/", reference="C-2")] == [["S", "T"]]
    assert faults(correct(api, found, phone="1")) == [("", "merged")]


def test_an_erased_person_is_empty_and_leaves_no_name_on_the_worklist(api, annas):
    Contract.issue(api, number="T", insured=ANNA | {"name": "Olga Titova"})
    person = record(api)

    erase_person(person["id"], None)

    found = api.read(f"people/{person['id']}/")
    assert (found["status"], found["name"], found["account"]) == ("erased", "", None)
    assert faults(correct(api, found, name="Anna")) == [("", "erased")]
    assert api.rows("people/", search=found["reference"]) == to_check() == []
    assert api.get(f"people/{10**30}/").status_code == 404


@pytest.mark.parametrize(
    ("role", "personal_data"), [("reporting", True), ("billing", True), ("supervisor", False)]
)
def test_only_keys_that_enter_people_read_or_correct_their_records(api, annas, role, personal_data):
    key, person = Api(role, personal_data=personal_data), record(api)

    answers = (
        key.get("people/"),
        key.get(f"people/{person['id']}/"),
        correct(key, person, phone="1"),
    )

    assert [answer.status_code for answer in answers] == [403] * 3
    state = Contract(key, "S").now
    assert (state.people, state.terms["insured"]) == (None, None)


def test_a_known_reference_with_another_name_is_warned_of_each_time_and_listed_once(api, annas):
    terms = S | {"number": "T", "insured": ANNA | {"name": "Olga Titova"}}

    first, again = api.post("contracts/", terms), api.post("contracts/", terms)

    assert (first.status_code, again.status_code) == (202, 200)
    (warning,) = first.json()["event"]["warnings"]
    assert "C-1" in warning
    assert "differs in: name." in warning
    assert again.json()["event"]["warnings"] == [warning]
    ((number, alert),) = to_check()
    assert number == "T"
    assert "“Olga Titova, 1979-06-15, " in alert
    assert Person.objects.get(reference="C-1").name == "Anna Orlova"


def test_previews_events_and_arrays_warn_of_another_birth_date(api, annas):
    holder = ANNA | {"birth_date": "1950-01-01"}
    one, other = (annas.event("holder_changed", "2015-02-01", holder=holder) for _ in range(2))

    previewed = annas.preview("holder_changed", "2015-02-01", holder=holder).warnings
    assert to_check() == []
    posted = api.post("events/", one).json()["warnings"]
    rows = api.post("events/", [other, one]).json()["results"]

    assert "differs in: birth_date." in posted[0]
    assert [previewed, *(row["warnings"] for row in rows)] == [posted] * 3
    assert len(to_check()) == 2


def test_two_people_under_one_new_reference_in_one_array_are_noticed(api):
    head = {"type": "issue", "effective_date": "2015-01-31"}
    issues = [
        S | head | {"id": number, "contract": number, "insured": ANNA | {"name": name}}
        for number, name in (("A", "Anna Orlova"), ("B", "Olga Titova"), ("C", "ORLOVA A."))
    ]

    rows = api.post("events/", issues).json()["results"]
    work()

    assert ["warnings" in row for row in rows] == [False, True, False]
    assert [number for number, _ in to_check()] == ["B"]


@pytest.mark.parametrize(("role", "personal_data"), [("reporting", True), ("supervisor", False)])
def test_a_birth_date_cannot_be_found_by_trying_previews(annas, role, personal_data):
    asking = Contract(Api(role, personal_data=personal_data), "S")

    right, wrong = (
        asking.preview("holder_changed", "2015-02-01", holder=ANNA | {"birth_date": day}).warnings
        for day in (ANNA["birth_date"], "1950-01-01")
    )

    assert right == wrong
