"""The OpenAPI schema and its browsable page. A key opens them, and so does a staff login."""

from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.urls import reverse
from django.views.decorators.csrf import csrf_exempt
from drf_spectacular.renderers import OpenApiJsonRenderer, OpenApiJsonRenderer2, OpenApiYamlRenderer
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.authentication import SessionAuthentication
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.permissions import IsAdminUser

from policies.api.keys import HasKey, KeyAuthentication

_ACCESS: dict[str, Any] = {
    "authentication_classes": (KeyAuthentication, SessionAuthentication),
    "permission_classes": (HasKey | IsAdminUser,),
    "throttle_classes": (),
}

schema = SpectacularAPIView.as_view(
    renderer_classes=(OpenApiJsonRenderer2, OpenApiJsonRenderer, OpenApiYamlRenderer),
    content_negotiation_class=DefaultContentNegotiation,
    **_ACCESS,
)
_page = SpectacularSwaggerSplitView.as_view(url_name="api-schema", **_ACCESS)


@csrf_exempt
def page(request: HttpRequest) -> HttpResponseBase:
    in_a_browser = request.method == "GET" and "text/html" in request.headers.get("Accept", "")
    if in_a_browser and not (request.user.is_staff or "Authorization" in request.headers):
        return redirect_to_login(request.path, reverse("admin:login"))
    return _page(request)
