"""What is confirmed is what was shown, and it is done once."""

from policies.admin.contracts.new_contract import NewContract
from policies.models import BonusDeclaration, Contract, Job
from pricing.models import AssumptionSet
from pricing.services import assumptions
from tests.desk import text_of

BONUS, SALE = "/admin/policies/bonusdeclaration/add/", "/admin/policies/contract/add/?product=term"
TERMS = {
    "insured.name": "Анна Ёлкина",
    "insured.birth_date": "10.03.1980",
    "insured.sex": "female",
    "term_years": "10",
    "covers.main": "1000000",
}


def publish_a_higher_loading():
    draft = assumptions.draft_from(AssumptionSet.objects.get(name="programmes-5"))
    assumptions.edit_draft(draft.pk, {"loading": 0.2}, {})
    assumptions.publish(draft.pk)


def test_a_confirmation_of_nothing_shown_gets_the_preview(desk_of):
    desk = desk_of("actuary")

    page = desk.client.post(BONUS, desk.filled(BONUS, {"rate": "7"}) | {"step": "confirm"})

    assert "Rate 7%" in text_of(page)
    assert not BonusDeclaration.objects.exists()


def test_a_confirmed_form_says_so_at_every_step_even_after_other_work(desk_of):
    desk = desk_of("actuary")
    first = desk.previewed(BONUS, {"rate": "7"})
    led_to = desk.client.post(BONUS, first).url
    desk.confirm(BONUS, {"rate": "6", "correct": "on"})

    assert desk.client.post(BONUS, first).url == led_to
    for step in ("edit", "preview", "confirm"):
        again = desk.client.post(BONUS, first | {"step": step, "correct": "on"})
        assert "confirmed already" in text_of(again)
    assert [float(each.rate) for each in BonusDeclaration.objects.all()] == [0.07, 0.06]


def test_a_tick_does_not_pass_to_a_preview_that_has_changed(desk_of):
    desk = desk_of("actuary")
    sent = desk.previewed(BONUS, {"rate": "75", "sure": "on"})

    again = desk.client.post(BONUS, sent | {"rate": "85"})

    assert "This has changed since you saw it" in text_of(again)
    assert not again.context["form"]["sure"].value()


def test_coming_back_to_a_reports_form_starts_another_report(desk_of):
    desk, address = desk_of("actuary"), "/admin/reports/surrender-values/"
    typed = desk.filled(address, {"format": "csv"})
    desk.client.post(address, typed)

    form = desk.client.post(address, typed | {"step": "edit"}).context["form"]
    desk.client.post(address, typed | {"token": form["token"].value()})

    assert (form["format"].value(), Job.objects.count()) == ("csv", 2)


def test_a_quote_is_shown_again_if_a_set_was_published_since(desk):
    quoted = desk.previewed(SALE, TERMS)
    publish_a_higher_loading()

    again = desk.client.post(SALE, quoted)

    assert "This has changed since you saw it" in text_of(again)
    assert not Contract.objects.exists()
    desk.client.post(SALE, quoted | {"shown": again.context["shown"]})
    assert Contract.objects.get().assumption_set.version == 2
    assert "Ёлкина" not in str(dict(desk.client.session))


def test_a_set_published_in_the_instant_of_the_issue_leaves_the_quoted_price(desk, monkeypatch):
    perform = NewContract.perform

    def overtaken(page, form):
        publish_a_higher_loading()
        return perform(page, form)

    monkeypatch.setattr(NewContract, "perform", overtaken)

    desk.confirm(SALE, TERMS)

    assert Contract.objects.get().assumption_set.version == 1
