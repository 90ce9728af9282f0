"""All that an erasure would do, which its page shows and its service carries out."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import chain

from policies.models import InboxEvent, Job, Person
from policies.queries.erasure.candidates import Candidate, Certainty, MentionPlace
from policies.queries.erasure.files import in_files
from policies.queries.erasure.obstacles import obstacles_on_contracts
from policies.queries.erasure.remittances import in_remittances
from policies.queries.erasure.subjects import ErasureSubject, payer_to_erase, person_to_erase
from policies.queries.erasure.texts import in_file_names, in_typed_text
from pricing.refusals import Problem, Refusal, refusal
from pricing.wording import Message, say


@dataclass(frozen=True)
class ErasurePlan:
    subject: ErasureSubject
    obstacles: list[Message]
    #: What goes whatever is ticked, beside the record and their own contracts' notes and reasons.
    certain: list[Candidate]
    candidates: list[Candidate]

    def ticked_in_advance(self) -> list[str]:
        return [each.key for each in self.candidates if _is_ticked(each, self.subject)]

    def require_no_obstacle(self) -> None:
        if self.obstacles:
            raise Refusal(*(Problem("", "invalid", message) for message in self.obstacles))

    def to_blank(self, ticked: Collection[str] | None) -> list[Candidate]:
        """Return the certain and the ticked. None stands for those that are ticked in advance."""
        keys = set(self.ticked_in_advance() if ticked is None else ticked)
        chosen = [each for each in self.candidates if each.key in keys and not each.needed_for]
        if len(chosen) < len(keys):
            raise refusal(
                "", say("A ticked mention has changed, or cannot be blanked. Look again.")
            )
        return [*self.certain, *chosen]


def plan_for_person(person: Person) -> ErasurePlan:
    return _plan(person_to_erase(person))


def plan_for_payer(payment: InboxEvent) -> ErasurePlan:
    return _plan(payer_to_erase(payment))


def _plan(subject: ErasureSubject) -> ErasurePlan:
    searches = (in_typed_text, in_remittances, in_file_names, in_files)
    found = _grouped(chain.from_iterable(search(subject) for search in searches))
    certain = [each for each in found if each.certainty is Certainty.CERTAIN]
    payments = {
        str(row) for each in certain if each.place is MentionPlace.PAYER for row in each.rows
    }
    obstacles = list(obstacles_on_contracts(subject, payments))
    obstacles += (e.needed_for for e in found if e.needed_for and _is_in_their_name(e, subject))
    if Job.objects.filter(status=Job.Status.WAITING).exists():
        obstacles.append(say("An import or a report is running. Try again when it is done."))
    candidates = [each for each in found if each.certainty is not Certainty.CERTAIN]
    once_each = list({str(message): message for message in obstacles}.values())
    return ErasurePlan(subject, once_each, certain, candidates)


def _is_ticked(candidate: Candidate, subject: ErasureSubject) -> bool:
    return candidate.certainty is Certainty.EXACT and not subject.has_namesake


def _is_in_their_name(candidate: Candidate, subject: ErasureSubject) -> bool:
    """Tell whether a payment is so likely theirs that the erasure must wait for it."""
    if candidate.certainty is Certainty.CERTAIN or _is_ticked(candidate, subject):
        return True
    is_a_payer = candidate.place is MentionPlace.PAYER
    return is_a_payer and subject.has_name(candidate.text) and not subject.has_namesake


def _grouped(found: Iterable[Candidate]) -> list[Candidate]:
    """Return one candidate for each key, with all of its rows, in the order of the page."""
    by_key: dict[str, Candidate] = {}
    for each in found:
        first = by_key.setdefault(each.key, each)
        if first is not each:
            first.rows += each.rows
    places = list(MentionPlace)
    return sorted(
        by_key.values(),
        key=lambda c: (c.certainty.value, places.index(c.place), c.where, c.text, c.mention),
    )
