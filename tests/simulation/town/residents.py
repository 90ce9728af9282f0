"""The people of the town, and which of them die."""

from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction

from tests.simulation.town.days import some_day
from tests.simulation.world.bank import BIC, new_account

_SURNAMES = ("Орлов", "Кузнецов", "Сорокин", "Белов", "Гусев", "Зайцев", "Лебедев", "Фомин")
#: They are few, so that many people differ only in their surnames.
_GIVEN_NAMES = {
    "male": ("Павел Игоревич", "Пётр Ильич", "Олег Львович"),
    "female": ("Елена Сергеевна", "Анна Петровна", "Вера Ильинична"),
}
_SHARES = (("100",), ("50", "50"), ("1/3", "1/3", "1/3"), ("70", "20", "10"))


@dataclass(eq=False)
class Resident:
    reference: str
    name: str
    sex: str
    born: date
    #: Nobody else has this number.
    account: str
    died_on: date | None = None
    #: The day on which a false report will say that they died.
    rumoured_on: date | None = None

    def is_alive_on(self, day):
        return self.died_on is None or day < self.died_on

    def as_party(self):
        own = {"name": self.name, "sex": self.sex, "birth_date": self.born}
        return {"reference": self.reference, "account": self._account()} | own

    def as_payer(self):
        return {"name": self.name, "account": self._account()}

    def _account(self):
        return {"bic": BIC, "number": self.account}

    def __repr__(self):
        return self.reference


def settle_the_town(rng, size):
    """Return that many people. Every third is a namesake of someone else."""
    people = []
    for serial in range(size):
        sex = rng.choice(("male", "female"))
        name = f"{rng.choice(_SURNAMES)}{'а' * (sex == 'female')} {rng.choice(_GIVEN_NAMES[sex])}"
        if serial % 3 == 2:
            namesake = rng.choice(people)
            name, sex = namesake.name, namesake.sex
        born = date(1975, 1, 1) + timedelta(rng.randrange(7000))
        people.append(Resident(f"resident-{serial}", name, sex, born, new_account(rng)))
    for place, person in enumerate(rng.sample(people, size * 3 // 5)):
        if place % 4 == 1:
            person.rumoured_on = some_day(rng)
        else:
            person.died_on = some_day(rng)
    return people


def divide_among(rng, people):
    """Return some of these people, each with a share as the API takes it."""
    shares = rng.choice([shares for shares in _SHARES if len(shares) <= len(people)])
    return dict(zip(rng.sample(people, len(shares)), shares, strict=True))


def as_payees(shares):
    return [person.as_party() | {"share": share} for person, share in shares.items()]


def part_of_the_whole(share):
    return Fraction(share) if "/" in share else Fraction(share) / 100
