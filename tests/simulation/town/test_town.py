"""Runs of the town, and planted faults that its inspector must catch."""

import pytest

from policies.lifecycle.payouts.findings import Examiner
from policies.lifecycle.rules.claims import Claim
from policies.lifecycle.rules.notices import DeathLearnt
from policies.lifecycle.state import KnownDeath, State
from policies.models import Person, Remittance
from policies.queries.payouts import death_news
from policies.services.staff import erasure
from policies.services.worker import deaths
from tests.simulation.town.run import LEFT_TO_THE_TOWN, simulate_town

pytestmark = pytest.mark.django_db


def test_a_small_town_pays_everyone_their_due_and_nobody_who_has_died():
    report = simulate_town(seed=1, people=10)

    assert report.findings == []
    assert report.counts["events"]["death_learnt"]
    assert set(report.counts["happenings"]) >= {"heirs of a payee", "erasures"}


@pytest.mark.long
def test_a_larger_town_meets_every_mishap_and_passes_every_check():
    report = simulate_town(seed=4, people=40)

    assert report.findings == []
    assert set(report.counts["events"]) >= LEFT_TO_THE_TOWN
    assert set(report.counts["happenings"]) >= {
        *("notices", "declined notices", "deaths", "deaths on a person's page"),
        *("claims that opened by themselves", "false deaths withdrawn", "holds confirmed"),
        *("bounces after a cancellation", "bounces after a refund", "bounces after a pension"),
        *("illnesses with a loan", "disabilities", "surrender"),
        *("heirs of a payee", "heirs of a death benefit", "returns to a payer's heir"),
        *("blocked: payee_died", "accepted: payee_like_deceased", "accepted: death_suspected"),
        *("erasures", "refused erasures"),
    }
    assert set(report.counts["payouts"]) == {"with a set-off", "overturned", "to an insured"}


def a_death_stays_on_its_contract(patch):
    patch.setattr(deaths, "tell_of_deaths", lambda _: None)
    patch.setattr(death_news, "died_on", lambda _: {})


def an_open_notice_blocks_nothing(patch):
    blocks = Examiner._blocks
    patch.setattr(
        Examiner, "_blocks", lambda *given: (b for b in blocks(*given) if b != "death_notified")
    )


def negative_credit_is_never_set_off(patch):
    patch.setattr(State, "set_off_credit", lambda *_: None)


def a_claim_repays_no_loan(patch):
    patch.setattr(Claim, "_uncovered_loan", lambda *_: 0)


def the_holder_gets_the_living_benefits(patch):
    patch.setattr(State, "living_payee", State.holder_on)


def a_death_elsewhere_opens_no_claim(patch):
    def only_note_it(death, state):
        state.known_deaths += (KnownDeath(death.person, death.day),)

    patch.setattr(DeathLearnt, "apply", only_note_it)


def an_erasure_takes_every_payer_of_that_given_name(patch):
    erase_person = erasure.erase_person

    def erase_too_much(person_id, user):
        given_names = Person.objects.get(pk=person_id).name.partition(" ")[2]
        erase_person(person_id, user)
        Remittance.objects.filter(name__endswith=given_names).delete()

    patch.setattr(erasure, "erase_person", erase_too_much)


@pytest.mark.parametrize(
    ("plant", "check", "seed"),
    [
        (a_death_stays_on_its_contract, "dead", 1),
        (an_open_notice_blocks_nothing, "notified", 4),
        (negative_credit_is_never_set_off, "bounced", 1),
        (a_claim_repays_no_loan, "sums", 2),
        (the_holder_gets_the_living_benefits, "sums", 1),
        (a_death_elsewhere_opens_no_claim, "dues", 1),
        (an_erasure_takes_every_payer_of_that_given_name, "erasure", 1),
    ],
)
@pytest.mark.long
@pytest.mark.any_database
def test_the_inspector_catches_a_planted_fault(monkeypatch, plant, check, seed):
    plant(monkeypatch)

    report = simulate_town(seed, people=10)

    assert check in {name for name, _ in report.findings}
