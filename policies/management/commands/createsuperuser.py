from typing import Any

from django.contrib.auth.management.commands import createsuperuser
from django.contrib.auth.models import User
from django.db.models.signals import post_save

from policies.services.staff.logins import record_new_login


def _saved(instance: User, **_: Any) -> None:
    record_new_login(instance)


class Command(createsuperuser.Command):
    """Django's command, with an entry in the audit trail.

    A signal is the only way to learn whom it has added.
    """

    def handle(self, *args: Any, **options: Any) -> None:
        post_save.connect(_saved, User)
        try:
            super().handle(*args, **options)
        finally:
            post_save.disconnect(_saved, User)
