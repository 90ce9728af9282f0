"""API keys: their list, a new one, and revoking one."""

from collections.abc import Iterator
from functools import cached_property

from django.http import HttpRequest
from django.http.response import HttpResponseBase

from policies.admin.links import office
from policies.models import ApiKey, Role
from policies.services.staff.keys import PERMISSION, create_key, revoke_key
from pricing.common.admin.forms import Form, choice, flag, text
from pricing.common.admin.html import Block, button, buttons, facts, table, warning
from pricing.common.admin.pages import Page, Steps, rehearsal
from pricing.common.language import in_words
from pricing.wording import Message, say

_HEADINGS = (say("Name"), say("Role"), say("Personal data"))


def _cells(key: ApiKey) -> tuple[object, ...]:
    return key.name, key.get_role_display(), say("yes") if key.personal_data else say("no")


class Keys(Page):
    permission, title = PERMISSION, say("Keys to the API")

    def blocks(self) -> Iterator[Block]:
        rows = [
            (*_cells(key), key.created_at, button(office("revoke_key", key.pk), RevokeKey.title))
            for key in ApiKey.objects.filter(revoked_at=None).order_by("pk")
        ]
        yield Block(None, buttons(button(office("new_key"), NewKey.title)))
        yield Block(None, table((*_HEADINGS, say("When"), ""), rows))


class NewKey(Steps):
    back_to, permission, title = "office:keys", PERMISSION, say("New API key")
    _secret = ""

    def build(self, form: Form) -> None:
        hint = say("Its answers hold no names, contacts, accounts or birth dates.")
        form.section(
            None,
            {
                "name": text(say("Name"), 64),
                "role": choice(say("Role"), {role.value: str(role.label) for role in Role}),
                "impersonal": flag(say("No personal data"), help_text=in_words(hint)),
            },
        )

    def _create(self, form: Form) -> str:
        given = form.cleaned_data
        personal_data = not given["impersonal"]
        return create_key(given["name"], given["role"], personal_data=personal_data, by=self.user)

    def preview(self, form: Form) -> list[Block]:
        with rehearsal():
            key = ApiKey.objects.get(digest=ApiKey.digest_of(self._create(form)))
        return [Block(None, facts(*zip(_HEADINGS, _cells(key), strict=True)))]

    def perform(self, form: Form) -> str:
        self._secret = self._create(form)
        return self.back()

    def post(self, request: HttpRequest) -> HttpResponseBase:
        """Show a new key's secret in this response alone.

        Django's messages would put it in a cookie.
        """
        answer = super().post(request)
        if not self._secret:
            return answer
        self.template = Page.template
        once = warning(say("Keep this key: it cannot be shown again."))
        return self.show(blocks=[*once, Block(None, facts((say("API key"), self._secret)))])


class RevokeKey(Steps):
    back_to, permission, title = "office:keys", PERMISSION, say("Revoke the key")

    @cached_property
    def key(self) -> ApiKey:
        return ApiKey.objects.get(pk=self.kwargs["key"], revoked_at=None)

    def heading(self) -> Message:
        return Message("{title}: {name}", {"title": self.title, "name": self.key.name})

    def preview(self, form: Form) -> list[Block]:
        return warning(say("The system that uses this key is refused at once, and for good."))

    def perform(self, form: Form) -> str:
        revoke_key(self.key.name, self.user)
        self.tell(say("Revoked an API key."))
        return self.back()
