"""Random tables, written in random layouts and dialects, read back unchanged."""

import csv
from decimal import Decimal
from io import StringIO
from random import Random

import openpyxl
import pytest

from pricing.life_tables.options import TableOptions
from pricing.life_tables.reading import read_life_table

#: The age, the sex, men, women, a title, and the encodings that can write them.
LANGUAGES = [
    ("Age", "Sex", "Males", "Females", "Life table, 2020", ["utf-8", "utf-16", "cp1252"]),
    ("Возраст", "Пол", "мужчины", "женщины", "Таблица за 2020 год", ["utf-8-sig", "cp1251"]),
    ("Alter", "Geschlecht", "Männer", "Frauen", "Sterbetafel 2020", ["utf-16-le", "cp1252"]),
]


def random_column(random, symbol, ages):
    if symbol == "qx":
        return {age: Decimal(random.randint(1, 50_000)).scaleb(-6) for age in ages}
    alive = sorted(random.sample(range(10_000, 1_000_000), len(ages)), reverse=True)
    return {age: Decimal(tenths).scaleb(-1) for age, tenths in zip(ages, alive, strict=True)}


def laid_out(random, table, symbol, words):
    age, sex, *sexes = words
    columns = dict(zip(sexes, table.values(), strict=True))
    ages, noise = list(table["male"]), Decimal("0.5")
    match random.choice(["side by side", "banded", "stacked", "long"]):
        case "banded":
            rows = [[age, sexes[0], "", sexes[1], ""], ["x", "mx", symbol, "mx", symbol]]
            return rows + [[x, *(v for c in columns.values() for v in (noise, c[x]))] for x in ages]
        case "stacked":
            rows = []
            for name, column in columns.items():
                rows += [[name], [age, "ex", symbol], *([x, noise, column[x]] for x in ages), []]
            return rows
        case "side by side":
            rows = [[age, *(f"{symbol}_{name}" for name in sexes)]]
            rows += [[x, *(column[x] for column in columns.values())] for x in ages]
        case _:
            rows = [[age, sex, symbol]]
            rows += [[x, name, column[x]] for name, column in columns.items() for x in ages]
    order = random.sample(range(3), 3)
    return [[row[place] for place in order] for row in rows]


def write(random, path, rows, encodings):
    separator = random.choice([",", ";", "\t", "|", "aligned", "xlsx"])
    if separator == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
        return
    mark, case = random.choice(".,"), random.choice([str, str.upper, str.lower])
    cells = [
        [
            f"{cell:f}".replace(".", mark) if isinstance(cell, Decimal) else case(str(cell))
            for cell in row
        ]
        for row in rows
    ]
    text, ending = StringIO(), random.choice(["\n", "\r\n"])
    if separator == "aligned":
        text.writelines("".join(cell.rjust(14) for cell in row) + ending for row in cells)
    else:
        quoting = random.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting).writerows(
            cells
        )
    path.write_bytes(text.getvalue().encode(random.choice(encodings)))


@pytest.mark.parametrize("seed", range(10))
def test_a_table_reads_back_as_it_was_written(seed, tmp_path):
    random, path = Random(seed), tmp_path / "table"
    for _ in range(30):
        *words, title, encodings = random.choice(LANGUAGES)
        symbol, first = random.choice(["qx", "lx"]), random.randint(0, 60)
        ages = range(first, first + random.randint(3, 40))
        table = {sex: random_column(random, symbol, ages) for sex in ("male", "female")}
        above = random.choice([[], [[title]], [[title], []]])
        write(random, path, above + laid_out(random, table, symbol, words), encodings)

        reading = read_life_table(path, TableOptions())

        assert reading.rates.keys() == table.keys()
        for sex, rates in reading.rates.items():
            figures = rates.qx if symbol == "qx" else [Decimal(str(alive)) for alive in rates.lx]
            assert dict(enumerate(figures, rates.first_age)) == table[sex]
