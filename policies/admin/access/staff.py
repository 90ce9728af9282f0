"""Staff and their groups: Django's own forms, each sent through `changing_staff`."""

from collections.abc import Callable, Iterator
from functools import cached_property, wraps
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.admin import GroupAdmin, UserAdmin
from django.contrib.auth.forms import AdminPasswordChangeForm
from django.contrib.auth.models import Group, Permission, User
from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import redirect
from django.urls import URLPattern
from django.utils.text import capfirst
from django_otp.plugins.otp_static.admin import StaticDevice
from django_otp.plugins.otp_totp.admin import TOTPDevice

from policies.admin.links import office
from policies.models import SecondFactorRule
from policies.queries.access.logins import with_login_status
from policies.queries.access.permissions import (
    group_title,
    permission_in_words,
    permissions_to_offer,
)
from policies.services.staff import logins, second_factor
from pricing.common.admin.forms import Form
from pricing.common.admin.html import Block, badge, button, joined, warning
from pricing.common.admin.lists import column
from pricing.common.admin.pages import Steps
from pricing.common.language import in_words, in_words_lazy
from pricing.refusals import Refusal
from pricing.wording import Message, say

# django-otp's own pages would show keys and codes.
admin.site.unregister([User, Group, TOTPDevice, StaticDevice])


def recorded(view: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap one of Django's views of staff, so that its changes are checked and audited."""

    @wraps(view)
    def changing(request: Any, *args: Any, **kwargs: Any) -> Any:
        if request.method in ("GET", "HEAD") or not request.user.is_authenticated:
            return view(request, *args, **kwargs)
        try:
            with logins.changing_staff(request.user):
                return view(request, *args, **kwargs)
        except Refusal as refused:
            # The view has already reported success, and may have tied the session to a password.
            list(messages.get_messages(request))
            update_session_auth_hash(request, request.user)
            messages.error(request, in_words(refused.problems[0].message))
            return redirect(request.get_full_path())

    return changing


def _title_of(group: Group) -> str:
    return in_words(group_title(group.name))


class _Recorded(admin.ModelAdmin[Any]):
    #: Of the list and of its two forms. Django cannot decline a Russian noun in its own.
    title: Message
    add_title: Message
    change_title: Message
    change_list_template = "office/list.html"
    show_facets = admin.ShowFacets.NEVER

    def get_urls(self) -> list[URLPattern]:
        urls = super().get_urls()
        for url in urls:
            url.callback = recorded(url.callback)
        return urls

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        words = {"title": in_words(self.title), "add_label": self.add_title}
        return super().changelist_view(request, words)

    def render_change_form(self, request: HttpRequest, context: Any, *args: Any, **kw: Any) -> Any:
        row = context["original"]
        context["title"] = in_words(self.change_title if row else self.add_title)
        if isinstance(row, Group):
            context["subtitle"] = _title_of(row)
        return super().render_change_form(request, context, *args, **kw)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Name only the rows themselves, and not each of the links that Django lists in code."""
        _, _, forbidden, protected = super().get_deleted_objects(objs, request)
        names = [_title_of(row) if isinstance(row, Group) else str(row) for row in objs]
        if protected:
            protected = [in_words(say("The records of what this person has done"))]
        return names, {self.opts.verbose_name_plural: len(names)}, forbidden, protected

    def formfield_for_manytomany(self, db_field: Any, request: Any = None, **kwargs: Any) -> Any:
        field: Any = super().formfield_for_manytomany(db_field, request, **kwargs)
        if db_field.related_model is Permission:
            field.queryset = permissions_to_offer()
            field.label_from_instance = lambda each: capfirst(in_words(permission_in_words(each)))
        else:
            field.label_from_instance = _title_of
        return field


class _AboutAMember(Steps):
    permission, back_to = logins.PERMISSION, "admin:auth_user_changelist"

    @cached_property
    def member(self) -> User:
        return User.objects.get(pk=self.kwargs["key"])

    def heading(self) -> Message:
        return Message("{title}: {name}", {"title": self.title, "name": self.member.username})


class Unlock(_AboutAMember):
    title = say("Unlock")

    def preview(self, form: Form) -> Iterator[Block]:
        yield from warning(
            say("The wrong passwords and codes are forgotten. The password stays as it is.")
        )

    def perform(self, form: Form) -> str:
        logins.unlock(self.member, self.user)
        self.tell(say("{name} can log in again.", name=self.member.username))
        return self.back()


class ResetSecondFactor(_AboutAMember):
    title = say("Reset the second factor")

    def preview(self, form: Form) -> Iterator[Block]:
        yield from warning(
            say(
                "The app and the recovery codes stop working, and the password alone lets this "
                "person in or sets up a new app. Make sure that it is they who ask."
            )
        )

    def perform(self, form: Form) -> str:
        second_factor.reset(self.member, self.user)
        self.tell(say("The second factor of {name} is reset.", name=self.member.username))
        return self.back()


def _groups_cell(member: User) -> object:
    names = sorted(map(_title_of, member.groups.all()))
    return joined(member.is_superuser and say("Administrator"), *names, by=", ") or None


def _access_cell(member: Any, *, may_change: bool) -> object:
    if not (member.is_active and member.is_staff and member.has_usable_password()):
        return badge(say("switched off"), "voided")
    if not member.locked:
        return badge(say("allowed"), "done")
    unlock = may_change and button(office("unlock", member.pk), Unlock.title)
    return joined(badge(say("locked"), "failed"), unlock)


def _second_factor_cell(member: Any, *, may_change: bool) -> object:
    if member.has_factor:
        reset = may_change and button(office("reset_factor", member.pk), say("Reset"))
        return joined(badge(say("on"), "done"), reset)
    return badge(say("required, not set up"), "pending") if member.needs_factor else say("off")


class _ByGroup(admin.RelatedFieldListFilter):
    def field_choices(self, field: Any, request: HttpRequest, model_admin: Any) -> Any:
        return [(group.pk, _title_of(group)) for group in Group.objects.order_by("name")]


class _PasswordForm(AdminPasswordChangeForm):  # type: ignore[type-arg]
    """Django's form, with a warning that can be translated."""

    usable_password_help_text = in_words_lazy(say("If it is disabled, the password is lost."))


@admin.register(User)
class Staff(_Recorded, UserAdmin[User]):
    title = say("Staff")
    add_title, change_title = say("Add a member of staff"), say("Change a member of staff")
    change_password_form = _PasswordForm
    readonly_fields = ("last_login", "date_joined")
    list_filter = (("groups", _ByGroup), "is_superuser", "is_active")

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return with_login_status(super().get_queryset(request)).prefetch_related("groups")

    def get_list_display(self, request: HttpRequest) -> Any:
        may_change = self.has_change_permission(request)
        return (
            "username",
            column(say("Full name"), lambda row: row.get_full_name() or None),
            column(say("Groups"), _groups_cell),
            column(say("Access"), lambda row: _access_cell(row, may_change=may_change)),
            column(
                say("Second factor"), lambda row: _second_factor_cell(row, may_change=may_change)
            ),
            column(say("Last login"), lambda row: row.last_login),
        )

    def get_list_display_links(self, request: HttpRequest, list_display: Any) -> Any:
        return ("username",)


class _GroupForm(forms.ModelForm[Group]):
    second_factor = forms.BooleanField(
        label=in_words_lazy(say("Second factor required")),
        help_text=in_words_lazy(say("A member who has none must set it up to go on working.")),
        required=False,
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["second_factor"] = _requires_second_factor(self.instance)


def _requires_second_factor(group: Group) -> bool:
    return hasattr(group, "secondfactorrule")


@admin.register(Group)
class Groups(_Recorded, GroupAdmin):
    title, form = say("Groups"), _GroupForm
    add_title, change_title = say("Add a group"), say("Change a group")
    list_display = (
        column(say("Name"), _title_of),
        column(
            say("Second factor required"),
            lambda row: say("yes") if _requires_second_factor(row) else say("no"),
        ),
    )
    list_select_related = ("secondfactorrule",)

    def get_fields(self, request: HttpRequest, obj: Group | None = None) -> Any:
        """Return the form's fields.

        A reader who may not change the group sees the rule on second factors in the list instead.
        """
        if obj and not self.has_change_permission(request, obj):
            return ("name", "permissions")
        return ("name", "second_factor", "permissions")

    def render_delete_form(self, request: HttpRequest, context: Any) -> Any:
        titled = context | {"object": _title_of(context["object"])}
        return super().render_delete_form(request, titled)

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> Any:
        group = self.get_object(request, object_id)
        title = say("History of the group {name}", name=_title_of(group) if group else "")
        return super().history_view(request, object_id, {"title": in_words(title)})

    def save_model(self, request: HttpRequest, obj: Group, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if form.cleaned_data["second_factor"]:
            SecondFactorRule.objects.get_or_create(group=obj)
        else:
            SecondFactorRule.objects.filter(group=obj).delete()
