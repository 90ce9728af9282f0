from typing import Any

from django.core.management import CommandParser

from policies.jobs import choices
from policies.models import Job, SavedChoices
from pricing.common.commands import LifebookCommand


class Command(LifebookCommand):
    help = "List the choices that imports have saved with --save-as, or delete one."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("kind", choices=(Job.Kind.PAYMENTS.value, Job.Kind.CONTRACTS.value))
        parser.add_argument("--delete", metavar="NAME")

    def handle(self, kind: str, delete: str | None, **_: Any) -> None:
        if delete:
            choices.delete(kind, delete, None)
        rows = (
            (saved.name, *option)
            for saved in SavedChoices.objects.filter(kind=kind)
            for option in choices.as_lines(saved.options).items()
        )
        self.report(None, ("name", "option", "value"), rows)
