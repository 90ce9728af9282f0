"""Settling a file's columns on the page, and keeping that for the next file."""

import re

from policies.jobs.runner import run_jobs
from policies.models import Job, SavedChoices
from tests.desk import errors_of
from tests.files.pages.test_files import upload
from tests.trail import told

PAGE = "/admin/import/payments/"
REGISTER = (
    "id;contract;date;Сумма (брутто);currency;Статус;Дата сверки\n"
    "p1;S;03.02.2015;816632;RUB;Оплачен;04.02.2015\n"
    "p2;S;03.02.2015;500;RUB;Код 14;05.02.2015\n"
).encode()


def test_a_clerk_settles_a_file_box_by_box_and_saves_that_for_the_next(contract, desk):
    page = upload(desk, PAGE, REGISTER)
    for asked, typed in (
        ("the box “Units”", {"units": "Сумма (брутто) = коп."}),
        ("the box “Columns to ignore”", {"ignored": "Дата сверки"}),
        ("the box “Values whose rows are left out”", {"leave_out": "Код 14", "save_as": "Банк"}),
    ):
        assert asked in desk.read(page)
        assert "--" not in desk.read(page)
        again = re.search(r'href="([^"]*again=\d+)"', desk.open(page).content.decode())[1]
        page = desk.preview(again, typed).url
        run_jobs()

    assert "8,166.32 RUB" in desk.read(upload(desk, PAGE, REGISTER, saved="Банк"))
    assert Job.objects.latest("pk").options == {
        "units": {"Сумма (брутто)": "коп."},
        "leave_out": ["Код 14"],
        "columns": {"Дата сверки": "ignore"},
    }
    assert list(errors_of(desk.preview(again, {"save_as": "Банк"}))) == ["save_as"]
    desk.preview(again, {"save_as": "Банк", "replace": "on"})
    assert "Банк" in desk.read(PAGE)
    desk.confirm(f"{PAGE}choices/{SavedChoices.objects.get().pk}/", times=2)
    assert "Банк" not in desk.read(PAGE)
    assert [line.split()[1] for line in told("choices Банк")] == ["Saved", "Replaced", "Deleted"]
