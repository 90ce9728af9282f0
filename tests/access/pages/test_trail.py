"""The audit trail: what it keeps of the actuary's work and the rules, and how it is read."""

from datetime import date, timedelta

from django.utils import timezone

from policies.models import Person
from policies.services.access import record
from policies.services.staff import house_rules
from policies.services.staff.bonuses import declare_bonus
from policies.services.staff.keys import create_key, revoke_key
from pricing.actuarial.tables import Table
from pricing.common.audit import FieldChange
from pricing.models import AssumptionSet
from pricing.queries import table_named
from pricing.services import assumptions
from pricing.services.tables import add_table
from pricing.wording import say
from tests.trail import told

TRAIL = "/admin/policies/auditentry/"


def test_an_assumption_set_is_followed_from_its_draft_to_its_publication(staff):
    actuary, filed = staff("actuary"), AssumptionSet.objects.get(name="savings")
    for _ in range(2):
        draft = assumptions.draft_from(filed, actuary).pk
        assumptions.edit_draft(draft, {"loading": 0.13}, {}, user=actuary)
    for _ in range(2):
        assumptions.publish(draft, actuary)

    old = f"{100 * filed.values['loading']:g}%" + " (assumed)" * ("loading" in filed.assumed)
    assert told(f"assumptions {draft}") == [
        "actuary: Copied savings v1 to the draft savings v2.",
        f"actuary: Edited the draft savings v2. Loading: {old} → 13% (assumed)",
        "actuary: Published savings v2. On sale from:  → 2026-06-15; "
        f"Loading: {old} → 13% (assumed)",
    ]


def test_a_discarded_draft_leaves_word_of_who_discarded_it(desk_of):
    draft = assumptions.draft_from(AssumptionSet.objects.get(name="savings")).pk

    desk_of("actuary").confirm(f"/admin/assumptions/{draft}/discard/")

    assert told(f"assumptions {draft}")[-1] == "actuary-en: Discarded the draft savings v2."
    assert "Discarded the draft Savings tariff, version 2." in desk_of("auditor").read(TRAIL)


def test_a_life_table_added_twice_is_recorded_once(db):
    table = Table("ours", table_named("savings_mortality").columns)
    for _ in range(2):
        stored = add_table(table, "Our own book")

    assert told(f"table {stored.pk}") == [
        "None: Added the life table ours. Source:  → Our own book"
    ]


def test_rules_keys_and_bonuses_keep_their_old_values(db):
    first_day, assumed = date(2026, 7, 1), "1.00 EUR, 100.00 RUB, 1.00 USD"
    for tolerance in ("10", "25"):
        version = {"first_day": str(first_day), "tolerance": {"RUB": tolerance}, "calendar": "RU"}
        house_rules.set_version(version, None)
    house_rules.correct_day("RU", date(2026, 7, 2), None, off=True)
    house_rules.remove_version(first_day, None)
    create_key("bank", "billing")
    revoke_key("bank")
    declare_bonus({"year": 2025, "currency": "RUB", "rate": "0.07"}, None)
    declare_bonus({"year": 2025, "currency": "RUB", "rate": "0.075"}, None, correct=True)

    assert [line.partition(". ")[2].replace("\xa0", " ") for line in told("house rules")] == [
        f"Tolerance:  → {assumed}; Working days:  → RU; Years stored for RU:  → 2026, 2027",
        f"Tolerance: {assumed} → ; Working days: RU → ; Tolerance: {assumed} → 10.00 RUB",
        "Tolerance: 10.00 RUB → 25.00 RUB",
        "2026-07-02: a working day → a day off",
        "Tolerance: 25.00 RUB → ; Working days: RU →",
    ]
    assert told("key bank")[-1].endswith("Role: billing →")
    assert told("bonus 2025 RUB")[-1].endswith("Rate, %: 7 → 7.5")


def test_an_auditor_narrows_the_trail_by_who_what_and_when(contract, clerk, desk_of):
    record(clerk, "S", say("First."))
    record(None, "S", say("Second."))
    record(clerk, "house rules", say("Third."))
    record(None, f"staff {clerk.pk}", say("Fourth."))
    desk, today = desk_of("auditor"), timezone.localdate()

    def found(query):
        page = desk.read(f"{TRAIL}?{query}")
        return [word for word in ("First", "Second", "Third", "Fourth") if f"{word}." in page]

    assert found(f"who={clerk.pk}") == ["First", "Third"]
    assert found("who=none&about=contract") == ["Second"]
    assert found("about=house+rules&since=&until=") == ["Third"]
    assert found("q=clerk") == ["Fourth"]
    assert found(f"q=S&since={today}&until={today}") == ["First", "Second"]
    assert found(f"since={today + timedelta(1)}") == found(f"until={today - timedelta(1)}") == []
    assert desk.open(f"{TRAIL}?since=soon").redirect_chain


def test_the_trail_shows_values_as_text_and_links_only_what_the_reader_may_open(
    contract, clerk, desk_of
):
    person = Person.objects.first().pk
    for subject in ("S", "gone", f"person {person}", f"staff {clerk.pk}"):
        record(None, subject, say("Changed."), [FieldChange(say("Phone"), 0, "<b>{1}</b>")])

    page = desk_of("auditor").open(TRAIL).content.decode()

    assert "0 → &lt;b&gt;{1}&lt;/b&gt;" in page
    assert "/contract/S/change/" in page
    assert f"/person/{person}/change/" in page
    assert "Member of staff clerk" in page
    assert "/auth/user/" not in page
    assert "/contract/gone/" not in page
