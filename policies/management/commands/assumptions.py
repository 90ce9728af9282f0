from argparse import ArgumentTypeError
from datetime import date
from typing import Any

from django.core.management import CommandError, CommandParser
from django.db import transaction

from policies.queries.tariffs.comparison import Comparison, compared, doubts_about_days
from policies.queries.tariffs.specimens import Figure
from policies.queries.tariffs.versions import contracts_by_version, standing_of
from pricing.common.commands import LifebookCommand, typed_date
from pricing.models import AssumptionSet
from pricing.money import to_text
from pricing.queries import PublishedSets
from pricing.refusals import refusal, require_one_of
from pricing.services import assumptions
from pricing.wording import Message, say

_HEADINGS = ("name", "version", "status", "sold_from", "sold_until", "contracts")
#: Two versions that agree in these are the same.
_CONTENT = ("values", "tables", "sold_from", "sold_until", "english_title", "russian_title")


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError("Give it as KEY=VALUE, such as loading=0.15.")
    return name.strip(), value.strip()


class Command(LifebookCommand):
    help = "List the versions of the assumption sets, or publish a version or a variant."

    def add_arguments(self, parser: CommandParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        actions.add_parser("list", help="Show each version, its days on sale and its contracts.")
        new = actions.add_parser("publish", help="Copy the version on sale, change it, publish it.")
        new.add_argument("name")
        new.add_argument("--copy-of", metavar="NAME", help="Make it a variant of this set.")
        new.add_argument(
            "--set",
            type=_setting,
            action="extend",
            nargs="+",
            default=[],
            metavar="KEY=VALUE",
            help="A value, with a rate as a fraction, or a table's name.",
        )
        new.add_argument("--sold-from", type=typed_date, metavar="DATE", help="By default, today.")
        new.add_argument("--sold-until", type=typed_date, metavar="DATE", help="Its last day.")
        new.add_argument("--title", dest="english_title", help="In English.")
        new.add_argument("--russian-title")
        new.add_argument("--dry-run", action="store_true", help="Compare it, and store nothing.")
        new.add_argument("--yes", action="store_true", help="Publish it in spite of any doubt.")

    def handle(self, action: str, **options: Any) -> None:
        if action == "list":
            self._list()
        else:
            self._publish(options)

    def _list(self) -> None:
        sets, counts = PublishedSets(), contracts_by_version()
        rows = []
        for stored in AssumptionSet.objects.order_by("name", "version"):
            is_dated = stored.published_at and stored.first_day_on_sale > date.min
            days = stored.first_day_on_sale if is_dated else None, stored.sold_until
            status = standing_of(stored, sets).value
            rows.append((stored.name, stored.version, status, *days, counts.get(stored.pk, 0)))
        self.report(None, _HEADINGS, rows)

    @transaction.atomic
    def _publish(self, options: dict[str, Any]) -> None:
        draft = _edited(
            _new_draft(options["name"], options["copy_of"], options["sold_from"]), options
        )
        days = options["sold_from"], options["sold_until"]
        assumptions.on_these_days(draft, *days)
        if same := _published_already(draft):
            self.stdout.write(f"It is published already, as {same}.")
            transaction.set_rollback(True)
            return
        comparison = compared(draft)
        self._describe(comparison)
        doubts = [*doubts_about_days(draft), *comparison.doubts()]
        for doubt in doubts:
            self.remark(str(doubt))
        if doubts and not (options["yes"] or options["dry_run"]):
            raise CommandError("Nothing was stored. If all of that is meant, add --yes.")
        assumptions.publish(draft.pk, None, *days)
        transaction.set_rollback(options["dry_run"])
        self.stdout.write("Nothing was stored." if options["dry_run"] else f"Published {draft}.")

    def _describe(self, comparison: Comparison) -> None:
        self.stdout.write(str(say("Compared with {name}.", name=comparison.against)))
        for change in comparison.changes:
            self.stdout.write(str(Message("{name}: {old} → {new}", change._asdict())))
        for figure in Figure:
            if move := next((each for each in comparison.moves if each.figure is figure), None):
                terms = move.contract.terms
                self.stdout.write(
                    f"{figure.label}, the largest move: {to_text(move.old)} → {to_text(move.new)} "
                    f"{terms.currency} ({move.change:+.2%}), for {terms.product} at {terms.age}."
                )


def _new_draft(name: str, copy_of: str | None, first_day: date | None) -> AssumptionSet:
    """Copy the version that has the same first day, to correct it, or else the one on sale."""
    sets = PublishedSets()
    require_one_of("--copy-of" if copy_of else "name", copy_of or name, sorted(sets.versions))
    source = AssumptionSet.objects.get(pk=sets.current(copy_of or name).pk)
    if copy_of:
        return assumptions.draft_a_variant(source, name)
    if AssumptionSet.objects.filter(name=name, published_at=None).exists():
        raise CommandError(f"{name} has a draft. Publish or discard that on its page first.")
    corrected = AssumptionSet.objects.filter(name=name, sold_from__in=[first_day])
    return assumptions.draft_from(corrected.order_by("version").last() or source)


def _edited(draft: AssumptionSet, options: dict[str, Any]) -> AssumptionSet:
    given: dict[str, str] = {}
    for name, text in options["set"]:
        if given.setdefault(name, text) != text:
            raise refusal(name, say("It is given twice."))
    tables = {slot: name for slot, name in given.items() if slot in draft.tables}
    values = {name: _number(name, text) for name, text in given.items() if name not in tables}
    english, russian = (options[f] or getattr(draft, f) for f in ("english_title", "russian_title"))
    assumptions.edit_draft(draft.pk, values, tables, titles=(english, russian))
    return AssumptionSet.objects.get(pk=draft.pk)


def _number(name: str, text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise refusal(name, say("Must be a number. A rate is a fraction: 0.07 for 7%.")) from None


def _published_already(draft: AssumptionSet) -> AssumptionSet | None:
    """Return the newest version, if it is the same. A command that is run twice publishes once."""
    earlier = AssumptionSet.objects.filter(name=draft.name, version=draft.version - 1).first()
    is_same = earlier and all(getattr(earlier, each) == getattr(draft, each) for each in _CONTENT)
    return earlier if is_same else None
