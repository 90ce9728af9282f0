"""The page of an erasure: what prevents it, what it destroys, and the candidates to tick."""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import Any

from django import forms
from django.utils.html import format_html
from django.utils.safestring import SafeString

from policies.admin.links import contract_link
from policies.lifecycle.obligations import derived_id
from policies.models import Contract
from policies.queries.erasure.candidates import Candidate, MentionPlace
from policies.queries.erasure.plans import ErasurePlan
from pricing.common.admin.forms import Form
from pricing.common.admin.html import Block, facts, joined, paragraph, plain, quiet, table, warning
from pricing.common.admin.pages import Steps
from pricing.wording import Message, say

#: How many characters are shown on each side of a mention.
_CONTEXT = 80
_IF_TICKED = {
    MentionPlace.PAYER: say("Deletes the payer's name, account and purpose."),
    MentionPlace.FILE: say("Deletes the whole file."),
}


def _in_context(candidate: Candidate) -> SafeString:
    text, (start, end, _) = candidate.text, candidate.mention
    before = ("…" if start > _CONTEXT else "") + text[max(start - _CONTEXT, 0) : start]
    after = text[end : end + _CONTEXT] + ("…" if len(text) > end + _CONTEXT else "")
    return format_html("{}<mark>{}</mark>{}", before, text[start:end], after)


class CandidateTable(forms.CheckboxSelectMultiple):
    def __init__(self, candidates: Sequence[Candidate]) -> None:
        super().__init__()
        self.candidates = candidates

    def render(self, name: str, value: Any, *_: Any, **__: Any) -> SafeString:
        ticked = set(value or ())
        places = {each.where for each in self.candidates if each.place is not MentionPlace.FILE}
        holders = dict(
            Contract.objects.filter(number__among=places).values_list("number", "holder__name")
        )
        rows = [
            (
                self._box(name, each, ticked),
                each.place.label,
                joined(contract_link(each.where), quiet(holders[each.where]))
                if each.where in holders
                else each.where,
                _in_context(each),
                len(each.rows) or 1,
                quiet(each.needed_for or _IF_TICKED.get(each.place, "")),
            )
            for each in self.candidates
        ]
        headings = say("Found in"), say("Contract or file"), say("Text"), say("Copies")
        return table(("", *headings, ""), rows)

    def _box(self, name: str, candidate: Candidate, ticked: Collection[str]) -> SafeString:
        if candidate.needed_for:
            return SafeString("")
        box = '<input type="checkbox" name="{}" value="{}" aria-label="{}"{}>'
        words = candidate.text[candidate.mention.start : candidate.mention.end]
        checked = " checked" if candidate.key in ticked else ""
        return format_html(box, name, candidate.key, words or plain(candidate.place.label), checked)


class ErasureSteps(Steps):
    permission = "policies.delete_person"
    confirm_label = say("Erase for good")

    def make_plan(self) -> ErasurePlan:
        raise NotImplementedError

    def summary(self) -> Message:
        """Return what is erased, whatever is ticked."""
        raise NotImplementedError

    @cached_property
    def plan(self) -> ErasurePlan:
        return self.make_plan()

    def build(self, form: Form) -> None:
        if candidates := self.plan.candidates:
            field = forms.MultipleChoiceField(
                label=plain(say("Tick the mentions to blank. The others stay as they are.")),
                choices=[(each.key, "") for each in candidates if not each.needed_for],
                initial=self.plan.ticked_in_advance(),
                required=False,
                widget=CandidateTable(candidates),
            )
            form.ask_last("blank", field)

    def ticked(self, form: Form) -> list[str]:
        return list(form.cleaned_data.get("blank", ()))

    def preview(self, form: Form) -> Iterator[Block]:
        plan = self.plan
        plan.require_no_obstacle()
        yield from warning(self.summary())
        payers = [each for each in plan.certain if each.place is MentionPlace.PAYER]
        files = [each.where for each in plan.certain if each.place is MentionPlace.FILE]
        certain = facts(
            (
                say("Notes and reasons on"),
                joined(*map(contract_link, sorted(plan.subject.own)), by=", "),
            ),
            (say("Payer"), joined(*sorted({each.text for each in payers}), by="; ")),
            (say("Payments whose payer is erased"), sum(len(each.rows) for each in payers)),
            (say("Stored files"), joined(*files, by=", ") or 0),
        )
        yield Block(say("Erased in any case"), certain)
        if plan.candidates and plan.subject.has_namesake:
            yield from warning(
                say("Someone else in the book has this name, so nothing is ticked in advance.")
            )
        # With these in the preview, a confirmation holds only for the candidates that were shown.
        shown = derived_id("shown", *(each.key for each in plan.candidates))
        count = say("Other texts that may mention them: {count}", count=len(plan.candidates))
        yield Block(None, format_html('<div data-shown="{}">{}</div>', shown, paragraph(count)))
