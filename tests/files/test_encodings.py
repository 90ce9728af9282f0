"""The encoding is guessed, shown with a sample, and named when garbled text is refused."""

import tracemalloc

import pytest

from pricing.common.files.sheets import encoding_of
from tests.commands import MISREAD, run, saved
from tests.files import test_books as books
from tests.files.test_statements import document, statement
from tests.pricing.test_life_tables import xtbml
from tests.servers import Lifebook

pytestmark = pytest.mark.django_db

HEADER, ROW = "id;contract;date;amount;currency;payer\n", "p1;S;31.01.2024;100,00;RUB;{}\n"
BOOK = books.HEADER + books.ROW.format("", "")
STATEMENT = statement("8166.32", document("Взнос"))
TABLE = "Возраст;мужчины qx\n0;0,1\n1;0,2"
HINT = "The file was read as {}. If that is wrong, give --encoding."


def test_a_register_whose_only_russian_word_is_its_currency_is_read():
    done = run("import_payments", MISREAD / "english_cp1251.csv", "--dry-run")

    assert done.rows[1:] == [["p-1", "7700", "2024-01-31", "100.00", "RUB", "", "", ""]]
    assert "Read in the encoding cp1251: “руб”." in done.said


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1251", "cp866"])
@pytest.mark.parametrize(
    ("command", "text", "sample"),
    [
        ("import_contracts", BOOK, "Номер договора Продукт"),
        ("import_payments", STATEMENT, "ВерсияФормата Кодировка"),
        ("import_table", TABLE, "Возраст мужчины”"),
    ],
    ids=["book", "statement", "table"],
)
def test_a_dry_run_shows_the_encoding_and_a_sample(tmp_path, command, text, sample, encoding):
    done = run(command, saved(tmp_path, text, encoding), "--dry-run")

    assert f"Read in the encoding {encoding}: “{sample}" in done.said


@pytest.mark.parametrize(("encoding", "named"), [("cp1251", ()), ("cp866", ("--encoding", "866"))])
def test_xtbml_is_read_as_it_was_saved_whatever_it_declares(tmp_path, encoding, named):
    file = saved(tmp_path, xtbml("Таблица смертности, мужчины"), encoding)

    done = run("import_table", file, "--dry-run", *named)

    assert done.rows[1][0] == "male"
    assert f"{encoding}: “Таблица смертности мужчины”" in done.said


def test_the_summary_shows_what_a_named_encoding_gives_and_says_nothing_of_ascii(tmp_path):
    file = saved(tmp_path, HEADER + ROW.format("Анна"), "koi8-r")

    assert "koi8-r: “Анна”" in run("import_payments", file, "--encoding", "KOI8-R").said
    assert "no such encoding" in run("import_payments", file, "--encoding", "hex").said
    assert "encoding" not in run("import_payments", saved(tmp_path, HEADER + ROW)).said


@pytest.mark.parametrize(
    ("command", "text"),
    [
        ("import_payments", "Номер платежа;Договор;Дата;Сумма\np1;S;31.01.2024;100 RUB"),
        ("import_payments", HEADER + ROW.replace("RUB", "рублей")),
        ("import_payments", HEADER + ROW.replace(";RUB", " рублей;")),
        ("import_payments", STATEMENT),
        ("import_table", TABLE),
    ],
    ids=["heading", "currency", "amount", "statement", "table"],
)
def test_a_refusal_of_garbled_text_names_the_guess_and_the_option(tmp_path, command, text):
    file = saved(tmp_path, text, "koi8-r")

    with encoding_of(file, None) as guess:
        assert HINT.format(guess.name) in run(command, file, "--dry-run").said
    assert not run(command, file, "--dry-run", "--encoding", "koi8-r").failed


@pytest.mark.parametrize(
    ("command", "text", "hinted"),
    [
        ("import_contracts", BOOK.replace("savings", "Копилка"), True),
        ("import_contracts", BOOK.replace("savings", "piggy_bank"), False),
        ("import_payments", HEADER + ROW.format("Анна Петрова").replace("100,00", "x"), False),
        ("import_payments", statement("1.00", document("Взнос", amount="много")), True),
        ("import_table", TABLE.replace("0,2", "мало"), True),
        ("import_table", TABLE.replace("0,2", "few"), False),
    ],
    ids=["book", "ascii book", "ascii amount", "statement", "table", "ascii table"],
)
def test_only_a_guess_is_doubted_and_only_for_text_beyond_ascii(tmp_path, command, text, hinted):
    file = saved(tmp_path, text, "cp1251")

    guessed, named = (run(command, file, "--dry-run", *o) for o in ((), ("--encoding", "cp1251")))

    assert (guessed.failed, named.failed) == (True, True)
    assert (HINT.format("cp1251") in guessed.said, "--encoding" in named.said) == (hinted, False)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1251"])
def test_a_name_at_the_end_of_a_large_file_settles_it_in_little_memory(tmp_path, encoding):
    file = saved(tmp_path, HEADER + ROW * 300_000 + ROW.format("Анна Петрова"), encoding)

    tracemalloc.start()
    with encoding_of(file, None) as guess:
        _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()

    assert str(*guess.remarks) == f"Read in the encoding {encoding}: “Анна Петрова”."
    assert peak < file.stat().st_size / 4


@pytest.mark.parametrize("shift", range(3))
def test_utf8_is_known_wherever_its_characters_fall(tmp_path, shift):
    file = saved(tmp_path, " " * shift + HEADER + ROW.format("Преображенская№№№" * 9) * 500)

    with encoding_of(file, None) as guess:
        assert guess.name == "utf-8"


def test_a_file_that_is_no_text_is_refused(tmp_path):
    (file := tmp_path / "file.csv").write_bytes(bytes(range(256)) * 4)

    assert "text in a known encoding" in run("import_payments", file).said


@pytest.mark.long
def test_russian_is_printed_under_an_ascii_locale(tmp_path):
    lifebook = Lifebook(tmp_path)
    lifebook.env |= {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}

    done = lifebook.run("import_payments", MISREAD / "english_cp1251.csv")

    assert "Read in the encoding cp1251: “руб”." in done.stdout
