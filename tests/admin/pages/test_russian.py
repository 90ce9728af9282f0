"""Russian is complete, and needs nothing but the committed files."""

import gettext
import json
import re
from pathlib import Path

import django
import pytest

from tests import messages
from tests.desk import Desk, text_of


def test_every_sentence_is_translated_with_the_same_blanks():
    translations = messages.translations()
    with messages.COMPILED.open("rb") as file:
        compiled = gettext.GNUTranslations(file)

    needed = messages.sentences() | messages.released_sentences()
    assert translations.keys() == needed, "Run `make messages`."
    for english, russian in translations.items():
        blanks = [set(re.findall(r"\{\w+\}|%\(\w+\)s", text)) for text in (english, russian)]
        assert russian, english
        assert blanks[0] == blanks[1], english
        assert compiled.gettext(english) == russian, "Run `make messages`."


def test_a_reason_decided_by_a_worker_is_read_in_russian(contract, desk_of):
    contract.report("surrender", "2016-01-01")

    page = desk_of("clerk", "ru").read("/admin/policies/contract/S/change/")

    assert "на 01.01.2016 статус договора — «не вступил в силу»" in page
    assert "1 000 000,00 RUB" in page


def test_the_api_answers_in_english_whatever_the_browser_asks(api):
    response = api.client.get(
        "/api/v1/contracts/none/", headers={"Accept-Language": "ru", "Authorization": ""}
    )

    assert response.json()["detail"].isascii()


@pytest.mark.parametrize("path", messages.CORRECTIONS, ids=lambda path: path.stem)
def test_each_correction_is_of_a_sentence_that_django_has(path):
    theirs = set()
    for folder in ("conf", "contrib/admin", "contrib/auth"):
        for source in Path(django.__file__).parent.glob(f"{folder}/locale/ru/*/{path.name}"):
            theirs |= messages.translations(source).keys()
    with path.with_suffix(".mo").open("rb") as file:
        compiled = gettext.GNUTranslations(file)

    for english, russian in messages.translations(path).items():
        assert english in theirs
        assert all(blank in english for blank in re.findall(r"\{\w+\}|%\(\w+\)\w", russian))
        assert compiled.gettext(english) == russian, "Run `make messages`."


def test_the_staff_pages_decline_their_nouns(admin_client):
    admin_client.cookies["django_language"] = "ru"
    desk = Desk(admin_client)

    added = admin_client.post("/admin/auth/group/add/", {"name": "Касса"}, follow=True)

    assert "Добавлено: « Касса »." in text_of(added)
    assert "Добавить группу" in text_of(added)
    assert "Добавить сотрудника" in desk.read("/admin/auth/user/")
    assert "отфитровать" not in json.dumps(_script_sentences(desk), ensure_ascii=False)


def _script_sentences(desk):
    script = desk.open("/admin/jsi18n/").content.decode()
    return json.loads(re.search(r"newcatalog = (\{.*?\n *\});", script, re.DOTALL)[1])


def test_a_quote_names_a_table_by_its_title_on_a_page_and_by_its_code_in_the_api(api, desk_of):
    insured = {"name": "Анна", "birth_date": "1985-03-10", "sex": "female"}
    terms = {"product": "endowment", "start_date": "2026-06-15", "term_years": 10, "frequency": 1}
    typed = {f"insured.{name}": value for name, value in insured.items()}
    typed |= {"term_years": "10", "covers.main": "100000"}

    quote = api.post("quotes/", terms | {"insured": insured, "covers": {"main": "100000"}})
    page = desk_of("clerk", "ru").preview("/admin/policies/contract/add/?product=endowment", typed)

    assert "so russia_1987 stands in" in quote.content.decode()
    assert "Население России, 1987" in text_of(page)
    assert "Возраст на начало страхования 41 Пол Женский" in text_of(page)
