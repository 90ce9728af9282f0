from typing import Any

from django.contrib.auth.models import User
from django.core.management import CommandError, CommandParser

from policies.services.staff import logins, second_factor
from pricing.common.commands import LifebookCommand


class Command(LifebookCommand):
    help = "Unlock a login after wrong passwords or codes."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("login")
        parser.add_argument(
            "--reset-second-factor",
            action="store_true",
            help="Also forget its authenticator app and its recovery codes.",
        )

    def handle(self, login: str, reset_second_factor: bool, **_: Any) -> None:
        member = User.objects.filter(username=login).first()
        if member is None:
            raise CommandError(f"There is no login {login}.")
        unlocked = logins.unlock(member, None)
        self.stdout.write(f"Unlocked {login}." if unlocked else f"{login} was not locked.")
        if reset_second_factor:
            had_one = second_factor.reset(member, None)
            self.stdout.write("Reset its second factor." if had_one else "It has no second factor.")
