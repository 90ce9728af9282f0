"""A death as clerks meet it: on the person's page, on worklists, in forms and in letters."""

import pytest

from policies.admin.links import contract_url, event_url, office, person_url
from policies.models import InboxEvent, Person
from policies.queries import worklists
from policies.services.staff import voids
from policies.services.staff.people import edit_person
from policies.services.worker.loop import work
from pricing.refusals import Refusal
from tests.book import ACCOUNT, Api, Contract, faults, terms_of
from tests.desk import errors_of, rows_of, text_of
from tests.terms import MILLION, S

pytestmark = pytest.mark.usefixtures("books_that_verify")

IVAN = S["insured"] | {"name": "Ivan Orlov", "reference": "ivan"}
OLGA = {"name": "Olga Orlova", "reference": "olga", "birth_date": "1982-03-04", "sex": "female"}
DIED = "2018-02-05"


@pytest.fixture(autouse=True)
def _a_fortnight_after_the_death(set_today):
    set_today("2018-02-20")


def person(reference):
    return Person.objects.get(reference=reference)


def savings(api, number, **changes):
    contract = Contract.issue(api, number=number, **{"insured": IVAN} | changes)
    contract.pay(37)
    return contract


def yearly(api, number, product, **changes):
    contract = Contract.issue(api, terms_of(product, **{"insured": IVAN} | changes), number)
    contract.pay(4)
    return contract


def record_death(desk, reference, day=DIED):
    return desk.confirm(office("record_death", person(reference).pk), {"died_on": day})


def addressee(desk, url):
    page = desk.open(url).content.decode()
    return " ".join(page.split("<address>")[1].split("</address>")[0].replace("<br>", "").split())


def test_a_death_is_recorded_corrected_and_taken_back_on_the_persons_page(api, desk, supervisor):
    own = savings(api, "A")
    savings(api, "B", insured=OLGA, holder=IVAN)
    given_up = savings(api, "C")
    given_up.report("surrender", "2018-02-01")
    given_up.approve(supervisor)
    url = office("record_death", person("ivan").pk)

    assert [row[1:] for row in rows_of(desk.preview(url, {"died_on": DIED}), "follows")] == [
        ["—", "A claim is open.<br>Nothing is collected."],
        ["—", "It needs a new holder."],
        [
            "180,688.26 RUB to this person: approved.",
            "180,688.26 RUB waits until the heirs are named.",
        ],
    ]
    assert own.now.open_claims == []

    page = text_of(record_death(desk, "ivan"))
    assert "Date of death 5 Feb 2018 The death is recorded on the person&#x27;s page" in page
    assert len(own.now.open_claims) == 1

    assert "Date of death 6 Feb 2018" in text_of(record_death(desk, "ivan", "2018-02-06"))
    assert "The death is recorded on" not in text_of(record_death(desk, "ivan", ""))
    assert own.now.open_claims == []
    assert list(errors_of(desk.preview(url, {"died_on": "2018-02-21"}))) == ["died_on"]


def test_a_wrong_day_on_the_page_gives_way_to_the_one_that_a_contract_records(api, desk):
    contract = savings(api, "A")
    record_death(desk, "ivan", "2018-02-01")
    contract.report("death", DIED, cause="illness")

    page = text_of(record_death(desk, "ivan", DIED))
    assert "Date of death 5 Feb 2018 The death is recorded on contract A : 5 Feb 2018" in page
    assert "Record or correct the death" not in page


def test_one_page_enters_a_death_on_every_contract_once(api, desk):
    first = savings(api, "A")
    at_work = yearly(api, "B", "work_accident_death", term_years=5)
    covers = {"main": MILLION, "spouse": "300000"}
    joint = yearly(api, "C", "joint_whole_life", insured=OLGA, spouse=IVAN, covers=covers)
    ended = savings(api, "D")
    ended.report("surrender", "2018-02-01")
    first.report("claim_notified", "2018-02-12", occurred_on=DIED, kind="death")
    url = office("enter_death", person("ivan").pk)
    for page in (person_url(person("ivan")), contract_url("A"), office("worklist", "claims")):
        assert url in desk.open(page).content.decode()

    form = desk.open(url).context["form"]
    assert str(form["effective_date"].value()) == DIED
    chosen = {name: form[name].value() for name in form.fields if name.startswith("enter.")}
    assert chosen == {"enter.A": "(death)", "enter.B": None, "enter.C": "spouse"}

    desk.confirm(url, {"cause": "accident", "enter.B": "main"}, times=2)
    work()
    assert first.payouts() == [("death", "2000000.00", "owed")]
    assert at_work.payouts() == [("claim", "1000000.00", "owed")]
    assert joint.listed() == {"Olga Orlova": "300000.00"}
    assert InboxEvent.objects.filter(type__in=("death", "claim")).count() == 3
    assert not worklists.open_claims()
    assert "No claim for this person" in desk.read(url)


def test_a_contract_that_would_reject_the_claim_is_named_and_can_be_left(api, desk):
    own = savings(api, "A")
    covers = {"main": MILLION, "spouse": "300000"}
    Contract.issue(api, terms_of("joint_whole_life", insured=OLGA, spouse=IVAN, covers=covers), "B")
    record_death(desk, "ivan")
    url = office("enter_death", person("ivan").pk)

    assert list(errors_of(desk.preview(url))) == ["enter.B"]
    desk.confirm(url, {"enter.B": "(not now)"})
    assert own.now.status == "died"
    assert [state.number for state in worklists.open_claims()] == ["B"]


def test_the_form_of_a_death_opens_on_the_notices_day_and_questions_another(api, desk, set_today):
    set_today("2018-06-01")
    contract = savings(api, "A")
    contract.report("claim_notified", "2018-06-01", occurred_on=DIED, kind="death")
    url = office("action", "A", "death")
    doubt = "The notice on A says that it happened on 2018-02-05, and this is dated 2018-06-01."

    assert contract.preview("death", "2018-06-01", cause="illness").doubts[0].startswith(doubt)
    assert contract.preview("death", DIED, cause="illness").doubts == []
    unticked = desk.client.post(url, desk.previewed(url, {"effective_date": "2018-06-01"}))
    assert list(errors_of(unticked)) == ["sure"]

    desk.confirm(url)
    assert contract.payouts() == [("death", "1000000.00", "owed")]


def test_the_form_of_a_claim_opens_on_its_own_notice_and_not_on_a_deaths(api, desk):
    contract = yearly(api, "A", "accelerated_endowment", term_years=10)
    contract.report("claim_notified", "2018-02-12", occurred_on="2018-01-10", kind="death")
    contract.report("claim_notified", "2018-02-12", occurred_on="2017-12-01", kind="other")

    forms = (desk.open(office("action", "A", kind)).context["form"] for kind in ("claim", "death"))
    assert [str(form["effective_date"].value()) for form in forms] == ["2017-12-01", "2018-01-10"]


def test_a_notice_must_say_what_happened_and_a_death_stops_the_letters(api, desk, set_today):
    savings(api, "A")
    set_today("2018-03-10")
    work()
    assert "Please pay" in desk.read(office("letters", "grace"))
    url = office("action", "A", "claim_notified")
    assert desk.open(url).context["form"]["kind"].value() is None
    assert list(errors_of(desk.preview(url, {"occurred_on": DIED, "kind": ""}))) == ["kind"]

    page = text_of(desk.confirm(url, {"occurred_on": DIED, "kind": "death"}))
    assert "nothing is collected" in page
    assert "To pay" not in page
    assert "Arrears letter" not in page
    assert "In all: 0" in desk.read(office("worklist", "grace"))
    assert "Please pay" not in desk.read(office("letters", "grace"))
    for day in ("2018-03-05", "2018-03-10"):
        assert "nothing is collected" in desk.read(f"{office('arrears', 'A')}?on={day}")
    assert "nothing is collected" in desk.read(office("policy", "A"))


def test_a_paused_contract_that_was_never_paid_has_its_options(api):
    contract = Contract.issue(api, start_date="2018-02-15")
    contract.report("claim_notified", "2018-02-20", occurred_on="2018-02-18", kind="death")

    options = {each["option"]: each for each in contract.read("options/")["options"]}
    assert "nothing is collected" in options["stop_paying"]["reason"]


def test_a_dead_holder_gets_no_letter_and_the_contract_waits_for_another(api, desk, set_today):
    savings(api, "A", insured=OLGA, holder=IVAN)
    assert addressee(desk, office("policy", "A")) == "Ivan Orlov"
    record_death(desk, "ivan")
    set_today("2018-03-10")
    work()

    for url in (
        office("policy", "A"),
        office("arrears", "A"),
        office("quotation", "A") + "?on=2017-01-01",
        office("letters", "grace"),
    ):
        assert addressee(desk, url) == "To the heirs"
    assert "Ivan Orlov deceased" in desk.read(office("worklist", "holders"))
    assert "It needs a new holder" in desk.read(contract_url("A"))

    desk.confirm(office("action", "A", "holder_changed"), {"holder.known": person("olga").pk})
    assert not worklists.without_a_holder()
    assert addressee(desk, office("arrears", "A")) == "Olga Orlova"


def test_what_is_owed_to_the_dead_waits_for_three_equal_heirs(api, desk):
    contract = savings(api, "A", beneficiaries=[OLGA | {"share": 100}])
    contract.report("death", DIED, cause="illness")
    record_death(desk, "olga", "2018-02-10")
    assert not worklists.payouts_to_approve()
    assert [payout.payee.name for payout in worklists.heirs_to_name()] == ["Olga Orlova"]

    url = office("action", "A", "payees_named")
    assert f"{url}?of=olga" in desk.open(office("worklist", "heirs")).content.decode()
    assert "paid for the death of Ivan Orlov. Now that is: Olga Orlova" in desk.read(url)
    typed = {}
    for row, name in enumerate(("Anna", "Boris", "Vera")):
        typed |= {f"payees.{row}.name": name, f"payees.{row}.share": "1 / 3"}
    assert "replace all who were named before: Olga Orlova" in text_of(desk.preview(url, typed))

    assert "in place of Olga Orlova" in text_of(desk.confirm(f"{url}?of=olga", typed))
    assert contract.listed() == {"Anna": "333333.34", "Boris": "333333.33", "Vera": "333333.33"}
    assert (worklists.payouts_to_approve().count(), worklists.heirs_to_name().count()) == (3, 0)


def test_naming_someone_who_has_died_is_questioned(api, desk):
    savings(api, "A", insured=OLGA).report("death", DIED, cause="illness")
    contract = savings(api, "B")
    died = "Olga Orlova died on 2018-02-05, as contract A records."
    retyped = {"name": "Orlova Olga", "birth_date": OLGA["birth_date"]}

    for named in (OLGA, retyped):
        heirs = [named | {"share": 100}]
        assert contract.preview("beneficiaries_changed", DIED, beneficiaries=heirs).doubts == [died]
        assert died in api.quote(S | {"holder": named})["warnings"]
    assert died not in Api("reporting").quote(S | {"holder": OLGA})["warnings"]
    url = office("action", "B", "holder_changed")
    page = text_of(desk.preview(url, {"holder.known": person("olga").pk}))
    assert page.count("Olga Orlova died on 5 Feb 2018") == 1
    assert "I have checked it" in page


def test_news_of_a_death_reads_well_and_is_not_voided_by_hand(api, desk_of, supervisor):
    contract = savings(api, "A")
    edit_person(
        person("ivan").pk, {"died_on": InboxEvent.objects.last().effective_date}, supervisor
    )
    learnt, desk = InboxEvent.objects.get(type="death_learnt"), desk_of("supervisor")

    timeline = desk.read(contract_url("A"))
    assert "Death recorded elsewhere : Ivan Orlov, learnt on 20 Feb 2018" in timeline
    assert "followed the record of the person" in timeline
    assert office("void", learnt.pk) not in desk.open(event_url(learnt)).content.decode()
    assert errors_of(desk.preview(office("void", learnt.pk), {"reason": "Alive"}))
    with pytest.raises(Refusal):
        voids.void(learnt.id, "Alive", supervisor)
    posted = contract.event("void", "2018-02-20", voids=learnt.id, reason="Alive")
    assert faults(Api("supervisor").post("events/", posted)) == [("voids", "recorded_elsewhere")]

    edit_person(person("ivan").pk, {"died_on": None}, supervisor)
    in_russian = desk_of("clerk", "ru").read(contract_url("A"))
    assert "The record of this death" not in in_russian
    assert in_russian.count("Запись о смерти исправлена") == 2


def test_a_recorded_death_is_entered_before_it_is_declined_and_no_letter_is_to_the_dead(api, desk):
    contract = savings(api, "A", beneficiaries=[OLGA | {"share": 100, "account": ACCOUNT}])
    record_death(desk, "ivan")

    def decline(subject):
        fields = {"assesses": subject, "benefit": 0, "reason": "War"}
        return Api("supervisor").deliver(contract.event("claim_assessed", "2018-02-20", **fields))

    assert "Enter the death" in decline(contract.now.open_claims[0]).reason
    declined = decline(contract.report("death", "2018-02-05", cause="illness").id)

    url = office("decision", InboxEvent.objects.get(id=declined.id).pk)
    assert addressee(desk, url) == "Olga Orlova"
    assert "the death of Ivan Orlov on 5 Feb 2018. No benefit is paid." in desk.read(url)
    assert (contract.now.status, contract.listed()) == ("died", {})
