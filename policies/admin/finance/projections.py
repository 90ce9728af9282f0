"""Asking for a projection of the book."""

from collections.abc import Iterator
from decimal import Decimal

from django import forms

from policies.admin.jobs.page import StartsAJob, job_url
from policies.inputs.scenarios import MOST_FACTOR, MOST_INTEREST, MOST_LAPSE, ProjectionIn
from policies.jobs import queue
from policies.jobs.requests import start_projection
from policies.lifecycle.calendar import DAY
from policies.models import Job
from pricing.common.admin.forms import DayField, Form, PercentField, choice, optional
from pricing.common.admin.pages import Doubt
from pricing.common.clock import today
from pricing.common.inputs import parse
from pricing.wording import Message, fraction, say

_LOWEST_USUAL_RATE = Decimal("0.005")


def _basis_fields(name: str, *hints: Message) -> dict[str, forms.Field]:
    """Return the fields for lapses, mortality and interest, with a hint for each in that order."""
    boxes = (
        ("lapse", say("Lapses a year"), "0", MOST_LAPSE),
        # The floor catches a factor of 1.1 that is typed for 110%.
        ("mortality", say("Mortality against the tables"), "0.1", MOST_FACTOR),
        ("interest", say("Discount rate"), "0", MOST_INTEREST),
    )
    return {
        f"{name}.{box}": PercentField(label, str(most), least, booked=False, **optional(hint))
        for (box, label, least, most), hint in zip(boxes, hints, strict=True)
    }


class AskForProjection(StartsAJob):
    permission, title = queue.PERMISSIONS[Job.Kind.PROJECTION], say("Projection")
    preview_label = say("Project the book")

    def build(self, form: Form) -> None:
        periods = {"year": say("By year"), "month": say("By month")}
        form.section(
            None,
            {
                "date": DayField(say("Date"), initial=today().replace(day=1) - DAY),
                "by": choice(say("Rows of the file"), periods),
                "format": choice(say("Format"), {"xlsx": "Excel", "csv": "CSV"}),
            },
        )
        first = _basis_fields(
            "basis",
            say("If empty, nobody lapses."),
            say("110% is a tenth more deaths. If empty, 100%."),
            say("If empty, each contract's own."),
        )
        form.section(say("First basis"), first)
        same = say("If empty, as in the first basis.")
        second = _basis_fields("second_basis", same, same, same)
        form.section(say("Second basis, if you want to compare"), second)

    def preview(self, form: Form) -> Iterator[Doubt]:
        for name, rate in form.cleaned_data.items():
            if name.endswith((".lapse", ".interest")) and rate and rate < _LOWEST_USUAL_RATE:
                typed = fraction(float(rate))
                yield Doubt(say("{rate} is very low. Rates are typed in percent.", rate=typed))

    def perform(self, form: Form) -> str:
        given = form.values()
        if "second_basis" in given:
            given["second_basis"] = given.get("basis", {}) | given["second_basis"]
        asked = parse(ProjectionIn, given)
        job, _ = start_projection(asked, self.user, form.cleaned_data["token"])
        return job_url(job)
