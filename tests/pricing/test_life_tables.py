"""Life tables in the layouts that publishers use, and those that must be refused."""

import csv
from io import StringIO
from pathlib import Path
from textwrap import dedent

import openpyxl
import pytest
from django.core.management import CommandError, call_command

from pricing.life_tables import finding
from pricing.life_tables.options import TableOptions
from pricing.life_tables.reading import read_life_table
from pricing.models import LifeTable
from pricing.refusals import Refusal

PUBLISHED = Path(__file__).parents[3] / "shared" / "outside"
MEN, WOMEN = {0: "0.005", 1: "0.0004", 2: "0.0003"}, {0: "0.004", 1: "0.0003", 2: "0.0002"}
BOTH = {"male": MEN, "female": WOMEN}


class File:
    def __init__(self, path):
        self.path = path

    def read(self, **options):
        return read_life_table(self.path, TableOptions(**options))

    def q(self, **options):
        rates = {}
        for sex, age, q in self.read(**options).rows():
            rates.setdefault(sex, {})[age] = q
        return rates

    def remarks(self, **options):
        return " ".join(map(str, self.read(**options).remarks))

    def refusal(self, **options):
        with pytest.raises(Refusal) as refused:
            self.read(**options)
        return str(refused.value)


@pytest.fixture
def saved(tmp_path):
    def save(text, name="table.txt", encoding="utf-8"):
        (path := tmp_path / name).write_text(dedent(text).lstrip("\n"), encoding)
        return File(path)

    return save


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        book.active.append(["Terms and conditions"])
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(path := tmp_path / "table.xlsx")
        return File(path)

    return save


LAYOUTS = {
    "only the sexes as headings": """
        Age,Female,Male
        0,0.004,0.005
        1,0.0003,0.0004
        2,0.0002,0.0003""",
    "x for men and y for women": """
        qy;Alter;qx
        0,004;0;0,005
        0,0003;1;0,0004
        0,0002;2;0,0003""",
    "a sex in each row, oldest first": """
        SEX|AGE|MX|QX
        M|2|0.9|0.0003
        F|2|0.9|0.0002
        M|1|0.9|0.0004
        F|1|0.9|0.0003
        M|0|0.9|0.005
        F|0|0.9|0.004""",
    "sexes over words, with footnotes": """
        Period life table, 2021
        Exact age,Male,,,Female,,
        ,Death probability a,Number of lives b,Life expectancy,Death probability a,Lives,Expectancy
        0,0.005,"100,000",73.5,0.004,"100,000",79.3
        1,0.0004,"99,500",73.0,0.0003,"99,600",78.7
        2,0.0003,"99,460",72.0,0.0002,"99,570",77.7
        1,Probability of dying within one year.""",
    "functions over sexes": """
        Age;Survivors;;Probability of dying;;Life expectancy;
        ;Men;Women;Men;Women;Men;Women
        0;100 000;100 000;0.005;0.004;73;79
        1;99 500;99 600;0.0004;0.0003;72;78
        2;99 460;99 570;0.0003;0.0002;71;77""",
    "sexes centred over aligned columns": """
                   Males            Females
        Age    lx      qx       lx      qx
        ---    ------  ------   ------  ------
          0    100000  0.005    100000  0.004
          1     99500  0.0004    99600  0.0003
          2     99460  0.0003    99570  0.0002""",
    "aligned headings of several words": """
        Exact age   Male lx    Male qx   Female qx
        0           100 000    0.005     0.004
        1            99 500    0.0004    0.0003
        2+           99 460    0.0003    0.0002""",
    "stacked under Russian labels, with numbered columns": """
        Возраст х (лет);Коэффициент смертности m(x);Вероятность смерти q(х);Число живущих L(x)
        1;2;3;4
        Мужчины
        0;0,9;0,005;99700
        1;0,9;0,0004;99480
        2 и старше;0,9;0,0003;99440
        Женщины
        0;0,9;0,004;99700
        1;0,9;0,0003;99480
        2 и старше;0,9;0,0002;99440""",
    "stacked with a header each, and ages as intervals": """
        Table 2. Life table for males: United States
        ,Probability of dying between ages x and x + 1,Number dying between ages x and x + 1
        Age (years),qx,dx
        0–1,0.005,500
        1–2,0.0004,40
        2 and over,0.0003,30
        Table 3. Life table for females: United States
        ,Probability of dying between ages x and x + 1,Number dying between ages x and x + 1
        Age (years),qx,dx
        0–1,0.004,500
        1–2,0.0003,40
        2 and over,0.0002,30""",
    "German words": """
        Vollendetes Alter;Sterbewahrscheinlichkeit männlich;Sterbewahrscheinlichkeit weiblich
        0 Jahre;0,005;0,004
        1 Jahr;0,0004;0,0003
        2 Jahre;0,0003;0,0002""",
    "ages that name themselves": """
        Sterbetafel (Periodensterbetafel): Deutschland, Jahre, Geschlecht,;;;;
        Vollendetes Alter;;;;
        ;männlich;männlich;weiblich;weiblich
        ;Sterbewahrscheinlichkeit [q(x)];Überlebende [l(x)];Sterbewahrscheinlichkeit [q(x)];[l(x)]
        0 Jahre;0,005;100000;0,004;100000
        1 Jahr;0,0004;99500;0,0003;99600
        2 Jahre;0,0003;99460;0,0002;99570""",
    "two whole tables side by side, with margins of error": """
        This worksheet contains two tables, for males and for females
        Males,,,,Females
        age,qx,m.e.(qx),,age,qx,m.e.(qx)
        0,0.005,0.1,,0,0.004,0.1
        1,0.0004,0.1,,1,0.0003,0.1
        2,0.0003,0.1,,2,0.0002,0.1""",
    "running on in the next columns": """
        x,qx_m,qx_f,x,qx_m,qx_f
        0,5e-3,4e-3,2,3E-04,2E-04
        1,4e-4,3e-4""",
    "an indicator in each row": """
        Indicator,Period,Age Group,Male,Female
        ex - expectation of life at age x,2019,<1 year,73,79
        ex - expectation of life at age x,2019,1 year,72,78
        nqx - probability of dying between ages x and x+n,2019,<1 year,0.005,0.004
        nqx - probability of dying between ages x and x+n,2019,1 year,0.0004,0.0003
        nqx - probability of dying between ages x and x+n,2019,2 years,0.0003,0.0002""",
    "per mille, by its headings": """
        Age,Male 1000qx,Female qx (‰)
        0,5,4
        1,0.4,0.3
        2,0.3,0.2""",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_same_table_is_found_in_every_layout(saved, layout):
    assert saved(LAYOUTS[layout]).q() == BOTH


def test_q_comes_from_l_and_not_from_the_years_lived(saved):
    file = saved("Age,Lx,lx,mx\n60,900,1000,0.2\n61,500,800,0.2\n62,100,200,0.2\n63,0,0,0")
    assert file.q() == {"unisex": {60: "0.2", 61: "0.75", 62: "1"}}
    assert "names no sex" in file.remarks()


def test_a_capital_l_alone_is_survivors_only_if_it_begins_at_a_radix(saved):
    assert saved("Age,Lx\n0,1000\n1,900").q()["unisex"][0] == "0.1"
    assert "neither q nor l" in saved("Age,Lx\n0,99742\n1,99687").refusal()


def test_q_is_preferred_to_l_unless_l_is_selected(saved):
    file = saved("x,lx,qx\n0,100,0.104\n1,90,1")
    assert file.q()["unisex"][0] == "0.104"
    assert file.q(select="lx")["unisex"][0] == "0.1"


def test_a_table_that_stops_early_is_closed_at_the_next_age(saved):
    file = saved("age,qx\n99,0.25\n100,0.5")
    assert file.read().table("t").of("male").qx.tolist() == [0.25, 0.5, 1]
    assert "closed with q = 1 at 101" in file.remarks()


def test_a_table_ends_at_its_first_q_of_one(saved):
    table = saved("age,qx,qy\n99,0.5,0.25\n100,1,0.5\n101,1,1\n102,1,1").read().table("t")
    assert (table.of("male").last_age, table.of("female").last_age) == (100, 101)


def test_one_sex_may_begin_later_and_that_is_said(saved):
    file = saved("age,qx,qy\n0,n/a,0.1\n1,0.2,0.2\n2,1,1")
    assert file.q()["male"] == {1: "0.2", 2: "1"}
    assert "Male: Ages without a figure are left out: 1 in all, from age 0" in file.remarks()


def test_stacked_years_are_listed_until_one_is_selected(saved):
    file = saved("""
        Spain, Life tables (period 1x1), Females
        Year  Age  qx
        2017   0   0.1
        2017   1+  1
        2018   0   0.2
        2018   1+  1""")
    assert file.refusal().endswith("Select one: “2017”, “2018”.")
    assert "It holds: “2017”, “2018”" in file.refusal(select="2019")
    assert file.q(select="2018") == {"female": {0: "0.2", 1: "1"}}


def test_a_note_that_speaks_of_age_is_not_a_header(saved):
    assert saved("x,qx,note\n0,0.1,age last birthday\n1,1,").q() == {"unisex": {0: "0.1", 1: "1"}}


def test_a_label_names_the_sex_from_any_column(saved):
    file = saved("qx,ex,age\n,,Men\n0.1,2,0\n1,1,1\n,Women\n0.2,2,0\n1,1,1")
    assert file.q() == {"male": {0: "0.1", 1: "1"}, "female": {0: "0.2", 1: "1"}}


def test_a_table_with_no_sex_is_listed_beside_one_that_has(saved):
    file = saved("x,qx\nHommes\n0,0.1\n1,1\nWomen\n0,0.2\n1,1")
    assert "Select one: “Hommes”" in file.refusal()
    assert file.q(select="Hommes", sex="male") == {"male": {0: "0.1", 1: "1"}}


def test_no_break_spaces_line_up_columns_and_mark_thousands(saved):
    file = saved("x\xa0lx\n0\xa0\xa01\xa0000\n1 750")
    assert file.q() == {"unisex": {0: "0.25", 1: "1"}}


def test_smokers_are_another_table(saved):
    file = saved("smoker,age,mort_rate\nNS,0,0.1\nS,0,0.2\nNS,1,0.3\nS,1,0.4")
    assert file.q(select="S") == {"unisex": {0: "0.2", 1: "0.4"}}


def test_a_sheet_and_a_column_are_selected_together(workbook):
    rows = [["Age", 2018, 2019], [0, 0.1, 0.2], [1, 0.3, 0.4]]
    file = workbook(Urban=rows, **{"Non-urban": [rows[0], [0, 0.5, 0.6], [1, 0.7, 0.8]]})
    assert "“Urban / 2018”, “Urban / 2019”, “Non-urban / 2018”" in file.refusal()
    assert file.q(select="urban / 2019") == {"unisex": {0: "0.2", 1: "0.4"}}


def test_a_sheet_for_each_sex_makes_one_table(workbook):
    def sheet(rates):
        return [["Age", "qx"], *([age, float(q)] for age, q in rates.items())]

    assert workbook(Males=sheet(MEN), Females=sheet(WOMEN)).q() == BOTH


def test_ages_may_run_across_the_page(saved):
    ages = ",".join(map(str, range(12)))
    file = saved(f"Death probabilities, males\nYear,{ages}\n2020{',0.01' * 12}\n2021{',0.02' * 12}")
    assert file.q(select="2021") == {"male": dict.fromkeys(range(12), "0.02")}


def test_the_sex_is_chosen_or_named_but_never_overruled(saved):
    assert saved(LAYOUTS["German words"]).q(sex="female") == {"female": WOMEN}
    assert list(saved("x,qx\n0,0.1\n1,1").q(sex="male")) == ["male"]
    assert list(saved("x,qx\n0,0.1\n1,1", "female_2019.csv").q()) == ["female"]
    assert "no rates for “Male”" in saved("Women\nx,qx\n0,0.1\n1,1").refusal(sex="male")


def test_a_total_beside_the_sexes_is_the_table_for_both(saved):
    file = saved("x,qx\nM\n0,0.1\n1,1\nTotal\nAge last birthday\n0,0.2\n1,1")
    assert file.q() == {"male": {0: "0.1", 1: "1"}, "unisex": {0: "0.2", 1: "1"}}


def test_a_cohorts_years_do_not_split_its_table(saved):
    file = saved("YEAR,AGE,LX\n2020,6.0e1,880\n2021,6.1e1,660")
    assert file.q() == {"unisex": {60: "0.25", 61: "1"}}


def test_sexes_coded_as_numbers_are_not_guessed(saved):
    file = saved("sex,age,qx\n1,0,0.1\n1,1,1\n2,0,0.2\n2,1,1")
    assert "“sex 1”, “sex 2”" in file.refusal()
    assert file.q(select="sex 2", sex="female") == {"female": {0: "0.2", 1: "1"}}


@pytest.mark.parametrize(
    "text",
    [
        "x,q[x],q[x]+1,qx+2\n40,0.1,0.2,0.3\n41,0.2,0.3,0.4",
        "Issue age,1,2,Ult.,Att. age\n40,0.1,0.2,0.3,42\n41,0.2,0.3,0.4,43",
        "Issue age,1,2,Ultimate\n40,0.1,0.2,0.3\n41,0.2,0.3,0.4",
        "Age x,Duration 0,Duration 1,Durations 2+\n42,0.1,0.2,0.3\n43,0.2,0.3,0.4",
    ],
)
def test_ultimate_rates_are_taken_at_the_age_attained(saved, text):
    assert saved(text).q() == {"unisex": {42: "0.3", 43: "0.4"}}
    assert "ultimate rates are taken" in saved(text).remarks()


def xtbml(name="Basic, Male", described="", content="Insured Lives Mortality"):
    return f"""<?xml version="1.0" encoding="utf-8"?>
        <XTbML><ContentClassification><ContentType>{content}</ContentType>
        <TableName>{name}</TableName></ContentClassification>
        <Table><MetaData><AxisDef id="Age"/><AxisDef id="Duration"/></MetaData><Values>
        <Axis t="40"><Axis><Y t="1">0.1</Y><Y t="2">0.2</Y></Axis></Axis>
        <Axis t="41"><Axis><Y t="1">0.2</Y><Y t="2">0.3</Y></Axis></Axis></Values></Table>
        <Table><MetaData><TableDescription>{described}</TableDescription><AxisDef id="Age"/>
        </MetaData><Values><Axis><Y t="42">0.30</Y><Y t="43">1</Y></Axis></Values></Table>
        </XTbML>"""


def test_xtbml_gives_its_ultimate_table_for_the_sex_in_its_name(saved):
    assert saved(xtbml()).q() == {"male": {42: "0.30", 43: "1"}}
    assert list(saved(xtbml("Table B (80% Male)")).q()) == ["unisex"]


def test_a_table_named_for_men_and_described_as_womens_needs_its_sex(saved):
    file = saved(xtbml(described="Basic, Female"))
    assert file.refusal().startswith("--sex:")
    assert list(file.q(sex="female")) == ["female"]


@pytest.mark.parametrize(
    ("text", "cause", "options", "q"),
    [
        ("x,qx\n0,0.5\n1,6.1", "--unit: Row 3 has q = 6.1", {"unit": "permille"}, "0.0005"),
        ("x,qx %\n0,0.5\n1,0.6", "--unit: Row 2", {"unit": "percent"}, "0.005"),
        ("x;lx\n0;2,000\n1;1,500\n2;1", "--decimal: Row 2", {"decimal": "."}, "0.25"),
        ("0,0.1\n1,0.2", "--columns: Figures begin in row 1", {"columns": "age,qx"}, "0.1"),
        ("x,mx\n0,0.1\n1,0.2", "--columns: Figures begin in row 2", {"columns": "x,q"}, "0.1"),
    ],
)
def test_a_doubt_names_its_row_and_the_option_that_settles_it(saved, text, cause, options, q):
    assert saved(text).refusal().startswith(cause)
    assert saved(text).q(**options)["unisex"][0] == q


def test_percent_is_suspected_even_when_no_rate_is_above_one(saved):
    file = saved("x,qx\n" + "\n".join(f"{age},0.{age}" for age in range(20, 40)))
    assert "may be per mille or percent" in file.refusal()
    assert file.q(unit="fraction")["unisex"][20] == "0.20"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,qx\n0,0.1\n1,0.1\n3,0.1", "gap in the ages before row 4: age 2"),
        ("x,qx\n0,0.1\n1,\n2,0.1", "gap in the ages before row 4: age 1"),
        ("x,qx\n0,0.1\n1,0.1\n1,0.2", "Age 1 comes twice, in rows 3 and 4"),
        ("x,qx\n0,0.1\n1-4,0.1\n5-9,0.1\n10-14,0.1\n15+,1", "abridged: in row 4"),
        ("x,lx\n0,100\n1,90\n2,95", "Row 4: l rises from 90 to 95"),
        ("x,qx\n0,0.1\n1,-0.1", "Row 3: -0.1 cannot be q or l"),
        ("x,qx\n0,oops\n1,0.1\n2,0.1", "Row 2: “oops” is not a number"),
        ("x,qx\n0,0.1\n1,0.1\n2,oops", "Row 4: “oops” is not a number"),
        ("x,qx\nO,0.1\n1,0.1\n2,0.1", "Row 2: “O” is not a whole age"),
        ("x,qx\n0,0.1\n1,0.1\n2.5,0.1", "Row 4: “2.5” is not a whole age"),
        ("x,qx\n,0.1\n1,0.1\n2,0.1", "Row 2: “” is not a whole age"),
        ("x,qx\n0,0.1\n1,1\n2,0.5", "Row 3 has q = 1"),
        ("x,qx\n0,0,1\n1,0,2", "Row 2 has 3 cells under 2 headings"),
        ("x qx qy\n0 0.1 0.1\n1 0.1 0.1\n2     0.2", "Row 4 has 2 cells under 3 headings"),
        ("Age,Male,Female\n0,73.5,79.3\n1,73.0,78.7", "neither q nor l"),
        ("Death rates (period 1x1)\nAge Male\n0 0.1\n1 0.2", "not q or l"),
        ("Issue age,1,2\n40,0.1,0.2\n41,0.2,0.3", "select rates only"),
        ("Age,1,2,Ultimate\n40,0.1,0.2,0.3\n41,0.2,0.3,0.4", "age at issue or the age attained"),
        ("Dear colleague,\nthe table will follow.", "No life table was found"),
        (xtbml(content="Projection Scale"), "holds “Projection Scale”"),
        (xtbml()[:-30], "XML is damaged"),
        ("<html><body>Not found</body></html>", "not XTbML"),
        ('<!DOCTYPE x [<!ENTITY a "aaaa">]><XTbML>&a;</XTbML>', "XML entities"),
    ],
)
def test_a_faulty_table_is_refused_with_its_cause(saved, text, cause):
    assert cause in saved(text).refusal()


def test_reading_gives_up_on_a_file_too_large_for_a_life_table(saved, monkeypatch):
    monkeypatch.setattr(finding, "MOST_CELLS", 100)
    assert "too large" in saved("x,qx\n" + "0,0.1\n" * 100).refusal()


def import_table(*arguments):
    out, remarks = StringIO(), StringIO()
    call_command("import_table", *map(str, arguments), stdout=out, stderr=remarks)
    return out.getvalue(), remarks.getvalue()


def test_a_dry_run_prints_only_the_table_and_needs_no_database(saved):
    out, remarks = import_table(saved("x;qx\n0;9,30E-07\n1;0,5").path, "--dry-run", "--sex=Male")
    assert out == "sex,age,qx\nmale,0,0.000000930\nmale,1,0.5\n"
    assert "stops at age 1" in remarks


def test_a_table_is_stored_once_and_its_name_is_never_reused(saved, db):
    path = saved("x,lx\n0,1000\n1,750").path
    import_table(path, "--name", "mine")
    import_table(path, "--name", "mine")
    stored = LifeTable.objects.get(name="mine")
    assert stored.columns == {"unisex": {"first_age": 0, "lx": [1000, 750]}}
    assert stored.source == "table.txt"
    with pytest.raises(CommandError, match="A different table is already named mine"):
        import_table(saved("x,lx\n0,1000\n1,700").path, "--name", "mine")
    with pytest.raises(CommandError, match="--name"):
        import_table(path)


@pytest.mark.skipif(not PUBLISHED.is_dir(), reason="The publishers' files are not in the project")
def test_publishers_files_give_their_printed_figures():
    with (PUBLISHED / "probes.csv").open(encoding="utf-8") as file:
        probes = list(csv.DictReader(file))
    assert probes
    for probe in probes:
        reading = File(PUBLISHED / probe["file"]).read(select=probe["selector"])
        rates = reading.rates[probe["sex"]]
        place, printed = int(probe["age"]) - rates.first_age, float(probe["value"])
        if probe["kind"] == "qx":
            assert float(rates.qx[place]) == printed, probe
        else:
            assert rates.lx[place] == pytest.approx(printed, rel=0.0002), probe
