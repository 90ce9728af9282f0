"""What a register's rows, title and flags should make a clerk look at."""

import pytest

from tests.book import payment
from tests.commands import run, saved

HEADER = "id;contract;date;amount;currency"


@pytest.fixture
def check(tmp_path, contract):
    return lambda text, *options: run(
        "import_payments", saved(tmp_path, text), "--dry-run", *options
    )


@pytest.mark.parametrize(
    ("row", "doubt"),
    [
        ("31.01.2015;816632;RUB;", "The instalment is only 8,166.32."),
        ("31.01.2005;8166.32;RUB;", "The contract starts only on 2015-01-31."),
        ("31.01.2015;100;USD;", "has no exchange rate"),
        ("31.01.2015;5000;RUB;Погашение займа", "It names a loan"),
    ],
)
def test_a_payment_that_its_contract_would_not_expect_is_doubtful(check, row, doubt):
    said = check(f"{HEADER};purpose\np1;S;{row}\np2;S;31.01.2015;8166.32;RUB;\n").said

    assert (doubt in said, "Doubtful rows among the new: 1." in said) == (True, True)


def test_a_register_whose_title_says_refunds_stops_until_it_is_accepted(check):
    text = f"Реестр возвратов за январь\n{HEADER}\np1;S;31.01.2015;100;RUB\n"

    assert "--accept 'возвратов'" in check(text).said
    assert not check(text, "--accept", "возвратов").failed


def test_a_response_code_that_varies_stops_the_import(check):
    done = check(f"{HEADER};Код ответа\np1;S;31.01.2015;1;RUB;00\np2;S;31.01.2015;2;RUB;51\n")

    assert (done.failed, "“Код ответа” may say whether a row counts" in done.said) == (True, True)


@pytest.mark.parametrize("heading", ["test", "Отменён"])
def test_a_yes_under_a_flag_leaves_its_row_out_once_the_column_is_named(check, heading):
    text = f"{HEADER};{heading}\np1;S;31.01.2015;1;RUB;false\np2;S;31.01.2015;2;RUB;true\n"

    assert check(text).failed
    assert [row[0] for row in check(text, "--column", f"status={heading}").rows] == ["id", "p1"]


def test_rates_that_contradict_themselves_are_refused(db, tmp_path):
    figures = "<Nominal>1</Nominal><Value>905,0000</Value><VunitRate>90,5</VunitRate>"
    xml = f'<ValCurs Date="10.06.2026"><Valute><CharCode>USD</CharCode>{figures}</Valute></ValCurs>'

    assert "not its VunitRate" in run("import_rates", saved(tmp_path, xml, name="day.xml")).said


def test_a_row_that_joins_a_known_payment_gets_no_advice_to_repay_the_loan(api, check):
    api.deliver(payment(amount="5000", id="billed"))

    said = check(f"{HEADER};purpose\np1;S;31.01.2015;5000;RUB;Погашение займа\n").said

    assert ("same money as billed" in said, "Repay the loan" in said) == (True, False)


@pytest.mark.parametrize("statement", ["1CClientBankExchange\n", "<?xml version='1.0'?><a/>"])
def test_a_statement_takes_no_batch(check, statement):
    done = check(statement, "--batch", "may")

    assert (done.failed, "Only a register takes a batch" in done.said) == (True, True)
