"""Fills an empty database with a little of everything that can be stored."""

from datetime import date

import django


def fill():
    django.setup()
    from django.contrib.auth.models import User

    from policies.jobs import queue, valuations
    from policies.jobs.runner import run_jobs
    from policies.models import InboxEvent, Person, StoredPayout
    from policies.samples.demo import load_demo
    from policies.services.access import Sender
    from policies.services.inbox.intake import submit_one
    from policies.services.inbox.issues import issue_contract
    from policies.services.staff import approvals, notes, payments, people, voids
    from policies.services.worker.loop import work
    from pricing.models import AssumptionSet
    from pricing.services import assumptions
    from tests.book import S, consent, payment

    def post(kind, number, day="2026-06-15", **fields):
        event = {"id": f"{kind}-{number}", "type": kind, "contract": number, "effective_date": day}
        submit_one(event | fields, Sender("release"))
        work()

    load_demo()
    user = User.objects.create_superuser("release")
    draft = assumptions.draft_from(AssumptionSet.objects.get(name="savings"), user)
    assumptions.edit_draft(draft.pk, {"loading": 0.15}, {"mortality": "russia_1987"})
    assumptions.publish(draft.pk, user)
    opening = {"paid_to": "2024-01-31", "instalment": "8000", "bonus": "150.25"}
    issue_contract(
        S | {"number": "taken-over", "term_years": 20, "opening": opening}, Sender("release")
    )
    submit_one(
        payment("taken-over", "2025-01-10", "3000", id="abroad", currency="USD", fx_rate="80.5"),
        Sender("release"),
    )
    post("reinstatement", "taken-over", "2025-01-10")
    post("conversion", "S-1001", deferred=True)
    post("insured_corrected", "S-1002", sex="female")
    post("beneficiaries_changed", "S-1007", beneficiaries=[{"name": "Test Heir", "share": 100}])
    post("refund", "S-1030", amount="100")
    for payout in StoredPayout.objects.filter(contract__in=("S-1008", "S-1009")):
        approvals.approve([consent(payout)], user)
        post("payout_settled", payout.contract, payout=payout.id)
    voids.void("insured_corrected-S-1002", "Another person", user)
    stray = InboxEvent.objects.get(status="unmatched")
    payments.move_payment(
        stray.id, [payments.Share("S-1001", 1), payments.Share("S-1003", stray.amount - 1)], user
    )
    work()
    payments.return_payment(InboxEvent.objects.get(amount=1).id, user)
    people.erase_person(Person.objects.get(holds="S-1009").pk, user)
    notes.write_note("S-1001", "Called about the conversion.", user, "note")
    work()
    valuations.start_valuation(date(2026, 5, 31), user)
    queue.start("report", "dues.csv", {}, user, "job")
    run_jobs()


if __name__ == "__main__":
    fill()
