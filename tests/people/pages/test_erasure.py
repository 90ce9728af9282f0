"""The page of an erasure."""

from policies.models import InboxEvent, Job, Note, Person, Remittance
from policies.services.staff.notes import write_note
from tests.book import payment
from tests.desk import text_of
from tests.people.stories.test_erasure_of_others import (
    ORLOVA,
    SOROKIN,
    holder,
    issue,
    keys,
    register,
    uploaded,
)


def address():
    return f"/admin/people/{holder().pk}/erase/"


def test_it_lists_all_that_prevents_an_erasure_and_offers_no_button(api, desk_of):
    contract = issue(api, "S", SOROKIN)
    contract.pay(2)
    contract.report("claim_notified", "2026-06-01", occurred_on="2015-03-01", kind="death")
    api.deliver(payment("unknown", id="loose", payer={"name": SOROKIN}))

    page = desk_of("supervisor").read(address())

    assert "life is open on S." in page
    assert "Payment loose is unmatched." in page
    assert "Erase for good" not in page


def test_it_shows_each_candidate_in_its_context_and_blanks_the_ticked(api, clerk, desk_of):
    desk = desk_of("supervisor")
    issue(api, "S", SOROKIN)
    issue(api, "T", ORLOVA)
    write_note("T", "<b>Сестра</b> Сорокина Павла Игоревича", clerk, "1")
    write_note("T", "Перезвонить Сорокину", clerk, "2")
    exact, possible = keys(holder(), "note")

    page = desk.open(address()).content.decode()
    assert "&lt;b&gt;Сестра&lt;/b&gt; <mark>Сорокина Павла Игоревича</mark>" in page
    assert (page.count(" checked"), desk.filled(address(), {})["blank"]) == (1, [exact])
    desk.confirm(address(), {"blank": [possible]})

    assert [note.text for note in Note.objects.order_by("pk")] == [
        "<b>Сестра</b> Сорокина Павла Игоревича",
        "Перезвонить (…)",
    ]


def test_a_mention_that_came_after_the_preview_must_be_seen_first(api, clerk, desk_of):
    desk = desk_of("supervisor")
    issue(api, "S", SOROKIN)
    issue(api, "T", ORLOVA)
    confirmation = desk.previewed(address())
    write_note("T", SOROKIN, clerk, "1")

    assert "has changed since you saw it" in text_of(desk.client.post(address(), confirmation))
    assert Person.objects.filter(name=SOROKIN).exists()


def test_the_record_of_an_import_still_opens_and_cannot_be_confirmed(api, supervisor, desk_of):
    desk = desk_of("supervisor")
    issue(api, "S", SOROKIN)
    job = uploaded(supervisor, "январь.csv", register("S", SOROKIN))
    page = f"/admin/policies/job/{job.pk}/change/"

    desk.confirm(address())
    desk.client.post(page)

    assert "deleted when a person was erased" in desk.read(page)
    assert Job.objects.get().status == "failed"


def test_a_payer_is_erased_from_the_payments_page_with_only_what_is_ticked(api, clerk, desk_of):
    issue(api, "S", ORLOVA)
    paid = api.deliver(payment(payer={"name": SOROKIN}))
    write_note("S", SOROKIN, clerk, "1")
    page = f"/admin/events/{InboxEvent.objects.get(id=paid.id).pk}/erase-payer/"

    desk_of("supervisor").confirm(page, {"blank": []})

    assert (Remittance.objects.exists(), Note.objects.get().text) == (False, SOROKIN)
