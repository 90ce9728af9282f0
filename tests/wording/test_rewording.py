"""Rewording a sentence changes nothing but words, for new rows and for those of early releases."""

import pytest
from django.utils.translation import override

from policies.admin.links import event_badge
from policies.lifecycle.joining.matching import GONE_BACK, MOVED, NOTHING_LEFT, RETURNED
from policies.lifecycle.rules.voids import VOIDED
from policies.models import Alert, AuditEntry, InboxEvent, Note, Notice, Person
from policies.queries.people.records import earlier_names
from policies.queries.worklists import unmatched
from policies.services.access import PASSED_ON, WAITED
from policies.services.inbox.reallocations import Share
from policies.services.inbox.references import ANOTHER_PERSON
from policies.services.staff import voids
from policies.services.staff.erasure import erase_person
from policies.services.staff.notes import write_note
from policies.services.staff.payments import move_payment, return_payment
from policies.services.staff.people import edit_person
from policies.services.worker.loop import work
from pricing.common.guards import erasing
from pricing.common.language import in_words
from pricing.labels import label_of
from pricing.released_wording import RELEASED_TEMPLATES
from tests import messages
from tests.book import Api, Contract, S, differences, payment
from tests.commands import run, saved
from tests.files.camt import Bank

REWORDED = [
    (NOTHING_LEFT, "The unmatched payment was reversed, so no money remains."),
    (MOVED, "It went to {contracts}."),
    (RETURNED, "The payer got it back."),
    (GONE_BACK, "The payer has this money. Reverse that settlement first."),
    (VOIDED, "Struck out ({reason})"),
    (ANOTHER_PERSON, "“{sent}” came as {reference}, who is “{stored}”."),
    (label_of("name"), "Name in full"),
    (label_of("phone"), "Telephone"),
    (label_of("email"), "Mailbox"),
    (label_of("address"), "Postal address"),
]


def without_codes(stored):
    if isinstance(stored, list):
        return [without_codes(each) for each in stored]
    if not isinstance(stored, dict):
        return stored
    kept = {name: without_codes(value) for name, value in stored.items() if name != "reason_code"}
    if code := "text" in kept and kept.pop("code", None):
        kept["text"] = RELEASED_TEMPLATES[code]
    return kept


def store_as_1_1_0_did():
    columns = (
        (InboxEvent, "reason"),
        (Alert, "message"),
        (AuditEntry, "message"),
        (AuditEntry, "changes"),
        (Notice, "details"),
    )
    with erasing():
        for model, column in columns:
            for pk, stored in list(model.objects.values_list("pk", column)):
                if stored:
                    model.objects.filter(pk=pk).update(**{column: without_codes(stored)})


@pytest.fixture(params=["stored by 1.1.0", "stored before", "stored after"])
def reword(request, monkeypatch, db):
    """A story calls this once its rows are stored."""

    def change_the_words():
        for sentence, template in REWORDED:
            monkeypatch.setitem(vars(sentence), "template", template)

    def upgrade():
        if request.param == "stored by 1.1.0":
            store_as_1_1_0_did()
        change_the_words()

    if request.param == "stored after":
        change_the_words()
    yield upgrade
    assert differences() == []


def badge_of(event):
    return event_badge(InboxEvent.objects.get(id=event.id))


def test_reversed_money_stays_off_the_worklist_and_other_money_on_it(api, reword):
    gone, waiting = api.deliver(payment()), api.deliver(payment())
    Contract(api, "S").reverse(gone.id, "2015-02-05")

    reword()

    assert [event.id for event in unmatched()] == [waiting.id]
    assert ">reversed<" in badge_of(gone)
    assert ">unmatched<" in badge_of(waiting)


def test_a_worker_that_meets_the_old_words_tells_nobody_of_a_change(api, reword):
    Contract(api, "S").reverse(api.deliver(payment()).id, "2015-02-05")
    reword()
    notices = api.rows("notices/")

    waiting = api.deliver(payment())

    assert (api.rows("notices/"), Alert.objects.count()) == (notices, 0)
    assert [event.id for event in unmatched()] == [waiting.id]


def test_moved_returned_and_voided_money_keep_their_badges(contract, clerk, supervisor, reword):
    moved, returned, mistaken = (contract.api.deliver(payment("X")) for _ in range(3))
    move_payment(moved.id, [Share("S", 816632)], clerk)
    return_payment(returned.id, clerk)
    contract.void(mistaken, supervisor)

    reword()

    assert ">moved to S<" in badge_of(moved)
    assert ">returned to the payer<" in badge_of(returned)
    assert ">voided<" in badge_of(mistaken)


def test_a_void_that_was_rejected_as_paid_back_does_not_block_a_later_one(
    api, clerk, supervisor, reword, set_today
):
    set_today("2026-06-10")
    loose, paid = Contract(api, "X"), api.deliver(payment("X"))
    return_payment(paid.id, clerk)
    work()
    payout = loose.approve(supervisor)
    # The settlement reaches a worker together with the void, which was asked for without it.
    api.post("events/", [settlement := loose.event("payout_settled", "2026-06-10", payout=payout)])
    first = loose.void(paid, supervisor)
    assert first.status == "rejected"
    set_today("2026-06-15")
    loose.report("settlement_reversed", "2026-06-15", reverses=settlement["id"], reason="Closed")

    reword()

    second = loose.void(paid, supervisor)
    assert (second.id != first.id, second.status) == (True, "applied")


def test_the_bank_takes_back_a_moved_payment_where_it_went(api, clerk, tmp_path, reword):
    def load(entry):
        assert not run("import_payments", saved(tmp_path, bank.of(entry), name="camt.xml")).failed

    bank, holder = Bank(), Contract.issue(api)
    load(bank.single("8166.32", order="E-1"))
    move_payment(InboxEvent.objects.get(type="premium_paid").id, [Share("S", 816632)], clerk)
    work()

    reword()

    load(bank.single("-8166.32", order="E-1", reversal=True, day="2015-02-03"))
    assert (holder.balances(), Alert.objects.count()) == ({}, 0)


def test_a_voids_typed_reason_is_withheld_from_a_key_without_personal_data(
    contract, supervisor, reword
):
    paid = contract.pay()
    voids.void(paid.id, "Anna rang", supervisor)
    work()

    reword()

    reader = Api("reporting", personal_data=False)
    assert "Anna" in contract.api.event(paid.id).reason
    assert "Anna" in str(contract.api.rows("notices/"))
    assert "Anna" not in reader.event(paid.id).reason
    assert "Anna" not in str(reader.rows("notices/"))
    assert "reason_code" not in str(contract.api.rows("notices/"))


def test_erasure_finds_a_voids_reason_in_the_outcome_and_the_notices(contract, supervisor, reword):
    paid = contract.pay()
    voids.void(paid.id, "Anna rang", supervisor)
    work()

    reword()

    erase_person(Person.objects.get().pk, supervisor)
    assert "Anna" not in str(list(InboxEvent.objects.values("reason", "details")))
    assert "Anna" not in str(list(Notice.objects.values("details")))


def test_erasure_drops_the_alert_that_quotes_another_name(api, supervisor, reword):
    insured = S["insured"] | {"reference": "CRM-7"}
    Contract.issue(api, insured=insured)
    Contract.issue(api, number="T", insured=insured | {"name": "Boris Orlov"})
    assert Alert.objects.count() == 1

    reword()

    erase_person(Person.objects.get().pk, supervisor)
    assert not Alert.objects.exists()


def test_a_persons_earlier_details_are_still_found_in_the_trail(
    contract, clerk, supervisor, reword
):
    person, issued_at = Person.objects.get(), InboxEvent.objects.get().received_at
    old = {"phone": "+7 900 555-01-99", "email": "tp@example.org", "address": "Old Street"}
    edit_person(person.pk, old, clerk)
    edit_person(person.pk, dict.fromkeys(old, "") | {"name": "Vera Belova"}, clerk)
    write_note("X", "; ".join(["Test Person", *old.values()]), clerk, "1")

    reword()

    assert earlier_names([person.pk], issued_at) == {person.pk: "Test Person"}
    erase_person(person.pk, supervisor)
    assert Note.objects.get().text == "(…); (…); (…); (…)"


def test_a_released_row_keeps_its_russian_once_the_sentence_is_reworded(api, monkeypatch):
    paid = api.deliver(payment())
    Contract(api, "S").reverse(paid.id, "2015-02-05")
    store_as_1_1_0_did()

    monkeypatch.setitem(vars(NOTHING_LEFT), "template", "No money remains.")

    with override("ru"):
        read = in_words(InboxEvent.objects.get(id=paid.id).why)
    assert read == messages.translations()[RELEASED_TEMPLATES["nothing_left"]]


def test_make_messages_keeps_the_russian_of_sentences_that_left_the_code(monkeypatch, tmp_path):
    before = messages.translations()
    (tmp_path / "django.po").write_bytes(messages.SOURCE.read_bytes())
    monkeypatch.setattr(messages, "SOURCE", tmp_path / "django.po")
    monkeypatch.setattr(messages, "COMPILED", tmp_path / "django.mo")
    monkeypatch.setattr(messages, "sentences", lambda: {"No money remains."})

    assert messages.update() == ["No money remains."]

    after = messages.translations()
    for stored in ("There is no such contract.", *RELEASED_TEMPLATES.values()):
        assert after[stored] == before[stored]


def test_every_released_code_is_still_declared():
    assert {sentence.code for sentence, _ in REWORDED} == RELEASED_TEMPLATES.keys()


def test_the_channels_that_logic_knows_are_spelt_as_releases_stored_them():
    assert (PASSED_ON, WAITED) == ("reversal of a moved payment", "waited for the issue")
