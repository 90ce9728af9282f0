"""What makes a book's row bad, until whoever imports it allows that kind."""

from typing import NamedTuple

from policies.lifecycle.statuses import Labelled
from pricing.refusals import Problem
from pricing.wording import Coded, Message, listed, say


class Allowance(Labelled):
    PAYOUTS = "payouts", say("Contracts that come in owing a payout")
    LAPSES = "lapses", say("Contracts that come in lapsed, or whose loan will be called")
    VALUES = "values", say("Figures that are far from the old system's")
    PEOPLE = "people", say("References that come with another person's details")


class BookObjection(NamedTuple):
    #: With None it only makes the row doubtful.
    kind: Allowance | None
    field: str
    why: Message

    def as_problem(self) -> Problem:
        assert self.kind
        flag = say("If that is right, give {option}.", option=f"--allow {self.kind}")
        box = say("If that is right, tick “{box}” among the options.", box=self.kind.label)
        hint = Coded(flag, box)
        return Problem(self.field, self.kind.value, listed([self.why, hint], by=" "))
