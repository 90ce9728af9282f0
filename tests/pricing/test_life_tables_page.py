"""An actuary imports a life table in the back office."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from pricing.models import LifeTable
from tests.desk import Desk, errors_of, text_of

PAGE = "/admin/pricing/lifetable/add/"
TABLE = "Возраст;qx\n0;0,25\n1;0,5"


@pytest.fixture
def actuary(client, staff):
    client.force_login(staff("actuary"), "django.contrib.auth.backends.ModelBackend")
    return Desk(client)


def upload(desk, text=TABLE, **typed):
    file = SimpleUploadedFile("мужчины.csv", text.encode("cp1251"))
    return desk.preview(PAGE, {"file": file, "name": "mine"} | typed)


def press(desk, page, step, **typed):
    """The form goes back as the page holds it, without the file."""
    held = {field.name: field.value() or "" for field in page.context["form"]} | {"file": ""}
    held["shown"] = page.context.get("shown", "")
    return desk.client.post(PAGE, held | typed | {"step": step}, follow=True)


def test_a_table_is_shown_as_read_and_stored_only_when_confirmed(actuary):
    preview = upload(actuary)
    assert "stops at age 1" in text_of(preview)
    assert b"<svg" in preview.content
    assert not LifeTable.objects.filter(name="mine").exists()

    assert "Life table: mine" in text_of(press(actuary, preview, "confirm"))
    stored = LifeTable.objects.get(name="mine")
    assert stored.columns == {"male": {"first_age": 0, "lx": [100_000, 75_000, 37_500]}}
    assert (stored.source, stored.added_by.username) == ("мужчины.csv", "actuary")


def test_a_doubt_stands_beside_the_field_that_settles_it(actuary):
    assert list(errors_of(upload(actuary, "x;qx\n0;5\n1;7"))) == ["unit"]
    assert list(errors_of(upload(actuary, "x;qx\n0;0,1\n2;0,2"))) == ["file"]
    assert "confirm" in upload(actuary, "x;qx\n0;5\n1;7", unit="permille").context


def test_a_taken_name_is_changed_without_choosing_the_file_again(actuary):
    refused = upload(actuary, name="russia_1987")
    assert list(errors_of(refused)) == ["name"]
    assert "confirm" in press(actuary, refused, "preview", name="mine").context


def test_an_option_is_given_after_a_refusal_without_choosing_the_file_again(actuary):
    refused = upload(actuary, "x;qx\n0;5\n1;7")
    assert "“мужчины.csv” is kept" in text_of(refused)

    press(actuary, press(actuary, refused, "preview", unit="permille"), "confirm")

    assert LifeTable.objects.get(name="mine").columns["male"]["lx"][1] == 99_500


def test_a_file_too_large_to_keep_is_asked_for_again_and_can_still_be_stored(actuary, monkeypatch):
    monkeypatch.setattr("pricing.admin.table_import._LARGEST_KEPT", 5)
    assert list(errors_of(upload(actuary, "x;qx\n0;5\n1;7"))) == ["unit", "file"]

    preview = upload(actuary)

    assert list(errors_of(press(actuary, preview, "confirm", unit="percent"))) == ["file"]
    assert "Life table: mine" in text_of(press(actuary, preview, "confirm"))


def test_only_the_table_that_was_previewed_can_be_confirmed(actuary):
    preview = upload(actuary)
    forged = {name: preview.context["form"][name].value()[1:] for name in ("kept", "as_read")}

    assert "This has changed" in text_of(press(actuary, preview, "confirm", unit="percent"))
    assert list(errors_of(press(actuary, preview, "confirm", **forged))) == ["file"]
    assert not LifeTable.objects.filter(name="mine").exists()


def test_a_clerk_may_not_import_a_table(client, clerk):
    client.force_login(clerk, "django.contrib.auth.backends.ModelBackend")
    assert client.get(PAGE).status_code == 403
