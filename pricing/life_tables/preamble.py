"""What titles, and the Society of Actuaries' `Name:,value` lines, say of the table below."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from pricing.actuarial.tables import SEXES
from pricing.life_tables.header import Line, is_fact
from pricing.life_tables.vocabulary import normalised, sex_in_label, sex_in_title
from pricing.refusals import Refusal, refusal
from pricing.wording import Message, say

#: These speak of other tables as well, and so of other sexes.
_ASIDES = re.compile(r"comments|reference|keywords|provider|->|scaling|data type|content type")
_NOT_RATES = re.compile(r"projection scale|claim cost|selection factor|premium")
_MORTALITY = re.compile(r"mortality|cso|life|ad&d")
_NOT_CHANCES = re.compile(r"\bdeath rates \(|central (death|mortality) rate|exposure to risk")


@dataclass
class Preamble:
    #: The nearest to the figures comes first.
    titles: tuple[str, ...] = ()
    sex: str | None = None
    _facts: dict[str, str] = field(default_factory=dict)

    def read(self, lines: Sequence[Line]) -> None:
        """Take in the lines above a table.

        Facts and the sex hold for the tables that follow, until they are given anew.
        """
        titles = []
        for line in lines:
            if is_fact(line):
                name = normalised(line[0]).rstrip(":")
                self._facts[name.rpartition("->")[2]] = next(iter(line[1:]), "")
                line = () if _ASIDES.search(name) else line[1:]
            if title := " ".join(" ".join(line).split()):
                titles.append(title)
        self.titles = tuple(reversed(titles))
        named = map(sex_in_title, (*self.titles, self._facts.get("table name", "")))
        if sex := next(filter(None, named), None):
            self.sex = sex
        elif sex := next(filter(None, map(sex_in_label, self.titles)), None):
            self.sex = sex if sex in SEXES else None

    @property
    def disputes_sex(self) -> bool:
        """Whether the table is named for one sex and described as the other, as some are."""
        named = sex_in_title(self._facts.get("table name", ""))
        return {named, self.sex} == set(SEXES)

    @property
    def is_select(self) -> bool:
        """Whether the description says that the rates are select.

        With one year of selection there is one column, and nothing else tells.
        """
        described = normalised(self._facts.get("table description", ""))
        return "minimum select age" in described and "ultimate age" not in described

    @property
    def is_by_age(self) -> bool:
        return "age" in normalised(self._facts.get("axisname", "age"))

    @property
    def is_scaled(self) -> bool:
        return bool(re.search("[1-9]", self._facts.get("scaling factor", "")))

    def flaw(self, named: bool) -> Refusal | None:
        """Return a refusal if the table holds neither q nor l.

        A title counts only over a column that is not `named` q or l.
        """
        content = self._facts.get("content type", "")
        others = [
            title for title in self.titles if not named and _NOT_CHANCES.search(normalised(title))
        ]
        if _NOT_RATES.search(normalised(content)) or (others and not content):
            message = say("The file holds “{content}”, not q or l.", content=content or others[0])
            return refusal("", message)
        return None

    def remarks(self) -> list[Message]:
        content = self._facts.get("content type", "")
        if content and not _MORTALITY.search(normalised(content)):
            return [say("The rates are of “{content}”, not of death.", content=content)]
        return []
