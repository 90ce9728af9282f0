"""Whether two descriptions can be of the same person."""

from datetime import date

import pytest

from policies.models import Person
from policies.queries.people.identity import conflicts
from tests.book import ACCOUNT

ANNA = {"name": "Петрова Анна Ивановна", "birth_date": date(1988, 5, 14), "account": ACCOUNT}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"name": "А. И. ПЕТРОВА", "sex": "female"}, []),
        ({"birth_date": None, "account": None}, []),
        ({"name": "Петрова Ольга"}, ["name"]),
        ({"birth_date": date(1988, 5, 15)}, ["birth_date"]),
        ({"account": ACCOUNT | {"number": "40602810700000000026"}}, ["account"]),
        ({"account": None, "bank_details": "Card 1234"}, ["account"]),
    ],
)
def test_only_a_detail_that_both_give_differently_tells_people_apart(changes, expected):
    one, other = Person(**ANNA), Person(**ANNA | changes)

    assert conflicts(one, other, "name", "birth_date", "sex", "account") == expected


def test_a_name_of_initials_alone_is_the_same_as_itself():
    assert conflicts(Person(name="А. Б."), Person(name="а. б."), "name") == []
