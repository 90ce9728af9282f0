"""One's own second factor: setting it up, giving its code, and the gate that asks for both."""

from base64 import b32encode
from collections.abc import Iterator
from textwrap import wrap
from typing import Any

import django_otp
import segno
from django import forms
from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin
from django.utils.html import format_html, format_html_join
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.safestring import SafeString

from policies.admin.links import office
from policies.queries.access.logins import (
    has_second_factor,
    needs_second_factor,
    recovery_codes_left,
)
from policies.services.staff import second_factor
from pricing.common.admin.html import Block, button, buttons, facts, joined, paragraph, warning
from pricing.common.admin.pages import Page
from pricing.common.language import in_words, in_words_lazy
from pricing.refusals import Refusal
from pricing.wording import Message, say

_ALWAYS_OPEN = ("admin:login", "admin:logout", "admin:jsi18n", "set_language")
_OFFERED_APP_KEY = "offered_app"
_FEW_CODES = 3
_WHICH_CODE = say("Type the six digits from your authenticator app, or one of your recovery codes.")


def _required_page(user: Any) -> str | None:
    """Return the name of the page that this user must pass before any other, or None."""
    if not user.is_authenticated or user.is_verified():
        return None
    if has_second_factor(user):
        return "code"
    return "second_factor" if needs_second_factor(user) else None


class Gate(MiddlewareMixin):
    """Redirects a user who has still to give a code, or to set up a second factor.

    It is middleware, so that a new page cannot forget the check.
    """

    def process_view(self, request: HttpRequest, *_: Any) -> HttpResponseBase | None:
        assert request.resolver_match
        asked = request.resolver_match.view_name
        if asked in _ALWAYS_OPEN or not (required := _required_page(request.user)):
            return None
        if asked == f"office:{required}":
            return None
        return redirect_to_login(request.get_full_path(), office(required))


class _CodeForm(forms.Form):
    code = forms.CharField(
        label=in_words_lazy(say("Code")),
        max_length=32,
        widget=forms.TextInput({"autocomplete": "one-time-code", "autofocus": True}),
    )


class _AsksForACode(Page):
    permission, title = "", say("Second factor")
    template = "office/second_factor.html"

    def choices(self) -> dict[str, Message]:
        """Return the labels of the buttons under the code, by the step that each sends."""
        return {"confirm": say("Confirm")}

    def accept(self, code: str) -> HttpResponseBase:
        raise NotImplementedError

    def get(self, request: HttpRequest) -> HttpResponseBase:
        return self._ask(_CodeForm(label_suffix=""))

    def post(self, request: HttpRequest) -> HttpResponseBase:
        form = _CodeForm(request.POST, label_suffix="")
        if form.is_valid():
            try:
                return self.accept(form.cleaned_data["code"])
            except Refusal as refused:
                form.add_error("code", in_words(refused.problems[0].message))
        return self._ask(form)

    def next_url(self) -> str:
        """Return the address that the user was going to, if it is on this site."""
        asked = self.request.GET.get("next", "")
        is_ours = asked.startswith("/") and url_has_allowed_host_and_scheme(asked, None)
        return asked if is_ours else office("home")

    def _ask(self, form: _CodeForm) -> HttpResponseBase:
        return self.show(
            code=form["code"],
            blocks=list(self.blocks()),
            choices=self.choices(),
            has_permission=not _required_page(self.user),
        )


class GiveCode(_AsksForACode):
    def get(self, request: HttpRequest) -> HttpResponseBase:
        return super().get(request) if _required_page(self.user) else redirect(self.next_url())

    def blocks(self) -> Iterator[Block]:
        yield Block(None, paragraph(_WHICH_CODE))
        yield Block(
            None, paragraph(say("If you have lost both, ask an administrator to reset it."))
        )

    def accept(self, code: str) -> HttpResponseBase:
        django_otp.login(self.request, second_factor.verify(self.user, code))
        self.request.session.cycle_key()
        if (left := recovery_codes_left(self.user)) <= _FEW_CODES:
            few = say(
                "Recovery codes left: {count}. Make new ones under “Second factor”.", count=left
            )
            self.tell(few, messages.WARNING)
        return redirect(self.next_url())


class OwnSecondFactor(_AsksForACode):
    def blocks(self) -> Iterator[Block]:
        return self._status_blocks() if has_second_factor(self.user) else self._setup_blocks()

    def choices(self) -> dict[str, Message]:
        if not has_second_factor(self.user):
            return {"on": say("Turn it on")}
        return {"renew": say("Make new recovery codes"), "off": say("Remove this app")}

    def accept(self, code: str) -> HttpResponseBase:
        step = self.request.POST.get("step")
        if step not in self.choices():
            return redirect(office("second_factor"))
        if step == "on":
            offered = self.request.session.get(_OFFERED_APP_KEY)
            app, codes = second_factor.confirm_app(self.user, offered, code)
            django_otp.login(self.request, app)
            self.request.session.cycle_key()
            return self._show_recovery_codes(codes)
        second_factor.verify(self.user, code)
        if step == "renew":
            return self._show_recovery_codes(second_factor.renew_codes(self.user))
        second_factor.reset(self.user, self.user)
        self.tell(say("The app is removed, and its recovery codes with it."))
        return redirect(office("second_factor"))

    def _status_blocks(self) -> Iterator[Block]:
        about = facts(
            (say("Status"), say("on")), (say("Recovery codes left"), recovery_codes_left(self.user))
        )
        advice = paragraph(say("To move to another phone, remove this app and set up the new one."))
        yield Block(say("Details"), joined(about, advice, paragraph(_WHICH_CODE)))

    def _setup_blocks(self) -> Iterator[Block]:
        app = second_factor.offer_app(self.user, self.request.session.get(_OFFERED_APP_KEY))
        self.request.session[_OFFERED_APP_KEY] = app.pk
        if needs_second_factor(self.user):
            yield from warning(say("Your group requires a second factor. Set it up to go on."))
        how = say(
            "Scan this picture with an authenticator app on your phone, and type the six digits "
            "that it shows. You will be asked for such a code after your password."
        )
        picture = SafeString(segno.make(app.config_url).svg_inline(scale=4, light="#fff"))
        key = format_html("<code>{}</code>", " ".join(wrap(b32encode(app.bin_key).decode(), 4)))
        by_hand = facts((say("Or type this key into the app"), key))
        yield Block(say("Set up an app"), joined(paragraph(how), picture, by_hand))

    def _show_recovery_codes(self, codes: list[str]) -> HttpResponseBase:
        keep = say(
            "Print these or write them down, and keep them away from your phone. Each lets you in "
            "once without the app. They will not be shown again."
        )
        items = format_html_join("", "<li><code>{}</code></li>", ((code,) for code in codes))
        listed = format_html('<ul class="codes">{}</ul>', items)
        onward = buttons(button(self.next_url(), say("I have saved them")))
        return self.show(
            blocks=[*warning(keep), Block(say("Recovery codes"), joined(listed, onward))]
        )
