"""The two kinds of page: one that shows something, and one that does something in steps."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from hashlib import sha256
from typing import Any, ClassVar, TypeVar

from django.contrib import admin, messages
from django.contrib.auth.models import User
from django.core.exceptions import ObjectDoesNotExist, PermissionDenied
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views import View

from pricing.common.admin.forms import Form
from pricing.common.admin.html import Block, button, buttons, warning
from pricing.common.language import in_words
from pricing.refusals import Forbidden, NotFound, Refusal
from pricing.wording import Message, say

T = TypeVar("T")
#: The session's key for its latest confirmations: by a form's token, its digest and where it led.
_CONFIRMATIONS = "confirmations"
_MOST_CONFIRMATIONS = 50


def _digest(*parts: object) -> str:
    return sha256(repr(parts).encode()).hexdigest()


@contextmanager
def rehearsal() -> Iterator[None]:
    """Run the block and roll back its writes, to learn what a service would do or refuse."""
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


class Page(View):
    """A page of the back office. It names the permission that opens it, which is checked here."""

    #: If this is empty, any member of staff may open the page.
    permission: ClassVar[str]
    title: ClassVar[Message]
    template = "office/page.html"
    #: The name of the address that the reader came from, if not from the menu.
    back_to = ""

    @classmethod
    def as_page(cls) -> Callable[..., Any]:
        view: Callable[..., Any] = cls.as_view()
        return admin.site.admin_view(view)

    @property
    def user(self) -> User:
        user: User = self.request.user  # type: ignore[assignment]
        return user

    def dispatch(self, request: HttpRequest, *_: Any, **__: Any) -> HttpResponseBase:
        if self.permission and not self.user.has_perm(self.permission):
            raise PermissionDenied
        try:
            return super().dispatch(request)
        except (NotFound, ObjectDoesNotExist):
            raise Http404 from None
        except Forbidden:
            raise PermissionDenied from None

    def get(self, request: HttpRequest) -> HttpResponseBase:
        return self.show(blocks=list(self.blocks()))

    def chosen(self, among: Mapping[str, T], by: str) -> T:
        """Return the item that the address names in its part `by`, or answer 404."""
        if self.kwargs[by] not in among:
            raise Http404
        return among[self.kwargs[by]]

    def heading(self) -> Message:
        return self.title

    def blocks(self) -> Iterable[Block]:
        return ()

    def back(self) -> str:
        return reverse(self.back_to) if self.back_to else ""

    def show(self, **context: object) -> HttpResponse:
        frame = {"title": in_words(self.heading()), "back": self.back()}
        return render(
            self.request, self.template, admin.site.each_context(self.request) | frame | context
        )

    def tell(self, message: Message, level: int = messages.SUCCESS) -> None:
        """Show a message at the top of the next page."""
        messages.add_message(self.request, level, in_words(message))


@dataclass(frozen=True)
class Doubt:
    """Something in a form that looks like a mistake. The user must tick a box to go ahead."""

    message: Message


class Steps(Page):
    """An action in three steps: a form, a preview, and a confirmation of that preview.

    A page with no fields starts at the preview.
    """

    template = "office/steps.html"
    preview_label: ClassVar[Message] = say("Preview")
    confirm_label: ClassVar[Message | None] = say("Confirm")

    #: False if the page that it leads to is the preview. Then only a doubt needs confirming.
    previews = True

    def build(self, form: Form) -> None:
        """Add the page's fields to the form."""

    def preview(self, form: Form) -> Iterable[Block | Doubt]:
        """Return blocks that show what would happen, and any doubts about the form.

        It stores nothing, and may raise a `Refusal`. It runs again just before `perform`.
        """
        raise NotImplementedError

    def perform(self, form: Form) -> str:
        """Do the action through a service, and return the address to go to next."""
        raise NotImplementedError

    def get(self, request: HttpRequest) -> HttpResponseBase:
        blank = self._form(None)
        if blank.sections():
            return self._ask(blank)
        return self._answer(self._form({field.name: field.value() for field in blank}), "preview")

    def post(self, request: HttpRequest) -> HttpResponseBase:
        step = request.POST.get("step", "preview")
        if done := request.session.get(_CONFIRMATIONS, {}).get(request.POST.get("token")):
            return self._already_done(*done)
        form = self._form(request.POST)
        if step == "edit" and not self.previews:
            # Its token has started a job, and what is sent next is another.
            form.put("token", form.initial["token"])
        return self._answer(form, step)

    def _digest_of_request(self) -> str:
        sent = [
            (name, values)
            for name, values in self.request.POST.lists()
            if name != "csrfmiddlewaretoken"
        ]
        return _digest(self.request.path, *sorted(sent))

    def _perform_once(self, form: Form) -> HttpResponse:
        """Do the action, and remember its token so that it is not done again."""
        address = self.perform(form)
        if self.previews:
            earlier = list(self.request.session.get(_CONFIRMATIONS, {}).items())[
                1 - _MOST_CONFIRMATIONS :
            ]
            this = {form.cleaned_data["token"]: (self._digest_of_request(), address)}
            self.request.session[_CONFIRMATIONS] = dict(earlier) | this
        return redirect(address)

    def _already_done(self, confirmation: str, address: str) -> HttpResponse:
        """Answer a form that has been confirmed already.

        A second click goes where the first went. Any other return to the form gets a notice.
        """
        if confirmation == self._digest_of_request():
            return redirect(address)
        onward = buttons(
            button(address, say("See the result")),
            button(self.request.get_full_path(), say("Start a new one")),
        )
        done = warning(say("This has been confirmed already, and is not done twice."))
        form = Form({"token": self.request.POST["token"]})
        return self.show(form=form, blocks=[*done, Block(None, onward)], again="edit")

    def _form(self, data: object) -> Form:
        form = Form(data, self.request.FILES or None)
        self.build(form)
        return form

    def _answer(self, form: Form, step: str) -> HttpResponse:
        """Show the form again or go on to its preview, depending on the step and the errors."""
        if step in ("edit", "more"):
            form.errors.clear()
        elif form.errors.keys() <= set(form.last):
            try:
                if self.confirm_label is None:
                    _, blocks = self._doubts_and_blocks(form)
                    return self._ask(form, blocks)
                confirmed = step == "confirm" and "shown" in self.request.POST
                return self._confirm(form, confirmed=confirmed or not self.previews)
            except Refusal as refused:
                form.refuse(refused)
        return self._ask(form)

    def _doubts_and_blocks(self, form: Form) -> tuple[list[Message], list[Block]]:
        """Return the preview's doubts, and its blocks with a warning for each doubt at the top."""
        parts = list(self.preview(form))
        doubts = [part.message for part in parts if isinstance(part, Doubt)]
        blocks = [part for part in parts if isinstance(part, Block)]
        return doubts, [*warning(*doubts), *blocks]

    def _confirm(self, form: Form, *, confirmed: bool) -> HttpResponse:
        """Show the preview, or do the action if this very preview has been confirmed."""
        doubts, blocks = self._doubts_and_blocks(form)
        if doubts:
            form.last.append("sure")
            if confirmed and not form.cleaned_data["sure"]:
                form.add_error("sure", in_words(say("Tick this to go ahead, or go back.")))
        shown = _digest(*(block.body for block in blocks))
        if confirmed and self.previews and self.request.POST["shown"] != shown:
            changed = say(
                "This has changed since you saw it, and nothing was done. Check it again."
            )
            blocks = [*warning(changed), *blocks]
            form.put("sure", "")
        elif confirmed and not form.errors:
            try:
                return self._perform_once(form)
            except Refusal as refused:
                if not all(problem.field in form.last for problem in refused.problems):
                    raise
                form.refuse(refused)
        again = "preview" if form.sections() else ""
        return self.show(
            form=form, blocks=blocks, confirm=self.confirm_label, shown=shown, again=again
        )

    def _ask(self, form: Form, results: Sequence[Block] = ()) -> HttpResponse:
        """Show the form, with any results above it."""
        # The step that shows this same page after Back or Reload, and does nothing else.
        again = "preview" if results or (form.errors and self.previews) else "edit"
        return self.show(
            form=form,
            blocks=[*results, *self.blocks()],
            proceed=self.preview_label,
            again=again if form.sections() else "",
            editable=form.sections() and not results,
        )
