"""Lists of stored rows. Nobody edits a row here, not even a superuser: pages call services."""

from collections.abc import Callable
from datetime import date
from functools import cached_property
from typing import Any, ClassVar

from django.contrib import admin
from django.contrib.admin.utils import unquote
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.utils.html import format_html
from django.utils.text import capfirst

from pricing.common.admin.html import html
from pricing.common.admin.pages import Page
from pricing.common.language import in_words_lazy
from pricing.wording import Amount, Message

#: Counting all of a large table takes longer than showing a page of it.
MOST_COUNTED = 5000


class _CappedPaginator(Paginator[Any]):
    @cached_property
    def count(self) -> int:
        rows: Any = self.object_list
        return int(rows.order_by().values("pk")[:MOST_COUNTED].count())


def column(title: Message, value: Callable[[Any], object]) -> Callable[[Any], str]:
    """Return a column for `list_display` that shows `value(row)`."""

    def cell(row: Any) -> str:
        shown = value(row)
        return (
            format_html("<time>{}</time>", html(shown)) if isinstance(shown, date) else html(shown)
        )

    return admin.display(cell, description=in_words_lazy(title))


def amounts(title: Message, cents: Callable[[Any], int | None]) -> Callable[[Any], str]:
    """Return a column of money for `list_display`.

    The inner function's name matters, since Django makes the column's CSS class from it.
    """

    def amount(row: Any) -> str:
        return html(None if (value := cents(row)) is None else Amount(value))

    return admin.display(amount, description=in_words_lazy(title))


class Listing(admin.ModelAdmin[Any]):
    """A read-only list in Django's admin, whose rows open one of our pages."""

    #: The page that shows a row. It gets the row's primary key as `key`.
    row_page: ClassVar[type[Page] | None] = None
    #: The page that adds a row, and the label of its button.
    add_page: ClassVar[type[Page] | None] = None
    add_label: ClassVar[Message | None] = None
    #: The most rows that a search returns.
    most_found: ClassVar[int] = MOST_COUNTED

    change_list_template = "office/list.html"
    paginator = _CappedPaginator
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER
    list_per_page = 50
    actions = None

    def has_add_permission(self, request: HttpRequest) -> bool:
        return bool(self.add_page and request.user.has_perm(self.add_page.permission))

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def get_list_display_links(self, request: HttpRequest, list_display: Any) -> Any:
        return list_display[:1] if self.row_page else None

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        title = capfirst(self.opts.verbose_name_plural)
        most = self.most_found if request.GET.get("q", "").strip() else MOST_COUNTED
        context = {"title": title, "add_label": self.add_label, "most_counted": most}
        return super().changelist_view(request, context)

    def change_view(self, request: HttpRequest, object_id: str, *_: Any, **__: Any) -> Any:
        if self.row_page is None or not self.has_view_permission(request):
            raise PermissionDenied
        row = self.get_object(request, unquote(object_id))
        return self.row_page.as_view()(request, key=row.pk if row else None)

    def add_view(self, request: HttpRequest, *_: Any, **__: Any) -> Any:
        if self.add_page is None:
            raise PermissionDenied
        return self.add_page.as_view()(request)
