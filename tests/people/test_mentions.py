"""Finding a person in free text. The texts are made up, and model-labelled."""

import subprocess
import sys
from unicodedata import normalize

import pytest

from policies.queries.erasure.mentions import Mentions

SOROKIN, ORLOVA = "Сорокин Павел Игоревич", "Орлова Елена Сергеевна"


def found(finder, text):
    return [(text[start:end], is_exact) for start, end, is_exact in finder.find(text)]


@pytest.mark.parametrize(
    ("name", "written"),
    [
        (SOROKIN, "Сорокина Павла Игоревича"),
        (SOROKIN, "ПАВЛУ ИГОРЕВИЧУ СОРОКИНУ"),
        (SOROKIN, "сорокин_павел_игоревич"),
        ("Кравец Лев Ильич", "Кравца Льва Ильича"),
        ("Толстая Любовь Петровна", "Толстой Любовью Петровной"),
        ("Ивлиев Пётр Ильич", "Ивлиевым Петром Ильичом"),
        ("Соснова Алёна Андреевна", normalize("NFD", "Сосновой Алёне Андреевне")),
        ("Қасымова Әлия Маратовна", "Қасымовой Әлии Маратовны"),
        ("Салтыков-Щедрин Михаил Евграфович", "Салтыкову-Щедрину Михаилу Евграфовичу"),
        ("Johann Strauß", "Strauß, Johann"),
    ],
)
def test_a_full_name_is_exact_in_any_case_and_order(name, written):
    assert found(Mentions([name], {}, {}), f"Взнос за {written}, май") == [(written, True)]


@pytest.mark.parametrize(
    ("name", "text", "part"),
    [
        (SOROKIN, "звонил П.И. Сорокин вчера", "П.И. Сорокин"),
        (SOROKIN, "за Сорокина П. И. и его жену", "Сорокина П. И."),
        (SOROKIN, "Перезвонить Сорокину", "Сорокину"),
        (SOROKIN, "Сорокин Павел Петрович", "Сорокин Павел"),
        (ORLOVA, "Звонила Елена Сергеевна", "Елена Сергеевна"),
        ("Орлова Елена", "Орлова Елена Петровна", "Орлова Елена"),
        ("Иванов Александр", "Иванова Александра", "Иванова Александра"),
    ],
)
def test_a_part_of_a_name_may_be_anybodys(name, text, part):
    assert found(Mentions([name], {}, {}), text) == [(part, False)]


@pytest.mark.parametrize(
    "text", ["Кузнецова Елена Сергеевна", "Орлова Анна", "Елена звонила", "Орловская область"]
)
def test_another_name_is_no_mention(text):
    assert found(Mentions([ORLOVA], {}, {}), text) == []


def test_a_phone_is_found_however_it_is_written_but_not_inside_a_longer_number():
    finder = Mentions([], {"9005550199": True}, {"home@example.org": False})

    assert found(finder, "8 (900) 555-01-99, Home@Example.org, счёт 9005550199123") == [
        ("8 (900) 555-01-99", True),
        ("Home@Example.org", False),
    ]


@pytest.mark.long
def test_the_dictionary_is_not_loaded_until_somebody_is_erased():
    code = (
        "import django, sys; django.setup(); import policies.services.staff.erasure; "
        "print('pymorphy3' in sys.modules)"
    )

    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
