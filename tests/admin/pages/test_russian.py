"""Russian is complete, and needs nothing but the committed files."""

import gettext
import re

from tests import messages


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
