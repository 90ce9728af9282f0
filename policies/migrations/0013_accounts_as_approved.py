"""Give earlier releases' approvals and orders their account, unless it has been edited since."""

from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.migrations.state import StateApps

from pricing.common.chunks import in_chunks


def lift_the_guards(_: StateApps, editor: BaseDatabaseSchemaEditor) -> None:
    """Release 1.0.0 froze every column, even a later one. `migrate` ends by guarding them again."""
    for table in ("policies_approval", "policies_paymentorder"):
        on = f" ON {table}" if editor.connection.vendor == "postgresql" else ""
        editor.execute(f"DROP TRIGGER IF EXISTS {table}_no_update{on}")


def keep_the_accounts(apps: StateApps, _: object) -> None:
    payouts, remittances = (
        apps.get_model("policies", name).objects for name in ("StoredPayout", "Remittance")
    )
    for name, about, at in (
        ("Approval", "subject", "approved_at"),
        ("PaymentOrder", "payout", "sent_at"),
    ):
        rows = apps.get_model("policies", name).objects
        for chunk in in_chunks(rows.filter(payee_account__isnull=True), 500):
            own = payouts.filter(contract__in={row.contract for row in chunk})
            by_subject = {}
            for payout in own.select_related("payee").iterator():
                by_subject[payout.id] = by_subject[payout.subject] = payout
            payers = remittances.in_bulk({payout.payment for payout in by_subject.values()})
            known = []
            for row in chunk:
                if not (payout := by_subject.get(getattr(row, about))):
                    continue
                if payout.payment:
                    row.payee_account = (
                        payout.payment in payers and payers[payout.payment].account
                    ) or ""
                    known.append(row)
                elif (payee := payout.payee) and not (
                    payee.changed_at and payee.changed_at >= getattr(row, at)
                ):
                    row.payee_account = payee.account or payee.bank_details
                    known.append(row)
            rows.bulk_update(known, ["payee_account"])


class Migration(migrations.Migration):
    dependencies = [("policies", "0012_payees_accounts")]
    operations = [migrations.RunPython(lift_the_guards), migrations.RunPython(keep_the_accounts)]
