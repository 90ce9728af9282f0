"""Staff and groups: what is recorded, what holds, and who cannot be removed."""

from io import StringIO

import pytest
from django.contrib.auth.models import Group, Permission, User
from django.core.management import CommandError, call_command
from django.test import Client

from policies import setup
from policies.models import AuditEntry
from tests.desk import Desk, text_of
from tests.trail import told

STAFF, NO_ADMINISTRATOR = "/admin/auth/user/", "no administrator would be left"
PASSWORD = "a long new phrase"


def edit(client, member, **changes):
    flags = {name: getattr(member, name) for name in ("is_active", "is_staff", "is_superuser")}
    sent = {"username": member.username, "email": member.email, **flags, **changes}
    return client.post(f"{STAFF}{member.pk}/change/", sent, follow=True)


def log_in(name, password="pass"):
    return Client().post("/admin/login/", {"username": name, "password": password})


def codenames(group):
    return set(Permission.objects.filter(group__name=group).values_list("codename", flat=True))


def test_a_promotion_is_recorded_with_what_it_replaced(admin_client, clerk):
    supervisors = Group.objects.get(name="supervisor").pk

    edit(admin_client, clerk, groups=[supervisors], last_name="Орлова", is_superuser=True)

    assert told(f"staff {clerk.pk}") == [
        "admin: Changed the login clerk. Last name:  → Орлова; Administrator: no → yes; "
        "Groups: clerk → supervisor"
    ]


def test_a_password_is_recorded_as_changed_by_every_route_and_never_shown(
    admin_client, monkeypatch
):
    typed = {"password1": PASSWORD, "password2": PASSWORD, "usable_password": "true"}
    admin_client.post(f"{STAFF}add/", {"username": "anna", **typed})
    anna = User.objects.get(username="anna")
    edit(admin_client, anna, is_staff=True)
    admin_client.post(f"{STAFF}{anna.pk}/password/", typed)
    own = Client()
    own.post("/admin/login/", {"username": "anna", "password": PASSWORD})
    again = dict.fromkeys(("new_password1", "new_password2"), f"{PASSWORD}!")
    own.post("/admin/password_change/", {"old_password": PASSWORD, **again})
    monkeypatch.setattr("getpass.getpass", lambda **_: PASSWORD)
    call_command("changepassword", "anna", stdout=StringIO())

    added, _, *passwords = told(f"staff {anna.pk}")
    assert added.startswith("admin: Added the login anna.")
    assert passwords == [f"{who}: Changed the password." for who in ("admin", "anna", None)]
    stored = str(list(AuditEntry.objects.values()))
    assert PASSWORD not in stored
    assert "md5$" not in stored


def test_an_administrator_made_by_the_command_is_recorded(db):
    call_command("createsuperuser", username="root", email="", interactive=False, verbosity=0)

    (entry,) = told(f"staff {User.objects.get().pk}")
    assert entry.startswith("None: Added the login root.")
    assert "Administrator:  → yes" in entry


def test_a_change_of_a_group_is_recorded_and_outlasts_the_next_start(admin_client):
    group = Group.objects.get(name="clerk")
    kept = group.permissions.exclude(codename="add_contract").values_list("pk", flat=True)
    sent = {"name": "front desk", "second_factor": "on", "permissions": list(kept)}
    admin_client.post(f"/admin/auth/group/{group.pk}/change/", sent)
    actuaries = Group.objects.get(name="actuary").pk
    admin_client.post(f"/admin/auth/group/{actuaries}/delete/", {"post": "yes"})

    setup.prepare_database("default")

    assert told(f"group {group.pk}")[-1] == (
        "admin: Changed the group front desk. Name: clerk → front desk; "
        "Second factor required: no → yes; contract: add: yes → no"
    )
    assert told(f"group {actuaries}")[-1].startswith("admin: Deleted the group actuary.")
    assert {g.name for g in Group.objects.all()} == {"front desk", "supervisor", "auditor"}
    assert codenames("front desk") == set(setup.GROUPS["clerk"]) - {"add_contract"}
    admin_client.post(f"/admin/auth/group/{group.pk}/delete/", {"post": "yes"})
    assert not Group.objects.filter(pk=group.pk).exists()


def test_a_later_releases_permission_arrives_once_even_in_a_renamed_group(db, monkeypatch):
    Group.objects.filter(name="clerk").update(name="front desk")
    monkeypatch.setitem(setup.GROUPS, "clerk", (*setup.GROUPS["clerk"], "retry_event"))

    setup.prepare_database("default")
    assert "retry_event" in codenames("front desk")

    Permission.objects.get(codename="retry_event").group_set.clear()
    setup.prepare_database("default")
    assert "retry_event" not in codenames("front desk")


@pytest.mark.parametrize("flag", ["is_superuser", "is_staff", "is_active"])
def test_the_last_administrator_steps_down_only_after_appointing_another(
    admin_client, admin_user, clerk, flag
):
    page = text_of(edit(admin_client, admin_user, **{flag: False}))

    assert NO_ADMINISTRATOR in page
    assert "successfully" not in page
    assert User.objects.filter(pk=admin_user.pk, **{flag: True}).exists()
    assert told(f"staff {admin_user.pk}") == []

    edit(admin_client, clerk, is_superuser=True)
    edit(admin_client, admin_user, **{flag: False})
    assert User.objects.filter(pk=admin_user.pk, **{flag: False}).exists()


def test_the_last_administrator_is_not_deleted_or_left_without_a_password(
    admin_client, admin_user, clerk
):
    in_bulk = {"action": "delete_selected", "_selected_action": [admin_user.pk, clerk.pk]}
    for address, sent in {
        f"{admin_user.pk}/delete/": {"post": "yes"},
        "": {**in_bulk, "post": "yes"},
        f"{admin_user.pk}/password/": {"usable_password": "false", "unset-password": "1"},
    }.items():
        assert NO_ADMINISTRATOR in text_of(admin_client.post(STAFF + address, sent, follow=True))

    assert User.objects.count() == 2
    assert log_in("admin", "password").status_code == 302


def test_an_administrator_deletes_another_login_and_not_their_own(admin_client, admin_user):
    other = User.objects.create_superuser("other", password="pass")

    def delete(member):
        sent = admin_client.post(f"{STAFF}{member.pk}/delete/", {"post": "yes"}, follow=True)
        return text_of(sent)

    assert "you cannot delete your own login" in delete(admin_user)
    delete(other)
    assert told(f"staff {other.pk}")[0].startswith("admin: Deleted the login other.")


@pytest.mark.parametrize("who", ["admin", None])
def test_a_locked_login_shows_in_the_list_until_it_is_unlocked(admin_client, clerk, who):
    desk = Desk(admin_client)
    for _ in range(4):
        log_in("clerk", "wrong")
    assert "clerk — Clerk allowed off" in desk.read(STAFF)
    log_in("clerk", "wrong")
    assert "clerk — Clerk locked Unlock off" in desk.read(STAFF)

    if who:
        desk.confirm(f"/admin/staff/{clerk.pk}/unlock/")
    else:
        call_command("unlock", "clerk", stdout=StringIO())

    assert "locked" not in desk.read(STAFF)
    assert log_in("clerk").status_code == 302
    assert told(f"staff {clerk.pk}") == [f"{who}: Unlocked the login."]


def test_the_command_names_a_login_that_does_not_exist(db):
    with pytest.raises(CommandError, match="There is no login nobody"):
        call_command("unlock", "nobody")
