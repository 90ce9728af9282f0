"""Note what 1.0.0 gave each group, so that only what is new is given to it again."""

from typing import Any

from django.db import migrations

_READ = """view_contract view_person view_inboxevent view_storedpayout view_ledgerentry view_hold
    view_alert view_bonusdeclaration view_lifetable view_assumptionset view_valuation view_job"""
_CLERK = f"{_READ} add_contract add_inboxevent move_payment change_person change_alert add_note"
_GRANTED = {
    "clerk": _CLERK,
    "supervisor": f"""{_CLERK} approve_payout confirm_hold void_event retry_event delete_person
        import_book add_valuation view_auditentry""",
    "actuary": f"""{_READ} add_lifetable add_valuation add_assumptionset change_assumptionset
        add_bonusdeclaration""",
    "auditor": f"{_READ} view_auditentry",
}


def note_grants(apps: Any, schema_editor: Any) -> None:
    def rows(model: str) -> Any:
        return apps.get_model(model).objects.using(schema_editor.connection.alias)

    # Counters are made together with the groups, so a database that has none is new.
    if rows("policies.Counter").exists():
        for name, codenames in _GRANTED.items():
            group = rows("auth.Group").filter(name=name).first()
            rows("policies.DefaultGroup").create(name=name, group=group, granted=codenames.split())


class Migration(migrations.Migration):
    dependencies = [("policies", "0003_payees_of_earlier_payouts")]
    operations = [migrations.RunPython(note_grants, migrations.RunPython.noop)]
