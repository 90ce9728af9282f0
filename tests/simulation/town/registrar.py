"""How the book hears of deaths: late, on one contract first, and sometimes falsely."""

from policies.models import Person
from policies.services.staff import people, voids
from policies.services.worker.loop import work
from pricing.common.clock import today
from tests.simulation.town.days import later
from tests.simulation.town.front_desk import Told


class Registrar:
    def __init__(self, rng, desk, covers, clerk, supervisor):
        self.rng, self.desk, self.covers = rng, desk, covers
        self.clerk, self.supervisor = clerk, supervisor
        #: Those whose death is recorded on their own page.
        self._on_their_page = set()

    def expect(self, person):
        """Plan the news of this person's death, and its withdrawal if it is false."""
        rng, desk, day = self.rng, self.desk, person.died_on or person.rumoured_on
        insured_on = [cover for cover in self.covers if person in cover.lives]
        first = rng.choice(insured_on) if insured_on else None
        heard_on = later(rng, day, rng.choice((5, 40)))
        is_notified = first and rng.random() < 0.7
        if is_notified:
            desk.plan(heard_on, self._notify, first, person, day)
            heard_on = later(rng, heard_on, 15)
        if is_notified and person.rumoured_on and rng.random() < 0.3:
            desk.plan(heard_on, self._decline, first, person)
            return
        desk.plan(heard_on, self._report, first, person, day)
        if person.rumoured_on:
            desk.plan(later(rng, heard_on, 35), self._withdraw, person)

    def enter_open_claims(self, diligence):
        """Enter a known death on the other contracts, but only where the book shows a claim."""
        desk = self.desk
        for cover in self.covers:
            waiting = [p for p in cover.lives if p in desk.dead and (cover, p) not in desk.deaths]
            if waiting and self.rng.random() < diligence and self._has_an_open_claim(cover):
                for person in waiting:
                    self._enter(cover, person)
                    desk.did["claims that opened by themselves"] += 1
                self._keep_on_record(cover.lives)

    def _has_an_open_claim(self, cover):
        return bool(self.desk.api.read(f"contracts/{cover.number}/")["open_claims"])

    def _notify(self, cover, person, day):
        what = {"kind": "death"} | ({"cover": "spouse"} if person is cover.spouse else {})
        notice = self.desk.send(cover.number, "claim_notified", today(), occurred_on=day, **what)
        self.desk.notices[cover, person] = Told(notice, day)
        self.desk.did["notices"] += 1

    def _decline(self, cover, person):
        notice = self.desk.notices.pop((cover, person))
        why = {"benefit": "0", "reason": f"Не подтверждено: {person.name}"}
        self.desk.send(cover.number, "claim_assessed", today(), assesses=notice.id, **why)
        self.desk.did["declined notices"] += 1

    def _report(self, cover, person, day):
        self.desk.dead[person] = day
        self.desk.did["deaths" if person.died_on else "false deaths"] += 1
        if cover:
            self._enter(cover, person)
        self._keep_on_record(cover.lives if cover else [person])

    def _enter(self, cover, person):
        desk, day = self.desk, self.desk.dead[person]
        if person is cover.spouse:
            event = desk.send(cover.number, "claim", day, cover="spouse")
        else:
            event = desk.send(cover.number, "death", day, cause="illness")
        desk.deaths[cover, person] = Told(event, day)

    def _keep_on_record(self, lives):
        """Record on a person's page a death that no contract takes, since each had ended."""
        desk = self.desk
        for person in lives:
            if person not in desk.dead or person in self._on_their_page:
                continue
            entered = {c: told for (c, who), told in desk.deaths.items() if who is person}
            rejected = [cover for cover, told in entered.items() if not desk.is_applied(told.id)]
            for cover in rejected:
                if (cover, person) in desk.notices:
                    self._decline(cover, person)
            if len(rejected) == len(entered) and self._set_died_on(person, desk.dead[person]):
                self._on_their_page.add(person)
                desk.did["deaths on a person's page"] += 1

    def _set_died_on(self, person, day):
        """Return whether the book has a page for them. A payer or a future heir has none."""
        work()
        record = Person.objects.filter(reference=person.reference).first()
        if record:
            people.edit_person(record.pk, {"died_on": day}, self.clerk)
        return bool(record)

    def _withdraw(self, person):
        desk = self.desk
        del desk.dead[person]
        for cover in self.covers:
            cover.heirs.pop(person, None)
            if person is cover.insured:
                cover.payees = {}
            for told in (desk.deaths, desk.notices):
                if event := told.pop((cover, person), None):
                    voids.void(event.id, f"Ошибка загса: {person.name}", self.supervisor)
        if person in self._on_their_page:
            self._on_their_page.remove(person)
            self._set_died_on(person, None)
        work()
        desk.did["false deaths withdrawn"] += 1
