from django.contrib import admin
from django.urls import include, path, re_path
from django.views.generic import RedirectView

from config import health
from pricing.api.problems import no_such_route

urlpatterns = [
    path("api/v1/", include("policies.api.urls")),
    re_path(r"^api/", no_such_route),
    path("healthz", health.healthz),
    path("readyz", health.readyz),
    path("admin/", admin.site.urls),
    re_path(r"^(?:admin)?$", RedirectView.as_view(pattern_name="admin:index")),
]
