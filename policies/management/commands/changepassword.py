from getpass import getuser
from typing import Any

from django.contrib.auth.management.commands import changepassword
from django.contrib.auth.models import User

from policies.services.staff.logins import record_new_password


class Command(changepassword.Command):
    """Django's command, with an entry in the audit trail."""

    def handle(self, *args: Any, **options: Any) -> str | None:
        said = super().handle(*args, **options)
        record_new_password(User.objects.get(username=options["username"] or getuser()))
        return said
