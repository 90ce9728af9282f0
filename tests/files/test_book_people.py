"""The people in a book, and their accounts."""

import csv
from datetime import date
from io import StringIO

import pytest

from policies.imports.book_columns import layout, template
from policies.imports.book_people import HEADINGS
from policies.models import Party
from pricing.common.files.headers import heading_key
from tests.book import ACCOUNT
from tests.commands import run, saved

TERMS = {
    "number": "S",
    "product": "savings",
    "start": "2020-01-31",
    "name": "Анна Петрова",
    "birth date": "1988-05-14",
    "sex": "f",
    "term": 10,
    "frequency": 12,
    "survival": 1000000,
    "paid to": "2026-06-30",
}
IBAN, INN = "DE89370400440532013000", "500100732259"
DETAILS = ("Олег", "c-7", "1960-02-03", "м", "+7 900 000-00-00", "o@example.com", "Тверь")


@pytest.fixture
def load(tmp_path, db):
    def load(more):
        csv.writer(text := StringIO()).writerows(zip(*(TERMS | more).items(), strict=True))
        return run("import_contracts", saved(tmp_path, text.getvalue()))

    return load


def person(role, place=0):
    return Party.objects.get(role=role, place=place).person


@pytest.mark.parametrize(
    ("role", "heading", "details"),
    [
        ("holder", "holder.{}", "template"),
        ("holder", "Policyholder's {}", "english"),
        ("holder", "{} страхователя", "russian"),
        ("holder", "Страхователь: {}", "russian"),
        ("beneficiary", "beneficiaries.3.{}", "template"),
        ("beneficiary", "Beneficiary {} 2", "english"),
        ("beneficiary", "{} выгодоприобретателя", "russian"),
        ("beneficiary", "Выгодоприобретатель №4 ({})", "russian"),
    ],
)
def test_a_person_comes_with_every_detail_however_it_is_headed(load, role, heading, details):
    names = {
        "template": "name,reference,birth_date,sex,phone,email,address,"
        "account.bic,account.number,account.inn,share",
        "english": "full name,ID,date of birth,gender,phone,e-mail,address,BIC,account,INN,share",
        "russian": "ФИО,Код,Дата рождения,Пол,Телефон,E-mail,Адрес,БИК,Номер счета,ИНН,Доля",
    }[details].split(",")
    cells = (*DETAILS, ACCOUNT["bic"], ACCOUNT["number"], INN, *["100%"] * (role != "holder"))

    done = load(dict(zip(map(heading.format, names), cells, strict=False)))

    assert not done.failed, done.said
    his = person(role)
    assert (his.name, his.reference, his.birth_date, his.sex) == (
        *DETAILS[:2],
        date(1960, 2, 3),
        "male",
    )
    assert (his.phone, his.email, his.address) == DETAILS[4:]
    assert his.account == ACCOUNT | {"inn": INN}


def test_the_template_has_every_detail_and_no_heading_means_two():
    known = layout()

    assert set(HEADINGS) <= set(template()[0])
    for field, spellings in (*HEADINGS.items(), *known.headings.items()):
        for heading in filter(None, spellings.split("|")):
            assert known.fields_by_key[heading_key(heading)] == field


def test_beneficiaries_keep_their_order_and_a_fault_names_their_own_column(load):
    two = {"Beneficiary 4": "Вера", "Beneficiary 4 IBAN": IBAN, "Доля 4": 40}
    two |= {"Beneficiary 2": "Олег", "Доля 2": 60}

    assert "beneficiaries.4.account.iban: It is" in load(two | {"Beneficiary 4 IBAN": "DE1"}).said
    assert "beneficiaries.2.share: This field is required" in load(two | {"Доля 2": ""}).said
    load(two)
    assert person("beneficiary", 0).name == "Олег"
    assert person("beneficiary", 1).account == {"iban": IBAN}


def test_an_account_comes_with_its_bank_and_a_bank_alone_is_dropped(load):
    bank = {
        "Наименование банка": "АО «Банк»",
        "Город банка": "Ижевск",
        "К/с": "30101810800000000746",
    }
    holder = {"Страхователь": "Олег", "Банк страхователя": "АО «Другой»"}

    load(
        {
            "БИК": ACCOUNT["bic"],
            "Счёт": ACCOUNT["number"],
            "Имя для банка": "Анна",
            **bank,
            **holder,
        }
    )

    parts = ("bank_name", "bank_city", "correspondent_account")
    details = dict(zip(parts, bank.values(), strict=True), name_for_bank="Анна")
    assert (person("insured").account, person("holder").account) == (ACCOUNT | details, None)


def test_a_passport_or_an_inn_with_no_account_stops_nothing(load):
    done = load({"Страхователь": "Олег", "Паспорт страхователя": "45 00", "ИНН": INN})

    assert "Columns left out: Паспорт страхователя" in done.said
    assert not person("insured").account


@pytest.mark.parametrize("gap", ["\n", "\r\n", "\t", " \n\n ", "\x0b", "\u2028"])
def test_a_line_break_in_a_name_or_an_address_is_a_space(load, gap):
    load({"name": f"Анна{gap}Петрова", "address": f"Тверь,{gap}ул. Новая"})

    her = person("insured")
    assert (her.name, her.address) == ("Анна Петрова", "Тверь, ул. Новая")


@pytest.mark.parametrize("heading", ["share {}", "доля {}, %"])
def test_a_share_may_be_a_fraction(load, api, heading):
    columns = {}
    for place, share in enumerate(("1/3", "1 / 6", "50"), 1):
        columns |= {f"beneficiaries.{place}.name": f"Heir {place}", heading.format(place): share}
    load(columns)
    beneficiaries = api.read("contracts/S/")["people"]["beneficiaries"]
    assert [each["exact_share"] for each in beneficiaries] == ["1/3", "1/6", "50"]


@pytest.mark.parametrize(("cell", "paid"), [("", "insured"), ("Страхователь", "holder")])
def test_a_book_says_who_gets_the_living_benefits(load, api, cell, paid):
    load({"holder": "ООО Ромашка", "Выплаты при жизни": cell})
    assert api.read("contracts/S/")["terms"]["living_benefits_to"] == paid
