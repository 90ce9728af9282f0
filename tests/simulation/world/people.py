"""The customers and their contracts, which the insurer takes over from an older system."""

from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from itertools import cycle, product

from tests.simulation.world.bank import BIC, Party, new_account

_STEMS = ("Бел", "Вол", "Гор", "Дуб", "Жар", "Зим", "Кед", "Лун", "Мор", "Нев", "Пол", "Руд")
_MIDDLES = ("ан", "ич", "уш", "ар", "ен", "ят", "ос", "ук", "ыр", "еж")
_ENDS = ("ников", "цев", "кин", "ский", "ов", "ин", "ченко", "ович")
_NAMES = ("Иван", "Пётр", "Олег", "Юрий", "Глеб", "Артём")
_PATRONYMICS = ("Ильич", "Львович", "Фомич", "Сергеевич")


class Habit(StrEnum):
    PAYS = "pays"
    PAYS_IN_ROUBLES = "pays roubles for dollars"
    BORROWS = "repays a loan"
    LAPSES = "pays after a lapse"
    LEAVES = "surrenders"


_HABITS = (
    *(Habit.PAYS, Habit.LEAVES, Habit.PAYS, Habit.BORROWS, Habit.PAYS),
    *(Habit.PAYS_IN_ROUBLES, Habit.PAYS, Habit.LAPSES, Habit.LEAVES, Habit.BORROWS),
)


@dataclass(eq=False)
class Person:
    reference: str
    party: Party
    #: Sometimes pays for them, and is no party to any contract.
    relative: Party
    policies: list["Policy"] = field(default_factory=list)


@dataclass(eq=False)
class Policy:
    number: str
    holder: Person
    habit: Habit
    #: The day of the month on which its instalments fall due.
    due_day: int
    #: In cents of its currency, as are the next two.
    instalment: int
    cover: int
    #: It bears no interest.
    loan: int = 0

    @property
    def currency(self):
        return "USD" if self.habit is Habit.PAYS_IN_ROUBLES else "RUB"

    @property
    def due_dates(self):
        return [date(2025, month, self.due_day) for month in (7, 8, 9, 10)]

    def terms(self):
        name, account = self.holder.party
        insured = {"reference": self.holder.reference, "name": name, "sex": "male"}
        insured |= {"birth_date": "1980-03-15", "account": {"bic": BIC, "number": account}}
        opening = {"paid_to": self.due_dates[0], "instalment": roubles(self.instalment)}
        if self.loan:
            opening |= {"loan": roubles(self.loan), "loan_rate": "0"}
        return {
            "number": self.number,
            "product": "savings",
            "currency": self.currency,
            "start_date": date(2021, 7, self.due_day),
            "term_years": 10,
            "frequency": 12,
            "insured": insured,
            "covers": dict.fromkeys(("survival", "death"), roubles(self.cover)),
            "opening": opening,
        }


def roubles(kopecks):
    return f"{abs(kopecks) // 100}.{abs(kopecks) % 100:02}"


def populate(rng, size):
    """That many people. Some are namesakes, have two contracts, or pay equal premiums."""
    surnames = ["".join(parts) for parts in product(_STEMS, _MIDDLES, _ENDS)]
    rng.shuffle(surnames)
    # Even numbers are contracts', so a mistyped last digit can name none.
    numbers = rng.sample(range(710_000, 790_000, 2), 2 * size)

    def stranger():
        name = f"{surnames.pop()} {rng.choice(_NAMES)} {rng.choice(_PATRONYMICS)}"
        return Party(name, new_account(rng))

    people = []
    for serial, habit in zip(range(size), cycle(_HABITS)):
        party = stranger()
        if serial % 5 == 4:
            party = party._replace(name=rng.choice(people).party.name)
        person = Person(f"person-{serial}", party, relative=stranger())
        due_day = rng.randint(1, 20)
        for place in range(2 if habit is Habit.PAYS and serial % 4 == 0 else 1):
            is_standard = place == 0 and rng.random() < 0.3
            instalment = 800_000 if is_standard else rng.randint(300_000, 2_000_000)
            if habit is Habit.PAYS_IN_ROUBLES:
                instalment //= 80
            number = rng.choice(("", "", "LB-")) + str(numbers.pop())
            policy = Policy(number, person, habit, due_day, instalment, cover=120 * instalment)
            if habit is Habit.BORROWS:
                policy.loan = instalment * 5 + rng.randint(1, 99_999)
            person.policies.append(policy)
        people.append(person)
    return people
