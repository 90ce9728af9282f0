"""Clearing a lump against the payments that it brings, and undoing that."""

from collections.abc import Iterator

from django import forms

from policies.admin.contracts.events import AboutAnEvent
from policies.lifecycle.rules.lumps import LumpCleared
from policies.lifecycle.sources import STATEMENTS, Source
from policies.models import InboxEvent, OpenBatch
from policies.queries.payments.batches import Pick, total_of
from policies.services.staff.lumps import clear_lump, compare, undo_clearing
from pricing.common.admin.forms import DayField, Form, choice, flag, optional, text
from pricing.common.admin.html import Block, facts, warning
from pricing.common.admin.pages import Doubt, Steps
from pricing.common.language import in_words
from pricing.refusals import missing_field, refusal
from pricing.wording import money, say

_MOST_BATCHES = 100
#: An acquirer's or an agent's fee is a few in a hundred.
_LARGEST_USUAL_FEE = 0.1


class ClearLump(AboutAnEvent, Steps):
    permission, title = "policies.move_payment", say("Clear as a lump")

    def _batches(self) -> list[OpenBatch]:
        """Return the open batches nearest to the credit's day, on either side of it."""
        own, day = (
            OpenBatch.objects.filter(currency=self.stored.currency),
            self.stored.effective_date,
        )
        earlier = own.filter(last_day__lte=day).order_by("-last_day", "name")
        later = own.filter(last_day__gt=day).order_by("last_day", "name")
        return [*earlier[:_MOST_BATCHES], *later[: _MOST_BATCHES // 10]]

    def build(self, form: Form) -> None:
        offered = [
            (
                batch.name,
                in_words(
                    say(
                        "{name}: {total}, up to {day}. Payments: {count}.",
                        name=batch.name,
                        total=money(batch.total, batch.currency),
                        day=batch.last_day,
                        count=batch.count,
                    )
                ),
            )
            for batch in self._batches()
        ]
        if offered:
            batches = forms.MultipleChoiceField(
                label=in_words(say("Open batches")),
                choices=offered,
                widget=forms.CheckboxSelectMultiple,
                required=False,
            )
            form.section(None, {"batches": batches})
        sources = {source.value: source.label for source in Source if source not in STATEMENTS}
        by_days = {
            "by": choice(say("Reported by"), sources, **optional()),
            "first_day": DayField(say("First day"), **optional()),
            "last_day": DayField(say("Last day"), **optional()),
        }
        form.section(say("Payments that are in no batch"), by_days)
        form.section(None, {"fee": flag(say("Book the difference as a fee"))})

    def _pick(self, form: Form) -> Pick:
        given = form.cleaned_data
        batches = tuple(sorted(given.get("batches") or ()))
        by_days = {name: given[name] for name in ("by", "first_day", "last_day")}
        if bool(batches) == any(by_days.values()):
            raise refusal("", say("Pick either batches, or a source and its days."))
        if batches:
            return Pick(batches)
        for name, value in by_days.items():
            if not value:
                raise missing_field(name)
        return Pick(**by_days)

    def preview(self, form: Form) -> Iterator[Block | Doubt]:
        as_fee, currency = form.cleaned_data["fee"], self.stored.currency
        brought, difference, cleared = compare(self.stored, self._pick(form), as_fee=as_fee)
        payments = [each for each in brought if not each.reverses]
        taken_off = total_of(payments) - total_of(brought)
        if cleared:
            yield from warning(say("Left out, since they are cleared: {count}.", count=cleared))
        if difference and not as_fee:
            yield Doubt(say("The difference is not booked, and stays in the bank reconciliation."))
        elif difference > _LARGEST_USUAL_FEE * total_of(brought):
            yield Doubt(say("The fee is over a tenth of the payments."))
        yield Block(
            say("The lump and its payments"),
            facts(
                (say("Payments"), len(payments)),
                (say("Their total"), money(total_of(payments), currency)),
                (say("Payments reversed"), money(taken_off, currency) if taken_off else None),
                (say("The lump"), money(self.stored.amount or 0, currency)),
                (say("Fee") if as_fee else say("Difference"), money(difference, currency)),
            ),
        )

    def perform(self, form: Form) -> str:
        clear_lump(self.stored.id, self._pick(form), self.user, as_fee=form.cleaned_data["fee"])
        self.tell(say("The lump has been cleared."))
        return self.back()


class UndoClearing(AboutAnEvent, Steps):
    permission, title = "policies.move_payment", say("Undo the clearing")

    def build(self, form: Form) -> None:
        form.section(None, {"reason": text(say("Reason"))})

    def preview(self, form: Form) -> Iterator[Block]:
        InboxEvent.objects.get(pk=self.stored.pk, type=LumpCleared.type)
        yield from self.blocks()
        yield from warning(say("The lump becomes unmatched money again, and any fee is unbooked."))

    def perform(self, form: Form) -> str:
        undo_clearing(self.stored.id, form.cleaned_data["reason"], self.user)
        self.tell(say("The clearing has been undone."))
        return self.back()
