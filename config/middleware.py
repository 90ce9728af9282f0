"""What every request passes through."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.template.response import SimpleTemplateResponse
from django.urls import resolve
from django.utils import translation

Handler = Callable[[HttpRequest], HttpResponse]
_FOR_BROWSERS = ("/api/v1/docs/", "/api/v1/schema/")


def straight_to_the_api(handle: Handler) -> Handler:
    """The API has no sessions, forms or languages, so it skips the middleware for them."""

    def middleware(request: HttpRequest) -> HttpResponse:
        path = request.path_info
        if not path.startswith("/api/") or path in _FOR_BROWSERS:
            return handle(request)
        translation.deactivate()
        route = resolve(path)
        response: HttpResponse = route.func(request, **route.kwargs)
        return response.render() if isinstance(response, SimpleTemplateResponse) else response

    return middleware
